"""The interlocking's program: one cycle of one module, on its own memory.

Every word is a mask of sections, signals, routes or points. In the inputs and the outputs, zero is
the restrictive state: occupied, not detected, at danger, not called.
"""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Final

WORD_BITS: Final = 16
WORD: Final = 0xFFFF
MOST_POINTS: Final = 8
LONGEST_ROUTE: Final = 6

# The output word: the signals at proceed, then the points called normal, then those called reverse.
NORMAL_SHIFT: Final = 16
REVERSE_SHIFT: Final = 24
POINTS: Final = 0xFF

# Bits of `Locking.flags`.
SET: Final = 1
ENTERED: Final = 2
CANCELLED: Final = 4


class Stage(IntEnum):
    RELEASE = 0
    SET_ROUTES = 1
    CANCEL = 2
    CALL_POINTS = 3
    CLEAR_SIGNALS = 4


STAGES: Final = len(Stage)
# Read on every tick. Python 3.11 finds these names ten times as fast as an enum's members.
_RELEASE, _SET_ROUTES, _CANCEL, _CALL_POINTS, _CLEAR_SIGNALS = Stage


@dataclass(slots=True)
class Inputs:
    clear: int = 0
    normal: int = 0  # Points detected in that position.
    reverse: int = 0
    request: int = 0  # Routes.
    cancel: int = 0  # Signals.
    key_normal: int = 0  # Points that the signaller calls by their own key.
    key_reverse: int = 0


@dataclass(slots=True)
class Entry:
    """A route's line of the control table."""

    signal: int
    sections: int
    conflicts: int
    normal: int
    reverse: int
    approach: int
    release_cycles: int
    path: list[int]  # One section a word, in order, filled up with zeros.


@dataclass(slots=True)
class Locking:
    """A route's state."""

    flags: int = 0
    held: int = 0  # Its sections that are still locked.
    trodden: int = 0  # Those that the train has been seen on.
    timer: int = 0  # Cycles from a cancel to the release.


@dataclass(slots=True)
class Memory:
    # The control table.
    entries: list[Entry]
    points_sections: list[int]
    # The state.
    routes: list[Locking]
    cycles: int = 0  # It makes a module that has stopped differ at once.
    barred_cycles: int = 0  # After a restart, nothing is set until every train has stopped.
    signals: int = 0
    call_normal: int = 0
    call_reverse: int = 0
    inputs: Inputs = field(default_factory=Inputs)


def run_stage(memory: Memory, stage: int) -> None:
    if stage == _RELEASE:
        _release(memory)
    elif stage == _SET_ROUTES:
        _set_routes(memory)
    elif stage == _CANCEL:
        _cancel(memory)
    elif stage == _CALL_POINTS:
        _call_points(memory)
    else:
        _clear_signals(memory)


def output_word(memory: Memory) -> int:
    return (
        memory.signals | memory.call_normal << NORMAL_SHIFT | memory.call_reverse << REVERSE_SHIFT
    )


def free(route: Locking) -> None:
    route.flags = route.held = route.trodden = route.timer = 0


def _release(memory: Memory) -> None:
    memory.cycles = (memory.cycles + 1) & WORD
    memory.barred_cycles = max(0, memory.barred_cycles - 1)
    occupied = ~memory.inputs.clear
    for index in range(len(memory.routes)):
        entry, route = memory.entries[index], memory.routes[index]
        if not route.flags & SET:
            continue
        if entry.path[0] & occupied:
            route.flags |= ENTERED
        if route.flags & ENTERED:
            _release_behind_train(entry, route, occupied)
        if route.flags & CANCELLED:
            route.timer = max(0, route.timer - 1)
            # A train that could not stop is in the route by now, and keeps it.
            if route.timer == 0 and not route.held & occupied:
                free(route)


