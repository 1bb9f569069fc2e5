"""Learns from the model alone what provokes it: each input, for how long, and at what values.

Values drawn blindly would seldom fall between the model's threshold and a board's. So each
threshold is found by bisection, and played from both sides, just clear of the speed tolerance.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from hil.harness.actions import OPERATING_POINT, actions_of
from hil.rig.rig import Rig
from hil.scenarios.differential.abilities import Abilities, Span
from hil.scenarios.differential.moves import Moves, move, moves_of, timeline_of
from hil.scenarios.differential.terms import Terms
from hil.scenarios.differential.traces import take_trace
from silbench_base.errors import InputError

_HOLDS = (4, 40)  # In paces. The second is tried only if the first shows nothing.
_GRID = (0.0, 0.5, 1.0, 1.25, 1.5, 2.0)
_CLEARANCE = 1.5  # In speed tolerances.


@dataclass(frozen=True)
class Provocation:
    input: str
    value: float
    hold_s: float  # Until the model has reacted.


@dataclass(frozen=True)
class Repertoire:
    abilities: Abilities
    starts: tuple[Moves, ...]  # For each choice of the model's operating point.
    stop: Moves
    recover: Moves
    provocations: tuple[Provocation, ...]
    thresholds: tuple[tuple[str, float], ...]


class _Outcome(NamedTuple):
    state: object
    after_s: float  # When the last output changed.


def survey(model: Rig, abilities: Abilities, terms: Terms) -> Repertoire:
    """Scripts lose the steps that the rig cannot play."""
    procedure = terms.model.procedure

    def playable(moves: Moves) -> Moves:
        kept = list(moves[:1])
        for each in moves[1:]:
            if each.step.input in abilities.lacking:
                kept[-1] = replace(kept[-1], wait_s=kept[-1].wait_s + each.wait_s)
            else:
                kept.append(each)
        return tuple(each for each in kept if each.step.input not in abilities.lacking)

    point = actions_of(terms.model.model).all[OPERATING_POINT].parameters
    points = [{}, *({p.name: float(value)} for p in point for value in p.choices.values())]
    scripts = [moves_of(procedure.start(each), terms) for each in points]
    starts = {repr(moves): moves for moves in scripts if playable(moves) == moves}
    if not starts:
        needed = dict.fromkeys(m.step.input for m in scripts[0] if m.step.input)
        names = ", ".join(name for name in needed if name in abilities.lacking)
        raise InputError(
            f"rig {terms.board.name!r} cannot start the board, since it cannot set {names}; "
            "wire it in the rig file"
        )

    explorer = _Explorer(model, terms, next(iter(starts.values())))
    provocations, thresholds = [], []
    for name in abilities.logic:
        away = 1.0 - terms.model.inputs.rest[name]
        provocations.append(Provocation(name, away, explorer.hold_s(name, away)))
    for name, span in abilities.analogue.items():
        provocations.append(Provocation(name, span.low, explorer.hold_s(name, span.low)))
        if span.reverses:
            hold_s = explorer.hold_s(name, -span.top)
            provocations.append(Provocation(name, -span.value(1.0), hold_s))
        for low, high, hold_s in explorer.thresholds(name, span):
            thresholds.append((name, round((low + high) / 2, 3)))
            margin = _CLEARANCE * terms.tolerance.speed
            for value in (low - abs(low) * margin, high + abs(high) * margin):
                provocations.append(Provocation(name, span.limited(round(value, 4)), hold_s))
    return Repertoire(
        abilities,
        tuple(starts.values()),
        playable(moves_of(procedure.stop(), terms)),
        playable(moves_of(procedure.recover(), terms)),
        tuple(provocations),
        tuple(thresholds),
    )


class _Explorer:
    """Keeps one input at one value, starting from normal operation."""

    def __init__(self, model: Rig, terms: Terms, start: Moves) -> None:
        # The model always has a console, whatever the board has.
        self._terms = replace(terms, console=True)
        self._model, self._start = model, start
        self._holds_s = [paces * terms.pace_s for paces in _HOLDS]
        self._try = cache(self._play)

    def hold_s(self, name: str, value: float) -> float:
        hold_s = self._patience_s(name, [value])
        return self._enough_s(self._try(name, value, hold_s)) if hold_s else self._terms.pace_s

    def thresholds(self, name: str, span: Span) -> Iterator[tuple[float, float, float]]:
        """Values just below and just above each threshold, and how long to keep them."""
        grid = sorted({span.value(level) for level in _GRID})
        hold_s = self._patience_s(name, [grid[0], grid[-1]])
        if hold_s is None:
            return
        gaps = list(pairwise(grid))
        while gaps:
            low, high = gaps.pop(0)
            below, above = self._try(name, low, hold_s), self._try(name, high, hold_s)
            if below.state == above.state:
                continue
            if high - low > self._terms.tolerance.speed * max(
                abs(high), (span.high - span.low) / 4
            ):
                middle = (low + high) / 2
                gaps[:0] = [(low, middle), (middle, high)]
            else:
                yield low, high, max(self._enough_s(below), self._enough_s(above))

    def _enough_s(self, outcome: _Outcome) -> float:
        return round(outcome.after_s + self._terms.pace_s, 1)

    def _patience_s(self, name: str, values: list[float]) -> float | None:
        """How long it takes to see anything come of one of these values."""
        # With no pulse train, nothing keeps the plant running after the start, and timers run out.
        for hold_s in self._holds_s if self._terms.model.inputs.train else self._holds_s[:1]:
            calm = self._try(None, 0.0, hold_s).state
            if any(self._try(name, value, hold_s).state != calm for value in values):
                return hold_s
        return None

    def _play(self, name: str | None, value: float, hold_s: float) -> _Outcome:
        kept = move(hold_s, set=name, to=value) if name else move(hold_s, release=True)
        timeline = timeline_of((*self._start, kept), self._terms)
        trace = take_trace(self._model, timeline, self._terms)
        begins_s = timeline.begins_s[-1]
        levels = [edges.level_at(timeline.length_s) for edges in trace.logic.values()]
        last_s = max([begins_s, *(t for e in trace.logic.values() for t in e.times_s)])
        state = levels, trace.looks[timeline.looks_s[-1]]
        return _Outcome(state, float(last_s - begins_s))
