"""The kind `host`."""

from hil.backends.host.program import HostProgram
from hil.backends.runner.backend import RunnerBackend
from hil.backends.runner.program import Program
from hil.harness.harness import Harness

_CRASHES = (
    "The watchdog detects every crash on the PC, but the MCU may go on after a wild access or a "
    "division by zero."
)


class HostBackend(RunnerBackend):
    """A user's C firmware, compiled for this computer, behind a harness."""

    caveat = (
        "The firmware was compiled for a PC, and each cycle took no time. Faults in the "
        "processor's registers, the stack, the heap and the code were not injected. A bit flips "
        "only between two cycles, so it has no effect in a variable that each cycle writes first."
    )

    def program(self, harness: Harness) -> Program:
        return HostProgram(harness, self.config)

    def caveats(self) -> list[str]:
        return super().caveats() + [_CRASHES] * bool(self._model.harness.file.watchdog)
