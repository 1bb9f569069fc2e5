"""A program as a `Model`, whose tick is one request to a runner.

Scenarios, replays and plants use this. Other trials run inside the runner, with no Python.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from operator import attrgetter
from typing import Any

import numpy as np

from firmware_model import SHARED, Probe, Signal
from firmware_model.bench import Analogue, Pulses, PulseTrain, Status
from hil.backends.runner.process import NOTES, Runner, TrialLost
from hil.backends.runner.program import Program
from hil.harness.actions import MOST_PARAMETERS, Action
from hil.harness.code import SLOTS
from hil.harness.faults import TRANSIENT, Fault, Kind, real
from hil.harness.harness import TRIGGER, Harness, HarnessModel, Wire
from silbench_base.errors import InputError

KEPT_OUTPUTS = "(outputs kept)"  # A fault that only the check of the deadlines injects.

Values = tuple[float, ...]

_PROBE = [each.name for each in fields(Probe)]
_read_probe = attrgetter(*_PROBE)
_LARGEST_DRAWN = 1e20
_NO_FAULT = (0.0,) * (3 + MOST_PARAMETERS)


@dataclass
class State:
    point: Values
    probe: Probe = field(default_factory=Probe)
    faults: list[Values] = field(default_factory=lambda: [_NO_FAULT] * SLOTS)
    demand: Values = ()  # Its number and its values, until the next tick passes them on.
    resets: bool = False
    image: bytes | None = None  # All that the runner keeps. There is none before the power-up.
    plant: Any = None
    # These are only read. A signal has a value before its faults and one after, in each channel.
    own: Values = ()
    value: Values = ()
    halts: Values = ()
    for_plant: Values = ()
    begun_ticks: int = 0
    overdue_ticks: int = 0


class Stepper:
    """`notes` gathers what the runner notices, until it is cleared."""

    def __init__(self, program: Program) -> None:
        self.program, self.harness = program, program.harness
        self.notes = np.zeros((), NOTES)
        self.timeout_ticks, self.disabled, self.as_designed = 0, 0, False
        table = self.harness.file.plant
        self._by_plant = [self.harness.wires[name].index for name in table.sets] if table else []
        self._first_read = len(table.parameters) if table else 0
        self._reads = len(table.reads) if table else 0

    @cached_property
    def runner(self) -> Runner:
        return Runner(self.program)

    def power_up(self, state: State) -> None:
        if state.image is None:
            self.runner.fields["point"][:] = _padded(state.point)
            self._ask(b"P", state)
            if plant := self.harness.plant:
                state.plant = plant.start(state.for_plant[: self._first_read])

    def tick(self, state: State, by_hand: Mapping[int, float] | None = None) -> None:
        self.power_up(state)
        shared, given = self.runner.fields, dict(by_hand or {})
        if plant := self.harness.plant:
            reads = state.for_plant[self._first_read :][: self._reads]
            try:
                state.plant, values = plant.step(state.plant, reads, self.harness.file.tick_s)
            except InputError as error:
                if state.faults.count(_NO_FAULT) == SLOTS or all(abs(x) < 1e12 for x in reads):
                    raise
                raise TrialLost(f"after a fault, the plant got {reads}: {error}") from None
            given.update(zip(self._by_plant, values, strict=True))
        shared["given"][:] = math.nan
        for index, value in given.items():
            shared["given"][index] = value
        shared["faults"][:] = state.faults
        shared["by_hand"][()], shared["resets"][()] = by_hand is not None, state.resets
        shared["limits"][4], shared["limits"][8] = self.timeout_ticks, self.disabled
        shared["as_designed"][()] = self.as_designed
        shared["demand"][()] = state.demand[0] if state.demand else 0
        if state.demand:
            shared["demand_values"][:] = _padded(state.demand[1:])
        state.demand, state.resets = (), False
        self._ask(b"T", state)

    def _ask(self, request: bytes, state: State) -> None:
        runner, shared = self.runner, self.runner.fields
        shared["probe"][:], shared["notes"][()] = _read_probe(state.probe), self.notes
        runner.ask(request, state.image)
        for name, value in zip(_PROBE, shared["probe"].tolist(), strict=True):
            setattr(state.probe, name, value)
        self.notes[()], state.image = shared["notes"], runner.resident
        for name in ("own", "value", "halts", "for_plant"):
            setattr(state, name, tuple(shared[name].ravel().tolist()))
        state.begun_ticks = int(shared["begun_ticks"])
        state.overdue_ticks = int(shared["overdue_ticks"])


def value_of(state: State, wire: Wire, column: int, before_faults: bool = False) -> float:
    return (state.own if before_faults else state.value)[wire.index * len(state.halts) + column]


def is_safe(state: State, wire: Wire, column: int) -> bool:
    return wire.safe is not None and wire.safe[0] <= value_of(state, wire, column) <= wire.safe[1]


@dataclass(frozen=True, kw_only=True)
class RunnerModel(HarnessModel):
    stepper: Stepper
    every_fault: Mapping[str, Fault]


def fit(model: HarnessModel, program: Program) -> RunnerModel:
    harness, stepper = model.harness, Stepper(program)
    file = harness.file
    every = tuple(range(harness.channels)) if harness.channels > 1 else ()
    kept = Fault(KEPT_OUTPUTS, Kind.BY_FORMULA, "", (), every, target=len(file.faults))
    every_fault = {**program.faults, KEPT_OUTPUTS: replace(kept, refusal="it is not for files")}
    power_up = partial(State, tuple(file.operating_point.values()))

    def at_point(state: State, *values: float) -> None:
        state.point = values

    def demanded(number: int, state: State, *values: float) -> None:
        state.demand = (number, *values)

    own: dict[str, Any] = vars(model) | {
        "power_up": power_up,
        "tick": stepper.tick,
        "operating_point": _drawn("the operating point", at_point, file.operating_point),
        "demands": {
            name: _drawn(name, partial(demanded, number), demand.parameters)
            for number, (name, demand) in enumerate(file.demands.items(), start=1)
        },
        "faults": {
            name: _action(fault) for name, fault in every_fault.items() if not fault.refusal
        },
        "absent_faults": {n: _action(fault) for n, fault in every_fault.items() if fault.refusal},
        "signals": _plotted(harness, program),
        "fixture": RunnerFixture(stepper, power_up),
    }
    return RunnerModel(**own, stepper=stepper, every_fault=every_fault)


def injection(fault: Fault, channel: int, values: Sequence[float]) -> tuple[Values, str | None]:
    """As `struct injection`, and the fault's site if it has one."""
    site = None
    if fault.place:
        values, site = fault.place(max(channel, 0), values[: len(fault.parameters)])
    return (fault.kind, fault.target, channel, *_padded(values)), site or None


