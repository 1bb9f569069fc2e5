"""A block's figures for given states of the shared blocks in it, and what they are made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rams.availability import approximation, markov
from rams.availability.approximation import Approximate
from rams.availability.counting import NEVER
from rams.availability.markov import Exact, Weight


class Figures(NamedTuple):
    approximate: Approximate
    exact: Exact


@dataclass(frozen=True, eq=False)
class Case:
    figures: Figures
    inputs: Sequence[tuple["Case", Weight]] = ()


# The states of the shared blocks alone can decide a case. It then has no repair time of its own.
UP = Case(Figures(Approximate(NEVER, NEVER, 0.0), Exact(0.0, NEVER, NEVER)))
DOWN = Case(Figures(Approximate(NEVER, 0.0, 0.0), Exact(NEVER, 0.0, NEVER)))


def unit(rough_per_hour: float, exact_per_hour: float, mttr_hours: float) -> Case:
    rough = approximation.unit(rough_per_hour, mttr_hours)
    return Case(Figures(rough, markov.unit(exact_per_hour, mttr_hours)))


def at_least(needed: int, members: Sequence[tuple[Case, int]]) -> Case:
    """Of independent members, each with its count."""
    needed -= sum(count for one, count in members if one is UP)
    members = [(one, count) for one, count in members if one not in (UP, DOWN)]
    if not 0 < needed <= sum(count for _, count in members):
        return DOWN if needed > 0 else UP
    rough = approximation.combine(needed, [(one.figures.approximate, n) for one, n in members])
    exact, weights = markov.combine(needed, [(one.figures.exact, n) for one, n in members])
    return Case(Figures(rough, exact), list(zip((one for one, _ in members), weights, strict=True)))


def either(shared: Case, if_up: Case, if_down: Case) -> Case:
    """Adds up the two cases of a shared block."""
    if shared is UP or if_up is if_down:
        return if_up
    if shared is DOWN:
        return if_down
    inputs = (shared, if_up, if_down)
    rough = approximation.either(*(one.figures.approximate for one in inputs))
    exact, weights = markov.either(*(one.figures.exact for one in inputs))
    return Case(Figures(rough, exact), list(zip(inputs, weights, strict=True)))


def passed_on(case: Case) -> Case:
    """The same figures as a case of their own, so that one block's weight is not another's."""
    return case if case in (UP, DOWN) else Case(case.figures, [(case, Weight(1.0, 1.0))])


def weights_in(system: Case) -> dict[Case, Weight]:
    """What each case means to the system, over all the paths to it."""
    waiting, users = [system], {system: 0}
    while waiting:
        for one, _ in waiting.pop().inputs:
            waiting += [one] * (one not in users)
            users[one] = users.get(one, 0) + 1
    exact, nothing = system.figures.exact, Weight(0.0, 0.0)
    found = {system: Weight(1.0, exact.availability) if exact.failure_rate_per_hour else nothing}
    waiting = [system]
    while waiting:
        case = waiting.pop()
        for one, weight in case.inputs:
            found[one] = found.get(one, nothing).plus(weight.of(found[case]))
            users[one] -= 1
            waiting += [one] * (not users[one])
    return found
