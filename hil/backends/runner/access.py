"""Writes the C that ties one channel's variables to the harness. A back end adds the types."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from hil.backends.runner.settings import Common, InhibitTable
from hil.harness.formulas import Resolve, expression, literal, located, name_and_index, to_c
from hil.harness.harness import Message, Wire
from hil.harness.scope import CONTROLLER, Scope
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown


class Access(ABC):
    def __init__(self, channel: int, scope: Scope, source: str) -> None:
        self.channel, self._scope, self._source = channel, scope, source
        self._bound = set[str]()  # The outputs that something sets.
        self._where = ""

    @abstractmethod
    def from_firmware(self, node: ast.expr) -> str:
        """A name in a formula whose value comes from the firmware."""

    @abstractmethod
    def write(self, path: str, value: str) -> str: ...

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Errors meanwhile name this key of the rig file. So do wrong values in the code."""
        self._where = f"{self._source}: simulator.{key}"
        with located(self._where):
            yield

    def from_harness(self, node: ast.expr, local: Mapping[str, str] | None = None) -> str:
        """A name in a formula whose value goes to the firmware."""
        wire = self._scope.harness.wires.get(name_and_index(node)[0])
        if wire and not wire.is_input:
            raise InputError(f"{wire.name} is not an input; the firmware gets only the inputs")
        return self._scope.resolve(node, CONTROLLER, self.channel, local)

    def output(self, name: str) -> Wire:
        outputs = {n: wire for n, wire in self._scope.harness.wires.items() if wire.is_commanded}
        if name in self._scope.harness.wires and name not in outputs:
            raise InputError(f"{name} is no output, or the harness gives it a formula")
        if name not in outputs:
            raise InputError(unknown("output", name, outputs))
        return outputs[name]

    def command(self, name: str, value: str) -> str:
        """Sets an output. It does nothing in a channel that lacks the output."""
        wire = self.output(name)
        if self.channel not in wire.columns:
            return ""
        self._bound.add(name)
        return f"w.source[{wire.index}][{self.channel}] = {value};"

    def formula(self, text: str, resolve: Resolve) -> str:
        return to_c(expression(text), resolve)

    def fitted(self, value: str, kind: str, low: float, high: float, what: str) -> str:
        """The value as the C type `kind`. Out of its range, it is an error or it saturates."""
        is_real = kind in ("float", "double")
        limits = f"{low:g} to {high:g}" if is_real else f"{low:.0f} to {high:.0f}"
        place = self._scope.place(f"{self._where}: {what} ({kind}) can contain {limits}")
        rounded = value if is_real else f"nearest({value})"
        return f"({kind})within({rounded}, {literal(low)}, {literal(high)}, {place})"

    def writes(self, settings: Common) -> list[str]:
        lines = []
        for path, text in settings.write.items():
            with self.at(f"write.{path}"):
                lines.append(self.write(path, self.formula(text, self.from_harness)))
        return lines

    def reads(self, settings: Common, also_when_halted: Collection[str] = ()) -> list[str]:
        lines = []
        for name, text in settings.read.items():
            with self.at(f"read.{name}"):
                if self.channel in self.output(name).columns:
                    guard = "" if name in also_when_halted else "if (!halted) "
                    lines.append(guard + self.command(name, self.formula(text, self.from_firmware)))
        return lines

    def inhibits(
        self, settings: Common, by_function: Callable[[int, InhibitTable], None]
    ) -> list[str]:
        """The code for the inhibits that set a variable. `by_function` takes the others."""
        harness, lines = self._scope.harness, list[str]()
        for name, tables in settings.inhibit.items():
            with self.at(f"inhibit.{name}"):
                if name not in harness.file.diagnostics:
                    raise InputError(unknown("diagnostic", name, harness.file.diagnostics))
                for table in tables:
                    if table.function is None:
                        lines.append(self._inhibit(harness.report_bits[name], table, len(lines)))
                    else:
                        by_function(harness.report_bits[name], table)
        return lines

    def check_outputs(self, otherwise: str) -> None:
        for wire in self._scope.harness.wires.values():
            if wire.is_commanded and self.channel in wire.columns and wire.name not in self._bound:
                raise InputError(
                    f"{self._source}: simulator.read: nothing sets the output {wire.name}; add "
                    f'{wire.name} = "VARIABLE", or {otherwise}'
                )

    def _inhibit(self, bits: int, table: InhibitTable, number: int) -> str:
        on, old = (f"cores[channel].{key}[{number}]" for key in ("inhibited", "before_inhibit"))
        path = str(table.variable)
        now = self.from_firmware(ast.Constant(path))
        value = self.formula(str(table.value), self.from_firmware)
        return (
            f"if (inhibited_bits() & {bits}) {{ if (!{on}) {old} = {now}; {on} = 1;"
            f"notes.inhibited |= {bits}; {self.write(path, value)} }}"
            f"else if ({on}) {{ {on} = 0; {self.write(path, old)} }}"
        )


def receivers(message: Message, channels: int) -> Sequence[int]:
    own = message.channels and not message.table.between_channels
    return message.channels if own else range(channels)


def reaches(message: Message, channel: int) -> str:
    """The test in `deliver` for whether this copy of the message is for that receiver."""
    if message.table.between_channels:
        return f"(path == {channel}) == echoed"
    return f"path == {channel}" if message.channels else "true"


def path_of(node: ast.expr) -> str:
    """A name that Python cannot parse, such as file.c:count, is written in quotation marks."""
    return ast.unparse(node).replace("'", "")
