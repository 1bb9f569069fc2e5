"""Runs the healthy firmware through each timeline of its harness, and says what does not fit."""

from collections.abc import Callable, Iterator

from firmware_model import SHARED, Reaction, Result
from hil.backends.runner.model import KEPT_OUTPUTS, RunnerModel, State, is_safe, value_of
from hil.harness.harness import WATCHDOG
from hil.harness.state import fork
from hil.rig.wiring import Finding

_STEADY_S = 2.0
_TIMEOUT_S = 120.0  # As a campaign's, by default.


def check_firmware(model: RunnerModel) -> Iterator[Finding]:
    """It uses the defaults of the operating point and of each demand's parameters."""
    check = _Check(model)
    yield (start := check.start())
    if not start.ok:
        return
    if model.harness.file.stop:
        yield check.normal_stop()
    for name in model.demands:
        yield from check.demand(name)
    yield from check.inhibits()


class _Check:
    def __init__(self, model: RunnerModel) -> None:
        self._model, self._harness, self._stepper = model, model.harness, model.stepper
        self._program = model.stepper.program
        self._running: State = model.power_up()
        self._stepper.timeout_ticks = self._harness.ticks(_TIMEOUT_S)
        self._inhibited = 0  # The diagnostics whose inhibit the firmware has reached.

    def start(self) -> Finding:
        state = self._running
        self._run(state, self._harness.length_of("start") + self._harness.ticks(_STEADY_S))
        problem = self._halt(state) or self._reports(state)
        if not problem and state.probe.disturbed:
            problem = self._program.explain_stall(self._stepper.notes) or (
                "the machine does not run from the end of [start], or does not keep running. "
                f"Later, {self._outputs(state)}. Check tick_s, the inputs' values at rest, the "
                "safe values, and [start] with its length_s"
            )
        return _finding("start-up", problem, f"the machine runs, with {self._outputs(state)}")

    def normal_stop(self) -> Finding:
        state, stopped = self._copy(), False
        state.probe.stop = True
        for _ in range(self._harness.length_of("stop")):
            self._run(state, 1)
            stopped = stopped or state.probe.reaction != Reaction.NONE
        problem = self._halt(state)
        if not (problem or stopped):
            problem = f"[stop] ends before the machine is in its safe state: {self._outputs(state)}"
        problem = problem or self._restart(state) or self._reports(state)
        return _finding("normal stop", problem, "the machine stops, and starts again")

    def demand(self, name: str) -> Iterator[Finding]:
        for channel in range(self._harness.channels):
            state, kept = (self._demanded(name, channel, keep) for keep in (False, True))
            safe_ticks = self._judge(state)
            problem = self._halt(state) if state.probe.channel_result != Result.MET else None
            if not problem and Result.MISSED in (
                state.probe.channel_result,
                state.probe.system_result,
            ):
                late_s = state.begun_ticks * self._model.tick_s
                plain = self._demanded(name, channel, False)
                plain.probe.muted = 0
                self._judge(plain)
                met = plain.probe.channel_result == plain.probe.system_result == Result.MET
                problem = (
                    f"{'only with the diagnostics inhibited, ' * met}the outputs miss the "
                    f"deadline: {late_s:g} s after the demand began, {self._outputs(state)}"
                )
            self._judge(kept)
            if not problem and kept.probe.channel_result != Result.MISSED:
                what = "its deadline does not pass" if kept.begun_ticks else "it does not begin"
                problem = f"{what} within {_TIMEOUT_S:g} s, even if the outputs never become safe"
            if not problem and state.probe.channel_result != Result.MET:
                problem = f"the outputs do not become safe: {self._outputs(state)}"
            if not problem and (acting := self._names(state.probe.reports & state.probe.muted)):
                problem = (
                    f"{acting} reports although it is inhibited. If it answers this demand, list "
                    "it under [safety_functions]"
                )
            own = f", channel {channel + 1}" if self._harness.channels > 1 else ""
            when = f"{safe_ticks * self._model.tick_s:g} s after" if safe_ticks else "before"
            yield _finding(f"demand {name}{own}", problem, f"met, {when} the demand began")
        if self._harness.file.reset and not problem:
            state.resets, state.probe.judging, state.probe.muted = True, False, 0
            self._run(state, self._harness.length_of("reset"))
            yield _finding(f"reset after {name}", self._restart(state), "the machine starts again")

    def inhibits(self) -> Iterator[Finding]:
        for name, bits in self._model.diagnostics.items():
            subject = f"inhibit of {name}"
            if name not in self._program.inhibitable:
                detail = (
                    "[simulator.inhibit] does not say how, so DC may be measured as a range only"
                )
                yield Finding(subject, None, detail)
            elif name != WATCHDOG and not self._inhibited & bits:
                yield Finding(subject, None, "the healthy firmware never calls that function")
            else:
                yield Finding(subject, True, "it is in place. A campaign checks that it works")

    def _copy(self) -> State:
        self._stepper.notes.fill(0)
        return fork(self._running, self._running)

    def _run(self, state: State, ticks: int, until: Callable[[], object] = lambda: False) -> None:
        for _ in range(ticks):
            self._model.tick(state)
            if until():
                break
        self._inhibited |= int(self._stepper.notes["inhibited"])
        self._program.check_notes(self._stepper.notes)

    def _restart(self, state: State) -> str | None:
        state.probe.disturbed = False
        self._run(state, self._harness.length_of("start") + 1)
        problem = f"the machine does not start again: {self._outputs(state)}"
        return self._halt(state) or (problem if state.probe.disturbed else None)

    def _demanded(self, name: str, channel: int, keep_outputs: bool) -> State:
        state, demand = self._copy(), self._harness.file.demands[name]
        probe = state.probe
        probe.channel, probe.judging = channel, True
        probe.muted = sum(self._model.diagnostics.values())
        if keep_outputs:
            wires = [w for w in self._harness.judged if w.name in (demand.outputs or [w.name])]
            own = channel if any(channel in wire.channels for wire in wires) else SHARED
            self._model.absent_faults[KEPT_OUTPUTS](state, *[own] * (self._harness.channels > 1))
        self._model.demands[name](state, *demand.parameters.values())
        return state

    def _judge(self, state: State) -> int:
        """Returns the ticks from the demand's beginning until an output last changed."""
        probe, changed_at, levels = state.probe, 0, self._levels(state)

        def is_judged() -> bool:
            nonlocal changed_at, levels
            if (now := self._levels(state)) != levels:
                changed_at, levels = state.begun_ticks, now
            results = (probe.channel_result, probe.system_result)
            return Result.PENDING not in results or probe.channel_result == Result.MISSED

        self._run(state, self._stepper.timeout_ticks, is_judged)
        return changed_at

    def _levels(self, state: State) -> list[bool]:
        return [is_safe(state, w, column) for w in self._harness.judged for column in w.columns]

    def _outputs(self, state: State) -> str:
        return ", ".join(
            f"{wire.label(column)} = {value_of(state, wire, column):g}"
            + " (safe)" * is_safe(state, wire, column)
            for wire in self._harness.judged
            for column in wire.columns
        )

    def _halt(self, state: State) -> str | None:
        notes = self._stepper.notes
        return self._program.explain_halt(notes) if notes["halt"] else None

    def _reports(self, state: State) -> str | None:
        if not (names := self._names(state.probe.reports)):
            return None
        return f"{names} reports with no fault and no demand; check the inputs, and how it is seen"

    def _names(self, bits: int) -> str:
        known, word = self._harness.report_bits, self._harness.error_word
        names = [name for name, own in known.items() if own & bits]
        if word and (unlisted := bits & ~sum(known.values())):
            names.append(f"{word.name} & {unlisted:#x}, which the harness does not list,")
        return " and ".join(names)


def _finding(subject: str, problem: str | None, otherwise: str) -> Finding:
    return Finding(subject, not problem, problem or otherwise)
