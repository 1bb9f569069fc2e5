"""The kind `emulator`, when its controller is a harness."""

from hil.backends.cortex_m.program import EmulatorProgram
from hil.backends.runner.backend import RunnerBackend
from hil.backends.runner.program import Program
from hil.harness.harness import Harness


class CortexMBackend(RunnerBackend):
    """A user's own ELF file, run from reset."""

    caveat = (
        "The firmware ran in an emulator, in which an instruction takes one clock for each 16 bits "
        "of its code. The peripherals were only the rules of the rig file, and no fault was "
        "injected into them."
    )

    def program(self, harness: Harness) -> Program:
        return EmulatorProgram(harness, self.config)
