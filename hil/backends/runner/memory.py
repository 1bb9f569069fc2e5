"""Faults in the firmware's variables, which a fault map chooses by name or by pattern."""

import itertools
import math
from bisect import bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from typing import Any, Protocol

from hil.harness.actions import Given, Parameter
from hil.harness.elf import Place
from hil.harness.faults import Fault, Kind, whole
from hil.harness.formulas import located
from silbench_base.errors import InputError

_ANY = "any"
FORMS = 'a name, a pattern such as "state*", a list of those, or "any"'


class Variables(Protocol):
    @property
    def variables(self) -> Mapping[str, tuple[int, int]]:
        """The address and the size of each."""

    def is_writable(self, address: int) -> bool: ...

    def part(self, path: str) -> tuple[Place, Any]: ...

    def variable_at(self, address: int) -> str: ...


def memory_faults(each: Sequence[Variables], zeros: Sequence[int]) -> Iterator[Fault]:
    """The C code gets the address of a byte, the bit and the level."""
    memory, channels = _Memory(each, zeros), tuple(range(len(each))) if len(each) > 1 else ()
    for name, kind, summary, more in (
        ("bit-flip", Kind.BIT_FLIP, "One bit of a variable flips, once.", []),
        ("stuck-bit", Kind.STUCK_BIT, "One bit of a variable is stuck.", [whole("level", 0, 1)]),
    ):
        parameters = [*memory.parameters, *more]
        fit = memory.fitter(parameters)
        yield Fault(name, kind, summary, parameters, channels, place=memory.place, fit=fit)


def names_in(given: Given, key: str, where: str) -> list[str]:
    names = given.get(key)
    names = names if isinstance(names, list) else [names]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"{where}: give {key}: {FORMS}")
    return names


def matching(name: str, known: Collection[str]) -> list[str] | None:
    """None unless the name is a pattern. In a pattern, a bracket is only a bracket."""
    if name != _ANY and "*" not in name:
        return None
    pattern = "*" if name == _ANY else name.replace("[", "[[]")
    if not (found := [each for each in known if fnmatchcase(each, pattern)]):
        raise InputError(f"nothing that can have this fault is named like {name!r}")
    return found


class _Memory:
    """A fault names a region of one or several variables, and a bit that counts through them all.

    So each bit is equally likely. A region gets its number when a file first names it.
    """

    def __init__(self, each: Sequence[Variables], zeros: Sequence[int]) -> None:
        """`zeros` has the address from which each channel's symbols count."""
        self._zeros, self._each, self._choices = zeros, each, dict[str, int]()
        self._regions: list[list[tuple[list[int], list[int]]]] = []
        self.parameters = [
            Parameter("variable", True, self._choices, 0, math.inf, None, FORMS),
            Parameter("bit", True, {}, 0, math.inf, None, 'a number from 0, or "any"'),
        ]
        self._site = cache(lambda channel, byte: each[channel].variable_at(byte))

    def fitter(self, parameters: Sequence[Parameter]) -> Any:
        def fit(given: Given, where: str) -> tuple[Sequence[Parameter], Given]:
            names = names_in(given, "variable", where)
            label = "all variables" if names == [_ANY] else ", ".join(names)
            if label not in self._choices:
                with located(f"{where}.variable"):
                    region = [_spans(symbols, names) for symbols in self._each]
                self._choices[label] = len(self._regions)
                self._regions.append(region)
            last = self._bits(self._choices[label]) - 1
            plain = {**given, "variable": label}
            if given.get("bit") == _ANY:
                plain["bit"] = {"uniform": [0, last]}
            variable, bit, *others = parameters
            return [variable, replace(bit, high=last), *others], plain

        return fit

    def place(self, channel: int, values: Sequence[float]) -> tuple[Sequence[float], str]:
        starts, counted = self._regions[int(values[0])][channel]
        bit = int(values[1]) * counted[-1] // self._bits(int(values[0]))  # Channels may differ.
        span = bisect_right(counted, bit) - 1
        byte, bit = divmod(starts[span] + bit - counted[span], 8)
        address = self._zeros[channel] + byte
        return [address, bit, *values[2:3]], f"variable {self._site(channel, byte)}"

    def _bits(self, region: int) -> int:
        return max(counted[-1] for _, counted in self._regions[region])


def _spans(library: Variables, names: Sequence[str]) -> tuple[list[int], list[int]]:
    """The first bit of each variable, and the count of the bits before each and after the last."""
    in_ram = [name for name, (at, _) in library.variables.items() if library.is_writable(at)]
    spans: dict[int, int] = {}
    for path in (each for name in names for each in matching(name, in_ram) or [name]):
        place, _ = library.part(path)
        if not library.is_writable(place.address):
            raise InputError(f"{path} is const, and the compiler may have copied its value")
        start = 8 * place.address + place.shift
        spans[start] = max(place.bits, spans.get(start, 0))
    starts = sorted(spans)
    return starts, [0, *itertools.accumulate(spans[start] for start in starts)]
