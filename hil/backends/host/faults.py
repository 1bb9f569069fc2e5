"""The fault models of the firmware itself: in its variables, its functions and its cycle."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from hil.backends.host.bindings import JUMP_BYTES
from hil.backends.host.firmware import Firmware
from hil.backends.host.library import VOID, Function
from hil.backends.runner.memory import FORMS, matching, memory_faults, names_in
from hil.harness.actions import Given, Parameter
from hil.harness.faults import Fault, Kind, real
from hil.harness.formulas import located
from silbench_base.errors import InputError
from silbench_base.extras import install_extra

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
    for fault in memory_faults([f.library for f in each], [f.image.zero for f in each]):
        refused = fault.kind == Kind.STUCK_BIT and not all(f.image.tells_of_loads for f in each)
        yield replace(fault, refusal=_NEEDS_LOADS) if refused else fault
    functions = _Functions(each, stubbed)
    lasting, ratio = real("for_s", 0.0, default=1e9), real("ratio", 0.01, 1e6)
    for kind, summary, parameters, part in (
        (Kind.SKIPPED_FUNCTION, "A function does not run.", [functions.parameter], functions),
        (Kind.WRONG_RETURN, "A function returns a fixed value.", functions.with_value, functions),
        (Kind.STALLED_CYCLE, "The cycle stops for a time.", [lasting], None),
        (Kind.SLOW_CYCLE, "Each cycle takes `ratio` times as long.", [ratio], None),
    ):
        fault = Fault(kind.name.lower().replace("_", "-"), kind, summary, parameters, channels)
        yield replace(fault, place=part.place, fit=part.fitter(parameters)) if part else fault


class _Functions:
    def __init__(self, each: Sequence[Firmware], stubbed: Sequence[Collection[int]]) -> None:
        self._each = each
        self._usable = [
            {n: f for n, f in firmware.library.functions.items() if _replaceable(f, firmware, own)}
            for firmware, own in zip(each, stubbed, strict=True)
        ]
        self._names = sorted(set.intersection(*map(set, self._usable)))
        numbers = {name: number for number, name in enumerate(self._names)}
        self.parameter = Parameter("function", True, numbers, 0, len(numbers), None, FORMS)
        self.with_value = [self.parameter, real("value")]

    def fitter(self, parameters: Sequence[Parameter]) -> Any:
        returns = len(parameters) > 1
        usable = {name: self._usable[0][name].returns or VOID for name in self._names}
        if returns:
            usable = {n: kind for n, kind in usable.items() if kind.low < kind.high}

        def fit(given: Given, where: str) -> tuple[Sequence[Parameter], Given]:
            names, low, high = [], -math.inf, math.inf
            for name in names_in(given, "function", where):
                with located(f"{where}.function"):
                    if (matches := matching(name, usable)) is None:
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
