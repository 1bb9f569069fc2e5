"""A harness and its firmware as one program: its runner, its memory and its fault models."""

import mmap
import signal
import tempfile
from functools import cached_property, partial
from hashlib import sha256
from pathlib import Path
from typing import Any

import hil.harness
from hil.backends.host.bindings import Bindings
from hil.backends.host.build import compiler_for, for_any_host
from hil.backends.host.faults import firmware_faults
from hil.backends.host.firmware import load_firmware
from hil.backends.host.image import COUNTER, STACK_ADDRESS
from hil.backends.host.settings import read_settings
from hil.harness.code import harness_code, harness_sizes
from hil.harness.faults import Fault, harness_faults
from hil.harness.harness import WATCHDOG, Harness
from hil.harness.scope import BOARD, CONTROLLER, PLANT, Scope
from hil.rig.config import RigConfig
from silbench_base.cache import cache_key, cached_file
from silbench_base.errors import InputError, RigError

BATCH = 512
CRASHED, HUNG = 1, 2  # As in c/sandbox.h.
WAITED = 2  # As in hil/harness/c/world.h.

_FOLDERS = {
    "harness": Path(hil.harness.__file__).with_name("c"),
    "host": Path(__file__).with_name("c"),
}
_CAUSES = {
    -signal.SIGFPE: "it divided by zero",
    -signal.SIGABRT: "it called abort or exit, or an assertion failed",
    -signal.SIGILL: "it ran a trap or an illegal instruction",
}


