"""One particular fault, as a file or a test names it."""

from collections.abc import Mapping
from typing import Any

from firmware_model import SHARED, Model
from hil.harness.actions import Action, Parameter, actions_of
from hil.roles import Injection
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown


def injection(
    model: Model, fault: str, channel: int | None, parameters: Mapping[str, Any], where: str
) -> Injection:
    """`channel` counts from 1, and is 1 if it is left out."""
    action = actions_of(model).fault(fault, where)
    if channel is not None and not action.per_channel:
        raise InputError(f"{where}: {fault} is in a shared part; give no channel")
    if channel is not None and not 1 <= channel <= model.channels:
        raise InputError(f"{where}: this controller's channels are 1 to {model.channels}")
    if action.channels and (channel or 1) - 1 not in action.channels:
        raise InputError(f"{where}: channel {channel or 1} cannot have {fault}; give another")
    values = arguments_for(action, parameters, where)
    return Injection(fault, (channel or 1) - 1 if action.per_channel else SHARED, values)


def arguments_for(action: Action, given: Mapping[str, Any], where: str) -> tuple[float, ...]:
    """In the order of the action's parameters, with defaults for those that are not given."""
    check_names(action, given, where)
    action, given = action.fitted(given, where)
    return tuple(_value(action, each, given, where) for each in action.parameters)


def describe(model: Model, fault: Injection) -> str:
    actions = actions_of(model)
    words = [] if fault.channel == SHARED else [f"channel {fault.channel + 1}"]
    parameters = actions.all[actions.faults[fault.model]].parameters
    for parameter, value in zip(parameters, fault.values, strict=True):
        names = [name for name, number in parameter.choices.items() if number == value]
        words.append(f"{parameter.name} {names[0] if names else format(value, 'g')}")
    return f"{fault.model} ({', '.join(words)})" if words else fault.model


def check_names(action: Action, given: Mapping[str, Any], where: str) -> None:
    names = [parameter.name for parameter in action.parameters]
    for name in given:
        if name not in names:
            raise InputError(f"{where}: {action.name}: {unknown('parameter', name, names)}")


def number_for(parameter: Parameter, written: Any, where: str) -> float:
    """A value as a file writes it, checked against the parameter's range."""
    if parameter.choices:
        name = parameter.choice(written)
        if name not in parameter.choices:
            raise InputError(f"{where}: {unknown('value', name, parameter.choices)}")
        return float(parameter.choices[name])
    if not isinstance(written, int | float) or not abs(written) < 2**53:
        raise InputError(f"{where}: {written!r} is not a usable number")
    if parameter.whole and written != int(written):
        raise InputError(f"{where}: {written!r} is not a whole number")
    if not parameter.low <= written <= parameter.high:
        low = "above 0" if 0 < parameter.low < 1e-300 else f"{parameter.low:g}"
        raise InputError(f"{where}: {written!r} is outside its range, {low} to {parameter.high:g}")
    return float(written)


def _value(action: Action, parameter: Parameter, given: Mapping[str, Any], where: str) -> float:
    if parameter.name in given:
        return number_for(parameter, given[parameter.name], f"{where}: {parameter.name}")
    if parameter.default is None:
        raise InputError(f"{where}: {action.name} needs {parameter.name!r}; add it")
    return parameter.default
