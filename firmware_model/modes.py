"""One transition table, run as a `transitions` machine, laid out as an array, or drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from transitions import Machine


@dataclass(frozen=True)
class Transition:
    event: IntEnum
    sources: tuple[IntEnum, ...]
    target: IntEnum


class ModeMachine:
    """A `transitions` machine that keeps its state in the `mode` field of a controller's memory.

    The mode is therefore as open to corruption as any other variable, and copies of a system can
    share the machine. The first row of the table starts from the mode at power-up.
    """

    def __init__(self, table: Sequence[Transition]) -> None:
        self.table = tuple(table)
        self._modes = type(table[0].target)
        self._events = type(table[0].event)
        self._mode_of: dict[int, IntEnum] = {mode: mode for mode in self._modes}
        self._machine = Machine(
            model=None,
            states=self._modes,
            initial=table[0].sources[0],
            auto_transitions=False,
            model_attribute="mode",
        )
        # By event and mode. Most events are ignored, and that is slow to learn from the machine.
        self._triggers: dict[int, dict[int, Any]] = {event: {} for event in self._events}
        for row in table:
            self._machine.add_transition(row.event.name, list(row.sources), row.target)
            trigger = self._machine.events[row.event.name].trigger
            self._triggers[row.event] |= dict.fromkeys(row.sources, trigger)

    def trigger(self, memory: Any, event: int) -> None:
        memory.mode = self._mode_of[memory.mode]
        if trigger := self._triggers[event].get(memory.mode):
            trigger(memory)

    def as_array(self) -> list[list[int]]:
        """The next mode, by mode and event, for the compiled engine."""
        rows = [[mode] * (max(self._events) + 1) for mode in range(max(self._modes) + 1)]
        for row in self.table:
            for source in row.sources:
                rows[source][row.event] = int(row.target)
        return rows


def fire(machine: ModeMachine, memory: Any, event: int) -> None:
    """Offer an event to the machine. An event that the mode has no row for is ignored."""
    machine.trigger(memory, event)


def fire_from_array(table: Any, memory: Any, event: int) -> None:
    """What `fire` becomes in the compiled engine."""
    memory.mode = table[memory.mode, event]


def diagram(table: Sequence[Transition]) -> str:
    """The table as a Mermaid state diagram."""
    lines = ["stateDiagram-v2", f"    [*] --> {table[0].sources[0].name}"]
    for row in table:
        event = row.event.name.lower().replace("_", " ")
        lines += [f"    {source.name} --> {row.target.name}: {event}" for source in row.sources]
    return "\n".join(lines)
