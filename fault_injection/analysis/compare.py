"""Two runs of one worksheet, row by row: where does the board depart from the model?"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.stats import fisher_exact

from fault_injection.analysis import bounds
from fault_injection.analysis.results import Results, results_of
from fault_injection.planning.plan import FaultGroup, Plan
from fault_injection.storage.outcomes import Counts, Outcome
from fault_injection.storage.store import Store, open_to_read
from silbench_base.errors import InputError

_MOST_PAIRS = 100_000
_SHOWN = 5


@dataclass(frozen=True)
class Difference:
    """One draw, with its trial's id and outcome in each run."""

    first_trial: int
    first: Outcome
    second_trial: int
    second: Outcome


@dataclass(frozen=True)
class RowComparison:
    ref: str
    mode: str
    first: Counts
    second: Counts
    pairs: int  # Trials of the same draw in both runs, neither of them an error.
    differing: int
    examples: tuple[Difference, ...]
    shares_differ: bool  # By more than chance, over all rows together.

    @property
    def compared(self) -> bool:
        return all(counts.trials > counts.error for counts in (self.first, self.second))

    @property
    def departs(self) -> bool:
        return self.differing > 0 or self.shares_differ


@dataclass(frozen=True)
class RunComparison:
    first: Results
    second: Results
    rows: tuple[RowComparison, ...]  # The controls first, and the outside faults last.


def compare_runs(first: str | Path, second: str | Path) -> RunComparison:
    with open_to_read(Path(first)) as one, open_to_read(Path(second)) as other:
        results = results_of(one), results_of(other)
        theirs = {subject.identity: subject for subject in other.header.plan.subjects}
        shared = [
            (subject, theirs[subject.identity])
            for subject in one.header.plan.subjects
            if subject.identity in theirs
            and subject.kind != "positive"
            and (subject.selected and theirs[subject.identity].selected)
        ]
        if not any(subject.row for subject, _ in shared):
            raise InputError(f"{first} and {second} have no row in common; run the same campaign")
        counts = [(_counts(results[0], a), _counts(results[1], b)) for a, b in shared]
        rejected = bounds.holm([_p_value(*pair) for pair in counts], bounds.ALPHA)
        rows = []
        for (a, b), pair, differ in zip(shared, counts, rejected, strict=True):
            pairs, found = _pairs(one, a, other, b)
            rows.append(
                RowComparison(
                    a.ref, a.mode, *pair, pairs, len(found), tuple(found[:_SHOWN]), differ
                )
            )
    return RunComparison(*results, tuple(rows))


def _counts(results: Results, subject: FaultGroup) -> Counts:
    every = (results.controls, *(row.findings for row in results.rows), *results.outside)
    return next(found.counts for found in every if found.subject.number == subject.number)


def _p_value(first: Counts, second: Counts) -> float:
    """Fisher's exact test on each outcome's share, with the least p multiplied by their number."""
    totals = first.trials - first.error, second.trials - second.error
    if not all(totals):
        return 1.0
    names = [outcome.name.lower() for outcome in Outcome if outcome != Outcome.ERROR]
    tables = (
        [
            [getattr(c, name), total - getattr(c, name)]
            for c, total in zip((first, second), totals, strict=True)
        ]
        for name in names
    )
    return min(
        1.0, len(names) * min(float(fisher_exact(np.array(table)).pvalue) for table in tables)
    )


def _pairs(one: Store, a: FaultGroup, other: Store, b: FaultGroup) -> tuple[int, list[Difference]]:
    if _draws(one.header.plan, a) != _draws(other.header.plan, b):
        return 0, []
    judged = [
        Difference(first_id, Outcome(first), second_id, Outcome(second))
        for (first_id, first), (second_id, second) in zip(
            _outcomes(one, a), _outcomes(other, b), strict=False
        )
        if Outcome.ERROR not in (first, second)
    ]
    return len(judged), [pair for pair in judged if pair.first != pair.second]


def _draws(plan: Plan, subject: FaultGroup) -> object:
    """All that a trial's draw depends on."""
    faults = [
        (f.model, f.weight, f.channels, f.parameters, f.twin, f.latent) for f in subject.faults
    ]
    times = plan.duty.onset_s, plan.demand.delay_s
    demands = plan.demand.profiles, plan.demand.per_trial
    return plan.seed, subject.exhaustive, faults, plan.operating_point, demands, times


def _outcomes(store: Store, subject: FaultGroup) -> list[tuple[int, int]]:
    stride = store.header.plan.id_stride
    first = subject.number * stride
    sql = "SELECT id, outcome FROM trials WHERE id >= ? AND id < ? ORDER BY id"
    return store.query(sql, first, first + min(stride, _MOST_PAIRS))
