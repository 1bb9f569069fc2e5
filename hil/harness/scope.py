"""What the names in a harness's formulas mean, and which signals each formula depends on."""

import ast
from collections import defaultdict
from collections.abc import Mapping

from hil.harness.formulas import (
    FUNCTIONS,
    Functions,
    expression,
    literal,
    located,
    name_and_index,
    to_c,
)
from hil.harness.harness import Harness, Wire
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown

# What may use a signal, besides another signal.
CONTROLLER = "(controller)"
BOARD = "(board)"  # The watchdog, the reports, and whether a message is sent.
# These two get an input as it truly is. Every other user gets it after its faults.
PLANT, JUDGE = "(plant)", "(judge)"


class Scope:
    def __init__(self, harness: Harness) -> None:
        self.harness = harness
        self.uses: dict[str, set[str]] = defaultdict(set)
        self.places: list[str] = []  # Where a value may turn out wrong. The C code gives an index.
        file = harness.file
        self._names = {name: literal(value) for name, value in file.constants.items()}
        self._names |= {name: f"w.point[{n}]" for n, name in enumerate(file.operating_point)}
        self._names |= {"tick_s": "TICK_S", "time_s": "(w.ticks * TICK_S)"}

    def place(self, where: str) -> int:
        self.places.append(where)
        return len(self.places) - 1

    def formula(
        self,
        text: str,
        key: str,
        user: str,
        channel: int | None = None,
        local: Mapping[str, str] | None = None,
        functions: Functions = FUNCTIONS,
    ) -> str:
        """A formula of the harness file in C. `local` has the names that only it may use."""
        with located(f"{self.harness.source}: {key}"):
            return to_c(
                expression(text), lambda node: self.resolve(node, user, channel, local), functions
            )

    def resolve(
        self, node: ast.expr, user: str, channel: int | None, local: Mapping[str, str] | None = None
    ) -> str:
        name, index = name_and_index(node)
        names = self._names | dict(local or {})
        if channel is not None or self.harness.channels == 1:
            names["channel"] = literal((channel or 0) + 1)
        if user != CONTROLLER:
            names["demand_run"] = "(double)probe.judging"
        if name in names and index is None:
            return names[name]
        if name not in self.harness.wires:
            raise InputError(unknown("name", name, [*self.harness.wires, *names]))
        wire = self.harness.wires[name]
        self.uses[user].add(name)
        before_faults = name == user or (wire.is_input and user in (PLANT, JUDGE))
        column = self._column(wire, channel if index is None else index - 1)
        return f"w.{'own' if before_faults else 'value'}[{wire.index}][{column}]"

    def reaching(self, *users: str) -> set[str]:
        """The signals that these users, or the judged outputs, depend on in any way."""
        reached = {wire.name for wire in self.harness.judged}
        waiting = [*reached, *users]
        while waiting:
            new = self.uses[waiting.pop()] - reached
            reached |= new
            waiting += new
        return reached

    def closed_to_faults(self) -> dict[str, str]:
        """The signals that can have no fault, each with the reason."""
        wires, uses = self.harness.wires, self.uses
        after_faults = {n for user in (PLANT, JUDGE) for n in uses[user] if not wires[n].is_input}
        reached = self.reaching(CONTROLLER, BOARD, *after_faults) | after_faults
        closed = dict.fromkeys(
            wires.keys() - reached, "it reaches neither the controller nor an output"
        )
        # A fault in an output may change the plant, and so the deadline. That is its true effect.
        ends = {name for name, wire in wires.items() if wire.is_commanded or wire.safe}
        waiting, judged_by = [*uses[JUDGE] - ends], set[str]()
        while waiting:
            name = waiting.pop()
            new = uses[name] - ends - judged_by - {name}
            judged_by |= new
            waiting += new
        judged_by |= {name for name in uses[JUDGE] - ends if not wires[name].is_input}
        return closed | dict.fromkeys(
            judged_by,
            "a trial is judged by it, so the fault would change the judgement too. Give the fault "
            "to a signal that is calculated from it, or judge by the true quantity",
        )

    def _column(self, wire: Wire, channel: int | None) -> int:
        if not wire.channels:
            return 0
        if channel is None and len(wire.channels) == 1:
            return wire.channels[0]
        if channel is None:
            raise InputError(f"each channel has its own {wire.name}; write {wire.name}[1]")
        if channel not in wire.channels:
            example = f"{wire.name}[{wire.channels[0] + 1}]"
            raise InputError(f"channel {channel + 1} has no {wire.name}; write {example}")
        return channel
