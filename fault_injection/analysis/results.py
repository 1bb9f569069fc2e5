"""A run's verdicts and totals, worked out from its store alone."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import fmeda
from fault_injection.analysis import remedies
from fault_injection.analysis.evidence import Checks, Doubts, Evidence
from fault_injection.analysis.remedies import Remedy
from fault_injection.analysis.spreads import Spread, spreads_of
from fault_injection.analysis.totals import Contribution, Measured, measure
from fault_injection.analysis.verdicts import Judgement, Verdict, campaign_verdict, judge_rows
from fault_injection.planning.campaign import Options
from fault_injection.planning.plan import FaultGroup, Plan, Variant
from fault_injection.planning.sources import Sources
from fault_injection.storage.outcomes import Counts, Outcome
from fault_injection.storage.records import Trial
from fault_injection.storage.store import Store, open_to_read
from fault_injection.storage.tally import Kind, Site, Tally, is_finished, tally_trials
from fmeda.assessment import Assessment, assess_claims
from hil.harness.trials import Waveform
from silbench_base.errors import InputError

_WINDOW = "A window is only a part of the row, so it can refute the claim but not confirm it."


@dataclass(frozen=True)
class Escape:
    """A trial that shows what went wrong."""

    trial: Trial
    waveforms: dict[str, Waveform]  # "demand" and "duty". A partial run has none.


@dataclass(frozen=True)
class Findings:
    """What one subject's trials showed."""

    subject: FaultGroup
    counts: Counts
    permanent: Counts
    transient: Counts
    by_fault: tuple[Counts, ...]  # In the order of `subject.faults`.
    system_failures: int  # The whole system missed the demand, with the diagnostics inhibited.
    undetected_system_failures: int  # The same, and the fault was not detected.
    uncredited: Mapping[str | None, int]  # Who reported first in the undetected dangerous trials.
    detections: Mapping[str, Mapping[float, int]]  # Diagnostic, seconds from the onset, trials.
    escape: Escape | None
    sites: tuple[Site, ...] = ()  # Those with the most escapes come first.
    spreads: tuple[Spread, ...] = ()


@dataclass(frozen=True)
class RowResult:
    row: fmeda.Row
    findings: Findings
    judgement: Judgement
    contribution: Contribution
    evidence: Evidence
    single_point: bool  # It has a single-point fault, in a block that claims redundancy.
    claim_remedy: Remedy
    single_point_remedy: Remedy
    alone: Judgement | None = None  # By this run's own trials, where other runs were merged in.


@dataclass(frozen=True)
class Results:
    """The verdicts and totals of one run, worked out from its store.

    `verdict` is the campaign's, and `complete` is false if the run was stopped. `trials` counts the
    rows' trials. Each of `rows` has the worksheet's `row` and its `judgement`.
    """

    plan: Plan
    silbench_version: str
    started: str
    engine: str
    sources: Sources
    seconds: float
    complete: bool
    verdict: Verdict  # With `--only`, of the selected rows.
    claimed: Assessment  # The totals are always of the whole worksheet.
    measured: Measured
    controls: Findings
    rows: tuple[RowResult, ...]  # The selected ones.
    outside: tuple[Findings, ...]
    evidence: tuple[Evidence, ...]  # What the totals rest on, for every row of the worksheet.
    positive_controls: tuple[Findings, ...]  # Those that `--only` would have left out.
    failed_positive_controls: tuple[tuple[FaultGroup, Variant], ...]
    system_failure_seen: bool
    store_version: int
    code_digest: str
    options: Options

    @property
    def inputs(self) -> dict[str, str]:
        """Each file's SHA-256."""
        return {name: hashlib.sha256(data).hexdigest() for name, data in self.sources.files.items()}

    @property
    def trials(self) -> int:
        return sum(result.findings.counts.trials for result in self.rows)

    @property
    def single_points(self) -> tuple[RowResult, ...]:
        return tuple(result for result in self.rows if result.single_point)

    @property
    def defeats(self) -> tuple[Findings, ...]:
        """The additional faults that defeated the whole system undetected.

        Positive controls are among them, because a real common cause can look the same.
        """
        return tuple(found for found in self.outside if found.undetected_system_failures)


