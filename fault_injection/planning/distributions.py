"""How a parameter is drawn: as files write it, and from a uniform random number."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hil.harness.actions import Action, Parameter
from hil.harness.injections import check_names, number_for
from silbench_base.errors import InputError
from silbench_base.suggestions import nearest, unknown

_FORMS = 'a value, a list to choose from, "any", {uniform = [a, b]} or {log_uniform = [a, b]}'
_MOST_CHOICES = 4096


@dataclass(frozen=True)
class Distribution:
    kind: Literal["choice", "uniform", "log_uniform"]
    values: tuple[float, ...]  # The choices, or the two ends.
    whole: bool = False
    labels: tuple[str, ...] = ()  # The choices' names, where they have names.

    def sample(self, uniform: NDArray[np.float64]) -> NDArray[np.float64]:
        if self.kind == "choice":
            return np.array(self.values)[(uniform * len(self.values)).astype(np.intp)]
        low, last = self.values
        high = last + self.whole
        if self.kind == "uniform":
            drawn = low + uniform * (high - low)
        else:
            drawn = low * np.exp(uniform * math.log(high / low))
        return np.clip(np.floor(drawn) if self.whole else drawn, low, last)

    def place(self, drawn: NDArray[np.float64]) -> NDArray[np.float64]:
        """The inverse of `sample`: from 0 at the range's low end to 1 at its high end."""
        if self.kind == "choice":
            order = np.argsort(self.values, kind="stable")
            at = np.searchsorted(np.array(self.values)[order], drawn).clip(max=len(order) - 1)
            return np.asarray((order[at] + 0.5) / len(order))
        low, high, drawn = self.values[0], self.values[1] + self.whole, drawn + self.whole / 2
        if self.kind == "uniform":
            return (drawn - low) / (high - low)
        return np.asarray(np.log(drawn / low) / math.log(high / low))

    def name_of(self, value: float) -> str | float:
        """A drawn value as a file would write it."""
        if self.labels:
            return self.labels[self.values.index(value)]
        return int(value) if self.whole else value

    def __str__(self) -> str:
        shown = self.labels or tuple(f"{value:g}" for value in self.values)
        if self.kind != "choice":
            return f"{shown[0]} to {shown[1]}, {self.kind.replace('_', '-')}"
        return f"any of {len(shown)}" if len(shown) > 6 else " or ".join(shown)


def distributions_for(
    action: Action, given: Mapping[str, Any], where: str
) -> dict[str, Distribution]:
    """One for each of the action's parameters, in its order."""
    check_names(action, given, where)
    action, given = action.fitted(given, where)
    found = {}
    for parameter in action.parameters:
        written = given.get(parameter.name, parameter.default)
        if written is None:
            raise InputError(f"{where}: {action.name} needs {parameter.name!r}; give {_FORMS}")
        if parameter.name not in given and parameter.choices:
            written = next(name for name, value in parameter.choices.items() if value == written)
        found[parameter.name] = distribution(parameter, written, f"{where}.{parameter.name}")
    return found


def distribution(parameter: Parameter, written: Any, where: str) -> Distribution:
    if written == "any":
        written = _every_value(parameter, where)
    elif isinstance(written, str) and parameter.choice(written) not in parameter.choices:
        words = ["any", *parameter.choices]
        if nearest(written, words) == "any":
            raise InputError(f"{where}: {unknown('value', written, words)}")
    if isinstance(written, dict):
        return _range(parameter, written, where)
    choices = written if isinstance(written, list) else [written]
    if not choices:
        raise InputError(f"{where}: the list is empty; give {_FORMS}")
    values = tuple(number_for(parameter, choice, where) for choice in choices)
    labels = tuple(map(parameter.choice, choices)) if parameter.choices else ()
    return Distribution("choice", values, parameter.whole, labels)


def _every_value(parameter: Parameter, where: str) -> list[Any]:
    if parameter.choices:
        return list(parameter.choices)
    if not parameter.whole or parameter.high - parameter.low > _MOST_CHOICES:
        raise InputError(f'{where}: "any" needs a short list of values; give {{uniform = [a, b]}}')
    return list(range(math.ceil(parameter.low), math.floor(parameter.high) + 1))


def _range(parameter: Parameter, written: dict[str, Any], where: str) -> Distribution:
    if len(written) != 1 or parameter.choices:
        forms = (
            f"one or several of: {', '.join(parameter.choices)}" if parameter.choices else _FORMS
        )
        raise InputError(f"{where}: this cannot be drawn from; give {forms}")
    [(kind, ends)] = written.items()
    if kind not in ("uniform", "log_uniform"):
        raise InputError(f"{where}: {unknown('distribution', kind, ['uniform', 'log_uniform'])}")
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(f"{where}: {kind} takes two numbers; write {{{kind} = [low, high]}}")
    low, high = (number_for(parameter, end, where) for end in ends)
    if low > high:
        raise InputError(f"{where}: {low:g} is above {high:g}; give the lower end first")
    if kind == "log_uniform" and low <= 0:
        raise InputError(f"{where}: log_uniform needs ends above zero; use uniform to include zero")
    return Distribution(
        "uniform" if kind == "uniform" else "log_uniform", (low, high), parameter.whole
    )