def _padded(values: Sequence[float]) -> Values:
    return (*values, *[0.0] * (MOST_PARAMETERS - len(values)))


def _drawn(name: str, function: Callable[..., None], defaults: Mapping[str, float]) -> Action:
    return Action(name, function, False, tuple(real(n, default=v) for n, v in defaults.items()))


def _action(fault: Fault) -> Action:
    def inject(state: State, *arguments: float) -> None:
        channel, *values = arguments if fault.channels else (SHARED, *arguments)
        if _NO_FAULT in state.faults and channel in (*fault.channels, SHARED):
            state.faults[state.faults.index(_NO_FAULT)] = injection(fault, int(channel), values)[0]

    inject.__doc__ = fault.summary
    return Action(
        fault.name,
        inject,
        bool(fault.channels),
        tuple(fault.parameters),
        fault.channels,
        fault.fit,
        samples_idle_bits=fault.place is not None,
        transient=fault.kind in TRANSIENT,
        refusal=fault.refusal,
    )


def _plotted(harness: Harness, program: Program) -> dict[str, Signal]:
    """An input has its true value, and beside it the value that the controller is given."""
    signals = {}
    # An error word is drawn as its reports, which are easier to read.
    names = harness.file.plotted or [
        n for n, w in harness.wires.items() if w.table.unit == harness.unit(w)
    ]
    for wire in (harness.wire(name, "plotted") for name in names):
        unit = harness.unit(wire)
        for column in wire.columns:
            signals[wire.label(column)] = Signal(
                partial(_to_draw, wire, column, wire.is_input), unit
            )
            if wire.is_input and not program.faults[f"{wire.name}-stuck"].refusal:
                as_read = Signal(partial(_to_draw, wire, column, False), unit)
                signals[f"{wire.label(column)} as read"] = as_read

    def has_reported(bits: int, state: State) -> bool:
        return bool(state.probe.reports & bits)

    def runs(channel: int, state: State) -> bool:
        return not state.halts[channel]

    for name, bits in harness.report_bits.items():
        signals[f"{name} reported"] = Signal(partial(has_reported, bits))
    for channel in range(harness.channels):
        number = f" {channel + 1}" if harness.channels > 1 else ""
        signals[f"firmware{number} runs"] = Signal(partial(runs, channel))
    return signals


