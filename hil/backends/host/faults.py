"""The fault models of the firmware itself: in its variables, its functions and its cycle."""

import itertools
import math
from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from typing import Any

from hil.backends.host.bindings import JUMP_BYTES
from hil.backends.host.firmware import Firmware
from hil.backends.host.library import VOID, Function, Library
from hil.harness.actions import Given, Parameter
from hil.harness.faults import Fault, Kind, real, whole
from hil.harness.formulas import located
from silbench_base.errors import InputError
from silbench_base.extras import install_extra

_ANY = "any"
_FORMS = 'a name, a pattern such as "state*", a list of those, or "any"'
_NEEDS_LOADS = (
    "stuck-bit must force its bit before every load, and only clang can compile for that. Use "
    f'compiler = "clang", or {install_extra("firmware")}. Build a library with clang and '
    "-fsanitize-coverage=bb,no-prune,trace-pc,trace-loads"
)
_MOST_ARGUMENTS = 14  # As c/cores.h passes on.


def firmware_faults(
    each: Sequence[Firmware], stubbed: Sequence[Collection[int]]
) -> Iterator[Fault]:
    """`stubbed` has the addresses of each channel's stubs."""
    channels = tuple(range(len(each))) if len(each) > 1 else ()
    memory, functions = _Memory(each), _Functions(each, stubbed)
    level, lasting = whole("level", 0, 1), real("for_s", 0.0, default=1e9)
    ratio = real("ratio", 0.01, 1e6)
    for kind, summary, parameters, part in (
        (Kind.BIT_FLIP, "One bit of a variable flips, once.", memory.parameters, memory),
        (Kind.STUCK_BIT, "One bit of a variable is stuck.", [*memory.parameters, level], memory),
        (Kind.SKIPPED_FUNCTION, "A function does not run.", [functions.parameter], functions),
        (Kind.WRONG_RETURN, "A function returns a fixed value.", functions.with_value, functions),
        (Kind.STALLED_CYCLE, "The cycle stops for a time.", [lasting], None),
        (Kind.SLOW_CYCLE, "Each cycle takes `ratio` times as long.", [ratio], None),
    ):
        fault = Fault(kind.name.lower().replace("_", "-"), kind, summary, parameters, channels)
        if kind == Kind.STUCK_BIT and not all(firmware.image.tells_of_loads for firmware in each):
            fault = replace(fault, refusal=_NEEDS_LOADS)
        yield replace(fault, place=part.place, fit=part.fitter(parameters)) if part else fault


def _names(given: Given, key: str, where: str) -> list[str]:
    names = given.get(key)
    names = names if isinstance(names, list) else [names]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"{where}: give {key}: {_FORMS}")
    return names


def _matching(name: str, known: Collection[str]) -> list[str] | None:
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

    def __init__(self, each: Sequence[Firmware]) -> None:
        self._each, self._choices = each, dict[str, int]()
        self._regions: list[list[tuple[list[int], list[int]]]] = []
        self.parameters = [
            Parameter("variable", True, self._choices, 0, math.inf, None, _FORMS),
            Parameter("bit", True, {}, 0, math.inf, None, 'a number from 0, or "any"'),
        ]
        self._site = cache(lambda channel, byte: each[channel].library.variable_at(byte))

    def fitter(self, parameters: Sequence[Parameter]) -> Any:
        def fit(given: Given, where: str) -> tuple[Sequence[Parameter], Given]:
            names = _names(given, "variable", where)
            label = "all variables" if names == [_ANY] else ", ".join(names)
            if label not in self._choices:
                with located(f"{where}.variable"):
                    region = [_spans(firmware.library, names) for firmware in self._each]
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
        address = self._each[channel].image.zero + byte
        return [address, bit, *values[2:3]], f"variable {self._site(channel, byte)}"

    def _bits(self, region: int) -> int:
        return max(counted[-1] for _, counted in self._regions[region])


def _spans(library: Library, names: Sequence[str]) -> tuple[list[int], list[int]]:
    """The first bit of each variable, and the count of the bits before each and after the last."""
    in_ram = [name for name, (at, _) in library.variables.items() if library.is_writable(at)]
    spans: dict[int, int] = {}
    for path in (each for name in names for each in _matching(name, in_ram) or [name]):
        place, _ = library.part(path)
        if not library.is_writable(place.address):
            raise InputError(f"{path} is const, and the compiler may have copied its value")
        start = 8 * place.address + place.shift
        spans[start] = max(place.bits, spans.get(start, 0))
    starts = sorted(spans)
    return starts, [0, *itertools.accumulate(spans[start] for start in starts)]


class _Functions:
    def __init__(self, each: Sequence[Firmware], stubbed: Sequence[Collection[int]]) -> None:
        self._each = each
        self._usable = [
            {n: f for n, f in firmware.library.functions.items() if _replaceable(f, firmware, own)}
            for firmware, own in zip(each, stubbed, strict=True)
        ]
        self._names = sorted(set.intersection(*map(set, self._usable)))
        numbers = {name: number for number, name in enumerate(self._names)}
        self.parameter = Parameter("function", True, numbers, 0, len(numbers), None, _FORMS)
        self.with_value = [self.parameter, real("value")]

    def fitter(self, parameters: Sequence[Parameter]) -> Any:
        returns = len(parameters) > 1
        usable = {name: self._usable[0][name].returns or VOID for name in self._names}
        if returns:
            usable = {n: kind for n, kind in usable.items() if kind.low < kind.high}

        def fit(given: Given, where: str) -> tuple[Sequence[Parameter], Given]:
            names, low, high = [], -math.inf, math.inf
            for name in _names(given, "function", where):
                with located(f"{where}.function"):
                    if (matches := _matching(name, usable)) is None:
                        self._each[0].library.function(name)
                        if name not in usable:
                            raise InputError(
                                f"{name} cannot have this fault: it is a stub, is inlined, is not "
                                "in every channel, passes a struct, or has no result to change"
                            )
                        low, high = max(low, usable[name].low), min(high, usable[name].high)
                names += matches or [name]
            plain = {**given, "function": names if len(names) > 1 else names[0]}
            return [self.parameter, *[real("value", low, high)] * returns], plain

        return fit

    def place(self, channel: int, values: Sequence[float]) -> tuple[Sequence[float], str]:
        """A value that a function of a pattern cannot return becomes the nearest that it can."""
        name = self._names[int(values[0])]
        function = self._usable[channel][name]
        kind = function.returns or VOID
        value = min(max(values[1] if len(values) > 1 else 0.0, kind.low), kind.high)
        address = self._each[channel].image.zero + (function.address or 0)
        return [address, value, kind.size * kind.is_real], f"function {name}"


def _replaceable(function: Function, firmware: Firmware, stubbed: Collection[int]) -> bool:
    return not (
        None in (function.returns, *function.takes)
        or function.variadic
        or len(function.takes) > _MOST_ARGUMENTS
        or function.size < JUMP_BYTES
        or function.address in stubbed
        or function.name in firmware.library.inlined
        or function.name.startswith("__")
    )
