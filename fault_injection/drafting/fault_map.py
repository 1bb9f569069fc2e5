"""Drafts a fault map for a worksheet.

Every row's entry is commented out. A fault model that nobody chose for a part could confirm its
claim falsely, and that is also so where the example happens to have a part of the same name.
"""

import inspect
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from fault_injection.drafting.text import commented, note, pairs
from fault_injection.planning.campaign import Campaign
from fault_injection.planning.fault_map import row_key
from fault_injection.planning.schema import FAULT_MAP_VERSION, FaultMap, FaultTable, OutsideTable
from fmeda import Row
from hil.harness.actions import Action, Parameter
from silbench_base.toml_files import parse_toml, validate

_MOST_CANDIDATES = 3
_MOST_NAMES_LISTED = 8
_STEM_LETTERS = 4  # So that "welded" meets "weld", and "shorted" "short".
_FILLERS = frozenset({"a", "an", "and", "as", "at", "in", "is", "it", "of", "or", "the", "to"})
_IN_ENGLISH = {
    "단락": "short",
    "쇼트": "short",
    "개방": "open",
    "단선": "open",
    "오픈": "open",
    "고착": "stuck",
    "용착": "welded",
    "융착": "welded",
    "변동": "drift",
    "드리프트": "drift",
    "잡음": "noise",
    "노이즈": "noise",
    "릴레이": "relay",
    "접점": "contact",
    "코일": "coil",
    "센서": "sensor",
    "엔코더": "encoder",
    "클럭": "clock",
}
_GUIDE = """\
## A draft. Every row is commented out, and is `untested` until you choose its fault models.
## To map a row, take one # from each line of its entry. Keep the faults that this mode really
## causes, replace each "?", and give the physical reason. Include the small, awkward drifts:
## a map of easy faults confirms anything.
## The candidates only share words with the row. All fault models are listed at the end.
## A parameter is a value, a list, "any", { uniform = [a, b] } or { log_uniform = [a, b] }."""


@dataclass(frozen=True)
class DraftedMap:
    text: str
    to_review: int  # Rows that the example has an entry for.
    has_entries: bool


@dataclass(frozen=True)
class _Clue:
    """Words that point to a fault model."""

    model: str
    mode: frozenset[str]
    part: frozenset[str]


def draft_map(example: Campaign, maps: Sequence[str], rows: Sequence[Row]) -> DraftedMap:
    """`maps` are the names of the example's own fault maps."""
    files = [
        validate(FaultMap, parse_toml(example.sources.read(name), name, FAULT_MAP_VERSION), name)
        for name in maps
    ]
    known = {
        row_key(ref, mode): entry.fault
        for file in files
        for entry in file.row
        for ref in entry.ref
        for mode in entry.mode
    }
    outside = [entry for file in files for entry in file.outside]
    faults = {name: example.actions.all[index] for name, index in example.actions.faults.items()}
    clues = set(_clues(example, faults))
    stubs = {name: _stub(action) for name, action in faults.items()}
    # A map takes one entry for a ref and mode, however many rows have them.
    alike: dict[str, list[Row]] = {}
    for row in rows:
        alike.setdefault(row_key(row.ref, row.mode), []).append(row)

    lines = [_GUIDE]
    if not outside:
        lines.append(note("With the first entry, add this file to fault_maps in campaign.toml."))
    lines.append(f"version = {FAULT_MAP_VERSION}")
    for key, (first, *others) in alike.items():
        entry = ["[[row]]", *pairs({"ref": first.ref, "mode": first.mode})]
        if key in known:
            entry.append(note("REVIEW: the example's entry for this name. Is your part the same?"))
            entry += _faults("row", known[key])
        elif likeliest := _likeliest(first, clues):
            entry += [line for name in likeliest for line in stubs[name]]
        else:
            entry.append(note("No fault model shares a word with this row."))
            entry += ["[[row.fault]]", *pairs({"model": "?", "reason": ""})]
        lines += ["", *map(_claim, (first, *others)), *commented(entry)]
    lines += _outside(outside)
    lines += ["", note(f"The fault models of {example.model.name}:")]
    lines += [note(_described(action)) for action in faults.values()]
    to_review = sum(len(members) for key, members in alike.items() if key in known)
    return DraftedMap("\n".join(lines) + "\n", to_review, bool(outside))


