"""Event trees: from the forks of a study file to the sequences and their probabilities."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Annotated

from pydantic import BeforeValidator, Field

from rams.errors import StudyError, require_known
from rams.tables import Name, require_distinct
from silbench_base.suggestions import nearest
from silbench_base.toml_files import Table
from silbench_base.units import read_share

_MOST_SEQUENCES = 2000
_MOST_EVENTS = 40
_SUM_NOISE = 1e-9
_REST = "rest"


def _probability(given: object) -> float | None:
    if isinstance(given, str) and given != _REST and nearest(given, [_REST]):
        raise ValueError(f"unknown word {given!r}; did you mean {_REST!r}?")
    try:
        return None if given == _REST else read_share(given)
    except ValueError as error:
        raise ValueError(f'{error}, or "{_REST}"') from None


class BranchTable(Table):
    name: Name
    probability: Annotated[float | None, BeforeValidator(_probability)]  # None is the rest.
    next: Name | None = None
    outcome: Name | None = None


class ForkTable(Table):
    event: Name | None = None  # Forks with one event stand in one column. By default its own name.
    branches: Annotated[list[BranchTable], Field(min_length=1)]


class TreeTable(Table):
    start: Name | None = None  # By default the first fork.
    fork: Annotated[dict[Name, ForkTable], Field(min_length=1)]


@dataclass(frozen=True)
class Step:
    event: str
    branch: str
    probability: float


@dataclass(frozen=True)
class EventSequence:
    number: int  # From 1, top to bottom.
    steps: tuple[Step, ...]
    outcome: str

    @property
    def probability(self) -> float:
        """Given the initiating event."""
        return math.prod(step.probability for step in self.steps)


@dataclass(frozen=True)
class EventTree:
    initiating_event: str
    events: tuple[str, ...]  # In an order that every sequence keeps.
    sequences: tuple[EventSequence, ...]

    @property
    def outcomes(self) -> dict[str, float]:
        """The probability of each, in the order of their first sequences."""
        parts: dict[str, list[float]] = {}
        for sequence in self.sequences:
            parts.setdefault(sequence.outcome, []).append(sequence.probability)
        return {outcome: math.fsum(each) for outcome, each in parts.items()}


def build_tree(table: TreeTable, initiating_event: str, key: str) -> EventTree:
    """`key` is where the table stands in its file. Several branches may lead to one fork."""
    start = table.start or next(iter(table.fork))
    require_known(f"{key}.start", "fork", start, table.fork)
    steps = {name: _steps(table, name, f"{key}.fork.{name}") for name in table.fork}
    following = {
        name: [branch.next for branch in fork.branches if branch.next]
        for name, fork in table.fork.items()
    }
    _check_forks(following, table, start, key)
    events = _events({name: found[0].event for name, found in steps.items()}, following, key)

    def walk(name: str, before: tuple[Step, ...]) -> Iterator[tuple[tuple[Step, ...], str]]:
        for step, branch in zip(steps[name], table.fork[name].branches, strict=True):
            if branch.next:
                yield from walk(branch.next, (*before, step))
            elif branch.outcome:
                yield (*before, step), branch.outcome

    numbered = (EventSequence(n, *found) for n, found in enumerate(walk(start, ()), start=1))
    return EventTree(initiating_event, events, tuple(numbered))


def _steps(table: TreeTable, name: str, key: str) -> list[Step]:
    fork = table.fork[name]
    require_distinct(f"{key}.branches", (branch.name for branch in fork.branches))
    for number, branch in enumerate(fork.branches, start=1):
        where = f"{key}.branches[{number}]"
        if (branch.next is None) == (branch.outcome is None):
            raise StudyError(f"{where}: give either next, a fork, or outcome, where it ends")
        require_known(f"{where}.next", "fork", branch.next, table.fork)
    given = [branch.probability for branch in fork.branches if branch.probability is not None]
    total, rests = math.fsum(given), len(fork.branches) - len(given)
    if rests > 1:
        raise StudyError(f'{key}.branches: only one probability can be "{_REST}"; give the others')
    if total > 1 + _SUM_NOISE or (not rests and total < 1 - _SUM_NOISE):
        raise StudyError(
            f"{key}.branches: their probabilities add up to {total:.10g}, not 1; correct them"
            + ("" if rests else f', or write "{_REST}" for one')
        )
    rest = max(0.0, round(1 - total, 15))
    return [
        Step(fork.event or name, one.name, rest if one.probability is None else one.probability)
        for one in fork.branches
    ]


def _check_forks(
    following: Mapping[str, list[str]], table: TreeTable, start: str, key: str
) -> None:
    try:
        last_first = list(TopologicalSorter(following).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise StudyError(
            f"{key}.fork.{cycle[0]}: these forks form a cycle: {' -> '.join(cycle)}; end one of "
            "their branches in an outcome"
        ) from None
    reached = {start}
    for name in reversed(last_first):
        if name not in reached:
            raise StudyError(f"{key}.fork.{name}: no branch leads here; add one, or remove it")
        reached.update(following[name])
    sequences: dict[str, int] = {}
    for name in last_first:
        sequences[name] = sum(sequences.get(b.next or "", 1) for b in table.fork[name].branches)
    if sequences[start] > _MOST_SEQUENCES:
        raise StudyError(f"{key}: it has over {_MOST_SEQUENCES:,} sequences; split the tree")


def _events(
    event_of: Mapping[str, str], following: Mapping[str, list[str]], key: str
) -> tuple[str, ...]:
    order: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(event_of.values(), ()))
    for name, later in following.items():
        for other in later:
            order.add(event_of[other], event_of[name])
    try:
        events = tuple(order.static_order())
    except CycleError as error:
        raise StudyError(
            f"{key}.fork: these events come in a cycle: {' -> '.join(error.args[1])}; keep one "
            "order in all sequences, or give a fork an event of its own"
        ) from None
    if len(events) > _MOST_EVENTS:
        raise StudyError(f"{key}: it has over {_MOST_EVENTS} events; split the tree")
    return events
