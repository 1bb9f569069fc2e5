"""A batch of trials as rows of the run store."""

from typing import Any

import numpy as np

from fault_injection.planning.plan import FaultGroup, Plan
from fault_injection.planning.sampling import Sample
from fault_injection.running.classify import Classified
from fault_injection.storage.outcomes import Outcome
from fault_injection.storage.records import STORED_FLOAT, Record, drawn_widths
from hil.harness.trials import Observations


def to_rows(
    plan: Plan,
    subject: FaultGroup,
    start: int,
    sample: Sample,
    found: Classified,
    seen: Observations,
) -> list[tuple[Any, ...]]:
    """Plain tuples in the order of `Record`. SQLite stores NaN as NULL."""
    trials = sample.trials
    point, demand, fault, first = drawn_widths(plan, subject)
    drawn = np.hstack(
        [
            trials["point_values"][:, :point],
            trials["demand_values"][:, :demand],
            trials["fault_values"][:, :fault],
            np.column_stack([trials["first_channel"], trials["first_values"]])[:, :first],
        ]
    ).astype(STORED_FLOAT)
    first_id = subject.number * plan.id_stride + start
    blobs = np.ascontiguousarray(drawn).view(f"V{drawn[0].nbytes}") if drawn.size else None
    return list(
        zip(
            range(first_id, first_id + len(trials)),
            [subject.number] * len(trials),
            found.outcome.tolist(),
            sample.variant.tolist(),
            trials["channel"].tolist(),
            sample.profile.tolist(),
            trials["onset_s"].tolist(),
            trials["delay_s"].tolist(),
            trials["noise"].tolist(),
            [b""] * len(trials) if blobs is None else blobs.ravel().tolist(),
            found.system_failed.astype(int).tolist(),
            found.detected_by.tolist(),
            found.detection_s.round(9).tolist(),
            found.first_report.tolist(),
            found.first_report_s.round(9).tolist(),
            found.safe_state_s.round(9).tolist(),
            [None] * len(trials) if seen.sites is None else seen.sites,
            found.detectors.tolist(),
            seen.inhibition.tolist(),
            seen.inhibition_bits.tolist(),
            found.harmless.astype(int).tolist(),
            strict=True,
        )
    )


def worst_of(turns: list[list[tuple[Any, ...]]]) -> list[tuple[Any, ...]]:
    """For each trial, the row of the turn that tells most against a claim."""
    if len(turns) == 1:
        return turns[0]
    return [max(rows, key=_harm) for rows in zip(*turns, strict=True)]


def _harm(row: tuple[Any, ...]) -> tuple[int, ...]:
    """An error may hide a single-point fault, so only such a fault is worse."""
    record = Record(*row)
    escaped = record.outcome == Outcome.DANGEROUS_UNDETECTED
    return (
        escaped and record.system_failed,
        record.outcome == Outcome.ERROR and not record.harmless,
        escaped,
        record.outcome == Outcome.DANGEROUS_DETECTED,
        record.system_failed,
        record.inhibition,
    )
