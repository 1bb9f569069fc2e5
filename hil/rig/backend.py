"""The one protocol of a back end, for scenarios and campaigns alike."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from typing import ClassVar, Protocol

from firmware_model import Model
from hil.harness.harness import is_harness
from hil.harness.trials import EngineName, Rules, Trace, TrialRig, Trials
from hil.rig.config import RigConfig
from hil.roles import Clock, Context, Driver, Role
from silbench_base.errors import InputError
from silbench_base.plugins import find_plugin

_OURS = {
    "bench": "hil.backends.bench.backend:BenchBackend",
    "virtual": "hil.backends.bench.backend:VirtualBackend",
    "sim": "hil.backends.sim.backend:SimBackend",
    "host": "hil.backends.host.backend:HostBackend",
    "rtl": "hil.backends.rtl.backend:RtlBackend",
    "qemu": "hil.backends.qemu.backend:QemuBackend",
    "emulator": "hil.backends.emulator.backend:EmulatorBackend",
}
_FOR_A_HARNESS = {"emulator": "hil.backends.cortex_m.backend:CortexMBackend"}

Roles = tuple[dict[Role, Callable[[Context], Driver]], Clock]
"""A function that opens each role's driver, and the clock that the drivers run on."""


class Simulator(TrialRig, Protocol):
    """Runs a campaign's trials with no bench."""

    @property
    def engine(self) -> str:
        """What runs the trials, for the report."""

    @property
    def batch_size(self) -> int:
        """As many trials as take about a tenth of a second, or one start of a tool."""

    @property
    def threads(self) -> bool:
        """Whether `run` is worth calling from several threads. If not, workers are processes."""

    def trace(self, trial: Trials, rules: Rules) -> Trace: ...

    def close(self) -> None: ...


class Backend:
    """What a controller runs on. Derive from this class, and override what your back end can do.

    `config` is the rig file. `config.model` is its controller, `config.file.simulator` is its
    `[simulator]` table, and `config.read(name)` gives a file beside it. Raise `InputError` for a
    mistake in the file, and `RigError` if a tool fails.
    """

    on_bench: ClassVar[bool] = False
    """The rig file lists instruments and wiring, and a campaign's trials go through them."""
    real_board: ClassVar[bool] = False
    """The results are evidence about hardware."""
    runs_any_model: ClassVar[bool] = False
    """It runs the model itself, with its plant, so the rig file need not name the controller."""
    takes_harness: ClassVar[bool] = False
    """Its controller is a harness file, and `fit_model` puts the firmware behind that."""
    reads_faults_back: ClassVar[bool] = False
    """It confirms that each fault reached the controller, which counts as activation."""
    no_trials: ClassVar[str | None] = None
    """Why it cannot run a campaign."""
    caveat: ClassVar[str | None] = None
    """What a campaign's report must say about it."""
    wire_timeout_s: ClassVar[float | None] = None
    """How long to wait for an instrument, in place of its driver's own time-out."""

    def __init__(self, config: RigConfig) -> None:
        self.config = config

    def fit_model(self) -> Model:
        """Check the settings, and return the model as this back end runs it.

        It is called once, and its result is `config.model` from then on. It must read every file
        that is needed later, since the run store keeps those, and a worker has no other copy.
        """
        config = self.config
        if config.file.simulator:
            raise InputError(
                f"{config.source}: a {config.file.kind} rig takes no [simulator]; remove it, or "
                "set kind"
            )
        return config.model

    def caveats(self) -> list[str]:
        """What a campaign's report says about it. A user's own back end is always named."""
        kind = self.config.file.kind
        own = f"The trials ran on your own back end {kind!r}. The run store does not keep its code."
        return [own] * (kind not in _OURS) + ([self.caveat] if self.caveat else [])

    def roles(self) -> Collection[Role]:
        """The roles that `open_roles` will give."""
        return ()

    def lacking_role(self, role: Role) -> str:
        """What to do if a test needs a role that this rig does not have."""
        return "use --rig qemu, with MCU 1 in QEMU" if role == "debugger" else "use another rig"

    def cannot_inject(self, fault: str, with_another: bool) -> str | None:
        """Why it cannot inject this fault model, alone or with a twin or a latent fault."""
        return None

    def open_roles(self, clock: Clock | None) -> AbstractContextManager[Roles]:
        """Start whatever a scenario runs on. A `clock` takes the place of real time."""
        raise InputError(f"rig {self.config.name!r} runs campaigns only; use `silbench campaign`")

    def open_simulator(self, engine: EngineName | None = None) -> Simulator:
        """Start whatever a campaign's trials run on, unless that is a bench."""
        raise InputError(f"{self.config.source}: {self.no_trials or 'this rig runs no trials'}")


def backend_class(kind: str, source: str, model: str) -> type[Backend]:
    """`kind` is one of ours, an entry point of `silbench.backends`, or `module:Class`."""
    ours = _OURS | _FOR_A_HARNESS if is_harness(model) else _OURS
    found = find_plugin("kind", kind, ours, "silbench.backends", f"{source}: kind")
    if not (isinstance(found, type) and issubclass(found, Backend)):
        raise InputError(f"{source}: kind: {kind!r} is no back end; derive it from hil.Backend")
    return found


def backend_of(config: RigConfig) -> Backend:
    return backend_class(config.file.kind, config.source, config.file.controller.model)(config)
