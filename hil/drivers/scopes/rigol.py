"""Rigol DS1000Z, and the DHO800 and DHO900, which differ in little but their memory."""

from collections.abc import Collection

import numpy as np

from hil.drivers.scopes.dialect import (
    LEVEL_SCALE_S,
    ROUNDING,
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

_CHUNK_POINTS = 250_000
_MOST_POINTS = 100_000_000  # Twice the deepest memory of these models.
_TRIES_A_CHUNK = 3  # These scopes now and then send an empty block.


class RigolDs1000z(Dialect):
    makers = ("RIGOL",)
    models = r"(DS|MSO)1\d{3}Z.*"
    family = "Rigol DS1000Z"
    offset_sign = -1
    divisions = 12

    def depths(self, channels: int) -> list[int]:
        sharing = 4 if channels > 2 else channels
        return [depth // sharing for depth in (12_000, 120_000, 1_200_000, 12_000_000, 24_000_000)]

    def run_freely(self, shown: Collection[int]) -> None:
        self.send("*CLS", ":TIM:MODE MAIN", ":TRIG:SWE AUTO", ":RUN", ":ACQ:TYPE NORM")
        self.send(*(f":CHAN{n}:DISP {int(n in shown)}" for n in range(1, self.channels + 1)))
        # The trigger's source takes a share of the memory even when it is not shown.
        self.send(":TRIG:MODE EDGE", f":TRIG:EDGE:SOUR CHAN{min(shown)}")

    def set_time(self, shot: Shot) -> Window:
        lead_s, span_s = padded(shot)
        self.send(f":TIM:MAIN:SCAL {next(steps_from(span_s / self.divisions)):g}")
        screen_s = self.value(":TIM:MAIN:SCAL?") * self.divisions
        depths = self.depths(len(shot.channels))
        least = screen_s / shot.interval_s * (1 - ROUNDING)
        for depth in [each for each in depths if each >= least] or depths[-1:]:
            self.send(f":ACQ:MDEP {depth}")
            rate_hz = self.rate_hz(":ACQ:SRAT?")
            if fine_enough(1 / rate_hz, shot):
                break
        self.send(f":TIM:MAIN:OFFS {screen_s / 2 - lead_s:.6g}")
        centre_s = self.value(":TIM:MAIN:OFFS?")
        # The memory may contain more than the screen shows.
        half_s = max(screen_s, self._points(screen_s * rate_hz) / rate_hz) / 2
        return Window(centre_s - half_s, centre_s + half_s, 1 / rate_hz)

    def set_trigger(self, channel: ScopeChannel, level_v: float, rising: bool) -> None:
        self.send(f":TRIG:EDGE:SOUR CHAN{channel.number}", ":TRIG:COUP DC")
        self.send(f":TRIG:EDGE:SLOP {'POS' if rising else 'NEG'}", f":TRIG:EDGE:LEV {level_v:g}")

    def stop(self) -> None:
        self.send(":STOP")

    def start_single(self) -> None:
        self.send(":CLE", ":SING")

    def state(self) -> State:
        known = {"STOP": State.STOPPED, "WAIT": State.READY}
        return known.get(self.scpi.query(":TRIG:STAT?"), State.BUSY)

    def has_new_capture(self) -> bool:
        # No flag tells. The old capture was cleared on arming, so it would read as empty.
        return True

    def read(self, channel: ScopeChannel, shot: Shot) -> Trace:
        self.send(":STOP", f":WAV:SOUR CHAN{channel.number}", ":WAV:MODE RAW", ":WAV:FORM BYTE")
        self.send(":WAV:STAR 1")
        _, _, listed, _, x_step, x_origin, _, y_step, y_origin, y_ref = self.values(":WAV:PRE?", 10)
        points = self._points(listed) if x_step > 0 else 0
        if points > _MOST_POINTS:
            raise self.scpi.error(f"announces a record of {points:.3g} points; restart the scope")
        chunks = []
        for first in range(0, points, _CHUNK_POINTS):
            last = min(points, first + _CHUNK_POINTS)
            chunks.append(self._chunk(first + 1, last))
            if len(chunks[-1]) != last - first:
                break
        codes = np.frombuffer(b"".join(chunks), np.uint8)
        self.check_length(codes.size, points)
        volts = self.to_volts(channel, codes, y_step, -(y_origin + y_ref) * y_step)
        return Trace(Samples(x_origin, x_step, volts), count_outside(codes, 1, 254))

    def start_mean(self, channel: ScopeChannel) -> None:
        self.send(f":TIM:MAIN:SCAL {LEVEL_SCALE_S}", ":TIM:MAIN:OFFS 0", ":ACQ:MDEP AUTO", ":CLE")

    def mean_v(self, channel: ScopeChannel) -> float:
        return self.scpi.number(f":MEAS:ITEM? VAVG,CHAN{channel.number}")

    def _points(self, otherwise: float) -> int:
        """The preamble's count can be that of the last chunk, so the memory depth comes first."""
        try:
            return int(self.parse(self.scpi.query(":ACQ:MDEP?")))
        except ValueError:  # It says AUTO.
            return round(otherwise)

    def _chunk(self, first: int, last: int) -> bytes:
        self.send(f":WAV:STOP {last}", f":WAV:STAR {first}")
        for _ in range(_TRIES_A_CHUNK):
            if data := self.scpi.block(":WAV:DATA?"):
                break
        return data


class RigolDho(RigolDs1000z):
    models = r"DHO[89]\d\d[A-Z]?"
    family = "Rigol DHO800 or DHO900"
    divisions = 10

    def depths(self, channels: int) -> list[int]:
        deepest = {1: 25_000_000, 2: 10_000_000}.get(channels, 5_000_000)
        offered = (1000, 10_000, 100_000, 1_000_000, 5_000_000, 10_000_000, 25_000_000)
        return [depth for depth in offered if depth <= deepest]

    def run_freely(self, shown: Collection[int]) -> None:
        super().run_freely(shown)
        # Otherwise a slow time base rolls, and then there is no trigger.
        self.send(":TIM:ROLL 0")
