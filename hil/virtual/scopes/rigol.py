"""A Rigol DS1054Z and a DHO804."""

from hil.virtual.scopes.front_end import Phase, Sweep, step_at_most
from hil.virtual.scopes.server import Commands, ScopeServer, channel_in, only, within
from hil.virtual.scpi import Request, ScpiError

_STATUS = {
    Phase.STOPPED: "STOP",
    Phase.FREE: "AUTO",
    Phase.FILLING: "RUN",
    Phase.READY: "WAIT",
    Phase.TRIGGERED: "RUN",  # TD is too brief to be seen.
}
_LONGEST_CHUNK = 250_000


class RigolDs1000z(ScopeServer):
    identity = "RIGOL TECHNOLOGIES,DS1054Z,VIRTUAL,00.04.03.SP1"
    number_format = "{:.6e}"
    divisions, screen_points = 12, 1200
    codes_a_division, y_reference, x_reference = 25.0, 127, "0"
    fastest_hz = 1e9

    depth: int | None = None  # None is AUTO.
    raw = False
    first, last = 1, 1200
    empty_blocks_sent = (0, 0)  # The capture's number, and how many.

    def commands(self) -> Commands:
        scope = self.scope
        return {
            **self.keysight_and_rigol(offset_sign=-1),
            **self.setting("TIMebase[:MAIN]:SCALe", lambda _: self.scale_s, self._set_scale),
            **self.setting("TIMebase[:MAIN]:OFFSet", lambda _: self.centre_s, self._set_offset),
            "ACQuire:MDEPth": self._set_depth,
            "ACQuire:MDEPth?": lambda _: self.depth_text(),
            "ACQuire:SRATe?": lambda _: f"{1 / self.sweep().interval_s:.6e}",
            "TRIGger:COUPling": only("DC"),
            "TRIGger:EDGe:SOURce": self.set_trigger_source,
            "TRIGger:EDGe:SLOPe": self.set_slope,
            "TRIGger:EDGe:LEVel": self.set_trigger_level,
            "TRIGger:STATus?": lambda _: _STATUS[scope.poll()],
            "SINGle": lambda _: self.single(),
            "CLEar": lambda _: scope.clear(),
            "WAVeform:MODE": self._set_mode,
            "WAVeform:STARt": lambda r: setattr(self, "first", max(1, int(r.number()))),
            "WAVeform:STOP": lambda r: setattr(self, "last", max(1, int(r.number()))),
            "WAVeform:PREamble?": self._preamble,
            "WAVeform:DATA?": self._data,
            "MEASure:ITEM?": self._measure,
        }

    def sharing(self) -> int:
        used = {n for n, each in self.scope.inputs.items() if each.shown} | {self.scope.source}
        return 4 if len(used) > 2 else len(used)

    def depths(self) -> list[int]:
        return [each * 1000 // self.sharing() for each in (12, 120, 1200, 12_000, 24_000)]

    def depth_text(self) -> str:
        return str(self.sweep().points) if self.depth else "AUTO"

    def listed_points(self, points: int) -> int:
        return points

    def single(self) -> None:
        self.scope.single()

    def sweep(self) -> Sweep:
        depths = self.depths()
        points = max(each for each in depths if each <= max(self.depth or 0, depths[0]))
        rate_hz = step_at_most(points / (self.divisions * self.scale_s), (1, 1.25, 2, 2.5, 5))
        rate_hz = min(rate_hz, self.fastest_hz / self.sharing())
        return Sweep(self.centre_s - points / rate_hz / 2, 1 / rate_hz, points)

    def _set_scale(self, request: Request) -> None:
        self.scale_s = step_at_most(within(request.number(), 5e-9, 50), (1, 2, 5))

    def _set_offset(self, request: Request) -> None:
        latest_s = max(1.0, 10 * self.scale_s)
        self.centre_s = within(request.number(), -self.divisions / 2 * self.scale_s, latest_s)

    def _set_depth(self, request: Request) -> None:
        if self.scope.phase() is Phase.STOPPED:
            return  # Ignored, with no error.
        if request.text() != "AUTO" and request.number() not in self.depths():
            raise ScpiError
        self.depth = None if request.text() == "AUTO" else int(request.number())

    def _set_mode(self, request: Request) -> None:
        self.raw = request.choice("NORMal", "RAW") == "RAW"

    def _stride(self, sweep: Sweep) -> int:
        return 1 if self.raw else max(1, sweep.points // self.screen_points)

    def _y_origin(self) -> int:
        """In whole codes, so the converter's centre lies a fraction off the reference."""
        _, each = self.recorded()
        return round(-each.centre_v / each.scale_v * self.codes_a_division)

    def _preamble(self, _: Request) -> str:
        sweep, each = self.recorded()
        stride = self._stride(sweep)
        return (
            f"0,{2 * self.raw},{self.listed_points(sweep.points // stride)},1,"
            f"{sweep.interval_s * stride:.6e},{sweep.start_s:.6e},{self.x_reference},"
            f"{each.scale_v / self.codes_a_division:.6e},{self._y_origin()},{self.y_reference}"
        )

    def _data(self, _: Request) -> bytes:
        stride = self._stride(self.recorded()[0])
        codes = self.scope.codes(self.source, self.codes_a_division, self.y_reference, stride)
        number, sent = self.empty_blocks_sent
        sent = sent if number == self.scope.shots else 0
        self.empty_blocks_sent = self.scope.shots, sent + 1
        running = self.raw and self.scope.phase() is not Phase.STOPPED
        too_long = self.last - self.first >= _LONGEST_CHUNK
        if running or too_long or sent < self.scope.quirks.empty_blocks:
            return self.block(codes[:0], 9)
        return self.block(codes[self.first - 1 : self.last], 9)

    def _measure(self, request: Request) -> str:
        request.choice("VAVG")
        mean_v = self.scope.mean_v(channel_in(request.text(1)), self.divisions * self.scale_s)
        return "9.9E37" if mean_v is None else f"{mean_v:.6e}"


class RigolDho(RigolDs1000z):
    identity = "RIGOL TECHNOLOGIES,DHO804,VIRTUAL,00.01.05"
    number_format = "{:.6E}"
    divisions, screen_points = 10, 1000
    codes_a_division, y_reference, x_reference = 7500 / 256, 128, "0.000000"
    fastest_hz = 1.25e9
    rolls = True

    def commands(self) -> Commands:
        return {**super().commands(), "TIMebase:ROLL": lambda r: setattr(self, "rolls", r.flag())}

    def depths(self) -> list[int]:
        thousands = (1, 10, 100, 1000, 5000, 10_000, 25_000)
        return [each * 1000 for each in thousands[: {1: 7, 2: 6, 4: 5}[self.sharing()]]]

    def depth_text(self) -> str:
        return f"{self.sweep().points:.4E}"

    def listed_points(self, points: int) -> int:
        return min(points, max(0, self.last - self.first + 1))

    def single(self) -> None:
        if self.rolls and self.scale_s >= 0.05:
            self.scope.run()
        else:
            self.scope.single()
