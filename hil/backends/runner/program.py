"""A harness and its firmware as one program: its runner, its memory and its fault models."""

import platform
import sys
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import hil.harness
from hil.backends.runner.memory import Variables
from hil.backends.runner.settings import Common
from hil.firmware.compiler import Compiler
from hil.harness.code import harness_code, harness_sizes
from hil.harness.faults import Fault, harness_faults
from hil.harness.harness import WATCHDOG, Harness
from hil.harness.scope import BOARD, CONTROLLER, PLANT, Scope
from silbench_base.cache import cache_key, cached_file
from silbench_base.errors import InputError, RigError

BATCH = 512
OPTIMISATION = "-O2"
CRASHED, HUNG, FAULTED, STRAYED = 1, 2, 4, 5  # As in c/controller.h.


class Program(ABC):
    """Raises InputError for a mistake in the harness, the rig file or the firmware.

    A back end writes its bindings with `scope`, and then calls `_complete`.
    """

    sees_hangs: ClassVar[bool]
    """It notes a channel that stops in normal operation, as in a check that is later inhibited."""
    to_bind_an_input: ClassVar[str]

    images: list[bytes]  # The runner gets these and `setup` as it starts.
    setup: list[int]
    memory_bytes: int  # At least as much as the images, and as the firmware's state.
    identity: str
    _compiler: Compiler
    _options: Sequence[str] = ()  # For the compiler and the linker.

    def __init__(self, harness: Harness, source: str, settings: Sequence[Common]) -> None:
        need_linux()
        self.harness, self.source, self._settings = harness, source, settings
        self.scope = Scope(harness)
        self.sizes: dict[str, Any] = harness_sizes(harness) | {"BATCH": BATCH}
        self.sources = {"harness.h": harness_code(self.scope)}
        self.faults: dict[str, Fault] = {}
        self.inhibitable = {WATCHDOG} | set.intersection(
            *({name for name, ways in each.inhibit.items() if ways} for each in settings)
        )

    @abstractmethod
    def symbols(self, channel: int) -> tuple[Variables, int]:
        """A channel's variables, and the address from which they count."""

    @abstractmethod
    def site(self, notes: Any, channel: int) -> str | None:
        """Where a trial's fault hit, or else where the firmware stopped."""

    @abstractmethod
    def explain_halt(self, notes: Any) -> str:
        """Why the firmware stopped, and what may help."""

    def explain_stall(self, notes: Any) -> str | None:
        """What the firmware may be waiting for, if the machine does not run."""
        return None

    def check_notes(self, notes: Any, memory_fault: bool = False) -> bool:
        """Whether a trial with these notes can be judged. Raises InputError if a file is at fault.

        After a fault in memory the firmware may do anything, so that only spoils the trial.
        """
        if notes["misfit"]:
            raise InputError(
                f"{self.scope.places[notes['misfit'] - 1]}, but with no fault it is given "
                f"{notes['wrong_value']:.12g}"
            )
        if notes["undefined"]:
            raise InputError(f"{self.scope.places[notes['undefined'] - 1]}, but it gave NaN")
        return not notes["spoiled"]

    def report_bit_at(self, channel: int, address: int, bit: int) -> int:
        """The report bit that this bit of the memory is, or 0."""
        (symbols, zero), word = self.symbols(channel), self.harness.error_word
        path = self._settings[channel].read.get(word.name if word else "", "").replace("'", "")
        try:
            place, _ = symbols.part(path.strip())
        except InputError:  # It is a formula, or it is no variable.
            return 0
        number = 8 * (address - zero - place.address) + bit - place.shift
        return 1 << number if place.kind != "float" and 0 <= number < min(place.bits, 32) else 0

    @cached_property
    def runner(self) -> Path:
        key = cache_key(
            self._compiler.identity, OPTIMISATION, self._options, sorted(self.sources.items())
        )
        path = cached_file("firmware", key, "runner", self._compile)
        path.chmod(0o755)
        return path

    def _complete(
        self,
        folder: Path,
        order: Sequence[str],
        written: Mapping[str, str],
        faults: Iterable[Fault],
        identified: Collection[str],
    ) -> None:
        """`order` names the back end's C files, which are in `folder` or among `written`."""
        harness, watchdog = self.harness, self.harness.file.watchdog
        kick = harness.wire(watchdog.kick, "watchdog.kick") if watchdog and watchdog.kick else None
        if kick and (not kick.is_output or len(kick.columns) < harness.channels):
            harness.refuse("watchdog.kick", f"{kick.name} must be an output of every channel")
        self.scope.uses[BOARD].update([kick.name] if kick else [])
        self._check_inputs()
        self.sizes |= {
            "SETUP_WORDS": len(self.setup),
            "INHIBITS": max(sum(map(len, each.inhibit.values())) for each in self._settings) + 1,
            "KICK": kick.index if kick else -1,
            "WATCHDOG_TICKS": harness.ticks(watchdog.timeout_s) if watchdog else 0,
            "WATCHDOG_RESETS": int(bool(watchdog and watchdog.action == "reset")),
            "WATCHDOG_BIT": harness.report_bits[WATCHDOG] if watchdog else 0,
        }
        self.sources |= {
            "sizes.h": "".join(f"#define {name} ({n!r})\n" for name, n in self.sizes.items()),
            "backend.h": "".join(f'#include "backend/{name}"\n' for name in order),
            **{f"backend/{name}": text for name, text in written.items()},
        }
        for name, own in (
            ("harness", Path(hil.harness.__file__).with_name("c")),
            ("runner", Path(__file__).with_name("c")),
            ("backend", folder),
        ):
            self.sources |= {f"{name}/{f.name}": f.read_text("utf-8") for f in own.glob("*.[ch]")}
        for fault in (*faults, *harness_faults(harness, self.scope.closed_to_faults(), identified)):
            if self.faults.setdefault(fault.name, fault) is not fault:
                harness.refuse(f"faults.{fault.name}", "a built-in fault has this name; rename it")

    def _check_inputs(self) -> None:
        """An input that goes nowhere would make a demand or a fault look harmless."""
        reached = self.scope.reaching(CONTROLLER, BOARD, PLANT)
        for wire in self.harness.wires.values():
            if wire.is_input and wire.name not in reached:
                raise InputError(
                    f"{self.source}: simulator.write: nothing takes the input {wire.name} to the "
                    f'firmware; add VARIABLE = "{wire.name}", or {self.to_bind_an_input}'
                )

    def _compile(self, entry: Path) -> bytes:
        compiler = self._compiler
        options = ["-std=gnu11", OPTIMISATION, "-s", "-w", "-fPIE", "-pie", "-fno-strict-aliasing"]
        options += ["-fno-stack-protector", "-fno-sanitize=all", "-U_FORTIFY_SOURCE"]
        options += [*compiler.for_any_host, *["-rtlib=none"] * compiler.is_zig]
        with tempfile.TemporaryDirectory(dir=entry) as name:
            folder = Path(name).resolve()
            for file, text in self.sources.items():
                (folder / file).parent.mkdir(exist_ok=True)
                (folder / file).write_text(text, "utf-8")
            command = [
                *options,
                "-I.",
                "runner/runner.c",
                *self._options,
                "-lm",
                "-o",
                "runner.out",
            ]
            code, printed = compiler.run(command, entry.with_name("zig"), folder)
            if code != 0:
                raise RigError(f"the harness's runner does not compile:\n{printed.strip()}")
            return (folder / "runner.out").read_bytes()


def need_linux() -> None:
    if sys.platform != "linux" or platform.machine() not in ("x86_64", "aarch64"):
        raise RigError(
            "a harness needs Linux on x86-64 or AArch64; on Windows, run silbench in WSL"
        )
