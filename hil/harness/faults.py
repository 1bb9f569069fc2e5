"""The fault models that every harness has: those of its signals, of its messages, and its own.

c/signals.h and c/messages.h carry them out.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, auto

from hil.harness.actions import Fit, Parameter
from hil.harness.harness import WATCHDOG, Harness, Message, Wire

LONGEST_DELAY = 16384  # In ticks.


class Kind(IntEnum):
    """The C code gets these names. A back end carries out those from WATCHDOG_DEAD on."""

    STUCK = auto()
    INVERTED = auto()
    OFFSET = auto()
    SCALED = auto()
    DRIFTING = auto()
    FROZEN = auto()
    DELAYED = auto()
    NOISY = auto()
    GLITCHING = auto()
    INTERMITTENT = auto()
    BY_FORMULA = auto()
    MESSAGE_CORRUPTED = auto()
    MESSAGE_OVERWRITTEN = auto()
    MESSAGE_REPEATED = auto()
    MESSAGE_DUPLICATED = auto()
    MESSAGE_LOST = auto()
    MESSAGE_DELAYED = auto()
    MESSAGE_REORDERED = auto()
    MESSAGE_INSERTED = auto()
    MESSAGE_REPLAYED = auto()
    MESSAGE_FALSE_IDENTITY = auto()
    MESSAGE_ECHOED = auto()
    WATCHDOG_DEAD = auto()
    STALLED_CYCLE = auto()
    SLOW_CYCLE = auto()
    BIT_FLIP = auto()
    STUCK_BIT = auto()
    CPU_BIT_FLIP = auto()
    CORRUPTED_INSTRUCTION = auto()
    SKIPPED_INSTRUCTION = auto()
    RAM_STUCK_BIT = auto()
    FLASH_BIT_FLIP = auto()
    SKIPPED_FUNCTION = auto()
    WRONG_RETURN = auto()


IN_VARIABLE = (Kind.BIT_FLIP, Kind.STUCK_BIT)
IN_CORE = tuple(kind for kind in Kind if Kind.CPU_BIT_FLIP <= kind <= Kind.FLASH_BIT_FLIP)
TRANSIENT = (Kind.BIT_FLIP, Kind.CPU_BIT_FLIP, Kind.CORRUPTED_INSTRUCTION, Kind.SKIPPED_INSTRUCTION)

Placing = Callable[[int, Sequence[float]], tuple[Sequence[float], str]]
"""From a channel and the drawn values, to the values for the C code and the name of the site."""


@dataclass(frozen=True)
class Fault:
    name: str
    kind: Kind
    summary: str
    parameters: Sequence[Parameter] = ()
    channels: tuple[int, ...] = ()  # Those that can have it. A fault in a shared part has none.
    target: int = 0  # The index of its signal, its message or its formula.
    place: Placing | None = None
    fit: Fit | None = None
    refusal: str = ""  # Why a file cannot name it.


def real(
    name: str, low: float = -math.inf, high: float = math.inf, default: float | None = None
) -> Parameter:
    return Parameter(name, False, {}, low, high, default)


def whole(name: str, low: float, high: float, default: float | None = None) -> Parameter:
    return Parameter(name, True, {}, low, high, default)


def harness_faults(
    harness: Harness, closed: Mapping[str, str], identified: Collection[str]
) -> Iterator[Fault]:
    """`closed` says why a signal can have no fault.

    `identified` has the messages whose `id` reaches the controller.
    """
    for wire in harness.wires.values():
        refusal = wire.name in closed and f"{wire.name} can have no fault: {closed[wire.name]}"
        yield from (replace(fault, refusal=refusal or "") for fault in _of_signal(harness, wire))
    for message in harness.messages.values():
        yield from _of_message(harness, message, message.name in identified)
    for index, (name, table) in enumerate(harness.file.faults.items()):
        key = f"faults.{name}.changes"
        wires = [harness.wire(each, key) for each in table.changes]
        for name_of_wire in table.changes.keys() & closed.keys():
            harness.refuse(key, f"{name_of_wire} can have no fault: {closed[name_of_wire]}")
        if len({wire.channels for wire in wires}) > 1:
            harness.refuse(key, "these signals are in different channels; write a fault for each")
        summary = table.title or f"A formula changes {' and '.join(table.changes)}."
        parameters = list(map(real, table.parameters))
        yield Fault(name, Kind.BY_FORMULA, summary, parameters, wires[0].channels, index)
    if harness.file.watchdog:
        every = tuple(range(harness.channels)) if harness.channels > 1 else ()
        yield Fault(f"{WATCHDOG}-dead", Kind.WATCHDOG_DEAD, "The watchdog never acts.", (), every)


def _delay(harness: Harness) -> Parameter:
    return real("delay_s", 0.0, LONGEST_DELAY * harness.file.tick_s)


def _of_signal(harness: Harness, wire: Wire) -> Iterator[Fault]:
    def fault(kind: Kind, what: str, *parameters: Parameter) -> Fault:
        name = f"{wire.name}-{'noisy' if kind == Kind.GLITCHING else kind.name.lower()}"
        return Fault(name, kind, f"{wire.name} {what}.", parameters, wire.channels, wire.index)

    analogue, share = bool(harness.unit(wire)), real("share", 0.0, 1.0)
    value = real("value") if analogue else whole("value", 0, 1)
    period = real("period_s", harness.file.tick_s)
    yield fault(Kind.STUCK, "is stuck at a value", value)
    yield fault(Kind.FROZEN, "keeps its last value")
    yield fault(Kind.DELAYED, "comes late", _delay(harness))
    yield fault(Kind.INTERMITTENT, "has a value for a share of each period", value, period, share)
    if analogue:
        yield fault(Kind.OFFSET, "is too high or too low", real("by"))
        yield fault(Kind.SCALED, "is multiplied by a factor", real("factor"))
        yield fault(Kind.DRIFTING, "drifts away from its true value", real("per_s"))
        yield fault(Kind.NOISY, "has uniform noise", real("amplitude", 0.0))
    else:
        yield fault(Kind.INVERTED, "has the opposite level")
        yield fault(Kind.GLITCHING, "has the opposite level in a share of the ticks", share)


def _of_message(harness: Harness, message: Message, identified: bool) -> Iterator[Fault]:
    def fault(kind: Kind, what: str, *parameters: Parameter) -> Fault:
        name = f"{message.name}-{kind.name.removeprefix('MESSAGE_').lower().replace('_', '-')}"
        every = [real("share", 0.0, 1.0, default=1.0), *parameters]
        return Fault(name, kind, f"{message.name} {what}.", every, message.channels, message.index)

    length = message.table.length
    flipped = whole("bits", 1, 8 * length, default=1), whole("first_bit", -1, 8 * length - 1, -1)
    written = whole("byte", 0, length - 1), whole("value", 0, 255)
    yield fault(Kind.MESSAGE_CORRUPTED, "has inverted bits", *flipped)
    yield fault(Kind.MESSAGE_OVERWRITTEN, "has one byte stuck at a value", *written)
    yield fault(Kind.MESSAGE_REPEATED, "is replaced by the message before it")
    yield fault(Kind.MESSAGE_DUPLICATED, "arrives twice")
    yield fault(Kind.MESSAGE_LOST, "is lost")
    yield fault(Kind.MESSAGE_DELAYED, "arrives late", _delay(harness))
    yield fault(Kind.MESSAGE_REORDERED, "arrives after the message that follows it")
    yield fault(Kind.MESSAGE_INSERTED, "is followed by a message of random bytes")
    yield fault(Kind.MESSAGE_REPLAYED, "is followed by the last message from before the fault")
    if identified:
        yield fault(Kind.MESSAGE_FALSE_IDENTITY, "is sent under another id", whole("id", 0, 2**53))
    if message.table.between_channels:
        yield fault(Kind.MESSAGE_ECHOED, "returns to its sender, and reaches no other channel")
