"""A harness file, read and checked: a controller's signals, timelines, demands and reports."""

import itertools
import keyword
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from firmware_model import Model
from hil.harness.actions import MOST_PARAMETERS
from hil.harness.formulas import names_in
from hil.harness.plants import Plant, load_plant
from hil.harness.schema import (
    HARNESS_VERSION,
    Channels,
    HarnessFile,
    InputTable,
    MessageTable,
    OutputTable,
    SignalTable,
    TimelineTable,
)
from hil.harness.user_files import Read
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown
from silbench_base.toml_files import parse_toml, validate

WATCHDOG = "watchdog"
TRIGGER = "trigger"  # An input of every harness. It reaches only the scope.

RESERVED = re.compile(
    rf"time_s|tick_s|channel|demand_s|demand_run|age_s|last|count|id|length|data|arg\d+|{TRIGGER}"
)
_SETTLING_S = 1.0  # After a timeline's last step, unless it states its length.


@dataclass(frozen=True)
class Wire:
    """One signal of a harness: an input, an output, or a signal of the board or the plant."""

    name: str
    index: int
    key: str  # In the file.
    table: SignalTable
    channels: tuple[int, ...]  # Those that have their own copy, from 0. A shared signal has none.

    @property
    def columns(self) -> tuple[int, ...]:
        """Where its values are kept. A shared signal is kept as that of the first channel."""
        return self.channels or (0,)

    @property
    def is_input(self) -> bool:
        return isinstance(self.table, InputTable)

    @property
    def is_output(self) -> bool:
        return isinstance(self.table, OutputTable)

    @property
    def is_commanded(self) -> bool:
        """Whether the controller sets it."""
        return self.is_output and self.table.formula is None

    @property
    def safe(self) -> tuple[float, float] | None:
        return self.table.safe if isinstance(self.table, OutputTable) else None

    @property
    def votes(self) -> int:
        """How many of its copies must be safe for the system to be safe."""
        return int((getattr(self.table, "voting", None) or "1")[0])

    def label(self, column: int) -> str:
        return f"{self.name}_{column + 1}" if len(self.channels) > 1 else self.name


@dataclass(frozen=True)
class Message:
    name: str
    index: int
    table: MessageTable
    channels: tuple[int, ...]  # Those that have their own copy, or that send it.

    @property
    def uses_id(self) -> bool:
        return any("id" in names_in(field.value) for field in self.table.fields or ())


