"""Keysight and Agilent InfiniiVision."""

from collections.abc import Collection
from itertools import takewhile

import numpy as np

from hil.drivers.scopes.dialect import (
    LEVEL_SCALE_S,
    Dialect,
    State,
    Trace,
    Window,
    count_outside,
    fine_enough,
    padded,
    steps_from,
)
from hil.roles import Samples, ScopeChannel, Shot

_RUNNING = 8  # Its bit in the operation status.
_FEWEST_POINTS = 1000
_MOST_POINTS = 8_000_000


class Keysight(Dialect):
    makers = ("KEYSIGHT", "AGILENT")
    models = r"(DSO|MSO|EDU)-?X[1-46]\d{3}[A-Z]"
    family = "Keysight InfiniiVision X-Series"
    # Reading either event clears it in the scope, so it is kept here.
    _armed = _triggered = False

    def run_freely(self, shown: Collection[int]) -> None:
        self.send("*CLS", ":TIM:MODE MAIN", ":TIM:REF CENT", ":ACQ:TYPE NORM", ":TRIG:SWE AUTO")
        self.send(*(f":CHAN{n}:DISP {int(n in shown)}" for n in range(1, self.channels + 1)))
        self.send(":RUN")

    def set_time(self, shot: Shot) -> Window:
        lead_s, span_s = padded(shot)
        # The range is not bound to 1-2-5 steps, but it is rounded.
        self.send(f":TIM:RANG {span_s * 1.03:.3g}")
        half_s = self.value(":TIM:RANG?") / 2
        self.send(f":TIM:POS {half_s - lead_s:.6g}")
        centre_s = self.value(":TIM:POS?")
        return Window(centre_s - half_s, centre_s + half_s, None)

    def set_trigger(self, channel: ScopeChannel, level_v: float, rising: bool) -> None:
        self.send(":TRIG:MODE EDGE", f":TRIG:SOUR CHAN{channel.number}", ":TRIG:COUP DC")
        self.send(f":TRIG:SLOP {'POS' if rising else 'NEG'}", f":TRIG:LEV {level_v:g}")
        self.send(":TRIG:SWE NORM")

    def stop(self) -> None:
        self.send(":STOP")
        self.scpi.query("*OPC?")

    def start_single(self) -> None:
        self.scpi.query(":AER?")
        self.scpi.query(":TER?")
        self._armed = self._triggered = False
        self.send(":SING")

    def state(self) -> State:
        if not int(self.value(":OPER:COND?")) & _RUNNING:
            return State.STOPPED
        self._armed = self._armed or self.value(":AER?") == 1
        return State.READY if self._armed and not self.has_new_capture() else State.BUSY

    def has_new_capture(self) -> bool:
        self._triggered = self._triggered or self.value(":TER?") == 1
        return self._triggered

    def read(self, channel: ScopeChannel, shot: Shot) -> Trace:
        self.send(f":WAV:SOUR CHAN{channel.number}", ":WAV:FORM BYTE", ":WAV:UNS 1")
        self.send(":WAV:POIN:MODE RAW")
        # The memory depth cannot be set. The scope thins its record to at most the points asked.
        counts = steps_from(max(_FEWEST_POINTS, padded(shot)[1] / shot.interval_s))
        for asked in (*takewhile(lambda each: each < _MOST_POINTS, counts), _MOST_POINTS):
            self.send(f":WAV:POIN {asked:.0f}")
            preamble = self.values(":WAV:PRE?", 10)
            _, kind, points, _, x_step, x_origin, x_ref, y_step, y_origin, y_ref = preamble
            if x_step <= 0 or fine_enough(x_step, shot):
                break
        if kind == 1:
            raise self.scpi.error("recorded in peak detect mode; set its acquisition to normal")
        codes = np.frombuffer(self.scpi.block(":WAV:DATA?"), np.uint8)
        self.check_length(codes.size, points)
        volts = self.to_volts(channel, codes, y_step, y_origin - y_ref * y_step)
        volts[codes == 0] = np.nan
        samples = Samples(x_origin - x_ref * x_step, x_step, volts)
        return Trace(samples, count_outside(codes, 2, 254))

    def start_mean(self, channel: ScopeChannel) -> None:
        self.send(f":TIM:RANG {10 * LEVEL_SCALE_S}", ":TIM:POS 0")

    def mean_v(self, channel: ScopeChannel) -> float:
        return self.scpi.number(f":MEAS:VAV? DISP,CHAN{channel.number}")
