"""A switch unit with independent relays. A channel's number is its coil on the terminals."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from hil.virtual.scpi import Handler, Request, ScpiError, ScpiServer
from hil.virtual.terminals import Terminals

_IDENTITIES = {
    "keysight": "Agilent Technologies,34972A,VIRTUAL,1.17-1.12-02-02",
    "keithley": "KEITHLEY INSTRUMENTS,MODEL DAQ6510,VIRTUAL,1.7.12b",
}
DIALECTS = tuple(_IDENTITIES)


@dataclass(frozen=True)
class Quirks:
    silent: bool = False
    closes_next_channel: bool = False  # In place of the one that was named.
    stuck_closed: int | None = None  # Once closed, this channel ignores every command to open.
    one_at_a_time: bool = False  # ROUT:CLOS opens all others, as on a multiplexer.


class VirtualSwitch(ScpiServer):
    def __init__(
        self,
        terminals: Terminals,
        dialect: str,
        channels: Iterable[int],
        quirks: Quirks = Quirks(),
    ) -> None:
        self.quirks = quirks  # May be changed.
        self._terminals = terminals
        self._closed = dict.fromkeys(sorted(channels), False)
        commands: dict[str, Handler] = {
            "ROUTe:CLOSe": partial(self._close_channels, False),
            "ROUTe:OPEN": self._open_channels,
            "ROUTe:OPEN:ALL": lambda _: self._move(self._closed, False),
            "*RST": lambda _: self._move(self._closed, False),
        }
        if dialect == "keysight":
            self.no_error = '+0,"No error"'
            commands["ROUTe:CLOSe?"] = self._flags
        else:
            commands["ROUTe[:MULTiple]:CLOSe?"] = self._closed_list
            commands["ROUTe:MULTiple:CLOSe"] = partial(self._close_channels, True)
            commands["ROUTe:MULTiple:OPEN"] = self._open_channels
        super().__init__(_IDENTITIES[dialect], commands, quirks.silent)

    def _named(self, request: Request) -> list[int]:
        if not (inside := re.fullmatch(r"\(@(.+)\)", request.text())):
            raise ScpiError(-102, "Syntax error")
        named = []
        for item in inside[1].split(","):
            ends = [int(end) if end.strip().isdecimal() else -1 for end in item.split(":")]
            if len(ends) > 2 or not all(end in self._closed for end in ends):
                raise ScpiError(-222, "Channel number out of range")
            named += [number for number in self._closed if ends[0] <= number <= ends[-1]]
        return named

    def _close_channels(self, multiple: bool, request: Request) -> None:
        named = self._named(request)
        if self.quirks.closes_next_channel:
            numbers = list(self._closed)
            named = [numbers[(numbers.index(number) + 1) % len(numbers)] for number in named]
        if self.quirks.one_at_a_time and not multiple:
            self._move(set(self._closed) - set(named), False)
        self._move(named, True)

    def _open_channels(self, request: Request) -> None:
        self._move(self._named(request), False)

    def _move(self, channels: Iterable[int], closed: bool) -> None:
        for number in channels:
            if self._closed[number] != closed and (closed or number != self.quirks.stuck_closed):
                self._closed[number] = closed
                self._terminals.switch_coil(number, closed)

    def _flags(self, request: Request) -> str:
        return ",".join("01"[self._closed[number]] for number in self._named(request))

    def _closed_list(self, _: Request) -> str:
        return f"(@{','.join(str(number) for number, on in self._closed.items() if on)})"
