"""A three-output Rigol DP832. One of its outputs feeds the board."""

from dataclasses import dataclass
from functools import partial

from hil.virtual.scpi import Handler, Request, ScpiError, ScpiServer
from hil.virtual.terminals import Terminals

_MOST_VOLTS = (32.0, 32.0, 5.3)
_MOST_AMPS = 3.2


@dataclass(frozen=True)
class Quirks:
    silent: bool = False
    reading: str | None = None  # Answers every voltage measurement, as "9.9E37" or "NAN" might.
    load_ohms: float = 240.0  # A low one runs into the current limit.
    stuck_on: bool = False  # Once on, an output ignores every command to go off.


@dataclass
class _Output:
    most_volts: float
    on: bool = False
    volts: float = 0.0
    amps: float = 3.0


class VirtualSupply(ScpiServer):
    def __init__(self, terminals: Terminals, quirks: Quirks = Quirks(), wired: int = 1) -> None:
        """`wired` is the output that feeds the board. All three power up off."""
        self.quirks = quirks  # May be changed.
        self._terminals, self._wired = terminals, wired
        self._outputs = {number: _Output(most) for number, most in enumerate(_MOST_VOLTS, 1)}
        self._selected = 1
        self._supplied_v = 0.0
        terminals.supply(0.0)
        commands: dict[str, Handler] = {
            "INSTrument:NSELect": lambda request: self._select(request.number()),
            "INSTrument:NSELect?": lambda _: str(self._selected),
            "APPLy": self._apply,
            "[SOURce]:VOLTage": partial(self._set, "volts", 0),
            "[SOURce]:VOLTage?": lambda _: f"{self._output.volts:.3f}",
            "[SOURce]:CURRent": partial(self._set, "amps", 0),
            "[SOURce]:CURRent?": lambda _: f"{self._output.amps:.3f}",
            "OUTPut[:STATe]": self._switch,
            "OUTPut[:STATe]?": lambda _: "ON" if self._output.on else "OFF",
            "MEASure[:VOLTage]?": self._measure_volts,
            "MEASure:CURRent?": self._measure_amps,
        }
        super().__init__("RIGOL TECHNOLOGIES,DP832,VIRTUAL,00.01.16", commands, quirks.silent)

    @property
    def _output(self) -> _Output:
        return self._outputs[self._selected]

    def _select(self, number: float) -> None:
        if number not in self._outputs:
            raise ScpiError
        self._selected = int(number)

    def _apply(self, request: Request) -> None:
        self._select(int(request.choice("CH1", "CH2", "CH3")[2]))
        for index, name in enumerate(("volts", "amps")[: len(request.arguments) - 1], 1):
            self._set(name, index, request)

    def _set(self, name: str, index: int, request: Request) -> None:
        value = request.number(index)
        if not 0 <= value <= (self._output.most_volts if name == "volts" else _MOST_AMPS):
            raise ScpiError
        setattr(self._output, name, value)
        self._drive()

    def _switch(self, request: Request) -> None:
        self._output.on = request.flag() or (self._output.on and self.quirks.stuck_on)
        self._drive()

    def _measure_volts(self, _: Request) -> str:
        return self.quirks.reading or f"{self._volts(self._selected):.4f}"

    def _measure_amps(self, _: Request) -> str:
        loaded = self._selected == self._wired
        return f"{self._volts(self._selected) / self.quirks.load_ohms if loaded else 0:.4f}"

    def _volts(self, number: int) -> float:
        output = self._outputs[number]
        limited_v = output.amps * self.quirks.load_ohms if number == self._wired else output.volts
        return min(output.volts, limited_v) if output.on else 0.0

    def _drive(self) -> None:
        if (volts := self._volts(self._wired)) != self._supplied_v:
            self._supplied_v = volts
            self._terminals.supply(volts)
