"""A rig file checked against its controller: what is wired to what."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from firmware_model import Model
from firmware_model.bench import BenchProcedure, Fixture, Retaining, Status
from hil.harness.injections import injection
from hil.rig.encoder import TABLE, declared_inputs
from hil.rig.inputs import Inputs
from hil.rig.schema import RigFile, SignalTable
from hil.roles import Injection, ScopeChannel
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown


@dataclass(frozen=True)
class RigConfig:
    name: str
    source: str  # The file's name, for messages.
    read: Callable[[str], bytes]  # Fetches a file beside it.
    file: RigFile
    model: Model
    on_bench: bool = False  # As its back end says.
    checks_ranges: bool = True  # Whether an input's value must be in its declared range.
    # Searches the rig file's folder once. A replay or a worker gets the kept result, by its name.
    found: Callable[[str, Callable[[Path], bytes]], bytes] = lambda what, search: search(Path())

    @property
    def fixture(self) -> Fixture:
        if self.model.fixture is None:
            raise InputError(
                f"the model {self.model.name!r} has no fixture, so it cannot be benched"
            )
        return self.model.fixture

    @property
    def procedure(self) -> BenchProcedure:
        if self.model.method is None:
            raise InputError(f"the model {self.model.name!r} has no method for trials on a bench")
        return self.model.method

    @cached_property
    def inputs(self) -> Inputs:
        declared = declared_inputs(self.fixture, self.file)
        try:
            return Inputs(declared)
        except InputError as error:
            raise InputError(f"the model {self.model.name!r}: fixture.inputs: {error}") from None

    def on_sim(self, same_inputs: bool = False) -> "RigConfig":
        """The same controller on `sim`. `same_inputs` keeps this rig's changes to the inputs."""
        kept = {"controller", *([TABLE] if same_inputs else [])}
        file = RigFile(kind="sim", **{key: getattr(self.file, key) for key in kept})
        return replace(self, name="sim", file=file, on_bench=False)

    @cached_property
    def signals(self) -> Mapping[str, SignalTable]:
        """A simulator has a probe on everything."""
        if self.on_bench:
            return self.file.signals
        names = enumerate(self.model_signals, start=1)
        return {name: SignalTable(scope_channel=number, high_v=1.0) for number, name in names}

    @cached_property
    def model_signals(self) -> tuple[str, ...]:
        # A probe may also go on a logic input, which gives a trigger that the bench itself makes.
        outputs = self.fixture.outputs(self.model.power_up())
        return tuple(dict.fromkeys([*self.inputs.signals, *outputs, *self.inputs.logic]))

    @property
    def retains(self) -> bool:
        """Whether the board may still be locked after a loss of power."""
        return isinstance(self.fixture, Retaining)

    @cached_property
    def fault_coils(self) -> Mapping[Injection, int]:
        return {
            injection(
                self.model, f.model, f.channel, f.parameters, f"{self.source}: fault[{number}]"
            ): f.coil
            for number, f in enumerate(self.file.fault, start=1)
        }

    @cached_property
    def report_bits(self) -> Mapping[str, int]:
        """Each diagnostic's and safety function's bits on the console."""
        given = {name: table.bits for name, table in self.file.reports.items() if table.bits}
        return {**self.model.diagnostics, **self.model.safety_functions, **given}

    @cached_property
    def report_signals(self) -> Mapping[str, str]:
        return {name: table.signal for name, table in self.file.reports.items() if table.signal}

    def reports_in(self, statuses: Sequence[Status], ignored_bits: int = 0) -> list[str]:
        """The diagnostics and safety functions that any channel shows as reported."""
        words = [status.reported & ~ignored_bits for status in statuses]
        return [name for name, bits in self.report_bits.items() if any(w & bits for w in words)]

    def check_wired(self, name: str, by_console: bool) -> None:
        """Raises InputError unless a relay or the console can set this input of the board."""
        if name in self.inputs.analogue and (self.on_bench or not by_console):
            raise InputError(
                f"rig {self.name!r} has no instrument that can set the analogue input {name!r}; "
                "use --rig sim"
            )
        if not (by_console or name in self.file.inputs):
            raise InputError(f"rig {self.name!r} cannot set {name!r}; give it a coil in [inputs]")

    def probes(self, signals: Sequence[str]) -> dict[str, ScopeChannel]:
        """The scope channels that these signals need."""
        found = {}
        for name in signals:
            if name not in self.signals:
                raise InputError(f"{self.source}: {unknown('signal', name, self.signals)}")
            table = self.signals[name]
            if table.scope_channel is not None and table.high_v is not None:
                low_v, high_v = sorted((table.low_v, table.high_v))
                found[name] = ScopeChannel(table.scope_channel, low_v, high_v, table.probe)
            found |= self.probes(table.all_of)
        return found


def unwired_follower(name: str) -> str:
    return (
        f"{name} must pulse as the plant moves, or the board trips, and this rig cannot set it; "
        "give it a coil in [inputs], or, if the board lacks the function that reads it, switch "
        "that off in the controller's parameters"
    )