class Harness:
    """`source` is the file's name. Its formulas are checked as they are translated."""

    def __init__(self, file: HarnessFile, source: str, read: Read) -> None:
        self.file, self.source, self.channels = file, source, file.channels
        self._check_names()
        self.wires: dict[str, Wire] = {}
        for group in ("signals", "inputs", "outputs"):
            for name, table in getattr(file, group).items():
                key = f"{group}.{name}"
                copies = self._copies(table.channels, key)
                self.wires[name] = Wire(name, len(self.wires), key, table, copies)
        self.judged = [wire for wire in self.wires.values() if wire.safe]
        self.messages = {
            name: Message(name, index, table, self._paths(name, table))
            for index, (name, table) in enumerate(file.messages.items())
        }
        self._check_outputs()
        if not file.demands:
            self.refuse("demands", "there is no demand; add a table such as [demands.overspeed]")
        self.error_word, self.report_bits = self._report_bits()
        self.plant: Plant | None = None
        if file.plant:
            for name in file.plant.sets:
                wire = self.wire(name, "plant.sets")
                if wire.is_output or wire.table.formula:
                    self.refuse("plant.sets", f"{name} is an output, or has a formula; set another")
            self.plant = load_plant(file.plant, f"{source}: plant", read)

    def refuse(self, key: str, cause: str) -> NoReturn:
        raise InputError(f"{self.source}: {key}: {cause}")

    def wire(self, name: str, key: str) -> Wire:
        if name not in self.wires:
            self.refuse(key, unknown("signal", name, self.wires))
        return self.wires[name]

    def ticks(self, seconds: float) -> int:
        """A length of time in ticks. It is never less than one."""
        return max(1, math.ceil(seconds / self.file.tick_s - 1e-6))

    def length_of(self, key: str) -> int:
        """The ticks of the timeline `start`, `stop` or `reset`. One that is not stated has none."""
        timeline: TimelineTable | None = getattr(self.file, key)
        if timeline is None:
            return 0
        last_s = max((s.at_s + s.for_s * bool(s.press) for s in timeline.steps), default=0.0)
        if timeline.length_s is not None and timeline.length_s < last_s:
            self.refuse(f"{key}.length_s", f"the last step is at {last_s:g} s; make it longer")
        return self.ticks(timeline.length_s or last_s + _SETTLING_S)

    def is_settable(self, wire: Wire) -> bool:
        """Whether a timeline or a scenario may set it."""
        by_plant = self.file.plant is not None and wire.name in self.file.plant.sets
        return wire.is_input and not (wire.table.formula or by_plant)

    def unit(self, wire: Wire) -> str:
        reports = (*self.file.diagnostics.values(), *self.file.safety_functions.values())
        return wire.table.unit or "bits" * any(each.signal == wire.name for each in reports)

    def bits_of(self, names: Iterable[str]) -> dict[str, int]:
        return {name: self.report_bits[name] for name in names}

    @property
    def diagnostics(self) -> dict[str, int]:
        return self.bits_of([*self.file.diagnostics, *[WATCHDOG] * bool(self.file.watchdog)])

    def _copies(self, channels: Channels, key: str) -> tuple[int, ...]:
        every = range(1, self.channels + 1)
        numbers = channels if isinstance(channels, list) else every if channels == "each" else ()
        if not set(numbers) <= set(every):
            self.refuse(f"{key}.channels", f"this controller's channels are 1 to {self.channels}")
        return tuple(sorted({number - 1 for number in numbers})) if self.channels > 1 else ()

    def _paths(self, name: str, table: MessageTable) -> tuple[int, ...]:
        """The firmware makes a message that has no fields, so each channel makes its own."""
        key, stated = f"messages.{name}", "channels" in table.model_fields_set
        if table.between_channels and self.channels == 1:
            self.refuse(key, "there is only one channel; remove between_channels")
        if table.fields is None and table.channels == "shared" and self.channels > 1:
            if stated:
                self.refuse(key, "only a message with fields can be shared; add the fields")
            if not table.between_channels:
                self.refuse(key, 'give its fields, or channels = "each" if each has its own sender')
            return self._copies("each", key)
        return self._copies(table.channels, key)

    def _check_names(self) -> None:
        file, owners = self.file, dict[str, str]()
        groups = ("constants", "operating_point", "signals", "inputs", "outputs", "messages")
        for group in groups:
            self._claim(owners, group, getattr(file, group))
        local = {f"demands.{name}.parameters": d.parameters for name, d in file.demands.items()}
        listed = {f"faults.{name}.parameters": f.parameters for name, f in file.faults.items()}
        for key, names in {**local, **listed}.items():
            self._claim(dict(owners), key, names)
        for key, names in {**local, **listed, "operating_point": file.operating_point}.items():
            if len(list(names)) > MOST_PARAMETERS:
                self.refuse(key, f"give at most {MOST_PARAMETERS}; put the others in [constants]")

    def _claim(self, owners: dict[str, str], key: str, names: Iterable[str]) -> None:
        for name in names:
            if not name.isidentifier() or unicodedata.normalize("NFKC", name) != name:
                self.refuse(key, f"formulas cannot use the name {name!r}; use letters, digits, _")
            if keyword.iskeyword(name) or RESERVED.fullmatch(name):
                self.refuse(key, f"{name!r} has its own meaning in formulas; choose another name")
            if name in owners:
                self.refuse(key, f"{name!r} is also in {owners[name]}; rename one of them")
            owners[name] = key

    def _check_outputs(self) -> None:
        if not self.judged:
            self.refuse("outputs", "no output has a safe value; add one, such as safe = 0")
        for wire in self.wires.values():
            voting, copies = getattr(wire.table, "voting", None), len(wire.columns)
            choices = [f"{votes}oo{copies}" for votes in range(1, copies + 1)]
            if voting not in choices and (voting or (wire.safe and copies > 1)):
                self.refuse(
                    f"{wire.key}.voting",
                    f"say how many of the {copies} channel(s) must be safe for the system to be "
                    f"safe: {' or '.join(choices)}",
                )
            if wire.safe and wire.safe[0] > wire.safe[1]:
                self.refuse(f"{wire.key}.safe", "give the lower end first")
            if wire.is_commanded and self.channels > 1 and not wire.channels:
                self.refuse(f"{wire.key}.channels", "a shared output needs a formula; add one")

    def _report_bits(self) -> tuple[Wire | None, dict[str, int]]:
        """The reports in the first error word keep its bits, so that others there are noticed."""
        word, bits = None, dict[str, int]()
        for group in ("diagnostics", "safety_functions"):
            for name, table in getattr(self.file, group).items():
                key = f"{group}.{name}"
                if name in bits or (name == WATCHDOG and self.file.watchdog):
                    self.refuse(key, "this name is already in use; choose another")
                wire = self.wire(table.signal, f"{key}.signal") if table.signal else None
                word = word or wire
                bits[name] = table.bits if wire and wire is word else 0
        reports = {**self.file.diagnostics, **self.file.safety_functions}
        for (first, one), (second, other) in itertools.combinations(reports.items(), 2):
            shared = one.signal == other.signal and (one.bits or 0) & (other.bits or 0)
            if shared or (one.when and one.when == other.when):
                self.refuse(first, f"{second} is seen in the same way; give each its own report")
        free = _free_bits(sum(bits.values()))
        for name in [*(n for n in bits if not bits[n]), *[WATCHDOG] * bool(self.file.watchdog)]:
            bits[name] = next(free, 0) or self.refuse("diagnostics", "at most 32 bits can report")
        return word, bits


