"""The fault models of a core and its memory. c/upsets.h carries them out."""

import itertools
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import partial

from hil.backends.cortex_m.binary import Binary
from hil.backends.runner.memory import memory_faults
from hil.harness.actions import Given, Parameter
from hil.harness.faults import Fault, Kind, real, whole
from silbench_base.errors import InputError

_SHARES = ("place", "instant")


class Area(IntEnum):
    IN_USE = 0  # The next three.
    REGISTERS = 1
    VARIABLES = 2
    STACK = 3


def core_faults(each: Sequence[Binary]) -> Iterator[Fault]:
    """The C code gets an area, a place, and an instant or a level."""
    yield from memory_faults(each, [0] * len(each))
    channels = tuple(range(len(each))) if len(each) > 1 else ()
    areas = {area.name.lower().replace("_", "-"): int(area) for area in Area}
    area = Parameter("area", True, areas, 0, max(Area), Area.IN_USE)
    in_ram = Parameter("area", True, {n: a for n, a in areas.items() if a != 1}, 0, max(Area), 0)
    place, instant = (real(name, 0.0, 1.0) for name in _SHARES)
    level = whole("level", 0, 1)
    for kind, summary, parameters in (
        (Kind.CPU_BIT_FLIP, "One bit of a register or of RAM flips, once.", [area, place, instant]),
        (Kind.RAM_STUCK_BIT, "One bit of RAM is stuck.", [in_ram, place, level]),
        (Kind.CORRUPTED_INSTRUCTION, "One fetch has a wrong bit.", [place, instant]),
        (Kind.SKIPPED_INSTRUCTION, "One instruction is not executed, once.", [instant]),
        (Kind.FLASH_BIT_FLIP, "One bit of the program in flash is wrong.", [place]),
    ):
        placing = partial(_in_flash, each) if kind == Kind.FLASH_BIT_FLIP else _as_it_runs
        fit = partial(_drawn_evenly, parameters, all(binary.in_use for binary in each))
        name = kind.name.lower().replace("_", "-")
        yield Fault(name, kind, summary, parameters, channels, place=placing, fit=fit)


def _drawn_evenly(
    parameters: Sequence[Parameter], has_variables: bool, given: Given, where: str
) -> tuple[Sequence[Parameter], Given]:
    if given.get("area") is not None and "variables" in str(given["area"]) and not has_variables:
        raise InputError(f"{where}.area: this firmware has no variables")
    even = {p.name: {"uniform": [0.0, 1.0]} for p in parameters if p.name in _SHARES}
    return parameters, {**even, **given}


def _as_it_runs(channel: int, values: Sequence[float]) -> tuple[Sequence[float], str]:
    """The site is known only when the fault has hit."""
    return [*[0.0] * (3 - len(values)), *values], ""


def _in_flash(
    each: Sequence[Binary], channel: int, values: Sequence[float]
) -> tuple[Sequence[float], str]:
    binary = each[channel]
    counted = [0, *itertools.accumulate(map(len, binary.loaded.values()))]
    byte, bit = divmod(min(int(values[0] * 8 * counted[-1]), 8 * counted[-1] - 1), 8)
    section = bisect_right(counted, byte) - 1
    address = list(binary.loaded)[section] + byte - counted[section]
    if (name := binary.function_at(address)).startswith("0x"):
        name = binary.name_at(address)
        return [address, bit], f"variable {'(other flash)' if name.startswith('0x') else name}"
    return [address, bit], f"function {name}"
