"""The `[simulator]` table of a `host` rig, as users write it."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from hil.harness.models import merge
from hil.harness.schema import Length, Text
from silbench_base.errors import InputError
from silbench_base.toml_files import Table, validate

_IN_BUILD = ("sources", "includes", "defines", "flags", "compiler")


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _as_calls(value: Any) -> Any:
    return [{"call": each} if isinstance(each, str) else each for each in _as_list(value)]


def _flat(table: Any) -> Any:
    """TOML reads the key `io.start` as a table in a table, but it names a member of a struct."""

    def pairs(prefix: str, inner: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
        for key, value in inner.items():
            if isinstance(value, dict):
                yield from pairs(f"{prefix}{key}.", value)
            else:
                yield prefix + key, value

    return dict(pairs("", table)) if isinstance(table, dict) else table


def _as_define(value: Any) -> Any:
    return str(int(value)) if isinstance(value, bool) else value


Names = Annotated[list[Annotated[str, Field(min_length=1)]], BeforeValidator(_as_list)]
Bytes = Annotated[int, Field(ge=4096, le=1 << 26, strict=True)]


class CallTable(Table):
    call: str
    every_s: Length | None = None


class StubTable(Table):
    returns: Text | None = None
    sets: dict[str, Text] = Field(default_factory=dict)
    writes: dict[str, Text] = Field(default_factory=dict)


class InhibitTable(Table):
    function: str | None = None
    returns: Annotated[float, BeforeValidator(float)] | None = None
    variable: str | None = None
    value: Text | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        by_variable = self.variable and self.value and not self.function and self.returns is None
        if not (by_variable or (self.function and not self.variable and not self.value)):
            raise ValueError("give function and what it returns, or give variable and value")
        return self


class MessageTable(Table):
    send: str | None = None
    receive: str


class Settings(Table):
    sources: Names = Field(default_factory=list)
    includes: Names = Field(default_factory=list)
    defines: dict[
        Annotated[str, Field(pattern=r"^[A-Za-z_]\w*(\([\w ,.]*\))?$")],
        Annotated[str | int | float, BeforeValidator(_as_define)],
    ] = Field(default_factory=dict)
    flags: Names = Field(default_factory=list)
    compiler: str | None = None
    library: str | None = None
    start: Annotated[list[CallTable], BeforeValidator(_as_calls)] = Field(default_factory=list)
    cycle: Annotated[list[CallTable], BeforeValidator(_as_calls)]
    interrupts: Annotated[list[CallTable], BeforeValidator(_as_calls)] = Field(default_factory=list)
    write: Annotated[dict[str, Text], BeforeValidator(_flat)] = Field(default_factory=dict)
    read: dict[str, Text] = Field(default_factory=dict)
    direct_outputs: Names = Field(default_factory=list)
    stubs: dict[str, StubTable] = Field(default_factory=dict)
    inhibit: dict[str, Annotated[list[InhibitTable], BeforeValidator(_as_list)]] = Field(
        default_factory=dict
    )
    messages: dict[str, MessageTable] = Field(default_factory=dict)
    most_blocks: Annotated[int, Field(ge=100, le=10**10, strict=True)] = 1_000_000
    stack_bytes: Bytes = 1 << 16
    heap_bytes: Bytes = 1 << 16
    channel: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _one_firmware(self) -> Self:
        if self.library and (stray := [key for key in _IN_BUILD if getattr(self, key)]):
            raise ValueError(f"a library is already built; remove {stray[0]}, or remove library")
        if not (self.library or self.sources):
            raise ValueError("give sources, or a library that you have built")
        if searched := [flag for flag in self.flags if flag.startswith(("-I", "-iquote"))]:
            raise ValueError(f"flags: give {searched[0]} in includes, so that its files are stored")
        return self


def read_settings(table: Mapping[str, Any], channels: int, source: str) -> list[Settings]:
    """One for each channel. `[simulator.channel.N]` adds to the other keys, or replaces them."""
    own = table.get("channel", {})
    numbers = [str(number) for number in range(1, channels + 1)]
    if not isinstance(own, dict) or not all(
        key in numbers and isinstance(each, dict) for key, each in own.items()
    ):
        raise InputError(
            f"{source}: simulator.channel: write [simulator.channel.N], with N from 1 to {channels}"
        )
    return [
        validate(Settings, merge(table, own.get(n, {})), source, ["simulator"]) for n in numbers
    ]
