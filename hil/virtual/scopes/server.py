"""What the dialects' command tables are built from."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hil.virtual.scopes.front_end import CHANNELS, FrontEnd, Input, Quirks, Sweep
from hil.virtual.scpi import Handler, Request, ScpiError, ScpiServer
from hil.virtual.terminals import Terminals

Commands = dict[str, Handler]
_PROBES = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)


class ScopeServer(ScpiServer, ABC):
    identity: ClassVar[str]
    number_format: ClassVar[str]
    block_ending: ClassVar[bytes] = b"\n"
    most_scale_v: ClassVar[float] = 10.0  # A division, at the input.

    def __init__(self, terminals: Terminals, quirks: Quirks, seed: int) -> None:
        self.scope = FrontEnd(terminals, quirks, seed, self.sweep)
        self.scale_s = 1e-3
        self.centre_s = 0.0  # The middle of the screen, from the trigger.
        self.source = 1  # Of a transfer.
        super().__init__(quirks.identity or self.identity, self.commands(), quirks.silent)

    @abstractmethod
    def commands(self) -> Commands:
        """This make's commands, by pattern."""

    @abstractmethod
    def sweep(self) -> Sweep:
        """What a shot would record with the present settings."""

    def setting(
        self, pattern: str, get: Callable[[Request], float], put: Callable[[Request], None]
    ) -> Commands:
        return {pattern: put, f"{pattern}?": lambda r: self.number_format.format(get(r))}

    def input(self, request: Request) -> Input:
        if request.channel not in CHANNELS:
            raise ScpiError(-114, "Header suffix out of range")
        return self.scope.inputs[request.channel]

    def vertical(self, shown: str, scale: str, offset: str, sign: int) -> Commands:
        """`sign` is 1 where the offset is the voltage at the screen's middle, else -1."""

        def show(request: Request) -> None:
            self.input(request).shown = request.flag()

        def set_scale(request: Request) -> None:
            each = self.input(request)
            most_v = self.most_scale_v * each.probe
            each.scale_v = within(request.number(), 1e-3 * each.probe, most_v)

        def set_offset(request: Request) -> None:
            each = self.input(request)
            most_v = (100 if each.scale_v / each.probe >= 0.5 else 2) * each.probe
            each.centre_v = sign * within(request.number(), -most_v, most_v)

        return {
            shown: show,
            f"{shown}?": lambda r: str(int(self.input(r).shown)),
            **self.setting(scale, lambda r: self.input(r).scale_v, set_scale),
            **self.setting(offset, lambda r: sign * self.input(r).centre_v, set_offset),
        }

    def probe(self, pattern: str) -> Commands:
        def put(request: Request) -> None:
            each, ratio = self.input(request), request.number()
            if ratio not in _PROBES:
                raise ScpiError
            each.scale_v *= ratio / each.probe
            each.centre_v *= ratio / each.probe
            each.probe = ratio

        return self.setting(pattern, lambda r: self.input(r).probe, put)

    def keysight_and_rigol(self, offset_sign: int) -> Commands:
        """The commands that these two makers spell alike."""
        return {
            **self.vertical("CHANnel#:DISPlay", "CHANnel#:SCALe", "CHANnel#:OFFSet", offset_sign),
            **self.probe("CHANnel#:PROBe"),
            "CHANnel#:COUPling": only("DC"),
            "CHANnel#:INVert": only("OFF", "0"),
            "TIMebase:MODE": only("MAIN"),
            "ACQuire:TYPE": only("NORMal"),
            "TRIGger:MODE": only("EDGE"),
            "TRIGger:SWEep": self.set_sweep_mode,
            "RUN": lambda _: self.scope.run(),
            "STOP": lambda _: self.scope.stop(),
            "WAVeform:SOURce": self.set_source,
            "WAVeform:FORMat": only("BYTE"),
        }

    def recorded(self) -> tuple[Sweep, Input]:
        """The capture's time base, and the source's settings in it. With none, an empty sweep."""
        if capture := self.scope.capture():
            return capture.sweep, capture.inputs[self.source]
        return Sweep(0, 0, 0), self.scope.inputs[self.source]

    def set_source(self, request: Request) -> None:
        self.source = channel_in(request.text())

    def set_trigger_source(self, request: Request) -> None:
        self.scope.source = channel_in(request.text())

    def set_trigger_level(self, request: Request) -> None:
        self.scope.level_v = request.number()

    def set_slope(self, request: Request) -> None:
        self.scope.rising = request.choice("POSitive", "NEGative") == "POS"

    def set_sweep_mode(self, request: Request) -> None:
        self.scope.auto = request.choice("AUTO", "NORMal") == "AUTO"

    def block(self, codes: NDArray[np.integer], digits: int | None = None) -> bytes:
        quirks = self.scope.quirks
        data = codes[: codes.size // 2 if quirks.short_block else None].tobytes()
        size = str(len(data)).zfill(digits or 1)
        ending = self.block_ending if quirks.block_ending is None else quirks.block_ending
        return b"".join((f"#{len(size)}{size}".encode(), data, ending))


def only(*keywords: str) -> Handler:
    """For a setting of which one value is modelled. Any other is an error, never ignored."""

    def handle(request: Request) -> None:
        request.choice(*keywords)

    return handle


def channel_in(name: str) -> int:
    if found := re.fullmatch(r"(?:C|CH|CHAN|CHANNEL)([1-4])", name):
        return int(found[1])
    raise ScpiError(-224, "Illegal parameter value")


def within(value: float, least: float, most: float) -> float:
    """Scopes take the nearest value that they have, and say nothing."""
    return min(max(value, least), most)