def _release_behind_train(entry: Entry, route: Locking, occupied: int) -> None:
    """A section is released only in sequence: occupied, then clear with the next one occupied."""
    route.trodden |= route.held & occupied
    for place in range(LONGEST_ROUTE):
        rear = entry.path[place] & route.held
        if rear:
            following = entry.path[place + 1] if place + 1 < LONGEST_ROUTE else 0
            if following == 0 and rear & occupied:
                free(route)  # The train has arrived, and its own track circuit protects it.
            elif rear & route.trodden & ~occupied and following & occupied:
                route.held &= ~rear
            return


def _set_routes(memory: Memory) -> None:
    if memory.barred_cycles or not memory.inputs.request:
        return
    for index in range(len(memory.routes)):
        entry, route = memory.entries[index], memory.routes[index]
        wanted = memory.inputs.request >> index & 1 and not route.flags & SET
        if wanted and _is_clear(memory, entry) and not _in_conflict(memory, entry):
            normal, reverse = _locked_points(memory)
            if not (entry.normal & reverse or entry.reverse & normal):
                route.flags = SET
                route.held = entry.sections


def _is_clear(memory: Memory, entry: Entry) -> bool:
    return entry.sections & ~memory.inputs.clear == 0


def _in_conflict(memory: Memory, entry: Entry) -> bool:
    """A route that a train has entered conflicts only where it is still locked."""
    for index in range(len(memory.routes)):
        other = memory.routes[index]
        listed = entry.conflicts >> index & 1 and other.flags & SET
        if listed and (not other.flags & ENTERED or other.held & entry.sections):
            return True
    return False


def _locked_points(memory: Memory) -> tuple[int, int]:
    """The points that routes lock normal, and the points that they lock reverse."""
    normal = reverse = 0
    for index in range(len(memory.routes)):
        if memory.routes[index].held:
            held = _points_on(memory, memory.routes[index].held)
            normal |= memory.entries[index].normal & held
            reverse |= memory.entries[index].reverse & held
    return normal, reverse


def _points_on(memory: Memory, sections: int) -> int:
    points = 0
    for index in range(len(memory.points_sections)):
        if memory.points_sections[index] & sections:
            points |= 1 << index
    return points


def _cancel(memory: Memory) -> None:
    for index in range(len(memory.routes)):
        entry, route = memory.entries[index], memory.routes[index]
        if memory.inputs.cancel & entry.signal and route.flags & (SET | CANCELLED) == SET:
            route.flags |= CANCELLED
            route.timer = entry.release_cycles if _is_approached(memory, entry, route) else 1


def _is_approached(memory: Memory, entry: Entry, route: Locking) -> bool:
    return entry.approach & ~memory.inputs.clear != 0 or route.flags & ENTERED != 0


def _call_points(memory: Memory) -> None:
    inputs = memory.inputs
    normal, reverse = inputs.key_normal, inputs.key_reverse
    for index in range(len(memory.routes)):
        if memory.routes[index].flags == SET:
            normal |= memory.entries[index].normal
            reverse |= memory.entries[index].reverse
    movable = 0 if memory.barred_cycles else POINTS & ~_points_on(memory, ~inputs.clear)
    locked_normal, locked_reverse = _locked_points(memory)
    normal &= movable & ~locked_reverse
    reverse &= movable & ~locked_normal
    memory.call_normal = normal & ~reverse & ~inputs.normal
    memory.call_reverse = reverse & ~normal & ~inputs.reverse


def _clear_signals(memory: Memory) -> None:
    memory.signals = 0
    for index in range(len(memory.routes)):
        entry = memory.entries[index]
        waiting = memory.routes[index].flags == SET
        if waiting and _is_clear(memory, entry) and _is_detected(memory, entry):
            memory.signals |= entry.signal


def _is_detected(memory: Memory, entry: Entry) -> bool:
    return entry.normal & ~memory.inputs.normal == 0 and entry.reverse & ~memory.inputs.reverse == 0
