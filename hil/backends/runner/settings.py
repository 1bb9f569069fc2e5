"""The keys of `[simulator]` that every back end of a harness has."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from hil.harness.models import merge
from hil.harness.schema import Text
from silbench_base.errors import InputError
from silbench_base.toml_files import Table, validate


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _flat(table: Any) -> Any:
    """TOML reads the key `io.start` as a table in a table, but it names a member of a struct.

    A whole array comes before its elements.
    """

    def pairs(prefix: str, inner: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
        for key, value in inner.items():
            if isinstance(value, dict):
                yield from pairs(f"{prefix}{key}.", value)
            else:
                yield prefix + key, value

    if not isinstance(table, dict):
        return table
    return dict(sorted(pairs("", table), key=lambda pair: -pair[0].count("*")))


Writes = Annotated[dict[str, Text], BeforeValidator(_flat)]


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


class Common(Table):
    write: Writes = Field(default_factory=dict)
    read: dict[str, Text] = Field(default_factory=dict)
    inhibit: dict[str, Annotated[list[InhibitTable], BeforeValidator(as_list)]] = Field(
        default_factory=dict
    )
    channel: dict[str, dict[str, Any]] = Field(default_factory=dict)


Own = TypeVar("Own", bound=Common)


def read_settings(
    kind: type[Own], table: Mapping[str, Any], channels: int, source: str
) -> list[Own]:
    """One for each channel. `[simulator.channel.N]` adds to the other keys, or replaces them."""
    own = table.get("channel", {})
    numbers = [str(number) for number in range(1, channels + 1)]
    if not isinstance(own, dict) or not all(
        key in numbers and isinstance(each, dict) for key, each in own.items()
    ):
        raise InputError(
            f"{source}: simulator.channel: write [simulator.channel.N], with N from 1 to {channels}"
        )
    return [validate(kind, merge(table, own.get(n, {})), source, ["simulator"]) for n in numbers]
