"""Builds the model that a file names, with its parameters."""

import importlib
import inspect
import itertools
import typing
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

from firmware_model import Model, Probe
from hil.harness.harness import is_harness, read_harness
from hil.harness.user_code import blamed_on_user, load_module
from hil.harness.user_files import Read
from silbench_base.builtin import EXAMPLES
from silbench_base.errors import InputError
from silbench_base.files import read_bytes
from silbench_base.suggestions import unknown
from silbench_base.toml_files import Table, parse_toml, validate

PARAMETERS_VERSION = 1

_BUILDERS = {
    "escalator": "firmware_model.escalator:escalator",
    "interlocking": "firmware_model.interlocking:interlocking",
    "ssi-voter": "firmware_model.rtl.ssi:ssi_voter",
}
# Among the examples. For a model that cannot do without a parameter file, and is given none.
_DEFAULT_PARAMETERS = {"interlocking": "ssi/passing-loop.toml"}


class ControllerTable(Table):
    """The `[controller]` table of a file. Its paths are relative to that file."""

    model: str  # A built-in name, a harness file, or `file.py:function`.
    parameters: str | None = None
    overrides: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies a default)


def _is_users(model: str) -> bool:
    return ".py" in model


def check_model_name(model: str, where: str) -> None:
    if model not in _BUILDERS and not (_is_users(model) or is_harness(model)):
        cause = unknown("model", model, _BUILDERS)
        raise InputError(
            f"{where}: {cause} (for your own, write file.py:function, or name a harness file)"
        )


def build_model(table: ControllerTable, name: str, read: Read) -> Model:
    """`name` is the file that contains the table, and `read` fetches a file that it refers to."""
    if is_harness(table.model):
        if table.parameters:
            raise InputError(f"{name}: controller.parameters: a harness takes none; remove the key")
        return read_harness(table.model, table.overrides, name, read)
    builder = _builder(table.model, f"{name}: controller.model", read)
    arguments = _arguments(builder, table, name, read)
    with blamed_on_user():
        try:
            model = builder(*arguments)
        except ValueError as error:
            if _is_users(table.model):
                raise
            raise InputError(f"{table.parameters or name}: {error}") from None
        _check(model, table.model)
    return typing.cast(Model, model)


def model_parameters(table: ControllerTable, name: str, read: Read) -> dict[str, Any]:
    """Those that `build_model` would use, with their defaults, as nested tables."""
    if is_harness(table.model):
        file = read_harness(table.model, table.overrides, name, read).harness.file
        return file.constants | file.operating_point | {"tick_s": file.tick_s}
    builder = _builder(table.model, f"{name}: controller.model", read)
    return next((asdict(each) for each in _arguments(builder, table, name, read)), {})


def merge(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in overrides.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merge(merged[key], value) if both_tables else value
    return merged


def _builder(model: str, where: str, read: Read) -> Any:
    check_model_name(model, where)
    if model in _BUILDERS:
        module, function = _BUILDERS[model].split(":")
        return getattr(importlib.import_module(module), function)
    file, _, function = model.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(f"{where}: name the function that builds the model: {model}:build")
    functions = {k: v for k, v in vars(load_module(file, read)).items() if inspect.isfunction(v)}
    if function not in functions:
        raise InputError(f"{where}: {file}: {unknown('function', function, functions)}")
    return functions[function]


def _arguments(builder: Any, table: ControllerTable, name: str, read: Read) -> list[Any]:
    """None, or the dataclass of parameters that the builder asks for."""
    taken = list(inspect.signature(builder).parameters)
    if not taken and not (table.parameters or table.overrides):
        return []
    with blamed_on_user(table.model):
        kind = typing.get_type_hints(builder).get(taken[0]) if len(taken) == 1 else None
    if not (isinstance(kind, type) and is_dataclass(kind)):
        raise InputError(
            f"{name}: to take parameters, {table.model} needs one argument, annotated with a "
            "dataclass; to take none, it has no argument and the file gives none"
        )
    values: dict[str, Any] = {}
    if table.parameters is not None:
        values = parse_toml(read(table.parameters), table.parameters, PARAMETERS_VERSION)
        validate(kind, values, table.parameters)
    elif default := _DEFAULT_PARAMETERS.get(table.model):
        values = parse_toml(read_bytes(EXAMPLES / default), default, PARAMETERS_VERSION)
    return [validate(kind, merge(values, table.overrides), name, ("controller", "overrides"))]


def _check(model: Any, name: str) -> None:
    if not isinstance(model, Model):
        raise InputError(f"{name} must return a firmware_model.Model, not {type(model).__name__}")
    if not (model.tick_s > 0 and model.channels >= 1 and model.warm_up_s >= 0):
        raise InputError(f"{name}: tick_s and channels must be above 0, and warm_up_s 0 or more")
    if not isinstance(getattr(model.power_up(), "probe", None), Probe):
        raise InputError(f"{name}: the state needs a field `probe` that is a Probe()")
    # A shared bit would give one diagnostic the credit for another's report.
    reporters = [*model.diagnostics.items(), *model.safety_functions.items()]
    for reporter, bits in reporters:
        if not (isinstance(bits, int) and 0 < bits < 2**32):
            raise InputError(f"{name}: {reporter!r} needs a report bit, such as 1, 2 or 4")
    for (first, bits), (second, others) in itertools.combinations(reporters, 2):
        if bits & others or first == second:
            raise InputError(f"{name}: {first!r} and {second!r} share a report bit or a name")
