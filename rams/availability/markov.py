"""The exact steady state of the Markov chain of all units, without listing its states.

Each unit has its own repair crew, and fails and is repaired whatever the others do. The chain is
then a product of chains of two states. So a block's availability follows from those of its members,
and it fails as often as a member fails while that member is critical. Neither step needs a member's
own up and down times to be exponential, which is why nesting loses nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rams.availability.counting import (
    Group,
    Rated,
    at_least,
    exp,
    log,
    log_difference,
    log_sum,
    share,
    up_and_down,
)


@dataclass(frozen=True)
class Exact(Rated):
    log_up: float
    log_down: float
    log_rate: float  # Failures per hour of up time.

    @property
    def availability(self) -> float:
        return exp(self.log_up)

    @property
    def unavailability(self) -> float:
        return exp(self.log_down)

    @property
    def down_time_hours(self) -> float:
        """The mean length of an outage, or infinity if there is none to take it from."""
        if not self.unavailability:
            return math.inf
        return exp(self.log_down - self.log_up - self.log_rate)


class Weight(NamedTuple):
    """What a member, in all its copies, means to a block. Both multiply from level to level."""

    failures: float  # The share of the block's failures that its failure sets off.
    odds: float  # The block's odds of being down grow by this much of a small growth in its own.

    def of(self, whole: "Weight") -> "Weight":
        return Weight(self.failures * whole.failures, self.odds * whole.odds)

    def plus(self, other: "Weight") -> "Weight":
        return Weight(min(1.0, self.failures + other.failures), self.odds + other.odds)


def unit(rate_per_hour: float, mttr_hours: float) -> Exact:
    odds = rate_per_hour * mttr_hours
    log_down = -math.log1p(1 / odds) if odds > 1 else log(odds) - math.log1p(odds)
    return Exact(-math.log1p(odds), log_down, log(rate_per_hour))


def combine(needed: int, members: Sequence[tuple[Exact, int]]) -> tuple[Exact, list[Weight]]:
    log_up, log_down, critical = at_least(
        needed, [Group(count, one.log_up, one.log_down) for one, count in members]
    )
    in_series = needed == sum(count for _, count in members)
    # How many copies are up and critical, on average, while the block is up.
    pairs = [
        (one, log(count) + (0.0 if in_series else one.log_up + log_critical - log_up))
        for (one, count), log_critical in zip(members, critical, strict=True)
    ]
    return _from_exposed(log_up, log_down, pairs)


def either(shared: Exact, if_up: Exact, if_down: Exact) -> tuple[Exact, list[Weight]]:
    """A block from its figures while a shared block is up, and while it is down.

    It fails in one of those two cases, or because the shared block fails while it is critical.
    """
    cases = ((shared.log_up, if_up), (shared.log_down, if_down))
    log_up, log_down = up_and_down(
        log_sum(chance + one.log_up for chance, one in cases),
        log_sum(chance + one.log_down for chance, one in cases),
    )
    # The two differences are equal, and that of the smaller numbers has the digits.
    if if_down.log_down < if_up.log_up:
        critical = log_difference(if_down.log_down, if_up.log_down)
    else:
        critical = log_difference(if_up.log_up, if_down.log_up)
    pairs = [(one, chance + one.log_up - log_up) for chance, one in ((critical, shared), *cases)]
    return _from_exposed(log_up, log_down, pairs)


def _from_exposed(
    log_up: float, log_down: float, pairs: Sequence[tuple[Exact, float]]
) -> tuple[Exact, list[Weight]]:
    """Each input comes with how many of it are up and critical while the block is up."""
    log_rate = log_sum(exposed + one.log_rate for one, exposed in pairs)
    weights = [
        Weight(share(exposed + one.log_rate, log_rate), share(exposed + one.log_down, log_down))
        for one, exposed in pairs
    ]
    return Exact(log_up, log_down, log_rate), weights
