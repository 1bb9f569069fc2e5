"""Columns of percentages, where a plain 1 may be 1% or 100%."""

from collections.abc import Sequence
from decimal import Decimal

from fmeda.reading.frame import Frame
from fmeda.reading.numbers import parse
from fmeda.reading.tables import Line, shown
from fmeda.settings import PercentScale, Role, setting

SETTLE_SCALE = f"Write the % sign, or give {setting('percent_scale', 'percent', 'fraction')}."


def read_percents(
    frame: Frame, role: Role, lines: Sequence[Line], parts: Sequence[Sequence[Line]] = ()
) -> dict[int, float]:
    """Fractions, by row number. `parts` are groups of these lines that should add up to 100%."""
    column = frame.at[role]
    values: dict[int, Decimal] = {}
    plain: list[Line] = []
    for line in lines:
        values[line.number], written = frame.number(line, column)
        if written.unit:
            raise frame.refusal(line, column, "is a rate. Write a share.")
        if not written.percent and values[line.number]:
            plain.append(line)
    if _scale(frame, role, plain, values, parts) == "fraction":
        frame.readings[column] = "fractions, so that 1 is 100%"
        values.update({line.number: values[line.number].scaleb(2) for line in plain})
    else:
        frame.readings[column] = "percent"
    for line in lines:
        if values[line.number] > 100:
            cause = f"is over 100% (read as {frame.readings[column]})"
            raise frame.refusal(line, column, f"{cause}. Write a share from 0% to 100%.")
    return {number: float(value) / 100 for number, value in values.items()}


def _scale(
    frame: Frame,
    role: Role,
    plain: list[Line],
    values: dict[int, Decimal],
    parts: Sequence[Sequence[Line]],
) -> PercentScale:
    column = frame.at[role]
    small = [line for line in plain if values[line.number] <= 1]
    mixed = len(small) < len(plain)
    if not small:
        return "percent"
    if parts:
        # Shares show their scale by what they add up to.
        numbers = {line.number for line in small}
        sums = [
            (sum(values.get(line.number, Decimal(0)) for line in part), doubtful[0])
            for part in parts
            if (doubtful := [line for line in part if line.number in numbers])
        ]
        small = [line for total, line in sums if total < 50]
        if not small:
            return "percent"
        whole = sum(0.98 <= float(total) <= 1.02 for total, _ in sums)
        if not mixed and not frame.settings.percent_scale and whole > len(sums) / 2:
            return "fraction"
    if frame.settings.percent_scale:
        return frame.settings.percent_scale
    # Among larger numbers it is probably a percentage, but only a reading that can neither gain
    # credit nor lose rate may rest on "probably".
    if not mixed or role in ("share", "dangerous"):
        value = values[small[0].number]
        either = f"{float(value.scaleb(2)):g}% or {float(value):g}%"
        raise frame.refusal(small[0], column, f"could mean {either}. {SETTLE_SCALE}")
    for line in small:
        text = line.at(column)
        frame.warn(line, column, f"{shown(text)} is read as {text}%. {SETTLE_SCALE}")
    return "percent"


def is_binary(frame: Frame, column: int, lines: Sequence[Line]) -> bool:
    """Only 1 and 0 under a heading that does not speak of a share: a flag."""
    if frame.header.headings[column].meaning.percent or frame.settings.percent_scale == "percent":
        return False
    return all(line.at(column) in ("0", "1") for line in lines if parse(line.at(column)))
