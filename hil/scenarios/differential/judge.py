"""Decides whether the board differs from the model on one sequence.

Near a threshold, a sound board may go either way. So the model also runs with its analogue values
and times nudged within tolerance. The board is compared only with what all those runs agree on.
"""

import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from hil.rig.rig import Rig
from hil.scenarios.differential.facts import Breach, Fact, Run, breaches_of, facts_of
from hil.scenarios.differential.moves import Moves, Schedule, nudged, timeline_of
from hil.scenarios.differential.terms import Terms
from hil.scenarios.differential.traces import DeclinedError, Trace, take_trace
from silbench_base.errors import InputError, RigError

_RANDOM_NUDGES = 12


@dataclass(frozen=True)
class Difference:
    moves: Moves
    timeline: Schedule
    model: Trace  # With no nudge.
    board: Trace
    facts: list[Fact]
    breaches: list[Breach]  # Never empty. The earliest is first.


@dataclass
class Tally:
    sequences: int = 0  # That were compared in the search.
    steps: int = 0
    played_s: float = 0.0
    unplayable: int = 0  # Those that the model refuses. They never reach the rig.
    declined: list[str] = field(default_factory=list)  # Each fault cost its sequence.
    excused: int = 0  # The board was unlike the model, but like a nudged run of it.
    unrepeated: list[str] = field(default_factory=list)
    board_runs: int = 0
    facts: int = 0
    modes: set[str] = field(default_factory=set)  # As the model reached them.
    reports: set[str] = field(default_factory=set)
    levels: set[tuple[str, int]] = field(default_factory=set)
    faults: set[str] = field(default_factory=set)


class Judge:
    def __init__(self, board: Rig, model: Rig, terms: Terms) -> None:
        self._board, self._model, self._terms = board, model, terms
        self.tally = Tally()

    def test(self, moves: Moves) -> Difference | None:
        """One sequence of the search, which the tally counts."""
        try:
            return self._test(moves)
        except DeclinedError as fault:
            self.tally.declined.append(str(fault))
            return None

    def _test(self, moves: Moves) -> Difference | None:
        tally, timeline = self.tally, timeline_of(moves, self._terms)
        runs = self._nominal(timeline)
        if not runs:
            tally.unplayable += 1
            return None
        board, facts = self._on_board(timeline), facts_of(runs, timeline, self._terms)
        tally.sequences += 1
        tally.steps += len(timeline.steps)
        tally.played_s += timeline.length_s
        tally.facts += len(facts)
        tally.modes |= runs[0][0].seen("mode")
        tally.reports |= runs[0][0].seen("reported")
        tally.levels |= {(f.subject.name, int(f.value)) for f in facts if f.subject.kind == "level"}
        tally.faults |= {step.inject for step in timeline.steps if step.inject}
        if not breaches_of(board, facts):
            return None
        found = self._unexcused(moves, runs, board, thorough=True)
        if found is None:
            tally.excused += 1
            return None
        repeated = None
        with suppress(DeclinedError):  # That would not undo what the first run showed.
            repeated = self._repeated(found)
        if repeated is None:
            tally.unrepeated.append(f"sequence {tally.sequences}: {found.breaches[0]}")
        return repeated

    def glance(self, moves: Moves) -> Difference | None:
        """One run on the board and few nudges. It guides shrinking, and proves nothing."""
        timeline = timeline_of(moves, self._terms)
        runs = self._nominal(timeline)
        with suppress(DeclinedError):
            return self._unexcused(moves, runs, self._on_board(timeline), False) if runs else None
        return None

    def confirm(self, glanced: Difference) -> Difference | None:
        with suppress(DeclinedError):
            runs = self._nominal(glanced.timeline)
            found = self._unexcused(glanced.moves, runs, glanced.board, True)
            return found and self._repeated(found)
        return None

    def _nominal(self, timeline: Schedule) -> list[Run]:
        """Empty if the model refuses it, as it does a fault in a part that is not there."""
        slack_s = self._terms.tolerance.time_s
        try:
            return [(take_trace(self._model, timeline, self._terms, slack_s), slack_s)]
        except (InputError, RigError):
            return []

    def _on_board(self, timeline: Schedule) -> Trace:
        """A bench that was late did not play what the model did, so that run shows nothing."""
        tolerance_s = self._terms.tolerance.time_s
        for _ in range(3):
            self.tally.board_runs += 1
            trace = take_trace(self._board, timeline, self._terms)
            if trace.late_s <= tolerance_s:
                return trace
        raise RigError(
            f"a step came {trace.late_s * 1e3:.0f} ms late, and the bench was late three times "
            f"running; give a tolerance above that, in place of {tolerance_s * 1e3:g} ms"
        )

    def _unexcused(
        self, moves: Moves, runs: list[Run], board: Trace, thorough: bool
    ) -> Difference | None:
        if not runs:
            return None
        terms, timeline = self._terms, timeline_of(moves, self._terms)
        # A nudge moves a step by half the tolerance, which leaves the other half to the outputs.
        slack_s = terms.tolerance.time_s / 2
        nudges = self._nudges(timeline, slack_s, thorough)
        while breaches := breaches_of(board, facts := facts_of(runs, timeline, terms)):
            if (other := next(nudges, None)) is None:
                return Difference(moves, timeline, runs[0][0], board, facts, breaches)
            runs = [*runs, (take_trace(self._model, other, terms, slack_s), slack_s)]
        return None

    def _nudges(self, timeline: Schedule, by_s: float, thorough: bool) -> Iterator[Schedule]:
        count, share = 2 * len(timeline.steps), self._terms.tolerance.speed
        nudge = partial(nudged, timeline, terms=self._terms)
        # The corners: each wait at its longest and its shortest, then each press and ramp.
        for sign in (1, -1):
            waits_s = [sign * by_s * (-1) ** (n // 2) for n in range(count)]
            yield nudge(waits_s, 1 + sign * share)
        if not thorough:
            return
        for sign in (1, -1):
            yield nudge([0.0] * count, 1 + sign * share)
            yield nudge([sign * by_s * (-1) ** n for n in range(count)], 1.0)
        # These also meet the model's own clocks and noise in other phases.
        draw = random.Random(0).uniform
        for _ in range(_RANDOM_NUDGES):
            shifts_s = [draw(-by_s, by_s) for _ in range(count)]
            yield nudge(shifts_s, 1 + draw(-share, share))

    def _repeated(self, found: Difference) -> Difference | None:
        """A second run must break one of the same facts."""
        board = self._on_board(found.timeline)
        again = breaches_of(board, [breach.fact for breach in found.breaches])
        return replace(found, board=board, breaches=again) if again else None
