"""The program of the kind `host`: a harness, and C firmware that is built for this computer."""

import mmap
import signal
from hashlib import sha256
from pathlib import Path
from typing import Any

from hil.backends.host.bindings import Bindings
from hil.backends.host.build import compiler_for
from hil.backends.host.faults import firmware_faults
from hil.backends.host.firmware import load_firmware
from hil.backends.host.image import COUNTER, STACK_ADDRESS
from hil.backends.host.settings import Settings
from hil.backends.runner.memory import Variables
from hil.backends.runner.program import CRASHED, HUNG, Program
from hil.backends.runner.settings import read_settings
from hil.harness.harness import Harness
from hil.rig.config import RigConfig
from silbench_base.errors import InputError

WAITED = 2  # As in hil/harness/c/world.h.

_CAUSES = {
    -signal.SIGFPE: "it divided by zero",
    -signal.SIGABRT: "it called abort or exit, or an assertion failed",
    -signal.SIGILL: "it ran a trap or an illegal instruction",
}


class HostProgram(Program):
    sees_hangs = True
    to_bind_an_input = "return it from a stub"

    def __init__(self, harness: Harness, config: RigConfig) -> None:
        settings = read_settings(Settings, config.file.simulator, harness.channels, config.source)
        super().__init__(harness, config.source, settings)
        self.firmware = load_firmware(config, settings, int(self.sizes["LONGEST_MESSAGE"]))
        self._compiler = compiler_for(settings[0], config.source)
        bindings = Bindings(self.scope, self.firmware, config.source)
        self.sizes |= bindings.sizes
        self._stubs = [each.thunks for each in bindings.channels]
        self.images = [
            f.image.linked(own) for f, own in zip(self.firmware, self._stubs, strict=True)
        ]
        self.memory_bytes = sum(map(len, self.images))
        # Another compiler lays the firmware out in another way, where a draw is another fault.
        self.identity = f"host C, firmware {sha256(b''.join(self.images)).hexdigest()[:8]}"
        self.setup = [STACK_ADDRESS, self._stack_bytes]  # As `struct setup`.
        for each in self.firmware:
            image = each.image
            self.setup += [image.base, image.code_bytes, image.data_bytes, image.spare, image.heap]
            self.setup += [image.heap_bytes, each.settings.most_blocks, COUNTER in image.imports]
        self.setup += [*bindings.places, 0]
        self._complete(
            Path(__file__).with_name("c"),
            ["sandbox.h", "libc.h", "bindings.h", "cores.h"],
            {"bindings.h": bindings.code},
            firmware_faults(self.firmware, [channel.stubbed for channel in bindings.channels]),
            bindings.identified,
        )

    def symbols(self, channel: int) -> tuple[Variables, int]:
        return self.firmware[channel].library, self.firmware[channel].image.zero

    def check_notes(self, notes: Any, memory_fault: bool = False) -> bool:
        judged = super().check_notes(notes)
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
        return judged and not name

    def site(self, notes: Any, channel: int) -> str | None:
        if not notes["halt"]:
            return None
        what = "crash" if notes["halt"] == CRASHED else "hang"
        return f"{'wait for a clock' if notes['spoiled'] == WAITED else what}{self._place(notes)}"

    def explain_halt(self, notes: Any) -> str:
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
