"""A two-channel function generator that speaks one of three makers' dialects."""

from dataclasses import dataclass
from functools import partial

from hil.virtual.scpi import Handler, Request, ScpiError, ScpiServer
from hil.virtual.terminals import Square, Terminals

_IDENTITIES = {
    "rigol": "Rigol Technologies,DG1022Z,VIRTUAL,03.01.12",
    "keysight": "Agilent Technologies,33522B,VIRTUAL,4.00-1.19-2.00-58-00",
    "siglent": "Siglent Technologies,SDG1032X,VIRTUAL,1.01.01.33",
}
DIALECTS = tuple(_IDENTITIES)

_PEAK_V = 10.0  # Into a high impedance.
_SOURCE_OHMS = 50.0
_SHAPES = ("SINusoid", "SQUare", "RAMP", "PULSe", "DC")
_SIGLENT_NAMES = {"FRQ": "frequency", "AMP": "amplitude", "OFST": "offset", "PHSE": "phase"}


@dataclass(frozen=True)
class Quirks:
    silent: bool = False
    larger_phase_lags: bool = False
    ignores_load: bool = False  # It stays set for 50 Ω.
    output_stuck_on: int | None = None  # Once on, this output ignores every command to go off.
    highest_frequency_hz: float = 25e6  # A higher one is replaced by this.


@dataclass
class _Output:
    """As it powers up. Volts are those into a high impedance, whatever the load is set to."""

    on: bool = False
    square: bool = False
    load_ohms: float | None = 50.0
    frequency: float = 1e3
    phase: float = 0.0
    amplitude: float = 0.2
    offset: float = 0.0

    @property
    def gain(self) -> float:
        """The open output's volts over those that are set and shown."""
        return 1.0 if self.load_ohms is None else 1 + _SOURCE_OHMS / self.load_ohms

    def shown(self, name: str) -> float:
        value: float = getattr(self, name)
        return value / self.gain if name in ("amplitude", "offset") else value


