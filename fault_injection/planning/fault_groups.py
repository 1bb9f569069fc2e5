"""Joins the worksheet to the fault map, and fixes how many trials each row gets."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import fmeda
from fault_injection.planning.claims import Claims
from fault_injection.planning.fault_map import Entry, Mapped, plain, row_key
from fault_injection.planning.plan import FaultGroup
from fault_injection.planning.schema import CampaignFile, SizeTable
from silbench_base.errors import InputError
from silbench_base.suggestions import nearest, unknown

_FEWEST_CONTROLS = 20


def list_fault_groups(file: CampaignFile, claims: Claims, mapped: Mapped) -> list[FaultGroup]:
    subjects = [FaultGroup(0, "control", "controls", "no fault", "control")]
    hft = {block.name: block.hft for block in claims.blocks}
    seen: Counter[str] = Counter()
    unmapped = "The fault map has no fault model for this row."
    if not (file.fault_maps or mapped.rows):
        unmapped = "The campaign file lists no fault map under fault_maps."
    for row in claims.worksheet.rows:
        key = row_key(row.ref, row.mode)
        seen[key] += 1
        entry = mapped.rows.get(key)
        subjects.append(
            FaultGroup(
                number=len(subjects),
                kind="row",
                ref=row.ref,
                mode=row.mode,
                identity=f"row\n{key}\n{seen[key]}",
                faults=entry.faults if entry else (),
                diagnostics=_named(file, claims.worksheet.name, row) if entry else (),
                row=row,
                single_channel=hft[row.block] == 0 or (entry is not None and _has_no_twin(entry)),
                untested=None if entry else unmapped,
            )
        )
    for key, entry in mapped.outside.items():
        # No row names a diagnostic for these, so every diagnostic of the campaign may catch them.
        subjects.append(
            FaultGroup(
                number=len(subjects),
                kind="outside",
                ref=entry.ref,
                mode=entry.mode,
                identity=f"outside\n{key}",
                faults=entry.faults,
                diagnostics=tuple(file.diagnostics),
                single_channel=_has_no_twin(entry),
            )
        )
    return subjects


def unmatched_entries(claims: Claims, mapped: Mapped) -> list[str]:
    rows = {row_key(row.ref, row.mode): row for row in claims.worksheet.rows}
    # A row that has an entry of its own cannot be the one that was meant.
    unmapped = [row for key, row in rows.items() if key not in mapped.rows]
    return [
        f"{entry.where}: {claims.worksheet.name} has no row {entry.ref} {entry.mode}"
        + _suggestion(entry, unmapped)
        for key, entry in mapped.rows.items()
        if key not in rows
    ]


def select(subjects: Sequence[FaultGroup], only: Sequence[str]) -> list[FaultGroup]:
    refs = {plain(subject.ref): subject.ref for subject in subjects[1:]}
    for ref in only:
        if plain(ref) not in refs:
            raise InputError(f"--only: {unknown('part', ref, refs.values())}")
    wanted = {plain(ref) for ref in only} or set(refs)
    return [subjects[0], *(replace(s, selected=plain(s.ref) in wanted) for s in subjects[1:])]


def give_sizes(
    subjects: Sequence[FaultGroup], size: SizeTable, trials: int | None
) -> list[FaultGroup]:
    """The sizes depend on the failure rates alone: never on a claim, nor on a result."""
    rates = [subject.row.rate_fit for subject in subjects if subject.row]
    mean_rate = sum(rates) / len(rates)

    def sized(subject: FaultGroup) -> FaultGroup:
        if subject.kind == "control":
            most = size.control_trials
            return replace(subject, most_trials=min(most, max(trials or most, _FEWEST_CONTROLS)))
        if subject.untested or not subject.selected:
            return subject
        if subject.kind == "outside" and (cap := size.outside_trials):
            return replace(subject, most_trials=min(cap, trials or cap))
        if trials is not None:
            return replace(subject, most_trials=trials)
        # A row with no miss adds about rate / trials to the bound on λDU. For a given total of
        # trials, that sum is least when each row's trials go as the root of its rate.
        rate = subject.row.rate_fit if subject.row else 0.0
        factor = math.sqrt(rate / mean_rate) if rate > mean_rate else 1.0
        return replace(
            subject,
            most_trials=round(size.most_trials * factor),
            dangerous_trials=round(size.dangerous_trials * factor),
        )

    return [sized(subject) for subject in subjects]


def with_positive_controls(subjects: Sequence[FaultGroup]) -> list[FaultGroup]:
    """Faults that are dangerous by construction run once in each channel, whatever is selected."""
    found = list(subjects)
    for subject in (subject for subject in subjects if not subject.selected):
        for index, fault in enumerate(subject.faults):
            if not fault.dangerous_by_construction:
                continue
            for at in range(len(fault.channels) or 1):
                channels = fault.channels[at : at + 1]
                control = replace(
                    subject,
                    number=len(found),
                    kind="positive",
                    identity=f"positive\n{subject.identity}\n{index}\n{channels}",
                    faults=(replace(fault, channels=channels),),
                    row=None,
                    selected=True,
                    most_trials=1,
                )
                found.append(control)
    return found


def _suggestion(entry: Entry, rows: Sequence[fmeda.Row]) -> str:
    """Of a row that differs from the entry only in its mode, or only in its ref."""
    modes = [row.mode for row in rows if plain(row.ref) == plain(entry.ref)]
    refs = [row.ref for row in rows if plain(row.mode) == plain(entry.mode)]
    for key, written, known in (("mode", entry.mode, modes), ("ref", entry.ref, refs)):
        if meant := nearest(written, known):
            return f"; did you mean the {key} {meant!r}?"
    return ""


def _has_no_twin(entry: Entry) -> bool:
    """The part is shared, or is in one channel only, whatever its block's architecture says."""
    return len({channel for fault in entry.faults for channel in fault.channels}) <= 1


def _named(file: CampaignFile, worksheet: str, row: fmeda.Row) -> tuple[str, ...]:
    known = {
        written: name
        for name, table in file.diagnostics.items()
        for written in (name, *table.worksheet_names)
    }
    by_plain = {plain(written): name for written, name in known.items()}
    for written in row.diagnostics:
        if plain(written) not in by_plain:
            raise InputError(
                f"{worksheet}: row {row.line}: {unknown('diagnostic', written, known)} "
                "The campaign file ties such names to the model's, by worksheet_names."
            )
    return tuple(dict.fromkeys(by_plain[plain(written)] for written in row.diagnostics))
