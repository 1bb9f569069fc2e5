"""The `[simulator]` table of an `emulator` rig whose controller is a harness."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hil.backends.runner.settings import Common, as_list
from hil.harness.schema import Length, Text
from silbench_base.toml_files import Table

PAGE = 1024  # Unicorn maps no less.

CoreName = Literal["m0", "m0+", "m3", "m4", "m7"]


def _as_number(key: Any) -> Any:
    try:
        return int(key, 0) if isinstance(key, str) else key
    except ValueError:
        raise ValueError("write a number, such as 28 or 0x40020014") from None


def _one_of_each(table: Any) -> Any:
    if isinstance(table, dict) and len({str(key).lower() for key in table}) < len(table):
        raise ValueError("one number is written twice; give it one entry")
    return table


Address = Annotated[int, BeforeValidator(_as_number), Field(ge=0, lt=0xE000_0000, multiple_of=4)]
Interrupt = Annotated[int, BeforeValidator(_as_number), Field(ge=0, lt=240)]


class Memory(Table):
    start: Annotated[int, Field(ge=0, lt=0xE000_0000, multiple_of=PAGE, strict=True)]
    size: Annotated[int, Field(ge=PAGE, le=1 << 24, multiple_of=PAGE, strict=True)]

    def contains(self, address: int, size: int = 1) -> bool:
        return self.start <= address and address + size <= self.start + self.size


class RegisterTable(Table):
    reads: Text | None = None
    sets: dict[str, Text] = Field(default_factory=dict)
    kicks: Text | None = None
    receives: str | None = None
    sends: str | None = None

    @model_validator(mode="after")
    def _one_value(self) -> Self:
        if self.reads and self.receives:
            raise ValueError("give either reads or receives")
        return self


class InterruptTable(Table):
    every_s: Length | None = None
    when: Text | None = None

    @model_validator(mode="after")
    def _one_cause(self) -> Self:
        if (self.every_s is None) == (self.when is None):
            raise ValueError("give either every_s or when")
        return self


class Settings(Common):
    elf: Annotated[str, Field(min_length=1)]
    clock_hz: Annotated[float, Field(ge=1e3, le=1e10, strict=True)]
    core: CoreName | None = None
    flash: Memory | None = None
    ram: Annotated[list[Memory], BeforeValidator(as_list)] = Field(default_factory=list)
    priority_bits: Annotated[int, Field(ge=2, le=8, strict=True)] | None = None
    systick_divider: Annotated[int, Field(ge=1, le=1 << 16, strict=True)] = 8
    # Off unless the user knows that the chip raises them: a crash is easily detected.
    bus_faults: Annotated[bool, Field(strict=True)] = False
    skip_idle: Annotated[bool, Field(strict=True)] = True
    registers: Annotated[dict[Address, RegisterTable], BeforeValidator(_one_of_each)] = Field(
        default_factory=dict
    )
    interrupts: Annotated[dict[Interrupt, InterruptTable], BeforeValidator(_one_of_each)] = Field(
        default_factory=dict
    )
