"""A model's board on a bench: its power, its inputs, its faults, and the history of its outputs."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from firmware_model.bench import Pulses, Retaining, Status
from firmware_model.cores import Hosting
from hil.harness.actions import actions_of
from hil.harness.state import fork
from hil.rig.config import RigConfig
from hil.roles import BoardInfo, Injection

_Cell = tuple[Any, str | int]  # A dataclass and a field, or a list and an index.
_Change = tuple[_Cell, Any, Any]  # With its value before and after.


class Board:
    """It is not safe across threads. `World` has the lock."""

    def __init__(self, config: RigConfig) -> None:
        self._model, self._fixture = config.model, config.fixture
        self._actions = actions_of(self._model)
        self._fresh = self._model.power_up()
        self._rest = config.inputs.board
        # The console protocol carries no analogue value, but the ideal console does.
        settable = config.inputs.logic if config.on_bench else self._rest
        self.info = BoardInfo(self._model.channels, tuple(settable), tuple(self._model.faults))
        self.powered = False
        self.boots = 0
        self.wired_inputs: dict[str, float] = {}  # The inputs that a relay keeps away from rest.
        self._wired_faults: dict[Injection, list[_Change]] = {}
        self.boot()

    def boot(self, retain: bool = False) -> None:
        """A new board, but for a relay's fault and, with `retain`, its non-volatile memory."""
        self.boots += 1
        if retain and isinstance(self._fixture, Retaining):
            self._state: Any = self._fixture.power_up(self._state)
        else:
            self._state = fork(self._fresh, self._fresh)
        self._state.probe.noise = self.boots * 2654435761 % 2**32
        if isinstance(self._fixture, Hosting):
            self._fixture.boot(self._state)
        self.console_inputs: dict[str, float] = {}
        self.console_faults: dict[Injection, list[_Change]] = {}
        self._wired_faults = {fault: self._apply(fault) for fault in self._wired_faults}

    def tick(self, pulses: Pulses) -> None:
        if self.powered:
            self._fixture.tick(self._state, self.inputs(), pulses)

    def inputs(self) -> dict[str, float]:
        return {**self._rest, **self.console_inputs, **self.wired_inputs}

    def outputs(self) -> Mapping[str, bool]:
        """A user's fixture may give any true or false value, and the same mapping each time."""
        levels = self._fixture.outputs(self._state)
        return levels if self.powered else dict.fromkeys(levels, False)

    def status(self) -> tuple[Status, ...]:
        return tuple(self._fixture.status(self._state, n) for n in range(self._model.channels))

    @property
    def muted(self) -> int:
        return int(self._state.probe.muted)

    def mute(self, reports: int) -> None:
        self._state.probe.muted = reports

    def inject(self, fault: Injection) -> bool:
        changes = self._apply(fault) if self._fits(fault) else []
        if changes:
            self.console_faults.setdefault(fault, []).extend(changes)
        return bool(changes)

    def release(self) -> None:
        while self.console_faults:
            _undo(self.console_faults.popitem()[1])

    def wire_fault(self, fault: Injection, on: bool) -> None:
        if on and fault not in self._wired_faults:
            self._wired_faults[fault] = self._apply(fault)
        elif not on:
            _undo(self._wired_faults.pop(fault, []))

    def _fits(self, fault: Injection) -> bool:
        if fault.model not in self._actions.faults:
            return False
        action = self._actions.all[self._actions.faults[fault.model]]
        if action.per_channel and not 0 <= fault.channel < self._model.channels:
            return False
        return len(fault.values) == len(action.parameters) and all(
            value in p.choices.values() if p.choices else p.low <= value <= p.high
            for p, value in zip(action.parameters, fault.values, strict=True)
        )

    def _apply(self, fault: Injection) -> list[_Change]:
        """Returns what the fault changed."""
        action = self._actions.all[self._actions.faults[fault.model]]
        pairs = zip(action.parameters, fault.values, strict=True)
        values = [int(value) if parameter.whole else value for parameter, value in pairs]
        before = [(cell, _read(cell)) for cell in _cells(self._state)]
        action.function(self._state, *([fault.channel] if action.per_channel else []), *values)
        return [(cell, old, _read(cell)) for cell, old in before if _read(cell) != old]


def _undo(changes: list[_Change]) -> None:
    """A value that has moved on since, such as a variable that was written again, is left."""
    for (owner, key), old, new in reversed(changes):
        if _read((owner, key)) != new:
            continue
        if isinstance(key, int):
            owner[key] = old
        else:
            setattr(owner, key, old)


def _read(cell: _Cell) -> Any:
    owner, key = cell
    return owner[key] if isinstance(key, int) else getattr(owner, key)


def _cells(value: Any) -> Iterator[_Cell]:
    keys: Any = range(len(value)) if isinstance(value, list) else [f.name for f in fields(value)]
    for key in keys:
        item = _read((value, key))
        if isinstance(item, list) or is_dataclass(item):
            yield from _cells(item)
        else:
            yield value, key
