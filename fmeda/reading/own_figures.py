"""Check the sheet's own λ columns, totals and figures. They never change a result."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import accumulate, groupby, pairwise

from fmeda.errors import FmedaError
from fmeda.rates import claimed_rates
from fmeda.reading.entries import Entry
from fmeda.reading.frame import POWER_TO_FIT, Frame
from fmeda.reading.layout import Layout, figure_name, is_figure_label
from fmeda.reading.mode_rates import reference_times_stress, source_role
from fmeda.reading.names import GIVEN_RATES, RATES, interpret
from fmeda.reading.numbers import parse
from fmeda.reading.review import by_part
from fmeda.reading.tables import Broken, Line, shown
from fmeda.reading.vocabulary import NOTHING
from fmeda.settings import Role

_RELATIVE_TOLERANCE = 1e-3
_MOST_WARNINGS_A_COLUMN = 10


def check_own_figures(frame: Frame, layout: Layout, entries: Sequence[Entry]) -> None:
    columns = {at: role for at, role in frame.roles.items() if role in RATES}
    for at, role in columns.items():
        stated = _read_column(frame, at, [entry.line for entry in entries] + layout.totals)
        if role != source_role(frame):
            _warn(frame, at, _check_rows(frame, at, role, entries, stated))
        if layout.totals:
            _warn(frame, at, _check_totals(frame, at, role, layout.totals, entries, stated))
    _check_labelled(frame, layout.remarks, entries)


def _warn(frame: Frame, column: int, found: Iterable[tuple[Line, str]]) -> None:
    complaints = list(found)
    for line, complaint in complaints[:_MOST_WARNINGS_A_COLUMN]:
        frame.warn(line, column, complaint)
    if more := complaints[_MOST_WARNINGS_A_COLUMN:]:
        frame.warn(more[0][0], column, f"this and {len(more) - 1} more cells below differ too.")


def _read_column(frame: Frame, column: int, lines: Sequence[Line]) -> dict[int, Decimal]:
    stated, unread = {}, []
    for line in lines:
        text = line.at(column)
        if text.casefold() in NOTHING:
            continue
        try:
            stated[line.number] = frame.rate_fit(line, column)
        except FmedaError as error:
            if isinstance(text, Broken) or parse(text) or not is_figure_label(text):
                unread.append(str(error))
    if unread:
        frame.warnings.append(f"{unread[0]} Cells of this column not checked: {len(unread)}.")
    return stated


def _half_digit(value: Decimal) -> float:
    return 0.5 * 10.0 ** min(int(value.as_tuple().exponent), 20)


def _agrees(stated: Decimal, readings: Iterable[float], finest: float) -> bool:
    """Within rounding. But a bare 0 or 2 among finer numbers is not excused half a unit."""
    value = float(stated)
    rounding = max(finest, min(_half_digit(stated), 0.05 * value))
    return any(abs(value - one) <= rounding + _RELATIVE_TOLERANCE * one for one in readings)


def _class_rates(entry: Entry, role: str) -> tuple[float, float]:
    """Ours, and the same as a sheet has it that counts failures with no effect as safe."""
    row = entry.row
    dangerous = row.rate_fit * row.dangerous_share
    other = 0.0 if entry.no_part else row.rate_fit - dangerous
    if role in ("lambda_s", "lambda_sd", "lambda_su"):
        part = {"lambda_s": 1.0, "lambda_sd": row.dc, "lambda_su": 1 - row.dc}[role]
        return (0.0 if row.no_effect else other * part), other * part
    rate_fit = {
        "lambda_d": dangerous,
        "lambda_dd": dangerous * row.dc,
        "lambda_du": dangerous * (1 - row.dc),
        "lambda_no_effect": other if row.no_effect else 0.0,
        "lambda_no_part": row.rate_fit if entry.no_part else 0.0,
    }.get(role, row.rate_fit)
    return rate_fit, 0.0 if entry.no_part and role in GIVEN_RATES else rate_fit


def _check_rows(
    frame: Frame, column: int, role: Role, entries: Sequence[Entry], stated: dict[int, Decimal]
) -> Iterator[tuple[Line, str]]:
    finest = min(map(_half_digit, stated.values()), default=0.0)
    for modes in by_part(entries).values():
        whole_fit = sum(entry.row.rate_fit for entry in modes)
        for entry in modes:
            if (value := stated.get(entry.row.line)) is None:
                continue
            pieces = entry.rate.quantity or 1.0
            readings = list(_class_rates(entry, role))
            if role == "reference_rate":
                if "stress" not in frame.at or source_role(frame) != "rate":
                    continue
                ours = reference_times_stress(frame, entry.line)
                rate = frame.rate_fit(entry.line, frame.at["rate"])
                if not _agrees(rate, [float(ours)], 0.0):
                    yield (
                        entry.line,
                        (
                            f"with its stress factors this is {float(ours):.6g} FIT, but the rate "
                            f"column says {float(rate):.6g} FIT, which is used. Correct one."
                        ),
                    )
                continue
            if role == "rate":
                readings = [whole_fit / pieces, whole_fit]
            elif role == "total_rate":
                readings = [entry.rate.given_fit, whole_fit, entry.row.rate_fit]
            elif role == "mode_rate":
                readings.append(entry.row.rate_fit / pieces)
            if not _agrees(value, readings, finest):
                yield entry.line, _differs(value, readings[0])


def _differs(stated: Decimal, ours_fit: float) -> str:
    return (
        f"the sheet says {float(stated):.6g} FIT, but the recomputed rate is {ours_fit:.6g} FIT, "
        "which is used. Check the sheet's formula."
    )


def _check_totals(
    frame: Frame,
    column: int,
    role: Role,
    totals: Sequence[Line],
    entries: Sequence[Entry],
    stated: dict[int, Decimal],
) -> Iterator[tuple[Line, str]]:
    """A total may be of the rows since the last one, of a part, of a block or of everything."""
    # The column's own sum is allowed for, since it may add rounded cells or each part once.
    written = [float(stated.get(entry.row.line, 0)) for entry in entries]
    firsts = {modes[0].row.line for modes in by_part(entries).values()}
    series: list[Sequence[float]] = [*zip(*(_class_rates(e, role) for e in entries), strict=True)]
    series.append(written)
    if role in GIVEN_RATES:
        series.append([w * (e.row.line in firsts) for w, e in zip(written, entries, strict=True)])
    sums = [[0.0, *accumulate(values)] for values in series]
    lines = [entry.row.line for entry in entries]
    cuts = sorted({0, len(entries), *(bisect_left(lines, total.number) for total in totals)})
    finest = min(map(_half_digit, stated.values()), default=0.0)
    blocks = _run_starts(entry.row.block for entry in entries)
    parts = _run_starts(entry.row.ref for entry in entries)
    for total in totals:
        if (value := stated.get(total.number)) is None:
            continue
        end = bisect_left(lines, total.number)
        cut = bisect_left(cuts, end)
        spans = [(0, len(entries))]
        if end:
            spans += [(starts[end - 1], end) for starts in (blocks, parts)] + [(0, end)]
            spans.insert(end == len(entries), (cuts[cut - 1], end))
        if end < len(entries) and (not end or totals[-1].number < lines[-1]):
            spans.append((end, cuts[cut + 1]))  # These totals stand above their rows.
        readings = [max(0.0, each[stop] - each[start]) for start, stop in spans for each in sums]
        if not _agrees(value, readings, finest):
            yield total, _differs(value, readings[0])


def _run_starts(items: Iterable[str]) -> list[int]:
    """For each item, where its run of equal items began."""
    starts: list[int] = []
    for _, run in groupby(items):
        starts += [len(starts)] * len(list(run))
    return starts


def _labelled(remarks: Sequence[Line]) -> Iterator[tuple[Line, int, str, str]]:
    """Each figure with its label: in one cell, side by side, or one above the other."""
    below = {line.number - 1: line for line in remarks}
    for line in remarks:
        filled = [(at, cell) for at, cell in enumerate(line.cells) if cell]
        for (at, cell), (next_at, after) in pairwise([*filled, (0, "")]):
            label, *inline = re.split(r" ?[:=] ?", cell, maxsplit=1)
            if not is_figure_label(label):
                continue
            if inline and parse(inline[0]):
                yield line, at, label, inline[0]
            elif parse(after):
                yield line, next_at, label, after
            elif (under := below.get(line.number)) and parse(under.at(at)):
                yield under, at, label, under.at(at)


def _check_labelled(frame: Frame, remarks: Sequence[Line], entries: Sequence[Entry]) -> None:
    figures = list(_labelled(remarks))
    if not figures:
        return
    groups: dict[str | None, list[Entry]] = {None: list(entries)}
    for entry in entries:
        groups.setdefault(entry.row.block, []).append(entry)
    known: dict[str, list[float]] = {}
    # A label that comes once is of the whole sheet; one that comes again may be a block's.
    counts = Counter(figure_name(label) for _, _, label, _ in figures)
    for line, at, label, text in figures:
        name = figure_name(label)
        meaning, written = interpret(name), parse(text)
        role = "sff" if re.match("sff|safe failure", name) else meaning.role
        if role is None or written is None or role == "reference_rate":
            continue
        if name not in known:
            scope = list(groups.values())[: None if counts[name] > 1 else 1]
            known[name] = [figure for members in scope for figure in _figures(role, members)]
        ours = known[name]
        column = frame.at.get(meaning.role or "rate", frame.at[source_role(frame)])
        unit = written.unit or meaning.unit or frame.units.get(column, "fit")
        shares = role in ("sff", "dc")
        scales = [0.01] + [1.0] * (not written.percent) if shares else [10.0 ** POWER_TO_FIT[unit]]
        if ours and not any(
            abs(float(value) * scale - one) <= (_half_digit(value) * scale + 1e-4 * one)
            and (scale != 1.0 or not shares or value <= 1)
            for value in written.values.values()
            for scale in scales
            for one in ours
        ):
            recomputed = f"{ours[0] * 100:.6g}%" if shares else f"{ours[0]:.6g} FIT"
            frame.warnings.append(
                f"{frame.table.file}, row {line.number} ({frame.table.address(line.number, at)}): "
                f"the sheet says that {shown(label)} is {shown(text)}, but its rows give "
                f"{recomputed}. Check the sheet's formula."
            )


def _figures(role: str, entries: Sequence[Entry]) -> list[float]:
    """Under both conventions for failures with no effect."""
    if role in RATES:
        return [sum(each) for each in zip(*(_class_rates(e, role) for e in entries), strict=True)]
    rates = claimed_rates(entry.row for entry in entries if not entry.no_part)
    shares = [rates.dc] if role == "dc" else [rates.sff("excluded"), rates.sff("safe")]
    return [share for share in shares if share is not None]