class Program:
    """Raises InputError for a mistake in the harness, the rig file or the firmware."""

    def __init__(self, harness: Harness, config: RigConfig) -> None:
        self.harness, self.source = harness, config.source
        settings = read_settings(config.file.simulator, harness.channels, config.source)
        self._scope = scope = Scope(harness)
        sizes, own = harness_sizes(harness), harness_code(scope)
        self.firmware = load_firmware(config, settings, int(sizes["LONGEST_MESSAGE"]))
        self._compiler = compiler_for(settings[0], config.source)
        bindings = Bindings(scope, self.firmware, config.source)
        self._check_inputs()
        self.sizes: dict[str, Any] = sizes | bindings.sizes | {"BATCH": BATCH}
        self.places, self._stubs = bindings.places, [each.thunks for each in bindings.channels]
        self.images = [
            firmware.image.linked(channel.thunks)
            for firmware, channel in zip(self.firmware, bindings.channels, strict=True)
        ]
        self.sources = {
            "sizes.h": "".join(f"#define {name} ({n!r})\n" for name, n in self.sizes.items()),
            "harness.h": own,
            "bindings.h": bindings.code,
        }
        for name, folder in _FOLDERS.items():
            self.sources |= {
                f"{name}/{f.name}": f.read_text("utf-8") for f in folder.glob("*.[ch]")
            }
        self.inhibitable = {WATCHDOG} | set.intersection(
            *({name for name, ways in each.inhibit.items() if ways} for each in settings)
        )
        self.faults: dict[str, Fault] = {}
        for fault in (
            *firmware_faults(self.firmware, [channel.stubbed for channel in bindings.channels]),
            *harness_faults(harness, scope.closed_to_faults(), bindings.identified),
        ):
            if self.faults.setdefault(fault.name, fault) is not fault:
                harness.refuse(f"faults.{fault.name}", "a built-in fault has this name; rename it")

    @property
    def identity(self) -> str:
        """Another compiler lays the firmware out in another way, where a draw is another fault."""
        return f"host C, firmware {sha256(b''.join(self.images)).hexdigest()[:8]}"

    @cached_property
    def runner(self) -> Path:
        key = cache_key(self._compiler.identity, sorted(self.sources.items()))
        path = cached_file("firmware", key, "runner", partial(self._compile, self.sources))
        path.chmod(0o755)
        return path

    @property
    def setup(self) -> tuple[Any, ...]:
        """As `struct setup`."""
        layouts = [
            (
                *(image.base, image.code_bytes, image.data_bytes),
                *(image.spare, image.heap, image.heap_bytes),
                *(each.settings.most_blocks, COUNTER in image.imports),
            )
            for each in self.firmware
            for image in [each.image]
        ]
        return STACK_ADDRESS, self._stack_bytes, layouts, [*self.places, 0]

    def check_notes(self, notes: Any, memory_fault: bool = False) -> bool:
        """Whether a trial with these notes can be judged. Raises InputError if a file is at fault.

        After a fault in memory the firmware may do anything, so that only spoils the trial.
        """
        if notes["misfit"]:
            raise InputError(
                f"{self._scope.places[notes['misfit'] - 1]}, but with no fault it is given "
                f"{notes['wrong_value']:.12g}"
            )
        if notes["undefined"]:
            raise InputError(f"{self._scope.places[notes['undefined'] - 1]}, but it gave NaN")
        image = self.firmware[channel := notes["halted_channel"]].image
        name = image.undefined_at(int(notes["touched"])) if notes["halt"] == CRASHED else None
        if name and not memory_fault:
            others = [each for each in image.imports if each not in {name, *self._stubs[channel]}]
            raise InputError(
                f"{self.source}: simulator.stubs: the firmware uses {name}{self._place(notes)}, "
                "and nothing defines it; add a stub, or add its file to simulator.sources"
                + f". These need a stub too, if they are used: {', '.join(others[:12])}"
                * bool(others)
            )
        return not (name or notes["spoiled"])

    def report_bit_at(self, channel: int, address: int, bit: int) -> int:
        """The report bit that this bit of the memory is, or 0."""
        firmware, word = self.firmware[channel], self.harness.error_word
        path = firmware.settings.read.get(word.name if word else "", "").replace("'", "")
        try:
            place, kind = firmware.library.part(path.strip())
        except InputError:  # It is a formula, or a stub sets it.
            return 0
        number = 8 * (address - firmware.image.zero - place.address) + bit - place.shift
        return 1 << number if kind and not kind.is_real and 0 <= number < min(place.bits, 32) else 0

    def halt_site(self, notes: Any) -> str | None:
        if not notes["halt"]:
            return None
        what = "crash" if notes["halt"] == CRASHED else "hang"
        return f"{'wait for a clock' if notes['spoiled'] == WAITED else what}{self._place(notes)}"

    def explain_halt(self, notes: Any) -> str:
        """Why the firmware stopped, and what may help."""
        touched = int(notes["touched"])
        if notes["spoiled"] == WAITED:
            return (
                f"the firmware waits{self._place(notes)} for time to pass, but time stands still "
                "in a cycle. Stub the function that waits"
            )
        if notes["halt"] == HUNG:
            return (
                f"the firmware hangs{self._place(notes)}. A cycle must return, so do not call "
                "the function that has the main loop. If it waits for the hardware, stub that "
                "function. If it is only long, raise simulator.most_blocks"
            )
        cause = _CAUSES.get(touched, "the processor refused an instruction")
        if STACK_ADDRESS - (1 << 26) <= touched < STACK_ADDRESS:
            cause = "its stack overflowed. Raise simulator.stack_bytes"
        elif touched >= 0:
            cause = f"it used the address {touched:#x}. If that is a register, stub the function"
        return f"the firmware crashes{self._place(notes)}: {cause}"

    @property
    def _stack_bytes(self) -> int:
        most = max(each.settings.stack_bytes for each in self.firmware)
        return -(-most // mmap.PAGESIZE) * mmap.PAGESIZE

    def _place(self, notes: Any) -> str:
        firmware = self.firmware[notes["halted_channel"]]
        name = firmware.library.function_at(int(notes["halted_in"]) - firmware.image.zero)
        return f" in {name}" if name else ""

    def _check_inputs(self) -> None:
        """An input that goes nowhere would make a demand or a fault look harmless."""
        reached = self._scope.reaching(CONTROLLER, BOARD, PLANT)
        for wire in self.harness.wires.values():
            if wire.is_input and wire.name not in reached:
                raise InputError(
                    f"{self.source}: simulator.write: nothing takes the input {wire.name} to the "
                    f'firmware; add VARIABLE = "{wire.name}", or return it from a stub'
                )

    def _compile(self, sources: dict[str, str], entry: Path) -> bytes:
        compiler = self._compiler
        options = ["-std=gnu11", "-O2", "-s", "-w", "-fPIE", "-pie", "-fno-strict-aliasing"]
        options += ["-fno-stack-protector", "-fno-sanitize=all", "-U_FORTIFY_SOURCE"]
        options += [*for_any_host(compiler), *["-rtlib=none"] * compiler.is_zig]
        with tempfile.TemporaryDirectory(dir=entry) as name:
            folder = Path(name).resolve()
            for file, text in sources.items():
                (folder / file).parent.mkdir(exist_ok=True)
                (folder / file).write_text(text, "utf-8")
            command = [*options, "-I.", "host/runner.c", "-lm", "-o", "runner"]
            code, printed = compiler.run(command, entry.with_name("zig"), folder)
            if code != 0:
                raise RigError(f"the harness's runner does not compile:\n{printed.strip()}")
            return (folder / "runner").read_bytes()