class VirtualGenerator(ScpiServer):
    """After a change of frequency its outputs are in phase with each other, until realigned."""

    def __init__(self, terminals: Terminals, dialect: str, quirks: Quirks = Quirks()) -> None:
        self.quirks = quirks  # May be changed.
        self._terminals, self._dialect = terminals, dialect
        self._outputs = {1: _Output(), 2: _Output()}
        self._driven: dict[int, Square | None] = {1: None, 2: None}
        self._aligned = True
        commands = self._siglent_commands() if dialect == "siglent" else self._scpi_commands()
        commands["*RST"] = self._reset
        driving = {pattern: self._then_drive(handler) for pattern, handler in commands.items()}
        super().__init__(_IDENTITIES[dialect], driving, quirks.silent)

    def _scpi_commands(self) -> dict[str, Handler]:
        words = ("OFF", "ON") if self._dialect == "rigol" else ("0", "1")
        commands: dict[str, Handler] = {
            "OUTPut#[:STATe]": lambda request: self._switch(request, request.flag()),
            "OUTPut#[:STATe]?": lambda request: words[self._output(request).on],
            "OUTPut#:LOAD": lambda request: self._set_load(request, 0, ("INF", "INFINITY")),
            "OUTPut#:LOAD?": lambda request: self._text(self._output(request).load_ohms or 9.9e37),
            "[SOURce#]:FUNCtion": self._set_shape,
            "[SOURce#]:PHASe:SYNChronize": self._align,
        }
        for pattern, name in {
            "[SOURce#]:FREQuency": "frequency",
            "[SOURce#]:PHASe": "phase",
            "[SOURce#]:VOLTage": "amplitude",
            "[SOURce#]:VOLTage:OFFSet": "offset",
        }.items():
            commands[pattern] = partial(self._set, name, 0)
            commands[f"{pattern}?"] = partial(self._get, name)
        if self._dialect == "rigol":
            commands["[SOURce#]:APPLy:SQUare"] = self._apply_square
            commands["[SOURce#]:PHASe:INITiate"] = self._align
        return commands

    def _siglent_commands(self) -> dict[str, Handler]:
        return {
            "C#:OUTPut": self._siglent_output,
            "C#:OUTPut?": self._siglent_output_state,
            "C#:BSWV": self._siglent_wave,
            "C#:BSWV?": self._siglent_wave_state,
            "EQPHASE": self._align,
        }

    def _siglent_output(self, request: Request) -> None:
        for index in range(len(request.arguments)):
            if request.text(index) in ("ON", "OFF"):
                self._switch(request, request.flag(index))
            elif request.text(index) == "LOAD":
                self._set_load(request, index + 1, ("HZ",))

    def _siglent_output_state(self, request: Request) -> str:
        output = self._output(request)
        load = "HZ" if output.load_ohms is None else f"{output.load_ohms:g}"
        return f"C{request.channel}:OUTP {'ON' if output.on else 'OFF'},LOAD,{load},PLRT,NOR"

    def _siglent_wave(self, request: Request) -> None:
        for index in range(0, len(request.arguments), 2):
            if (name := request.choice("WVTP", *_SIGLENT_NAMES, index=index)) == "WVTP":
                self._output(request).square = request.text(index + 1) == "SQUARE"
            else:
                self._set(_SIGLENT_NAMES[name], index + 1, request)

    def _siglent_wave_state(self, request: Request) -> str:
        output = self._output(request)
        amplitude, offset = output.shown("amplitude"), output.shown("offset")
        return (
            f"C{request.channel}:BSWV WVTP,{'SQUARE' if output.square else 'SINE'},"
            f"FRQ,{output.frequency:.10g}HZ,PERI,{1 / output.frequency:g}S,AMP,{amplitude:g}V,"
            f"OFST,{offset:g}V,HLEV,{offset + amplitude / 2:g}V,LLEV,{offset - amplitude / 2:g}V,"
            f"PHSE,{output.phase:g}"
        )

    def _output(self, request: Request) -> _Output:
        if request.channel not in self._outputs:
            raise ScpiError(-114, "Header suffix out of range")
        return self._outputs[request.channel]

    def _text(self, value: float) -> str:
        return f"{value:.6E}" if self._dialect == "rigol" else f"{value:+.15E}"

    def _get(self, name: str, request: Request) -> str:
        return self._text(self._output(request).shown(name))

    def _set(self, name: str, index: int, request: Request) -> None:
        output, value = self._output(request), request.number(index)
        if name == "frequency":
            allowed, value = value >= 1e-6, min(value, self.quirks.highest_frequency_hz)
            self._aligned &= not allowed or value == output.frequency
        elif name == "phase":
            allowed = (-360 if self._dialect == "keysight" else 0) <= value <= 360
        elif name == "amplitude":
            value *= output.gain
            allowed = 0 < value / 2 <= _PEAK_V - abs(output.offset)
        else:
            value *= output.gain
            allowed = abs(value) <= _PEAK_V - output.amplitude / 2
        if not allowed:
            raise ScpiError
        setattr(output, name, value)

    def _apply_square(self, request: Request) -> None:
        output = self._output(request)
        output.square, output.offset = True, 0.0
        names = ("frequency", "amplitude", "offset", "phase")
        for index, name in enumerate(names[: len(request.arguments)]):
            self._set(name, index, request)

    def _set_shape(self, request: Request) -> None:
        self._output(request).square = request.choice(*_SHAPES) == "SQU"

    def _set_load(self, request: Request, index: int, infinite: tuple[str, ...]) -> None:
        ohms = None if request.text(index) in infinite else request.number(index)
        if ohms is not None and ohms < 1:
            raise ScpiError
        if not self.quirks.ignores_load:
            self._output(request).load_ohms = ohms

    def _switch(self, request: Request, on: bool) -> None:
        if on or request.channel != self.quirks.output_stuck_on:
            self._output(request).on = on

    def _align(self, _: Request) -> None:
        self._aligned = True

    def _reset(self, _: Request) -> None:
        self._outputs, self._aligned = {1: _Output(), 2: _Output()}, True

    def _then_drive(self, handler: Handler) -> Handler:
        def handle(request: Request) -> str | bytes | None:
            try:
                return handler(request)
            finally:
                for number, output in self._outputs.items():
                    if (square := self._square(output)) != self._driven[number]:
                        self._driven[number] = square
                        self._terminals.generate(number, square)

        return handle

    def _square(self, output: _Output) -> Square | None:
        """Other shapes are not modelled, and give no pulses."""
        if not (output.on and output.square):
            return None
        phase = output.phase if self._aligned else self._outputs[1].phase
        return Square(
            frequency_hz=output.frequency,
            phase_deg=-phase if self.quirks.larger_phase_lags else phase,
            low_v=output.offset - output.amplitude / 2,
            high_v=output.offset + output.amplitude / 2,
        )
