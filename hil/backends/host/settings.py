"""The `[simulator]` table of a `host` rig, as users write it."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from hil.backends.runner.settings import Common, Writes, as_list
from hil.harness.schema import Length, Text
from silbench_base.toml_files import Table

_IN_BUILD = ("sources", "includes", "defines", "flags", "compiler")


def _as_calls(value: Any) -> Any:
    return [{"call": each} if isinstance(each, str) else each for each in as_list(value)]


def _as_define(value: Any) -> Any:
    return str(int(value)) if isinstance(value, bool) else value


Names = Annotated[list[Annotated[str, Field(min_length=1)]], BeforeValidator(as_list)]
Bytes = Annotated[int, Field(ge=4096, le=1 << 26, strict=True)]


class CallTable(Table):
    call: str
    every_s: Length | None = None


class StubTable(Table):
    returns: Text | None = None
    sets: dict[str, Text] = Field(default_factory=dict)
    writes: Writes = Field(default_factory=dict)


class MessageTable(Table):
    send: str | None = None
    receive: str


class Settings(Common):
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
    direct_outputs: Names = Field(default_factory=list)
    stubs: dict[str, StubTable] = Field(default_factory=dict)
    messages: dict[str, MessageTable] = Field(default_factory=dict)
    most_blocks: Annotated[int, Field(ge=100, le=10**10, strict=True)] = 1_000_000
    stack_bytes: Bytes = 1 << 16
    heap_bytes: Bytes = 1 << 16

    @model_validator(mode="after")
    def _one_firmware(self) -> Self:
        if self.library and (stray := [key for key in _IN_BUILD if getattr(self, key)]):
            raise ValueError(f"a library is already built; remove {stray[0]}, or remove library")
        if not (self.library or self.sources):
            raise ValueError("give sources, or a library that you have built")
        if searched := [flag for flag in self.flags if flag.startswith(("-I", "-iquote"))]:
            raise ValueError(f"flags: give {searched[0]} in includes, so that its files are stored")
        return self