def _claim(row: Row) -> str:
    if row.dangerous_share == 0:
        claim = "no effect" if row.no_effect else "safe"
    else:
        named = "; ".join(row.diagnostics) or "no diagnostic"
        claim = f"{row.dangerous_share * 100:g}% dangerous, DC {row.dc * 100:g}% by {named}"
    part = ", ".join(filter(None, (row.block, row.function)))
    return note(f"Row {row.line} ({part}), {row.rate_fit:g} FIT. Claimed: {claim}.")


def _faults(table: str, faults: Sequence[FaultTable]) -> Iterator[str]:
    for fault in faults:
        yield f"[[{table}.fault]]"
        yield from pairs(fault.model_dump(exclude_defaults=True))


def _outside(entries: Sequence[OutsideTable]) -> Iterator[str]:
    """These stay in force. They can confirm no row, and without them a defeat would go unseen."""
    if entries:
        yield ""
        yield note("REVIEW: the example's additional faults. These do run.")
    for entry in entries:
        yield from ("", "[[outside]]", *pairs({"ref": entry.ref, "mode": entry.mode}))
        yield from _faults("outside", entry.fault)


def _stub(action: Action) -> list[str]:
    # The empty reason is refused, so that uncommenting alone chooses nothing.
    parameters = {p.name: "?" for p in action.parameters if p.default is None}
    given = {"parameters": parameters} if parameters else {}
    table = {"model": action.name, **given, "reason": ""}
    return [note(_described(action)), "[[row.fault]]", *pairs(table)]


def _described(action: Action) -> str:
    takes = "; ".join(f"{p.name}: {_range(p)}" for p in action.parameters)
    return f"{action.name}: {_summary(action)}" + (f" ({takes})" if takes else "")


def _summary(action: Action) -> str:
    return (inspect.getdoc(action.function) or "").partition("\n\n")[0]


def _range(parameter: Parameter) -> str:
    if parameter.hint:
        return parameter.hint
    if parameter.choices:
        names = list(parameter.choices)
        more = ", …" if len(names) > _MOST_NAMES_LISTED else ""
        return ", ".join(names[:_MOST_NAMES_LISTED]) + more
    ends = []
    if math.isfinite(parameter.low):
        ends.append("above 0" if 0 < parameter.low < 1e-300 else f"from {parameter.low:g}")
    if math.isfinite(parameter.high):
        ends.append(f"up to {parameter.high:g}")
    default = "" if parameter.default is None else f", {parameter.default:g} by default"
    return (" ".join(ends) or "any number") + default


def _clues(example: Campaign, faults: Mapping[str, Action]) -> Iterator[_Clue]:
    for name, action in faults.items():
        yield _Clue(name, _words(name), _words(f"{name} {_summary(action)}"))
    for subject in example.plan.subjects:
        part = _part(subject.row) if subject.row else _words(subject.ref)
        for fault in subject.faults:
            yield _Clue(fault.model, _words(subject.mode), part | _words(fault.model))


def _likeliest(row: Row, clues: set[_Clue]) -> list[str]:
    mode, part = _words(row.mode), _part(row)
    scores: dict[str, int] = {}
    for clue in clues:
        score = 2 * bool(mode & clue.mode) + len((mode | part) & clue.part)
        if score > scores.get(clue.model, 0):
            scores[clue.model] = score
    return sorted(scores, key=lambda name: (-scores[name], name))[:_MOST_CANDIDATES]


def _part(row: Row) -> frozenset[str]:
    """The letters of a ref, such as RL in RL6, tell the kind of part."""
    return _words(f"{row.ref} {row.function} {row.block}")


def _words(text: str) -> frozenset[str]:
    words = re.findall(r"(?<!\w)[^\W\d_]+", text.casefold().replace("_", " "))
    words += [english for korean, english in _IN_ENGLISH.items() if korean in text]
    return frozenset(word[:_STEM_LETTERS] for word in words if word not in _FILLERS)