def _to_draw(wire: Wire, column: int, before_faults: bool, state: State) -> float:
    """A fault can make a float of the firmware infinite, or NaN, which is then drawn as 0."""
    value = value_of(state, wire, column, before_faults)
    return 0.0 if math.isnan(value) else min(max(value, -_LARGEST_DRAWN), _LARGEST_DRAWN)


class RunnerFixture:
    """The harness on the ideal bench. A scenario sets the inputs, in place of the timelines."""

    hz_per_speed = None

    def __init__(self, stepper: Stepper, power_up: Callable[[], State]) -> None:
        self._stepper, self._harness, self._power_up = stepper, stepper.harness, power_up
        self._settable = list(filter(self._harness.is_settable, self._harness.wires.values()))
        self.modes = {0: "running", 1: "crashed", 2: "hung", 3: "in reset"}

    @cached_property
    def inputs(self) -> Mapping[str, int | Analogue | PulseTrain]:
        self._stepper.power_up(state := self._power_up())
        declared: dict[str, int | Analogue] = {TRIGGER: 0}
        for wire in self._settable:
            rest = value_of(state, wire, wire.columns[0])
            table = self._harness.file.inputs[wire.name]
            declared[wire.name] = Analogue(rest, table.low, table.high) if table.unit else int(rest)
        return declared

    def tick(self, state: State, inputs: Mapping[str, Any], pulses: Pulses) -> None:
        self._stepper.tick(state, {wire.index: inputs[wire.name] for wire in self._settable})
        notes = self._stepper.notes.copy()
        self._stepper.notes.fill(0)
        self._stepper.program.check_notes(notes)

    def outputs(self, state: State) -> Mapping[str, bool]:
        """A signal is high if it is not 0. A voted output is there as a whole too."""
        self._stepper.power_up(state)
        levels: dict[str, bool] = {}
        for wire in self._harness.wires.values():
            if wire in self._settable:
                continue
            levels |= {wire.label(c): value_of(state, wire, c) != 0 for c in wire.columns}
            if wire.safe and len(wire.channels) > 1:
                safe = sum(is_safe(state, wire, c) for c in wire.columns) >= wire.votes
                levels[wire.name] = safe != (wire.safe[0] <= 0 <= wire.safe[1])
        return levels

    def status(self, state: State, channel: int) -> Status:
        self._stepper.power_up(state)
        word, judged = self._harness.error_word, self._harness.judged
        errors = value_of(state, word, channel) if word and channel in word.columns else 0
        active = (channel in wire.columns and not is_safe(state, wire, channel) for wire in judged)
        return Status(
            mode=int(state.halts[channel]),
            errors=int(errors) % 2**32 if math.isfinite(errors) else 0,
            reported=state.probe.reports,
            outputs=sum(on << bit for bit, on in enumerate(active)),
            value=0,
        )
