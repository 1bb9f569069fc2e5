"""The order of a single shot, which is the same in every dialect."""

import hashlib
import math
import re
from collections.abc import Mapping, Sequence

from hil.drivers.scopes import checks
from hil.drivers.scopes.dialect import Dialect, ScopeSettings, State, Window, steps_from
from hil.drivers.scopes.keysight import Keysight
from hil.drivers.scopes.rigol import RigolDho, RigolDs1000z
from hil.drivers.scopes.siglent import Siglent
from hil.drivers.scopes.tektronix import TektronixMdo, TektronixMso
from hil.drivers.scpi.transport import ScpiDriver
from hil.roles import Context, Samples, ScopeChannel, Shot
from silbench_base.errors import InputError

_DIALECTS: tuple[type[Dialect], ...] = (
    RigolDs1000z,
    RigolDho,
    Keysight,
    TektronixMdo,
    TektronixMso,
    Siglent,
)
# Every screen has at least eight divisions. A swing of six leaves room for overshoot.
_HALF_SCREEN = 4
_SWING_DIVISIONS = 6
_SHORTEST_POLL_S, _LONGEST_POLL_S = 0.005, 0.1
# Long enough for a scope to give up on a trigger, sweep and measure. This figure is ours.
_LEVEL_WAIT_S = 0.3
_LONGEST_WAIT_S = 60.0  # With no poll, so that a scope that has gone is noticed.


