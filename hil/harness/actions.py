"""What a model's faults, demands and operating point take, read from their signatures."""

import inspect
import math
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from annotated_types import Interval

from firmware_model import Model
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown

MOST_PARAMETERS = 8


@dataclass(frozen=True)
class Parameter:
    name: str
    whole: bool
    choices: Mapping[str, int]  # The names of an enumeration; empty for a number.
    low: float  # Both ends are allowed.
    high: float
    default: float | None
    hint: str = ""  # What to write, where the choices or the range do not show it.

    def choice(self, written: Any) -> str:
        """The name of a choice. A name in C is kept as it is, and one in Python is a `label`."""
        return str(written) if str(written) in self.choices else label(str(written))


Given = Mapping[str, Any]
Fit = Callable[[Given, str], tuple[Sequence[Parameter], Given]]
"""For parameters whose ranges depend on each other, as a bit's does on its variable.

From the values that a file gives and their place in it, to the parameters and their plain values.
"""


@dataclass(frozen=True)
class Action:
    """A function that changes a model's state. A trial carries its arguments as floats.

    It is read from the function's signature, unless the model has an `Action` in its place.
    """

    name: str
    function: Callable[..., None]
    per_channel: bool
    parameters: tuple[Parameter, ...]
    channels: tuple[int, ...] = ()  # From 0, if not every channel can have it.
    fit: Fit | None = None
    samples_idle_bits: bool = False  # As in `Model`.
    transient: bool = False  # Whatever the fault map says.
    refusal: str = ""  # Why it is among the model's absent faults.

    def __call__(self, *arguments: Any) -> None:
        self.function(*arguments)

    def fitted(self, given: Given, where: str) -> tuple["Action", Given]:
        if self.fit is None:
            return self, given
        parameters, given = self.fit(given, where)
        return replace(self, parameters=tuple(parameters)), given


@dataclass(frozen=True)
class Actions:
    """All of a model's actions. A trial names one by its index in `all`."""

    all: tuple[Action, ...]
    demands: Mapping[str, int]
    faults: Mapping[str, int]

    def fault(self, name: str, where: str) -> Action:
        if name not in self.faults:
            refusals = (each.refusal for each in self.all if each.name == name and each.refusal)
            raise InputError(
                f"{where}: {next(refusals, unknown('fault model', name, self.faults))}"
            )
        return self.all[self.faults[name]]


OPERATING_POINT = 0


def actions_of(model: Model) -> Actions:
    named = [("operating point", model.operating_point), *model.demands.items()]
    # In one order for all variants of a model, which then share their compiled code.
    faults = dict(sorted({**model.absent_faults, **model.faults}.items()))
    index_of = {name: index for index, name in enumerate(faults, start=len(named))}
    return Actions(
        all=tuple(_action(name, function) for name, function in [*named, *faults.items()]),
        demands={name: index for index, name in enumerate(model.demands, start=1)},
        faults={name: index_of[name] for name in model.faults},
    )


def label(name: str) -> str:
    """A Python name as files spell it."""
    return name.lower().replace("_", "-")


def _action(name: str, function: Callable[..., None]) -> Action:
    if isinstance(function, Action):
        return function
    hints = typing.get_type_hints(function, include_extras=True)
    arguments = list(inspect.signature(function).parameters.values())[1:]
    per_channel = bool(arguments) and arguments[0].name == "channel"
    drawn = arguments[per_channel:]
    if len(drawn) > MOST_PARAMETERS:
        raise InputError(f"the model's {name!r} has over {MOST_PARAMETERS} parameters; split it")
    parameters = tuple(_parameter(argument, hints.get(argument.name, float)) for argument in drawn)
    return Action(name, function, per_channel, parameters)


def _parameter(argument: inspect.Parameter, hint: Any) -> Parameter:
    low, high = -math.inf, math.inf
    if typing.get_origin(hint) is typing.Annotated:
        hint, *notes = typing.get_args(hint)
        for note in notes:
            if isinstance(note, Interval):
                low, high = _ends(note)
    if not _is_number(hint):
        raise InputError(f"the model's argument {argument.name!r} must be a float, int or IntEnum")
    choices: dict[str, int] = {}
    if hint is bool:
        low, high = 0, 1
    elif isinstance(hint, type) and issubclass(hint, IntEnum):
        choices = {label(member.name): int(member) for member in hint}
    default = None if argument.default is inspect.Parameter.empty else float(argument.default)
    return Parameter(argument.name, hint is not float, choices, low, high, default)


def _is_number(hint: object) -> bool:
    return hint is float or (isinstance(hint, type) and issubclass(hint, int))


def _ends(interval: Any) -> tuple[float, float]:
    low = interval.ge if interval.ge is not None else -math.inf
    high = interval.le if interval.le is not None else math.inf
    if interval.gt is not None:
        low = math.nextafter(interval.gt, math.inf)
    if interval.lt is not None:
        high = math.nextafter(interval.lt, -math.inf)
    return low, high
