"""The formulas of the AREX paper, such as 2·λ²·MTTR for a pair, for any k out of n.

They are the leading terms in λ·MTTR: a member is down for that share of the time, and up for all.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from rams.availability.counting import Group, Rated, at_least, log, log_sum, share


@dataclass(frozen=True)
class Approximate(Rated):
    log_rate: float
    log_down: float  # The leading term, for the block above. It can pass 1, so it is never shown.
    mttr_hours: float  # Of the unit that fails last, averaged over the block's failures.

    @property
    def availability(self) -> float:
        """MTBF / (MTBF + MTTR), as in the paper, although a pair is back after half of MTTR."""
        return 1 / (1 + self.failure_rate_per_hour * self.mttr_hours)

    @property
    def unavailability(self) -> float:
        return 1 / (1 + self.mtbf_hours / self.mttr_hours)


def unit(rate_per_hour: float, mttr_hours: float) -> Approximate:
    return Approximate(log(rate_per_hour), log(rate_per_hour) + log(mttr_hours), mttr_hours)


def combine(needed: int, members: Sequence[tuple[Approximate, int]]) -> Approximate:
    groups = [Group(count, 0.0, one.log_down) for one, count in members]
    exposed = [
        (one, log(count) + log_critical)
        for (one, count), log_critical in zip(
            members, at_least(needed, groups).log_critical, strict=True
        )
    ]
    # Each set of members whose failure is fatal has been counted once for each of them.
    fatal = sum(count for _, count in members) - needed + 1
    log_down = log_sum(copies + one.log_down for one, copies in exposed) - log(fatal)
    return _from_exposed(log_down, exposed)


def either(shared: Approximate, if_up: Approximate, if_down: Approximate) -> Approximate:
    """A block from its figures while a shared block is up, and while it is down."""
    exposed = [(shared, if_down.log_down), (if_up, 0.0), (if_down, shared.log_down)]
    return _from_exposed(log_sum([if_up.log_down, shared.log_down + if_down.log_down]), exposed)


def _from_exposed(log_down: float, exposed: Sequence[tuple[Approximate, float]]) -> Approximate:
    """Each input comes with how many of it are critical, on average."""
    log_rate = log_sum(copies + one.log_rate for one, copies in exposed)
    times = [(share(copies + one.log_rate, log_rate), one.mttr_hours) for one, copies in exposed]
    total = sum(weight for weight, _ in times)
    mttr = sum(weight * hours for weight, hours in times) / total if total else times[0][1]
    return Approximate(log_rate, log_down, mttr)
