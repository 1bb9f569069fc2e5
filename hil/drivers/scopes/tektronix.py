"""Tektronix MDO and its relatives, and the 4, 5 and 6 Series MSO."""

import math
from collections.abc import Collection
from itertools import islice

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

_ERROR_BITS = 0b111100  # Of *ESR?: query, device, execution and command errors.
_STEPS_TO_TRY = 6
# The trigger's position may be rounded to a whole per cent of the record.
_POSITION_ROOM = 1.02


class TektronixMdo(Dialect):
    makers = ("TEKTRONIX",)
    models = r"(MDO|MSO|DPO)[34]\d{3}.*|MDO3\d"
    family = "Tektronix MDO, MSO or DPO 3000 or 4000"
    show = "SEL:CH{}"
    measurement, result = "MEASU:IMM", "VAL?"

    def run_freely(self, shown: Collection[int]) -> None:
        self.send("*CLS", "HEAD 0", "ACQ:MOD SAM", "HOR:DEL:MOD OFF", "TRIG:A:MOD AUTO")
        for number in range(1, self.channels + 1):
            self.send(f"{self.show.format(number)} {int(number in shown)}")
        self.send("ACQ:STOPA RUNST", "ACQ:STATE ON")

    def set_vertical(
        self, channel: ScopeChannel, scale_v: float, centre_v: float
    ) -> tuple[float, float]:
        name, ratio = f"CH{channel.number}", self._ratio(channel)
        self.send(f"{name}:COUP DC", f"{name}:INV OFF", f"{name}:POS 0")
        self.send(f"{name}:SCA {scale_v / ratio:g}", f"{name}:OFFS {centre_v / ratio:g}")
        return self.value(f"{name}:SCA?") * ratio, self.value(f"{name}:OFFS?") * ratio

    def set_time(self, shot: Shot) -> Window:
        lead_s, least_s = padded(shot)
        self._set_record(least_s * _POSITION_ROOM, shot)
        interval_s = self._interval_s()
        span_s = max(1, self.value("HOR:RECO?")) * interval_s
        self.send(f"HOR:POS {min(100, math.ceil(100 * lead_s / span_s))}")
        start_s = -span_s * self.value("HOR:POS?") / 100
        return Window(start_s, start_s + span_s, interval_s)

    def set_trigger(self, channel: ScopeChannel, level_v: float, rising: bool) -> None:
        name = f"CH{channel.number}"
        self.send("TRIG:A:TYP EDGE", f"TRIG:A:EDGE:SOU {name}", "TRIG:A:EDGE:COUP DC")
        self.send(f"TRIG:A:EDGE:SLO {'RIS' if rising else 'FALL'}", "TRIG:A:MOD NORM")
        self.send(f"TRIG:A:LEV:{name} {level_v / self._ratio(channel):g}")

    def stop(self) -> None:
        self.send("ACQ:STATE OFF")

    def start_single(self) -> None:
        self.send("ACQ:STOPA SEQ", "ACQ:STATE ON")

    def state(self) -> State:
        # ARMED is not ready: the scope still ignores triggers then.
        known = {"SAV": State.STOPPED, "REA": State.READY}
        return known.get(self.scpi.query("TRIG:STATE?")[:3], State.BUSY)

    def has_new_capture(self) -> bool:
        return self.value("ACQ:NUMAC?") > 0

    def read(self, channel: ScopeChannel, shot: Shot) -> Trace:
        points = self.value("HOR:RECO?")
        self.send(f"DAT:SOU CH{channel.number}", "DAT:ENC SRI", "DAT:WID 1")
        # DAT:STOP does not follow the record's length.
        self.send("DAT:STAR 1", f"DAT:STOP {points:.0f}")
        if self.scpi.query("WFMO:PT_F?") != "Y":
            raise self.scpi.error("recorded an envelope; set its acquisition mode to sample")
        # The order of the whole preamble varies by model, so each field is asked for by name.
        x_step, x_zero, before, y_step, y_offset, y_zero = (
            self.value(f"WFMO:{field}?") for field in ("XIN", "XZE", "PT_OFF", "YMU", "YOF", "YZE")
        )
        codes = np.frombuffer(self.scpi.block("CURV?"), np.int8)
        self.check_length(codes.size, points)
        ratio = self._ratio(channel)
        volts = self.to_volts(channel, codes, y_step * ratio, (y_zero - y_offset * y_step) * ratio)
        samples = Samples(x_zero - before * x_step, x_step, volts)
        return Trace(samples, count_outside(codes, -126, 126))

    def start_mean(self, channel: ScopeChannel) -> None:
        self.send(f"HOR:SCA {LEVEL_SCALE_S}", f"{self.measurement}:TYP MEAN")
        self.send(f"{self.measurement}:SOU1 CH{channel.number}")

    def mean_v(self, channel: ScopeChannel) -> float:
        return self.scpi.number(f"{self.measurement}:{self.result}") * self._ratio(channel)

    def check_errors(self, doing: str) -> None:
        if int(self.value("*ESR?")) & _ERROR_BITS:
            raise self.scpi.reported(repr(self.scpi.query("ALLEV?")), doing)

    def _ratio(self, channel: ScopeChannel) -> float:
        """The share of the probe's ratio that the scope does not apply by itself.

        It senses some probes and not others, and not every model lets that be overridden.
        """
        gain = self.value(f"CH{channel.number}:PRO:GAIN?")
        if gain <= 0:
            raise self.scpi.error(f"channel {channel.number} has no probe gain; check the probe")
        return channel.probe * gain

    def _interval_s(self) -> float:
        return 1 / self.rate_hz("HOR:SAMPLER?")

    def _set_record(self, span_s: float, shot: Shot) -> None:
        # Models step by 1-2-4 or by 1-2-5.
        for scale_s in islice(steps_from(span_s / 10, (1, 2, 4, 5)), _STEPS_TO_TRY):
            self.send(f"HOR:SCA {scale_s:g}")
            if self.value("HOR:SCA?") * 10 >= span_s:
                break
        for points in (1000, 10_000, 100_000, 1_000_000, 5_000_000, 10_000_000):
            self.send(f"HOR:RECO {points}")
            if fine_enough(self._interval_s(), shot):
                break


class TektronixMso(TektronixMdo):
    models = r"MSO[456][468](B|LP)?"
    family = "Tektronix 4, 5 or 6 Series MSO"
    show = "DIS:GLO:CH{}:STATE"
    measurement, result = "MEASU:MEAS1", "RESU:CURR:MEAN?"

    def run_freely(self, shown: Collection[int]) -> None:
        super().run_freely(shown)
        self.send("HOR:MODE AUTO", *(f"CH{number}:PROBEF:EXTA 1" for number in shown))

    def _set_record(self, span_s: float, shot: Shot) -> None:
        # In manual mode a record can have any length, so none of it is spare.
        self.send("HOR:MODE MAN")
        rates_hz = steps_from(max(1 / shot.interval_s, 1000 / span_s), (1, 1.25, 2.5, 5, 6.25))
        for rate_hz in islice(rates_hz, _STEPS_TO_TRY):
            self.send(f"HOR:MODE:SAMPLER {rate_hz:g}")
            if fine_enough(interval_s := self._interval_s(), shot):
                break
        self.send(f"HOR:MODE:RECO {math.ceil(span_s / interval_s)}")
