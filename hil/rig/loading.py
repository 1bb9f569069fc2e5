"""Reads a rig file, and checks it against its controller and its back end."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from firmware_model import Model
from hil.harness.harness import is_harness
from hil.harness.models import ControllerTable, build_model, merge
from hil.rig.backend import backend_class
from hil.rig.config import RigConfig, unwired_follower
from hil.rig.schema import RIG_VERSION, RigFile
from silbench_base.builtin import RIGS
from silbench_base.errors import InputError
from silbench_base.files import read_bytes
from silbench_base.suggestions import unknown
from silbench_base.toml_files import parse_toml, validate

RIG_PREFIX = "(rig) "  # Keeps a rig's files apart from a campaign's of the same name.
LISTING_PREFIX = "(list) "  # Of what was found in the rig's folder. It is kept, but is no file.


def built_in_rigs() -> list[str]:
    return sorted(path.stem for path in RIGS.glob("*.toml"))


def load_config(
    rig: str | Path,
    settings: Sequence[str] = (),
    controller: str | None = None,
    model: Model | None = None,
    kept: dict[str, bytes] | None = None,
) -> RigConfig:
    """Read a rig by name or file. Each of `settings` is KEY=VALUE, and replaces a key of the file.

    `controller` is the name of the model that the caller needs, and picks a built-in rig's wiring.
    `model` takes the place of the file's own. Files are taken from `kept`, and added to it.
    """
    kept = {} if kept is None else kept
    built_in = isinstance(rig, str) and rig in built_in_rigs()
    path = RIGS / f"{rig}.toml" if built_in else Path(str(rig).replace("\\", "/"))
    if not (path.suffix or path.exists() or f"{RIG_PREFIX}{path.name}" in kept):
        cause = unknown("rig", path.name, built_in_rigs())
        raise InputError(f"no such file, and {cause}" if path.name == rig else f"{rig}: {cause}")
    name = path.stem
    if built_in and f"{rig}-{controller}" in built_in_rigs():
        path = RIGS / f"{rig}-{controller}.toml"

    def read(file: str) -> bytes:
        if RIG_PREFIX + file not in kept:
            kept[RIG_PREFIX + file] = read_bytes(path.parent / file.replace("\\", "/"))
        return kept[RIG_PREFIX + file]

    def found(what: str, search: Callable[[Path], bytes]) -> bytes:
        if LISTING_PREFIX + what not in kept:
            kept[LISTING_PREFIX + what] = search(path.parent)
        return kept[LISTING_PREFIX + what]

    values = parse_toml(read(path.name), path.name, RIG_VERSION)
    if "tick_s" in values and "kind" not in values:
        raise InputError(f"{path.name} is a harness file; give the rig file that names it")
    own = values.get("controller")
    own_parameters = own.get("parameters") if isinstance(own, dict) else None
    for setting in settings:
        values = merge(values, _parse_setting(setting))
    file = validate(RigFile, values, path.name)
    table = file.controller
    backend = backend_class(file.kind, path.name, table.model)
    wanted = controller or table.model
    if is_harness(wanted) and not backend.takes_harness:
        raise InputError(
            f"{path.name}: a {file.kind} rig cannot run the harness {wanted}; give a rig file "
            'that names it, with kind = "host" or "emulator", by --rig or by the key rig of the '
            "campaign file"
        )
    # A campaign brings its harness, which a rig file in another folder knows by another path.
    same_harness = model and is_harness(wanted) and Path(wanted).name == Path(table.model).name
    if wanted != table.model and not same_harness:
        if not backend.runs_any_model:
            raise InputError(f"{path.name} is wired for {table.model!r}, not for {controller!r}")
        # The file's parameters are another model's, but those from the command line are not.
        parameters = None if table.parameters == own_parameters else table.parameters
        table = ControllerTable(model=wanted, parameters=parameters, overrides=table.overrides)
        file = file.model_copy(update={"controller": table})
    model = model or build_model(table, path.name, read)
    config = RigConfig(name, path.name, read, file, model, backend.on_bench, found=found)
    config = replace(config, model=backend(config).fit_model())
    _check(config)
    return config


def _parse_setting(setting: str) -> dict[str, Any]:
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not (key and equals):
        raise InputError(f"--set {setting!r}: write KEY=VALUE, such as virtual.scope=siglent")
    value: Any
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        value = text  # A bare word needs no quotes.
    for step in reversed(key.split(".")):
        value = {step: value}
    return dict(value)


def _check(config: RigConfig) -> None:
    file, source = config.file, config.source
    if not config.on_bench:
        if file.roles or file.signals or file.inputs or file.fault or file.reports:
            raise InputError(f"{source}: a simulator takes no roles and no wiring; remove them")
        return
    if not file.roles:
        raise InputError(f"{source}: it has no roles; add a table such as [roles.observer]")
    for key, role, given in (
        ("signals", "observer", file.signals),
        ("inputs", "inserter", file.inputs),
        ("fault", "inserter", file.fault),
    ):
        if given and role not in file.roles:
            raise InputError(f"{source}: {key} needs [roles.{role}]; add it")

    probed = {name: s.scope_channel for name, s in file.signals.items() if s.scope_channel}
    _check_unique(source, "scope channel", {f"signals.{n}": c for n, c in probed.items()})
    coils = {f"inputs.{name}": table.coil for name, table in file.inputs.items()}
    coils |= {f"fault[{number}]": table.coil for number, table in enumerate(file.fault, start=1)}
    _check_unique(source, "coil", coils)
    if len(config.fault_coils) < len(file.fault):
        raise InputError(f"{source}: the same fault is on two coils; remove one")

    for name, signal in file.signals.items():
        check_known(f"{source}: signals.{name}.all_of", "probed signal", signal.all_of, probed)
    check_known(f"{source}: inputs", "input", file.inputs, config.inputs.logic)
    if "stimulus" in file.roles and "console" not in file.roles:
        for name in config.inputs.followers:
            if name not in file.inputs:
                raise InputError(f"{source}: inputs: {unwired_follower(name)}")
    reporters = [*config.model.diagnostics, *config.model.safety_functions]
    check_known(f"{source}: reports", "diagnostic", file.reports, reporters)
    check_known(f"{source}: reports", "signal", config.report_signals.values(), file.signals)


def _check_unique(source: str, what: str, numbers: Mapping[str, int]) -> None:
    owners: dict[int, str] = {}
    for key, number in numbers.items():
        if owners.setdefault(number, key) != key:
            raise InputError(f"{source}: {key} and {owners[number]} both use {what} {number}")


def check_known(where: str, kind: str, names: Any, known: Any) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{where}: {unknown(kind, name, known)}")
