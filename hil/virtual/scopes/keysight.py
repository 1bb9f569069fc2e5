"""A Keysight DSO-X 3014T."""

import math

import numpy as np

from hil.virtual.scopes.front_end import Phase, Sweep
from hil.virtual.scopes.server import Commands, ScopeServer, channel_in, only, within
from hil.virtual.scpi import Request

_CODES_A_DIVISION = 25.6
_SCREEN_POINTS = 62_500  # The most that it sends outside RAW mode.


class Keysight(ScopeServer):
    identity = "KEYSIGHT TECHNOLOGIES,DSO-X 3014T,VIRTUAL,07.50.2021102830"
    number_format = "{:+.8E}"
    no_error = '+0,"No error"'
    most_scale_v = 5.0

    raw = False
    points = 1000
    armings_read = triggers_read = 0

    def commands(self) -> Commands:
        scope = self.scope
        return {
            **self.keysight_and_rigol(offset_sign=1),
            "TIMebase:REFerence": only("CENTer"),
            **self.setting(
                "TIMebase:SCALe", lambda _: self.scale_s, lambda r: self._set_scale(r.number())
            ),
            **self.setting(
                "TIMebase:RANGe",
                lambda _: 10 * self.scale_s,
                lambda r: self._set_scale(r.number() / 10),
            ),
            **self.setting("TIMebase:POSition", lambda _: self.centre_s, self._set_position),
            "TRIGger[:EDGE]:COUPling": only("DC"),
            "TRIGger[:EDGE]:SOURce": self.set_trigger_source,
            "TRIGger[:EDGE]:SLOPe": self.set_slope,
            "TRIGger[:EDGE]:LEVel": self.set_trigger_level,
            "SINGle": lambda _: scope.single(),
            "AER?": self._armed,
            "TER?": self._triggered,
            # Other bits are set beside the one for running.
            "OPERegister:CONDition?": lambda _: f"+{4128 + 8 * (scope.poll() != Phase.STOPPED)}",
            "WAVeform:UNSigned": only("ON", "1"),
            "WAVeform:POINts:MODE": self._set_mode,
            "WAVeform:POINts": lambda r: setattr(self, "points", max(100, int(r.number()))),
            "WAVeform:PREamble?": self._preamble,
            "WAVeform:DATA?": self._data,
            "MEASure:VAVerage?": self._measure,
        }

    def sweep(self) -> Sweep:
        shown = [each.shown for each in self.scope.inputs.values()]
        memory = 2_000_000 if all(shown[:2]) or all(shown[2:]) else 4_000_000
        screen_s = 10 * self.scale_s
        points = min(memory, round(screen_s * 2.5e9))
        return Sweep(self.centre_s - screen_s / 2, screen_s / points, points)

    def _set_scale(self, scale_s: float) -> None:
        # Its fine steps, which we take as a fiftieth of the decade's first step.
        scale_s = within(scale_s, 5e-9, 50)
        step_s = 10 ** math.floor(math.log10(scale_s)) / 50
        self.scale_s = round(scale_s / step_s) * step_s

    def _set_position(self, request: Request) -> None:
        self.centre_s = within(request.number(), -5 * self.scale_s, 500)

    def _set_mode(self, request: Request) -> None:
        self.raw = request.choice("NORMal", "MAXimum", "RAW") != "NORM"

    def _armed(self, _: Request) -> str:
        self.scope.phase()
        seen, self.armings_read = self.armings_read, self.scope.armings
        return f"+{int(self.scope.armings > seen)}"

    def _triggered(self, _: Request) -> str:
        self.scope.phase()
        seen, self.triggers_read = self.triggers_read, self.scope.triggers
        return f"+{int(self.scope.triggers > seen)}"

    def _stride(self, sweep: Sweep) -> int:
        most = self.points if self.raw else min(self.points, _SCREEN_POINTS)
        return max(1, math.ceil(sweep.points / most))

    def _preamble(self, _: Request) -> str:
        sweep, each = self.recorded()
        stride = self._stride(sweep)
        return (
            f"+0,+0,+{sweep.points // stride},+1,{sweep.interval_s * stride:+.8E},"
            f"{sweep.start_s:+.8E},+0,{each.scale_v / _CODES_A_DIVISION:+.8E},"
            f"{each.centre_v:+.8E},+128"
        )

    def _data(self, _: Request) -> bytes:
        stride = self._stride(self.recorded()[0])
        # Code 0 is kept for "no data".
        codes = np.maximum(self.scope.codes(self.source, _CODES_A_DIVISION, 128, stride), 1)
        if self.scope.quirks.holes:
            codes[codes.size // 2 :][:10] = 0
        return self.block(codes, 8)

    def _measure(self, request: Request) -> str:
        mean_v = self.scope.mean_v(channel_in(request.text(-1)), 10 * self.scale_s)
        return "+9.9E+37" if mean_v is None else f"{mean_v:+.5E}"