class Scope(ScpiDriver):
    class Settings(ScopeSettings):
        pass

    def __init__(self, settings: ScopeSettings, context: Context) -> None:
        self._clock = context.clock
        self._timeout_s = settings.timeout_s
        self._armed: tuple[Shot, Window] | None = None
        self._earliest_end_s = 0.0  # Of the armed shot's record, had it triggered at once.
        self._last_digest = b""
        super().__init__(settings, context)
        maker = self._scpi.identity.maker.upper()
        model = self._scpi.identity.model.upper().replace(" ", "")
        for dialect in _DIALECTS:
            if maker.startswith(dialect.makers) and re.fullmatch(dialect.models, model):
                self._dialect = dialect(self._scpi, settings)
                return
        self.close()
        raise self._scpi.error(
            f"{self.identity!r} answered, which is not a supported scope; check `resource`, "
            f"or use one of: {'; '.join(dialect.family for dialect in _DIALECTS)}"
        )

    def arm(self, shot: Shot) -> None:
        """The trigger's signal must be still, or the scope is never seen to wait."""
        self._armed = None
        dialect = self._dialect
        self._refuse(checks.shot_problem(shot))
        self._show(shot.channels)
        window = dialect.set_time(shot)
        dialect.set_trigger(shot.trigger, checks.half_way_v(shot.trigger), shot.rising)
        dialect.stop()
        dialect.check_errors("setting up a shot")
        if problem := checks.window_problem(window, shot):
            raise self._scpi.error(problem)
        # Stopped, then ready, then stopped: only in that order is the capture this shot's own.
        if self._wait_for({State.STOPPED}, 0) is not State.STOPPED:
            raise self._scpi.error("does not stop; restart the scope")
        self._earliest_end_s = self._clock.now_s() + window.end_s
        dialect.start_single()
        state = self._wait_for({State.READY}, -window.start_s)
        if state is not State.READY:
            raise self._scpi.error(
                f"never confirmed that it is armed, and is {state.value}; check that channel "
                f"{shot.trigger.number} has no edge before the stimulus, and that roll mode is off"
                + dialect.misplaced_remedy
            )
        self._armed = shot, window

    def fetch(self) -> Mapping[int, Samples]:
        if self._armed is None:
            raise self._scpi.error("no shot is armed; arm one before each fetch")
        (shot, window), self._armed = self._armed, None
        self._wait_for_capture(shot, window)
        record = {channel.number: self._read(channel, shot) for channel in shot.channels}
        self._dialect.check_errors("sending the record")
        trigger = record[shot.trigger.number]
        if not checks.shows_trigger(trigger, shot):
            raise self._scpi.error(
                f"channel {shot.trigger.number} shows no edge at the trigger; look for glitches "
                "on it, and do not force a trigger" + self._dialect.misplaced_remedy
            )
        # Noise makes every capture differ, so one that repeats was never taken afresh.
        digest = hashlib.sha256(trigger.volts.data).digest()
        if digest == self._last_digest:
            raise self._scpi.error("sent the previous shot's record again; restart the scope")
        self._last_digest = digest
        return record

    def level_v(self, channel: ScopeChannel) -> float:
        """It gives up a shot that is armed, and takes 0.3 s."""
        self._armed = None
        [(bottom_v, top_v)] = self._show([channel])
        self._dialect.start_mean(channel)
        self._dialect.check_errors("setting up to read a level")
        self._clock.sleep(_LEVEL_WAIT_S)
        level_v = self._dialect.mean_v(channel)
        # Off the screen, a reading is only the end of the converter's range.
        return level_v if bottom_v < level_v < top_v else math.nan

    def _refuse(self, problem: str | None) -> None:
        if problem:
            raise InputError(f"{self._scpi.address}: {problem}")

    def _show(self, channels: Sequence[ScopeChannel]) -> list[tuple[float, float]]:
        """Returns the volts at the bottom and the top of the screen, for each channel."""
        for channel in channels:
            self._refuse(checks.channel_problem(channel, self._dialect.channels))
        self._dialect.run_freely([channel.number for channel in channels])
        return [self._fit(channel) for channel in channels]

    def _fit(self, channel: ScopeChannel) -> tuple[float, float]:
        low_v, high_v = sorted((channel.low_v, channel.high_v))
        scale_v = next(steps_from((high_v - low_v) / _SWING_DIVISIONS))
        # In tenths of a division, the offset survives being read back with three digits.
        centre_v = round(10 * checks.half_way_v(channel) / scale_v) * scale_v / 10
        scale_v, centre_v = self._dialect.set_vertical(channel, scale_v, centre_v)
        bottom_v, top_v = centre_v - _HALF_SCREEN * scale_v, centre_v + _HALF_SCREEN * scale_v
        if not (bottom_v < low_v and high_v < top_v):
            raise self._scpi.error(
                f"channel {channel.number} shows {bottom_v:g} V to {top_v:g} V, and cannot be set "
                f"to {low_v:g} V to {high_v:g} V; use a probe with a higher ratio"
            )
        return bottom_v, top_v

    def _wait_for(self, wanted: set[State], expected_s: float) -> State:
        """Returns the last state seen, which after a time-out is not a wanted one."""
        start_s = self._clock.now_s()
        while True:
            # Taken before the poll, so that a stall of the host is not blamed on the scope.
            waited_s = self._clock.now_s() - start_s
            state = self._dialect.state()
            if state in wanted or waited_s > max(0, expected_s) + self._timeout_s:
                return state
            self._clock.sleep(min(max(waited_s / 10, _SHORTEST_POLL_S), _LONGEST_POLL_S))

    def _wait_for_capture(self, shot: Shot, window: Window) -> None:
        state = self._wait_for({State.BUSY, State.STOPPED}, 0)
        if state is State.READY:
            raise self._scpi.error(
                f"never triggered: channel {shot.trigger.number} did not "
                f"{'rise' if shot.rising else 'fall'} through "
                f"{checks.half_way_v(shot.trigger):g} V; check the probe, its ratio and the wiring"
            )
        left_s = self._earliest_end_s - self._clock.now_s()
        if state is State.BUSY and left_s > 0:
            # A scope may take a longer record than the shot asked for, and polls cannot hasten it.
            self._clock.sleep(min(left_s, _LONGEST_WAIT_S))
        if self._wait_for({State.STOPPED}, window.end_s) is not State.STOPPED:
            raise self._scpi.error("did not finish its record; check that roll mode is off")
        if not self._dialect.has_new_capture():
            raise self._scpi.error(
                "was stopped and never triggered; leave the scope's keys alone during a run"
            )

    def _read(self, channel: ScopeChannel, shot: Shot) -> Samples:
        trace = self._dialect.read(channel, shot)
        if problem := checks.trace_problem(trace, shot):
            raise self._scpi.error(f"channel {channel.number}: {problem}")
        return trace.samples
