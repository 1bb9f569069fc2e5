"""What the back ends that run a harness have in common."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from contextlib import AbstractContextManager, nullcontext

from firmware_model import Model
from hil.backends.runner.model import RunnerModel, fit
from hil.backends.runner.program import Program
from hil.backends.runner.rig import RunnerRig
from hil.backends.sim.backend import SimBackend
from hil.backends.sim.roles import ideal_roles
from hil.harness.harness import Harness, HarnessModel
from hil.harness.trials import EngineName
from hil.rig.backend import Roles, Simulator
from hil.roles import Clock, Role
from silbench_base.errors import InputError

_NO_STOP = "The harness has no [stop], so no trial made the normal stop of the campaign file."


class RunnerBackend(SimBackend, ABC):
    runs_any_model = False
    takes_harness = True

    @abstractmethod
    def program(self, harness: Harness) -> Program: ...

    def fit_model(self) -> Model:
        if not isinstance(model := self.config.model, HarnessModel):
            raise InputError(
                f"{self.config.source}: controller.model: this rig needs a harness file, such "
                'as "harness.toml"'
            )
        return fit(model, self.program(model.harness))

    def caveats(self) -> list[str]:
        harness = self._model.harness
        silent = (
            "silbench sees only the checks that the harness lists. A check that stops the machine "
            "with no report makes a dangerous fault look safe."
        )
        stated = f"The watchdog is as {harness.source} states it, and was not tested."
        found = [*super().caveats(), silent, *[stated] * bool(harness.file.watchdog)]
        return found + [_NO_STOP] * (not harness.file.stop)

    def roles(self) -> Collection[Role]:
        return ("power", "observer", "console")

    def lacking_role(self, role: Role) -> str:
        return "inject bit-flip or stuck-bit instead" if role == "debugger" else "use another rig"

    def open_roles(self, clock: Clock | None) -> AbstractContextManager[Roles]:
        openers, world = ideal_roles(self.config, self._model.stepper.program.identity)
        return nullcontext(({role: openers[role] for role in self.roles()}, world))

    def open_simulator(self, engine: EngineName | None = None) -> Simulator:
        return RunnerRig(self._model, engine)

    @property
    def _model(self) -> RunnerModel:
        assert isinstance(self.config.model, RunnerModel)
        return self.config.model
