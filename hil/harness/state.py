"""A model's state as Python objects, and as one numpy record derived from them."""

import typing
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from firmware_model.modes import ModeMachine
from silbench_base.errors import InputError

S = TypeVar("S")

_SCALARS: dict[Any, type] = {bool: np.bool_, int: np.int64, float: np.float64}
# Most of a state is numbers, so the walks below take those without a call.
_NUMBERS = frozenset(_SCALARS)
_SHARED_BY_COPIES = (int, float, ModeMachine)
_COMPARED_WHOLE = (int, float, str, bytes, Enum, ModeMachine)
_set = object.__setattr__  # A dataclass may be frozen.


def fork(slot: S, source: S) -> S:
    """An independent copy of `source`. The compiled engine makes it in `slot`."""
    return typing.cast(S, _copy(source, {}))


def same(first: S, second: S) -> bool:
    """Whether a fault has left `first` as it was in `second`."""
    names: set[str] = set()
    now, before = _contents(first, set(), names), _contents(second, set(), old := set[str]())
    if misspelt := names - old:
        raise InputError(f"a fault sets {min(misspelt)}, which is no field of the model's state")
    return bool(now == before)


def differences(first: S, second: S) -> set[tuple[Any, ...]]:
    """The path to each field in which the two differ."""
    return set(_differing(_contents(first, set(), set()), _contents(second, set(), set()), ()))


def field_offsets(dtype: np.dtype[Any], start: int = 0) -> Iterator[int]:
    """Where each number of a record begins, in bytes."""
    if dtype.fields:
        for member, offset, *_ in dtype.fields.values():
            yield from field_offsets(member, start + offset)
    elif dtype.subdtype:
        for offset in range(0, dtype.itemsize, dtype.base.itemsize):
            yield from field_offsets(dtype.base, start + offset)
    else:
        yield start


def as_records(state: Any) -> NDArray[np.void]:
    """An array of one record, with the state's values and its field names."""
    records = np.zeros(1, _dtype(state, type(state), type(state).__name__))
    _fill(records, state)
    return records


def _copy(value: Any, copies: dict[int, Any]) -> Any:
    """As `copy.deepcopy`, but several times as fast on dataclasses and lists."""
    if isinstance(value, _SHARED_BY_COPIES):
        return value
    if id(value) in copies:
        return copies[id(value)]
    twin: Any
    if type(value) is list:
        twin = copies[id(value)] = []
        twin.extend([item if type(item) in _NUMBERS else _copy(item, copies) for item in value])
    elif hasattr(type(value), "__dataclass_fields__"):
        twin = copies[id(value)] = object.__new__(type(value))
        for name in _members(value):
            item = getattr(value, name)
            _set(twin, name, item if type(item) in _NUMBERS else _copy(item, copies))
    else:
        return deepcopy(value, copies)
    return twin


def _members(value: Any) -> list[str]:
    return list(getattr(value, "__dict__", None) or getattr(value, "__dataclass_fields__", ()))


def _contents(value: Any, seen: set[int], names: set[str]) -> Any:
    """A value as plain data, since a user's own classes may compare by identity.

    The undeclared attributes of its dataclasses are added to `names`.
    """
    if isinstance(value, _COMPARED_WHOLE) or callable(value):
        return value
    if id(value) in seen:
        return None
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _contents(item, seen, names) for key, item in value.items()}
    if isinstance(value, Sequence):
        return [i if type(i) in _NUMBERS else _contents(i, seen, names) for i in value]
    members = _members(value)
    declared = getattr(type(value), "__dataclass_fields__", None)
    if declared is not None and (undeclared := members - declared.keys()):
        names.update(f"{type(value).__name__}.{name}" for name in undeclared)
    return [
        item if type(item := getattr(value, name)) in _NUMBERS else _contents(item, seen, names)
        for name in members
    ] or value


def _differing(first: Any, second: Any, path: tuple[Any, ...]) -> Iterator[tuple[Any, ...]]:
    """An item that only one of them has is a difference of its own."""
    if first == second or (first != first and second != second):  # NaN is not equal to itself.
        return
    first, second = (dict(enumerate(v)) if isinstance(v, list) else v for v in (first, second))
    if isinstance(first, dict) and isinstance(second, dict):
        for key in first.keys() | second.keys():
            yield from _differing(first.get(key), second.get(key), (*path, key))
    else:
        yield path


def _dtype(value: Any, hint: Any, path: str) -> np.dtype[Any]:
    if is_dataclass(value):
        hints = typing.get_type_hints(type(value))
        members = [
            (f.name, _dtype(getattr(value, f.name), hints[f.name], f"{path}.{f.name}"))
            for f in fields(value)
        ]
        return np.dtype(members, align=True)
    if isinstance(value, ModeMachine):
        return np.dtype((np.int8, np.shape(value.as_array())))
    if isinstance(value, list) and value:
        item_hint = next(iter(typing.get_args(hint)), type(value[0]))
        return np.dtype((_dtype(value[0], item_hint, f"{path}[0]"), (len(value),)))
    for scalar, stored in _SCALARS.items():
        if isinstance(hint, type) and issubclass(hint, scalar):
            return np.dtype(stored)
    raise TypeError(f"{path} is not a bool, int, float, dataclass or list of those")


def _fill(target: NDArray[Any], value: Any) -> None:
    """`target` keeps a leading axis of length 1, so that it is always a view."""
    if is_dataclass(value):
        for field in fields(value):
            _fill(target[field.name], getattr(value, field.name))
    elif isinstance(value, list) and is_dataclass(value[0]):
        for index, item in enumerate(value):
            _fill(target[:, index], item)
    else:
        target[0] = value.as_array() if isinstance(value, ModeMachine) else value
