"""The relay cards of a Keysight or Keithley switch unit, as the fault inserter."""

import re
from collections.abc import Iterable
from typing import Annotated

from pydantic import Field, field_validator

from hil.drivers.scpi.transport import ScpiDriver, ScpiSettings
from hil.roles import Context
from silbench_base.errors import InputError, RigError

_KEYSIGHT = re.compile(r"(KEYSIGHT|AGILENT|HEWLETT)[^,]*,(349[78]\d|DAQ97\d)")
_KEITHLEY = re.compile(r"KEITHLEY[^,]*,(MODEL )?(27\d\d|DAQ6510)")
_LIST = re.compile(r"\(@((?:\d{1,9}+(?::\d{1,9}+)?(?:,|(?=\))))*)\)")


class ScpiSwitch(ScpiDriver):
    """A coil is the unit's own channel number, such as 101. Connecting opens every one."""

    class Settings(ScpiSettings):
        channels: tuple[Annotated[int, Field(ge=100, le=9999)], ...] = Field(min_length=1)
        # Keithley's ROUT:MULT commands, for a card on which closing one channel opens the last.
        multiple: bool = False

        @field_validator("channels")
        @classmethod
        def _check_distinct(cls, channels: tuple[int, ...]) -> tuple[int, ...]:
            if len(set(channels)) < len(channels):
                raise ValueError("a channel is listed twice; list each once")
            return channels

    def __init__(self, settings: Settings, context: Context) -> None:
        self._channels = settings.channels
        self._closed: set[int] = set()
        super().__init__(settings, context)
        with self._scpi.closed_on_failure():
            self._keithley = bool(_KEITHLEY.match(self.identity.upper()))
            if not (self._keithley or _KEYSIGHT.match(self.identity.upper())):
                raise self._scpi.error(
                    f"{self.identity!r} is not a Keysight or Keithley switch unit; check `resource`"
                )
            self._route = ":ROUT:MULT" if settings.multiple and self._keithley else ":ROUT"
            # A channel that does not exist would make the read-back time out, with no reason.
            self._scpi.write("*CLS")
            self._scpi.write(f"{self._route}:OPEN {_listed(self._channels)}")
            self._scpi.check_errors(f"opening the channels {_listed(self._channels)}")
            self.release_all()

    def switch(self, coil: int, on: bool) -> None:
        if coil not in self._channels:
            raise InputError(
                f"{self._scpi.address}: channel {coil} is not among `channels`, "
                f"{_listed(self._channels)}; add it there, or correct the coil"
            )
        self._closed = self._closed | {coil} if on else self._closed - {coil}
        self._scpi.write(f"{self._route}:{'CLOS' if on else 'OPEN'} {_listed([coil])}")
        self._read_back()

    def release_all(self) -> None:
        self._closed = set()
        # Not every Keysight unit has OPEN:ALL.
        everything = ":ALL" if self._keithley else f" {_listed(self._channels)}"
        self._scpi.write(f":ROUT:OPEN{everything}")
        self._read_back()

    def keep_alive(self) -> None:
        """These units have no watchdog: a closed relay stays closed until it is told to open."""

    def _read_back(self) -> None:
        closed = self._ask_keithley() if self._keithley else self._ask_keysight()
        if closed != self._closed:
            raise self._scpi.error(
                f"the closed channels read back as {_listed(sorted(closed))}, not "
                f"{_listed(sorted(self._closed))}; check that the card's relays switch "
                "independently, and that no other program is using the unit"
            )

    def _ask_keysight(self) -> set[int]:
        reply = self._scpi.query(f":ROUT:CLOS? {_listed(self._channels)}")
        flags = [flag.strip(" +") for flag in reply.split(",")]
        if len(flags) != len(self._channels) or not set(flags) <= {"0", "1"}:
            raise self._not_understood(reply)
        return {number for number, flag in zip(self._channels, flags, strict=True) if flag == "1"}

    def _ask_keithley(self) -> set[int]:
        reply = self._scpi.query(f"{self._route}:CLOS?")
        if not (found := _LIST.fullmatch(reply.replace(" ", ""))):
            raise self._not_understood(reply)
        spans = re.findall(r"(\d+)(?::(\d+))?", found[1])
        return {
            number
            for number in self._channels
            if any(int(first) <= number <= int(last or first) for first, last in spans)
        }

    def _not_understood(self, reply: str) -> RigError:
        return self._scpi.error(
            f"answered {reply[:80]!r} when asked which channels are closed; check that the "
            "model is a supported one"
        )


def _listed(channels: Iterable[int]) -> str:
    return f"(@{','.join(map(str, channels))})"
