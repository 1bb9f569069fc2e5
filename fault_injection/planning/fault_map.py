"""Reads fault maps, and checks each fault against what the model offers."""

from collections.abc import Sequence
from dataclasses import dataclass

from fault_injection.planning.distributions import distributions_for
from fault_injection.planning.plan import Latent, Variant
from fault_injection.planning.schema import FAULT_MAP_VERSION, FaultMap, FaultTable, LatentTable
from fault_injection.planning.sources import Sources
from hil.harness.actions import Action, Actions
from silbench_base.errors import InputError
from silbench_base.toml_files import parse_toml, validate


@dataclass(frozen=True)
class Entry:
    ref: str
    mode: str
    faults: tuple[Variant, ...]
    where: str


@dataclass(frozen=True)
class Mapped:
    """Entries by `row_key`."""

    rows: dict[str, Entry]
    outside: dict[str, Entry]


def plain(text: str) -> str:
    """A name without the differences of case and spacing that no author means."""
    return " ".join(text.casefold().split())


def row_key(ref: str, mode: str) -> str:
    return f"{plain(ref)}\n{plain(mode)}"


def read_fault_maps(
    names: Sequence[str], sources: Sources, actions: Actions, channels: int
) -> Mapped:
    mapped = Mapped({}, {})
    for name in names:
        file = validate(FaultMap, parse_toml(sources.read(name), name, FAULT_MAP_VERSION), name)
        if not (file.row or file.outside):
            raise InputError(
                f"{name}: this fault map is empty; add a [[row]] for each failure mode"
            )
        for number, row in enumerate(file.row, start=1):
            where = f"{name}: row[{number}] ({', '.join(row.ref)} {', '.join(row.mode)})"
            faults = _variants(row.fault, where, actions, channels)
            for ref in row.ref:
                for mode in row.mode:
                    _add(mapped.rows, Entry(ref, mode, faults, where))
        for number, outside in enumerate(file.outside, start=1):
            where = f"{name}: outside[{number}] ({outside.ref} {outside.mode})"
            faults = _variants(outside.fault, where, actions, channels)
            _add(mapped.outside, Entry(outside.ref, outside.mode, faults, where))
    return mapped


def _add(entries: dict[str, Entry], entry: Entry) -> None:
    key = row_key(entry.ref, entry.mode)
    if key in entries:
        raise InputError(
            f"{entry.where}: {entry.ref} {entry.mode} is already mapped in {entries[key].where}; "
            "list all its faults in one entry"
        )
    entries[key] = entry


def _variants(
    tables: Sequence[FaultTable], where: str, actions: Actions, channels: int
) -> tuple[Variant, ...]:
    return tuple(
        _variant(table, f"{where}: fault[{number}]", actions, channels)
        for number, table in enumerate(tables, start=1)
    )


def _variant(table: FaultTable, where: str, actions: Actions, channels: int) -> Variant:
    action = actions.fault(table.model, f"{where}.model")
    if table.channel is not None and not action.per_channel:
        raise InputError(f"{where}.channel: {table.model} is in a shared part; remove the key")
    having = [channel + 1 for channel in action.channels or range(channels)]
    numbers = table.channel or having
    if not all(1 <= number <= channels for number in numbers):
        raise InputError(f"{where}.channel: this controller's channels are 1 to {channels}")
    if lacking := set(numbers) - set(having):
        raise InputError(f"{where}.channel: channel {min(lacking)} cannot have {table.model}")
    if table.twin and (table.latent or not action.per_channel or not 2 <= channels == len(having)):
        raise InputError(
            f"{where}.twin: this needs a fault that two channels can have, and no latent"
        )
    latent = None
    if table.latent:
        latent = _latent(table.latent, f"{where}.latent", actions, action, channels)
    return Variant(
        model=table.model,
        weight=table.weight,
        reason=table.reason,
        parameters=distributions_for(action, table.parameters, f"{where}.parameters"),
        channels=tuple(number - 1 for number in numbers) if action.per_channel else (),
        transient=table.transient or action.transient,
        dangerous_by_construction=table.dangerous_by_construction,
        twin=table.twin,
        latent=latent,
        source=table.source,
        not_activated_because=table.not_activated_because,
        samples_idle_bits=action.samples_idle_bits,
    )


def _latent(
    table: LatentTable, where: str, actions: Actions, second: Action, channels: int
) -> Latent:
    action = actions.fault(table.model, f"{where}.model")
    parameters = distributions_for(action, table.parameters, f"{where}.parameters")
    if not action.per_channel:
        if table.channel is not None:
            raise InputError(f"{where}.channel: {table.model} is in a shared part; remove the key")
        return Latent(table.model, parameters, "shared", table.lead_s)
    if table.channel == "same" and not second.per_channel:
        raise InputError(f"{where}.channel: {second.name} is in a shared part; remove the key")
    if table.channel != "same" and second.per_channel and channels < 2:
        raise InputError(f'{where}.channel: there is no other channel; write channel = "same"')
    return Latent(table.model, parameters, table.channel or "other", table.lead_s)
