"""The harness file, as users write it."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from silbench_base.toml_files import Table

HARNESS_VERSION = 1
MOST_CHANNELS = 8


def _as_text(value: Any) -> Any:
    if not isinstance(value, str | int | float):
        raise ValueError("give a number, or a formula in quotation marks")
    return str(value)


def _as_range(value: Any) -> Any:
    return value if isinstance(value, list) else [value, value]


def _channels(value: Any) -> Any:
    numbers = isinstance(value, list) and value and all(type(each) is int for each in value)
    if not (numbers or value in ("shared", "each")):
        raise ValueError('give "shared", "each", or a list of channels such as [1]')
    return value


Text = Annotated[str, BeforeValidator(_as_text)]
"""A formula. A number is the simplest formula."""

Number = Annotated[float, Field(strict=True)]
Seconds = Annotated[float, Field(ge=0, le=86400, strict=True)]
Length = Annotated[float, Field(gt=0, le=86400, strict=True)]
Channels = Annotated[Literal["shared", "each"] | list[int], BeforeValidator(_channels)]


def _one_of(table: Table, *keys: str) -> None:
    if sum(getattr(table, key) is not None for key in keys) != 1:
        raise ValueError(f"give exactly one of: {', '.join(keys)}")


class SignalTable(Table):
    unit: str = ""  # A signal with no unit is a logic level.
    rest: Text | None = None
    formula: Text | None = None
    channels: Channels = "shared"
    rise_s: Text | None = None
    fall_s: Text | None = None


class InputTable(SignalTable):
    low: Number = -1e12
    high: Number = 1e12


class OutputTable(SignalTable):
    channels: Channels = "each"
    safe: Annotated[tuple[Number, Number], BeforeValidator(_as_range)] | None = None
    voting: str | None = None


class StepTable(Table):
    at_s: Seconds = 0.0
    set: str | None = None
    to: Text | None = None
    over_s: Text | None = None
    per_s: Text | None = None
    press: str | None = None
    for_s: Length = 0.15

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        _one_of(self, "set", "press")
        foreign = {"for_s"} if self.press is None else {"to", "over_s", "per_s"}
        if stray := foreign & self.model_fields_set:
            raise ValueError(f"{min(stray)} does not belong to this kind of step; remove it")
        if self.set is not None and self.to is None:
            raise ValueError("set needs to, the new value; add it")
        if self.over_s and self.per_s:
            raise ValueError("give over_s or per_s, but not both")
        return self


class TimelineTable(Table):
    steps: list[StepTable] = Field(default_factory=list)
    length_s: Length | None = None


class DemandTable(Table):
    parameters: dict[str, Number] = Field(default_factory=dict)  # With their defaults.
    steps: Annotated[list[StepTable], Field(min_length=1)]
    begins: Text = "1"
    deadline: Text | None = None
    deadline_s: Text | None = None
    stays_s: Length = 1.0
    outputs: Annotated[list[str], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _one_deadline(self) -> Self:
        _one_of(self, "deadline", "deadline_s")
        return self


class ReportTable(Table):
    signal: str | None = None
    bits: Annotated[int, Field(ge=1, lt=2**32, strict=True)] | None = None
    when: Text | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        _one_of(self, "signal", "when")
        if (self.signal is None) != (self.bits is None):
            raise ValueError("give signal and bits together, or give only when")
        return self


class FaultTable(Table):
    title: str = ""
    parameters: list[str] = Field(default_factory=list)
    changes: Annotated[dict[str, Text], Field(min_length=1)]


class WatchdogTable(Table):
    timeout_s: Length
    action: Literal["stop", "reset"]
    kick: str | None = None


class FieldTable(Table):
    byte: Annotated[int, Field(ge=0, strict=True)]
    bit: Annotated[int, Field(ge=0, le=7, strict=True)] = 0
    bits: Annotated[int, Field(ge=1, le=64, strict=True)] = 8
    big_endian: bool = False
    value: Text


class MessageTable(Table):
    id: Annotated[int, Field(ge=0, lt=2**53, strict=True)] = 0
    length: Annotated[int, Field(ge=1, le=1500, strict=True)]
    period_s: Length | None = None
    when: Text = "1"  # It is sent only while this is true.
    fields: list[FieldTable] | None = None
    between_channels: bool = False
    channels: Channels = "shared"

    @model_validator(mode="after")
    def _one_sender(self) -> Self:
        if self.between_channels and (self.period_s or self.fields is not None):
            raise ValueError("a channel sends this message itself; remove period_s and fields")
        if not (self.between_channels or self.period_s):
            raise ValueError("give period_s, or set between_channels = true")
        return self


class PlantTable(Table):
    function: str | None = None
    fmu: str | None = None
    parameters: dict[str, Text] = Field(default_factory=dict)
    reads: dict[str, Text] = Field(default_factory=dict)
    sets: Annotated[dict[str, str], Field(min_length=1)]

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        _one_of(self, "function", "fmu")
        return self


class HarnessFile(Table):
    name: str = ""
    tick_s: Annotated[float, Field(ge=1e-6, le=3600, strict=True)]
    channels: Annotated[int, Field(ge=1, le=MOST_CHANNELS, strict=True)] = 1
    running: Text | None = None
    safe_state: Text | None = None
    plotted: list[str] | None = None
    constants: dict[str, Number] = Field(default_factory=dict)
    operating_point: dict[str, Number] = Field(default_factory=dict)  # With their defaults.
    signals: dict[str, SignalTable] = Field(default_factory=dict)
    inputs: dict[str, InputTable] = Field(default_factory=dict)
    outputs: dict[str, OutputTable] = Field(default_factory=dict)
    messages: dict[str, MessageTable] = Field(default_factory=dict)
    start: TimelineTable = TimelineTable()
    stop: TimelineTable | None = None
    reset: TimelineTable | None = None
    demands: dict[str, DemandTable] = Field(default_factory=dict)
    diagnostics: dict[str, ReportTable] = Field(default_factory=dict)
    safety_functions: dict[str, ReportTable] = Field(default_factory=dict)
    faults: dict[str, FaultTable] = Field(default_factory=dict)
    watchdog: WatchdogTable | None = None
    plant: PlantTable | None = None