def read_results(folder: str | Path) -> Results:
    """Read the results of a stored run, without running its model.

    Raises InputError if `folder` has no run store, or if the store is damaged or was edited.
    """
    with open_to_read(Path(folder)) as store:
        return results_of(store)


def results_of(store: Store) -> Results:
    header, plan = store.header, store.header.plan
    if store.unsound:
        raise InputError(f"{store.path}: {store.unsound}")
    tallies = tally_trials(store)
    counts = [tallies[subject.number].counts() for subject in plan.subjects]
    finished = [is_finished(subject, counts[subject.number]) for subject in plan.subjects]
    # A store of version 1 has no record of activation. In a later one, it is the run's last step.
    activated = None if store.version == 1 else store.activated or set()
    checked = store.version == 1 or store.activated is not None
    complete = all(finished) and checked and not store.bench_open
    checks = Checks(plan, tallies, activated)

    rows = [subject for subject in plan.subjects if subject.row]
    evidence = [checks.evidence(s, _untested(s, finished[s.number])) for s in rows]
    if not checked:
        evidence = [_unchecked(one) for one in evidence]
    judgements = judge_rows(evidence)
    for at in (at for at, subject in enumerate(rows) if plan.is_diluted(subject)):
        judgements[at] = _undiluted(evidence[at], judgements[at])
        if evidence[at].exhaustive:
            evidence[at] = replace(evidence[at], untested=_WINDOW)
    selected = [j for subject, j in zip(rows, judgements, strict=True) if subject.selected]
    single_point = any(is_single_point(plan, one) for one in evidence)
    verdict = campaign_verdict(selected, counts[0], single_point)
    if (failed := checks.failed_positive_controls()) or verdict == Verdict.INVALID:
        verdict = Verdict.INVALID
        # Trials on a rig whose controls fail are evidence of nothing.
        evidence = [replace(one, untested="The control trials failed.") for one in evidence]
        judgements = judge_rows(evidence)
    elif verdict == Verdict.CONFIRMED and not complete:
        verdict = Verdict.INCONCLUSIVE
    measured = measure(evidence, plan.blocks, plan.no_effect)

    def findings(
        subject: FaultGroup, refuted: bool = False, single_point: bool = False
    ) -> Findings:
        return _findings(store, subject, tallies[subject.number], refuted, single_point)

    def result(
        subject: FaultGroup, one: Evidence, judged: Judgement, share: Contribution
    ) -> RowResult:
        tally, single_point = tallies[subject.number], is_single_point(plan, one)
        return RowResult(
            row=one.row,
            findings=findings(subject, judged.verdict == Verdict.REFUTED, single_point),
            judgement=judged,
            contribution=share,
            evidence=one,
            single_point=single_point,
            claim_remedy=remedies.for_claim(plan, subject, tally),
            single_point_remedy=remedies.for_single_point(plan, subject, tally),
        )

    every_row = zip(rows, evidence, judgements, measured.contributions, strict=True)
    return Results(
        plan=plan,
        silbench_version=header.silbench_version,
        started=header.started,
        engine=header.engine,
        sources=store.sources(),
        seconds=store.seconds,
        complete=complete,
        verdict=verdict,
        claimed=assess_claims([one.row for one in evidence], plan.blocks, plan.no_effect),
        measured=measured,
        controls=findings(plan.subjects[0]),
        rows=tuple(result(*row) for row in every_row if row[0].selected),
        outside=tuple(findings(s) for s in plan.subjects if s.kind == "outside" and s.selected),
        evidence=tuple(evidence),
        positive_controls=tuple(findings(s) for s in plan.subjects if s.kind == "positive"),
        failed_positive_controls=tuple(failed),
        system_failure_seen=checks.system_failure_seen,
        store_version=store.version,
        code_digest=header.code_digest,
        options=header.options,
    )


