"""The part of the report that compares the prediction with the field."""

import math
from collections.abc import Sequence

from markupsafe import Markup

from rams.availability.field import FieldComparison
from silbench.reports import figures
from silbench.reports.document import Figure, Section, Table
from silbench.reports.drawing import canvas as c
from silbench.reports.drawing.ranges import Item, decades_scale, draw_ranges
from silbench.reports.study.ram import words
from silbench.text import counted

_COLOURS = {"higher": c.RED, "lower": c.BLUE, "consistent": c.AMBER, "undecided": c.MUTED}
_MOST_DRAWN = 40


def field_sentence(one: FieldComparison) -> str:
    start = (
        f"Field record {one.name!r}: {counted(one.failures, 'failure')} where "
        f"{words.amount(one.expected_failures)} would be expected."
    )
    if one.verdict == "undecided":
        return f"{start} That is no evidence about the prediction, because the log is in doubt."
    level = f"{100 * one.confidence:g}% confidence"
    if one.verdict != "consistent":
        return f"{start} At {level}, the rate in the field is {one.verdict} than predicted."
    ratio = one.upper_per_hour / one.predicted_per_hour if one.predicted_per_hour else math.inf
    # Rounded up, since it is a bound.
    room = f"{math.ceil(100 * ratio) / 100:,g} times" if ratio < 1e5 else "far above"
    return (
        f"{start} That is consistent with the prediction, but does not confirm it: at {level} "
        f"the rate could be {room} the predicted one."
    )


def field_section(found: Sequence[FieldComparison]) -> Section:
    header = ["Record", "Field is", "Failures", "Hours", "Predicted /h", "Lower /h", "Upper /h"]
    rows = [
        [
            one.name,
            one.verdict,
            f"{one.failures:,}",
            words.amount(one.exposure_hours),
            words.rate(one.predicted_per_hour),
            figures.per_hour(one.lower_per_hour, "lower") if one.failures else "0",
            figures.per_hour(one.upper_per_hour, "upper"),
        ]
        for one in found
    ]
    note = (
        "The prediction is the Markov rate. The bounds are two-sided chi-square bounds, which take "
        "the rate to be constant and the record to be complete."
    )
    caption = "The bar spans the bounds, the dot is the observed rate, and the tick the prediction."
    readings = dict.fromkeys(one.reading for one in found if one.reading)
    plot = Figure(lambda: _draw(found[:_MOST_DRAWN]), caption)
    return Section(
        "Field failures", [Table(header, rows, 2, note), plot, *readings] if found else []
    )


def _draw(found: Sequence[FieldComparison]) -> Markup:
    items = [
        Item(
            one.name,
            one.verdict + f" at {100 * one.confidence:g}%" * (one.verdict != "undecided"),
            _COLOURS[one.verdict],
            one.predicted_per_hour,
            one.lower_per_hour,
            one.observed_per_hour or None,
            one.upper_per_hour,
        )
        for one in found
    ]
    rates = [x for one in items for x in (one.reference, one.low, one.high) if x]
    low, high = math.floor(math.log10(min(rates)) - 0.3), math.ceil(math.log10(max(rates)))
    powers = range(high, low - 1, -math.ceil((high - low) / 7))
    scale = decades_scale("failures per hour (0 is drawn at the left edge)", low, high, powers)
    return draw_ranges(items, scale).svg()
