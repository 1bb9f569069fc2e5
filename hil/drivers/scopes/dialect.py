"""What a maker's command set must provide, and the arithmetic that they all share."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import count
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from hil.drivers.scpi.transport import Connection, ScpiSettings, parse_number
from hil.roles import Samples, ScopeChannel, Shot

# Scopes print their settings with few digits, so a value read back may be off by this share.
ROUNDING = 1e-6
# The time base for reading a level: ten divisions are one period of the mains.
LEVEL_SCALE_S = 0.002
# Of the converter, in swings of the signal. We ask for 4 at most, and at 100 a swing is 2 codes.
_WIDEST_RANGE = 100


class ScopeSettings(ScpiSettings):
    # The sign of the TRDL that moves a Siglent's trigger left. With 0 it stays in the centre.
    siglent_delay_sign: Literal[-1, 0, 1] = -1


class State(Enum):
    STOPPED = "stopped"
    READY = "waiting for a trigger"
    BUSY = "recording"  # Before it is ready, or after the trigger.


@dataclass(frozen=True)
class Window:
    """What the scope is set to record. Times count from the trigger."""

    start_s: float
    end_s: float
    interval_s: float | None  # None if the scope tells only after the shot.


@dataclass(frozen=True)
class Trace:
    samples: Samples  # NaN where the scope has no data.
    clipped: int  # Samples at either end of the converter's range.


class Dialect(ABC):
    makers: ClassVar[tuple[str, ...]]
    models: ClassVar[str]  # A pattern for the model, in capitals with no spaces.
    family: ClassVar[str]  # For messages.
    misplaced_remedy: ClassVar[str] = ""
    offset_sign: ClassVar[int] = 1  # -1 if the offset is minus the voltage at the centre.

    def __init__(self, scpi: Connection, settings: ScopeSettings) -> None:
        self.scpi = scpi
        self.settings = settings
        # All four makers end a model's number with its count of channels.
        self.channels = int(re.findall(r"\d+", scpi.identity.model)[0][-1])

    @abstractmethod
    def run_freely(self, shown: Collection[int]) -> None:
        """Forget old errors, show only these channels, and sweep without a trigger."""

    def set_vertical(
        self, channel: ScopeChannel, scale_v: float, centre_v: float
    ) -> tuple[float, float]:
        """Returns the volts a division and the centre that were taken, at the probe's tip."""
        name, sign = f":CHAN{channel.number}", self.offset_sign  # As Keysight and Rigol spell it.
        self.send(f"{name}:PROB {channel.probe:g}", f"{name}:COUP DC", f"{name}:INV 0")
        self.send(f"{name}:SCAL {scale_v:g}", f"{name}:OFFS {sign * centre_v:g}")
        return self.value(f"{name}:SCAL?"), sign * self.value(f"{name}:OFFS?")

    @abstractmethod
    def set_time(self, shot: Shot) -> Window:
        """Returns what was taken, which may fall short of the shot."""

    @abstractmethod
    def set_trigger(self, channel: ScopeChannel, level_v: float, rising: bool) -> None: ...

    @abstractmethod
    def stop(self) -> None: ...

    @abstractmethod
    def start_single(self) -> None: ...

    @abstractmethod
    def state(self) -> State: ...

    @abstractmethod
    def has_new_capture(self) -> bool:
        """False if the scope was stopped by something other than the end of its record."""

    @abstractmethod
    def read(self, channel: ScopeChannel, shot: Shot) -> Trace: ...

    @abstractmethod
    def start_mean(self, channel: ScopeChannel) -> None: ...

    @abstractmethod
    def mean_v(self, channel: ScopeChannel) -> float: ...

    def check_errors(self, doing: str) -> None:
        self.scpi.check_errors(doing)

    def send(self, *commands: str) -> None:
        # One to a line, because not every model takes `;`.
        for command in commands:
            self.scpi.write(command)

    def value(self, query: str) -> float:
        """A setting, which unlike a measurement is never missing."""
        return self.values(query, 1)[0]

    def values(self, query: str, fields: int) -> list[float]:
        reply = self.scpi.query(query)
        try:
            values = [self.parse(field) for field in reply.split(",")]
        except ValueError:
            values = []
        if len(values) != fields or not all(map(math.isfinite, values)):
            raise self.scpi.error(f"answered {reply[:160]!r} to {query}; restart the scope")
        return values

    def rate_hz(self, query: str) -> float:
        if (rate_hz := self.value(query)) <= 0:
            raise self.scpi.error("gives a sample rate of 0; restart the scope")
        return rate_hz

    def parse(self, text: str) -> float:
        return parse_number(text)

    def to_volts(
        self, channel: ScopeChannel, codes: NDArray[np.integer], step_v: float, zero_v: float
    ) -> NDArray[np.float32]:
        """With a wrong scale, a signal would seem to stay at one level, such as "relay open"."""
        if not codes.size:  # An empty record has an error of its own.
            return np.zeros(0, np.float32)
        limits = np.iinfo(codes.dtype)
        bottom_v, top_v = zero_v + limits.min * step_v, zero_v + limits.max * step_v
        low_v, high_v = sorted((channel.low_v, channel.high_v))
        widest_v = _WIDEST_RANGE * (high_v - low_v)
        if not (bottom_v <= low_v and high_v <= top_v <= bottom_v + widest_v):
            raise self.scpi.error(
                f"scales channel {channel.number}'s record from {bottom_v:.3g} V to {top_v:.3g} V, "
                f"which does not suit its levels of {low_v:g} V and {high_v:g} V; leave the "
                "scope's keys alone during a run, or restart it"
            )
        volts = codes.astype(np.float32)
        volts *= step_v
        volts += zero_v
        return volts

    def check_length(self, got: int, announced: float) -> None:
        # An empty record has an error of its own.
        if got and got != announced:
            raise self.scpi.error(
                f"sent {got:,} of the record's {announced:,.0f} points; restart the scope"
            )


def steps_from(least: float, mantissas: tuple[float, ...] = (1, 2, 5)) -> Iterator[float]:
    """The positions of a knob, from the first that reaches `least`."""
    for exponent in count(math.floor(math.log10(least))):
        for mantissa in mantissas:
            if (step := float(f"{mantissa}e{exponent}")) >= least * (1 - ROUNDING):
                yield step


def padded(shot: Shot) -> tuple[float, float]:
    """The time before the trigger and the whole span, with room for the scope's rounding."""
    span_s = shot.before_s + shot.after_s
    room_s = 0.002 * span_s + 2 * shot.interval_s
    return shot.before_s + room_s, span_s + 2 * room_s


def fine_enough(interval_s: float, shot: Shot) -> bool:
    return 0 < interval_s <= shot.interval_s * (1 + ROUNDING)


def count_outside(codes: NDArray[np.integer], lowest: int, highest: int) -> int:
    return int(np.count_nonzero(codes < lowest) + np.count_nonzero(codes > highest))