def _free_bits(used: int) -> Iterator[int]:
    return (1 << at for at in reversed(range(32)) if not used >> at & 1)


@dataclass(frozen=True, kw_only=True)
class HarnessModel(Model):
    """A model that has a harness. It has no controller until a back end has fitted one."""

    harness: Harness


def is_harness(model: str) -> bool:
    return model.lower().endswith(".toml")


def read_harness(name: str, overrides: Mapping[str, Any], where: str, read: Read) -> HarnessModel:
    """`overrides` take the place of its constants and of its operating point's defaults."""
    values = parse_toml(read(name), name, HARNESS_VERSION)
    file = validate(HarnessFile, values, name)
    for key, value in overrides.items():
        if key not in (known := file.constants | file.operating_point):
            raise InputError(f"{where}: controller.overrides: {unknown('constant', key, known)}")
        values["constants" if key in file.constants else "operating_point"][key] = value
    folder = re.sub(r"[^/\\]*$", "", name)
    harness = Harness(
        validate(HarnessFile, values, where),
        name,
        lambda other: read(other if other.startswith("/") else folder + other),
    )

    def lacks_controller(*_: object) -> NoReturn:
        raise InputError(f"{name} has no controller of its own; give a rig file with --rig")

    return HarnessModel(
        name=file.name or name,
        tick_s=file.tick_s,
        channels=file.channels,
        power_up=lacks_controller,
        tick=lacks_controller,
        demands={},
        faults={},
        diagnostics=harness.diagnostics,
        safety_functions=harness.bits_of(file.safety_functions),
        warm_up_s=harness.length_of("start") * file.tick_s,
        harness=harness,
    )
