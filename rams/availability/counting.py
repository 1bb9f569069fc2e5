"""How likely it is that enough of several independent members work.

Every probability is a natural logarithm, and none is found by subtracting from a larger one. So
1e-20 keeps its digits, and a product of a million factors does not underflow on the way.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

NEVER = -math.inf
MOST_STEPS = 5_000_000

_Counts = NDArray[np.float64]  # The chance of 0, 1, 2 and so on. The last may stand for "or more".


class Group(NamedTuple):
    """Identical members."""

    copies: int
    log_up: float
    log_down: float


class Chances(NamedTuple):
    log_up: float
    log_down: float
    log_critical: list[float]  # For each group: that the others leave the outcome to one member.


class Rated:
    """The base of a block's figures, by either method."""

    log_rate: float

    @property
    def failure_rate_per_hour(self) -> float:
        return exp(self.log_rate)

    @property
    def mtbf_hours(self) -> float:
        """The mean up time."""
        return exp(-self.log_rate)


def log(value: float) -> float:
    return math.log(value) if value else NEVER


def exp(logarithm: float) -> float:
    return math.exp(logarithm) if logarithm < 709 else math.inf


def log_sum(logarithms: Iterable[float]) -> float:
    terms = list(logarithms)
    if (largest := max(terms)) == NEVER:
        return NEVER
    return largest + math.log(math.fsum(math.exp(term - largest) for term in terms))


def share(log_part: float, log_whole: float) -> float:
    return 0.0 if log_whole == NEVER else exp(log_part - log_whole)


def steps_needed(counts: Sequence[int], needed: int) -> int:
    limit = min(needed, sum(counts) - needed + 1)
    return 0 if len(counts) == 1 else limit * sum(min(count, limit) for count in counts)


def at_least(needed: int, groups: Sequence[Group]) -> Chances:
    """`log_critical` is a sum of products, and is valid even if up and down do not add up to 1."""
    fatal = sum(group.copies for group in groups) - needed + 1
    if needed < fatal:  # It is shorter to count those that work.
        down, up, critical = _fewer_than(needed, [Group(n, d, u) for n, u, d in groups])
    else:
        up, down, critical = _fewer_than(fatal, groups)
    return Chances(*up_and_down(up, down), critical)


def up_and_down(log_up: float, log_down: float) -> tuple[float, float]:
    """The smaller of the two has the digits, so the larger is found from it."""
    return (log_up, _log_rest(log_up)) if log_up < log_down else (_log_rest(log_down), log_down)


def log_difference(larger: float, smaller: float) -> float:
    return larger + _log_rest(smaller - larger) if smaller < larger else NEVER


def _fewer_than(limit: int, groups: Sequence[Group]) -> Chances:
    """The whole is up while fewer than `limit` members are down."""
    if limit == 1:
        return _none_down(groups)
    but_one = [_binomial(Group(n - 1, up, down), limit) for n, up, down in groups]
    whole = [
        _together(most, np.array([group.log_up, group.log_down]), limit)
        for most, group in zip(but_one, groups, strict=True)
    ]
    before, after = [np.zeros(1)], np.zeros(1)
    for counts in whole:
        before.append(_together(before[-1], counts, limit))
    critical = []
    for index in reversed(range(len(groups))):
        left, right = _together(before[index], but_one[index], limit)[:limit], after[:limit]
        pairs = left[limit - len(right) :] + right[::-1][: len(left) + len(right) - limit]
        critical.append(_total(pairs))
        after = _together(after, whole[index], limit)
    return Chances(_total(after[:limit]), float(after[limit]), critical[::-1])


def _none_down(groups: Sequence[Group]) -> Chances:
    each = [group.copies * group.log_up for group in groups]
    before = list(accumulate(each, initial=0.0))
    after = list(accumulate(reversed(each), initial=0.0))[::-1]
    critical = [
        before[index] + after[index + 1] + ((copies - 1) * log_up if copies > 1 else 0.0)
        for index, (copies, log_up, _) in enumerate(groups)
    ]
    return Chances(before[-1], _log_rest(before[-1]), critical)


def _log_rest(log_chance: float) -> float:
    if log_chance < -1:
        return math.log1p(-math.exp(log_chance))
    return log(-math.expm1(min(log_chance, 0.0)))


def _binomial(group: Group, limit: int) -> _Counts:
    if not group.copies:
        return np.zeros(1)
    from scipy.special import gammaln

    log_factorials = gammaln(np.arange(1.0, group.copies + 2))
    counts: _Counts = log_factorials[-1] - log_factorials - log_factorials[::-1]
    some = np.arange(1, group.copies + 1)
    counts[1:] += some * group.log_down
    counts[:-1] += some[::-1] * group.log_up
    return _folded(counts, limit)


def _together(one: _Counts, other: _Counts, limit: int) -> _Counts:
    short, long = sorted((one, other), key=len)
    counts = np.full(len(short) + len(long) - 1, NEVER)
    for shift, chance in enumerate(short):
        window = counts[shift : shift + len(long)]
        np.logaddexp(window, long + chance, out=window)
    return _folded(counts, limit)


def _folded(counts: _Counts, limit: int) -> _Counts:
    if len(counts) <= limit + 1:
        return counts
    return np.append(counts[:limit], _total(counts[limit:]))


def _total(logarithms: _Counts) -> float:
    if (largest := float(logarithms.max(initial=NEVER))) == NEVER:
        return NEVER
    return largest + math.log(np.exp(logarithms - largest).sum())
