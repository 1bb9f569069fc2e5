"""Shares, times and rates on the command line, where a bare number is in hours or per hour.

Each reader takes the text and the name of its flag.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Literal

from fmeda import FmedaError
from silbench_base import units
from silbench_base.suggestions import nearest

_USUAL_SPELLINGS = {
    "hour": units.TIMES,
    "1/hour": [*units.RATES, *(per + time for time in units.TIMES for per in ("/", "per "))],
}
_LONGEST_H = 1e9

Kind = Literal["interval", "repair", "rate", "coverage", "small share"]

# Our limits of what is plausible. A value beyond one is used as it is read, with a warning.
_SHORTEST_BARE_INTERVAL_H = 730
_LONGEST_BARE_REPAIR_H = 168
_HIGHEST_BARE_PER_HOUR = 1e-3
_LOWEST_PER_HOUR = 1e-12
_HIGHEST_BARE_SMALL_SHARE = 0.5
_LOWEST_PERCENTAGE = {"coverage": 0.01, "small share": 0.0025}


def share(text: str, what: str) -> float:
    """A fraction from 0 to 1."""
    remedy = "Give 0% to 100% with the % sign, as in 99%, or a fraction, as in 0.99."
    return _read(text, what, "", 1, remedy)


def hours(text: str, what: str, *, zero: bool = True) -> float:
    """A time in hours. A month is 730 h and a year 8760 h."""
    remedy = "Give hours, or a time in s, min, h, day, week, month or year, as in 6month."
    time_h = _read(text, what, "hour", _LONGEST_H, remedy)
    if time_h == 0 and not zero:
        raise FmedaError(f"{what} is {text!r}. Give a time above 0, as in 6month.")
    return time_h


def per_hour(text: str, what: str) -> float:
    """A failure rate per hour. One above 1 is refused, since it is a FIT without its unit."""
    remedy = "Give a rate per hour up to 1, as in 2e-7, or name the unit, as in 200FIT or 0.1/year."
    return _read(text, what, "1/hour", 1, remedy)


READERS: dict[Kind, Callable[[str, str], float]] = {
    "rate": per_hour,
    "repair": hours,
    "coverage": share,
    "interval": partial(hours, zero=False),
    "small share": share,
}


def slips(kind: Kind, text: str, what: str) -> list[str]:
    """A warning if the value is so unusual for its kind that its unit is probably wrong."""
    value, unit = READERS[kind](text, what), units.split(text)[1]
    number = text.strip().removesuffix(unit).strip().lower()
    if kind == "interval" and not unit and value < _SHORTEST_BARE_INTERVAL_H:
        doubt = f"{number} hours, which is less than a month"
        remedy = f"Write the unit that you mean: {number}h, {number}day, {number}month or "
        remedy += f"{number}year."
    elif kind == "repair" and not unit and value > _LONGEST_BARE_REPAIR_H:
        doubt = f"{number} hours, which is more than a week"
        remedy = f"Write the unit that you mean: {number}min or {number}h."
    elif kind == "rate" and not unit and value > _HIGHEST_BARE_PER_HOUR:
        doubt = f"{number} per hour, which is a failure every {1 / value:.3g} hours"
        remedy = f"Write the unit that you mean: {number}FIT, {number}/year or {number}/h."
    elif kind == "rate" and 0 < value < _LOWEST_PER_HOUR:
        doubt = f"{value:.3g} per hour, which is less than 0.001 FIT"
        remedy = "Check the exponent and the unit."
    elif not unit and (
        (kind == "coverage" and value == 1)
        or (kind == "small share" and value >= _HIGHEST_BARE_SMALL_SHARE)
    ):
        doubt = f"{100 * value:g}%"
        remedy = f"Write the share that you mean: {number}% or {doubt}."
    elif unit and 0 < value < _LOWEST_PERCENTAGE.get(kind, 0):
        doubt = f"the fraction {value:g}, which is unusually low"
        remedy = f"If you mean the fraction {number}, write {1e4 * value:g}%."
    else:
        return []
    return [f"{what} is {text!r}. It is read as {doubt}. {remedy}"]


def _read(text: str, what: str, unit: str, most: float, remedy: str) -> float:
    written = None
    try:
        # In lower case, so that `2W` is two weeks. In a study file, W is the watt.
        number, written = units.split(text.lower())
        exact = Fraction(number) * _factor(written, unit)
    except ValueError as error:
        cause = "is not a number" if written is None else "has an unknown unit"
        if written is None and "comma" in str(error):
            cause = "has a comma, where only a point is read"
        # A lone letter is near too many units for a guess: `m` could be `min` or `mo`.
        if written and written[1:] and (meant := nearest(written, _USUAL_SPELLINGS.get(unit, []))):
            remedy = f"Did you mean {meant!r}? {remedy}"
    else:
        if 0 <= exact <= most:
            return float(exact)
        cause = "is negative" if exact < 0 else "is too large"
    raise FmedaError(f"{what} is {text!r}, which {cause}. {remedy}")


def _factor(written: str, unit: str) -> Fraction:
    """A rate per train or per use is no channel's rate, and person-hours are no repair time."""
    for name, power in units.powers(written) if written and unit else ():
        counts_failures = (name.removesuffix("s"), power, unit) == ("failure", 1, "1/hour")
        if not counts_failures and name not in (*units.TIMES, *units.RATES):
            raise ValueError(f"{name} is no time and no rate")
    return units.factor(written or unit, unit)
