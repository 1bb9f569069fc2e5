"""A trial, tick by tick. Both engines run this same code, so it keeps to what numba compiles.

A trial forks from a fault-free run at its operating point, and forks again at the onset into the
two runs of the method: the demand with diagnostics inhibited, and normal operation. Where a
diagnostic may have stopped the machine, a third run repeats normal operation with diagnostics
inhibited, to see whether inhibiting them works.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from firmware_model import Reaction, Result
from hil.harness.actions import OPERATING_POINT, Action
from hil.harness.state import fork, same
from hil.harness.trials import NO_FAULT, Inhibition

NEVER = -1
_LEAVE = -1  # In place of an action, or of the bits to inhibit.
_NO_VALUES = np.zeros(0)
# Read on every tick. Python 3.11 finds these names ten times as fast as an enum's members.
_NO_REACTION, _HELD, _PENDING = Reaction.NONE, Reaction.HELD, Result.PENDING

# Columns of a row of `steps`: a trial in whole numbers.
SNAPSHOT, FAULT, DEMAND, CHANNEL, JUDGED, NOISE, FIRST, FIRST_CHANNEL = range(8)
ONSET, DELAY, LEAD = range(8, 11)
# Entries of `limits`. THIRD_RUN has the bits of the diagnostics whose firing calls for that run.
DIAGNOSTIC_BITS, FIRST_STOP, OPERATION, REACTION, DEMAND_TIMEOUT, LAST_DEADLINE = range(6)
THIRD_RUN, LISTED_BITS = range(6, 8)
# Columns of a row of `seen`. A column for each reporter follows, with the tick of its report.
INJECTED, CHANNEL_RESULT, SYSTEM_RESULT, DISTURBED, SAFE_STATE = range(5)
INHIBITION, INHIBITION_BITS, STOP_ASKED, STOPPED, LENGTH, REPORTS = range(5, 11)


class Procedure(NamedTuple):
    """Every function takes states by sequence and index, which suits a list and a record array."""

    drive: Callable[..., None]  # The three methods share it, since each entry compiles the tick.
    run_trials: Callable[..., None]

    def warm_up(self, states: Any, values: Any, inhibited: int, ticks: int) -> None:
        self.drive(states, OPERATING_POINT, 0, values, inhibited, ticks)

    def advance(self, states: Any, ticks: int) -> None:
        self.drive(states, _LEAVE, 0, _NO_VALUES, _LEAVE, ticks)

    def apply(self, states: Any, action: int, channel: int, values: Any) -> None:
        self.drive(states, action, channel, values, _LEAVE, 0)


def dispatcher(actions: Sequence[Action]) -> Callable[..., None]:
    """A function `act(state, index, channel, values)` that calls the action of that index.

    It is written out as a chain of plain calls, since numba cannot call through a table.
    """
    lines = ["def act(state, index, channel, values):"]
    for index, action in enumerate(actions):
        arguments = ["state", "int(channel)"] if action.per_channel else ["state"]
        for position, parameter in enumerate(action.parameters):
            arguments.append(f"{'int' if parameter.whole else 'float'}(values[{position}])")
        lines.append(f"    if index == {index}: action_{index}({', '.join(arguments)})")
    names: dict[str, Any] = {f"action_{i}": action.function for i, action in enumerate(actions)}
    exec("\n".join(lines), names)
    act: Callable[..., None] = names["act"]
    return act


def _has_stopped(probe: Any) -> bool:
    """With nobody asking. A channel of a voted system stops alone, and disturbs nothing."""
    return bool(probe.disturbed or probe.reaction == _HELD)


def _reported_by(seen: Any, bits: Any, tick: int) -> int:
    """The bits of the checks that had reported in normal operation by that tick."""
    reported = 0
    for reporter in range(len(bits)):
        if NEVER < seen[REPORTS + reporter] <= tick:
            reported |= bits[reporter]
    return reported


def _note(seen: Any, inhibition: int, bits: int) -> None:
    if bits:
        seen[INHIBITION], seen[INHIBITION_BITS] = inhibition, bits


def procedure(tick: Callable[[Any], None], act: Callable[..., None]) -> Procedure:
    def run(state: Any, ticks: int) -> None:
        for _ in range(ticks):
            tick(state)

    def drive(
        states: Any, action: int, channel: int, values: Any, inhibited: int, ticks: int
    ) -> None:
        if action != _LEAVE:
            act(states[0], action, channel, values)
        if inhibited != _LEAVE:
            states[0].probe.muted = inhibited
        run(states[0], ticks)

    def run_demand(state: Any, steps: Any, values: Any, limits: Any, seen: Any) -> None:
        probe = state.probe
        probe.muted |= int(limits[DIAGNOSTIC_BITS])
        probe.judging = True
        earlier = probe.reports
        fired = 0  # The inhibited checks that fired before any safety function reported.
        run(state, int(steps[DELAY]))
        act(state, steps[DEMAND], 0, values)
        for _ in range(limits[DEMAND_TIMEOUT]):
            tick(state)
            if probe.reports == earlier:
                fired = probe.suppressed
            if probe.channel_result != _PENDING and probe.system_result != _PENDING:
                break
        seen[INHIBITION], seen[INHIBITION_BITS] = Inhibition.NOT_TESTED, 0
        if probe.channel_result == Result.MET:
            _note(seen, Inhibition.IN_DOUBT, fired)
        if steps[FAULT] == NO_FAULT:  # What answers a demand with no fault is a safety function.
            _note(seen, Inhibition.WORKS, probe.reports & ~limits[LISTED_BITS])
        _note(seen, Inhibition.FAILS, probe.reports & probe.muted & ~earlier)
        seen[CHANNEL_RESULT] = probe.channel_result
        seen[SYSTEM_RESULT] = probe.system_result

    def run_normal(
        state: Any, earlier: int, limits: Any, bits: Any, deadlines: Any, seen: Any
    ) -> None:
        probe = state.probe
        end, first_stop = limits[OPERATION], limits[FIRST_STOP]
        now = known = 0
        safe_since = NEVER
        answered = False
        while now < end:
            now += 1
            # After a report, a normal stop could pass for the reaction to it.
            if now == first_stop and known == 0:
                probe.stop = True
                seen[STOP_ASKED] = now
            tick(state)
            if seen[STOPPED] == NEVER and _has_stopped(probe):
                seen[STOPPED] = now
            if probe.reports & ~earlier != known:
                known = probe.reports & ~earlier
                for reporter in range(len(bits)):
                    if known & bits[reporter] and seen[REPORTS + reporter] == NEVER:
                        seen[REPORTS + reporter] = now
                        answered = answered or now <= deadlines[reporter]
                        # Time to react, and as long again to show that the reaction lasts.
                        end = max(end, now + 2 * limits[REACTION])
            if probe.reaction == _NO_REACTION:
                safe_since = NEVER
            elif safe_since == NEVER:
                safe_since = now
            if probe.reaction == _HELD and (answered or now >= limits[LAST_DEADLINE]):
                break
        seen[LENGTH], seen[DISTURBED] = now, probe.disturbed
        seen[SAFE_STATE] = safe_since if probe.reaction == _HELD else NEVER

    def run_inhibited(state: Any, normal: Any, limits: Any, bits: Any, seen: Any) -> None:
        """`normal` is the state at the end of normal operation, in which the machine stopped."""
        probe, diagnostics = state.probe, int(limits[DIAGNOSTIC_BITS])
        probe.muted |= diagnostics
        earlier, missed = probe.reports, seen[CHANNEL_RESULT] == Result.MISSED
        now, suspects = 0, 0
        while now < seen[STOPPED if missed else LENGTH]:
            now += 1
            if now == seen[STOP_ASKED]:
                probe.stop = True
            tick(state)
            if suspects == 0 and _has_stopped(probe):
                suspects = (_reported_by(seen, bits, now) | probe.suppressed) & diagnostics
                # A safety function's report explains the stop. A diagnostic that reports here
                # would have done so in the demand run too, if it had acted there.
                if missed or probe.reports != earlier or suspects == 0:
                    return
        if suspects == 0:
            _note(seen, Inhibition.WORKS, _reported_by(seen, bits, seen[STOPPED]) & diagnostics)
            return
        _note(seen, Inhibition.IN_DOUBT, suspects)
        probe.muted, probe.reports = normal.probe.muted, normal.probe.reports
        probe.suppressed = normal.probe.suppressed
        if same(state, normal):
            _note(seen, Inhibition.FAILS, suspects & probe.reports)

    def inject(state: Any, spare: Any, fault: int, channel: int, values: Any) -> bool:
        """The read-back: a fault that changed nothing was not injected."""
        if fault == NO_FAULT:
            return True
        before = fork(spare, state)
        act(state, fault, channel, values)
        return not same(state, before)

    def run_trials(
        snapshots: Any,
        slots: Any,
        steps: Any,
        first_values: Any,
        fault_values: Any,
        demand_values: Any,
        limits: Any,
        bits: Any,
        deadlines: Any,
        seen: Any,
    ) -> None:
        for index in range(len(steps)):
            trial = steps[index]
            state = fork(slots[0], snapshots[trial[SNAPSHOT]])
            state.probe.noise = int(trial[NOISE])
            state.probe.channel = int(trial[JUDGED])
            run(state, int(trial[ONSET]))
            first = inject(state, slots[1], trial[FIRST], trial[FIRST_CHANNEL], first_values[index])
            run(state, int(trial[LEAD]))
            earlier = state.probe.reports if trial[FIRST] != NO_FAULT else 0
            state.probe.suppressed = 0
            second = inject(state, slots[1], trial[FAULT], trial[CHANNEL], fault_values[index])
            seen[index][INJECTED] = first and second
            if not (first and second):
                continue
            run_demand(fork(slots[1], state), trial, demand_values[index], limits, seen[index])
            normal = fork(slots[1], state)
            run_normal(normal, earlier, limits, bits, deadlines, seen[index])
            fired = (normal.probe.reports & ~earlier | normal.probe.suppressed) & limits[THIRD_RUN]
            if seen[index][STOPPED] == NEVER or seen[index][INHIBITION] == Inhibition.FAILS:
                continue
            # The machine stops with no demand, so a check that fired in the demand is no cause.
            seen[index][INHIBITION], seen[index][INHIBITION_BITS] = Inhibition.NOT_TESTED, 0
            if fired:
                run_inhibited(state, normal, limits, bits, seen[index])
            # A check that the model does not list is never inhibited.
            unlisted = normal.probe.reports & ~earlier & ~limits[LISTED_BITS]
            if seen[index][INHIBITION] != Inhibition.FAILS:
                _note(seen[index], Inhibition.IN_DOUBT, unlisted)

    return Procedure(drive, run_trials)