def is_single_point(plan: Plan, evidence: Evidence) -> bool:
    """A block that claims no redundancy may have such faults: they are its λDU."""
    claims_redundancy = any(b.hft for b in plan.blocks if b.name == evidence.row.block)
    return claims_redundancy and evidence.shows_single_point


def _untested(subject: FaultGroup, finished: bool) -> str | None:
    if not subject.selected:
        return "Left out by --only."
    # To judge an unfinished row would let anyone stop a run when it looks good.
    return (
        subject.untested if finished else "The run was stopped before this row's trials were done."
    )


def _unchecked(evidence: Evidence) -> Evidence:
    if not evidence.doubts.not_activated:
        return evidence
    why = "The run was stopped before it checked that this row's faults are activated."
    return replace(evidence, untested=why, doubts=Doubts())


def _undiluted(evidence: Evidence, judgement: Judgement) -> Judgement:
    """Where faults fall on any bit, only the DC of a sample of the whole can support a claim."""
    if evidence.exhaustive and judgement.verdict in (Verdict.CONFIRMED, Verdict.CONSERVATIVE):
        why = _WINDOW
    elif judgement.verdict == Verdict.CONSERVATIVE:
        why = "Idle memory would lower that share at will, so it supports no claim."
    else:
        return judgement
    return replace(judgement, verdict=Verdict.INCONCLUSIVE, reason=f"{judgement.reason} {why}")


def _findings(
    store: Store, subject: FaultGroup, tally: Tally, refuted: bool, single_point: bool
) -> Findings:
    transient = {index for index, fault in enumerate(subject.faults) if fault.transient}
    uncredited: Counter[str | None] = Counter()
    for kind in (kind for kind in tally.kinds if kind.escaped):
        uncredited[kind.first_report] += tally.kinds[kind]
    # A store of version 1 has the waveform of a refuted row's commonest escape only.
    single_point = single_point and not (refuted and store.version == 1)
    return Findings(
        subject=subject,
        counts=tally.counts(),
        permanent=tally.counts(lambda kind: subject.faults and kind.variant not in transient),
        transient=tally.of_faults(transient).counts(),
        by_fault=tuple(tally.of_faults([index]).counts() for index in range(len(subject.faults))),
        system_failures=tally.counts(lambda kind: kind.system_failed).trials,
        undetected_system_failures=tally.counts(lambda kind: kind.defeats_system).trials,
        uncredited=dict(sorted(uncredited.items(), key=lambda one: (-one[1], str(one[0])))),
        detections={name: dict(sorted(at.items())) for name, at in tally.detections.items()},
        escape=_escape(store, subject, tally, refuted, single_point),
        sites=tuple(tally.sites),
        spreads=spreads_of(store, subject, tally, refuted),
    )


def _escape(
    store: Store, subject: FaultGroup, tally: Tally, refuted: bool, single_point: bool
) -> Escape | None:
    """The first trial of the fault model that escaped most often."""

    def shows(kind: Kind) -> bool:
        if subject.kind == "control":
            return kind.outcome != Outcome.NO_EFFECT
        if subject.kind == "outside":
            return kind.defeats_system
        if single_point:
            return kind.defeats_system and subject.faults[kind.variant].is_single
        # A row that is claimed safe is refuted by a dangerous trial even if that was detected.
        return refuted and kind.dangerous

    def rank(kind: Kind) -> tuple[bool, int, int]:
        alike = tally.counts(lambda k: (k.variant, k.outcome) == (kind.variant, kind.outcome))
        return not kind.escaped, -alike.trials, tally.first_ids[kind]

    candidates = list(map(rank, filter(shows, tally.kinds)))
    shown = store.trial(min(candidates)[-1]) if candidates else None
    return None if shown is None else Escape(shown, store.waveforms(shown.id))
