"""The program of an `emulator` rig: a harness, and one ELF file for each channel."""

from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from hil.backends.cortex_m.binary import Binary
from hil.backends.cortex_m.bindings import Mcu, bindings_code, boards_code
from hil.backends.cortex_m.faults import core_faults
from hil.backends.cortex_m.settings import Settings
from hil.backends.emulator.machine import need_unicorn
from hil.backends.runner.memory import Variables
from hil.backends.runner.program import STRAYED, Program
from hil.backends.runner.settings import read_settings
from hil.firmware.compiler import host_compiler
from hil.harness.formulas import located
from hil.harness.harness import Harness
from hil.rig.config import RigConfig
from silbench_base.errors import InputError

_ORDER = (
    *("machine.h", "boards.h", "exceptions.h", "bus.h"),
    *("bindings.h", "upsets.h", "idle.h", "cores.h"),
)
_CAUSES = {  # By the bit of CFSR.
    8: "it jumped to an address that has no code",
    10: "it used an address that has no memory",
    16: "an instruction is undefined. Check simulator.core",
    17: "it jumped to an even address",
    18: "it returned wrongly from an exception",
    19: "the core has no such coprocessor. Check simulator.core",
    24: "an access is not aligned",
}


class EmulatorProgram(Program):
    sees_hangs = False
    to_bind_an_input = "use it in a rule of simulator.registers"

    def __init__(self, harness: Harness, config: RigConfig) -> None:
        each = read_settings(Settings, config.file.simulator, harness.channels, config.source)
        super().__init__(harness, config.source, each)
        with located(f"{config.source}: simulator.elf"):
            self.binaries = [Binary(config.read(settings.elf), settings) for settings in each]
        self._variable_at = cache(lambda channel, at: self.binaries[channel].variable_at(at))
        mcus = [
            Mcu(channel, self.scope, config.source, *pair)
            for channel, pair in enumerate(zip(each, self.binaries, strict=True))
        ]
        unicorn = need_unicorn()
        folder, compiler = Path(unicorn.__file__).parent, host_compiler(None)
        assert compiler is not None
        self._compiler = compiler
        self._options = [
            *(f"-I{folder / 'include'}", str(folder / "lib" / "libunicorn.so.2")),
            *("-Xlinker", "-rpath", "-Xlinker", str(folder / "lib")),
        ]
        self.images, self.setup = [binary.first_image() for binary in self.binaries], [0]
        self.memory_bytes = sum(map(len, self.images)) + (len(each) << 18)
        cores = " and ".join(dict.fromkeys(f"Cortex-{b.core.upper()}" for b in self.binaries))
        digest = sha256(b"".join(self.images)).hexdigest()[:8]
        self.identity = f"{cores} in Unicorn {unicorn.__version__}, firmware {digest}"
        self.sizes["REGIONS"] = max(len(binary.ram) for binary in self.binaries) + 1
        self.sizes["TIMERS"] = max(len(settings.interrupts) for settings in each) + 1
        written = {"boards.h": boards_code(mcus), "bindings.h": bindings_code(self.scope, mcus)}
        identified = [name for name, message in harness.messages.items() if message.uses_id]
        folder = Path(__file__).with_name("c")
        self._complete(folder, _ORDER, written, core_faults(self.binaries), identified)

    def symbols(self, channel: int) -> tuple[Variables, int]:
        return self.binaries[channel], 0

    def check_notes(self, notes: Any, memory_fault: bool = False) -> bool:
        if notes["halt"] == STRAYED:
            raise InputError(f"{self.source}: simulator: {self.explain_halt(notes)}")
        return super().check_notes(notes)

    def site(self, notes: Any, channel: int) -> str | None:
        if notes["site"]:
            address, is_code = divmod(int(notes["site"]) - 1, 2)
            if is_code:
                return f"function {self.binaries[channel].function_at(address)}"
            return f"variable {self._variable_at(channel, address)}"
        return f"crash in {self._function(notes, 'halted_in')}" if notes["halt"] else None

    def explain_halt(self, notes: Any) -> str:
        function, touched = self._function(notes, "halted_in"), int(notes["touched"])
        if notes["halt"] == STRAYED:
            return (
                f"with no fault, {function} uses the address {touched:#010x}, where it has no "
                "memory or writes to flash. Add that memory to simulator.ram or simulator.flash, "
                "or give the address a rule in simulator.registers"
            )
        cause = _CAUSES.get(touched.bit_length() - 1, "it ran a bkpt, or an svc that was masked")
        return f"the firmware has a fault exception in {function}: {cause}"

    def explain_stall(self, notes: Any) -> str | None:
        if not notes["polled"]:
            return None
        address = f"{int(notes['polled']):#010x}"
        return (
            f"the firmware is polling {address} in {self._function(notes, 'polled_in')}. If it "
            f"waits for a ready bit, add a rule to [simulator.registers], with that bit as the "
            f'MASK: {address}.reads = "value | MASK"'
        )

    def _function(self, notes: Any, key: str) -> str:
        channel = int(notes["halted_channel" if key == "halted_in" else "polled_channel"])
        return self.binaries[channel].function_at(int(notes[key]))
