"""What limits a run's answer. Every format takes it from here, so that none can leave one out."""

from collections.abc import Collection, Iterable

from fault_injection import Verdict
from fault_injection.analysis.merge import OtherRun
from fault_injection.analysis.results import RowResult
from fault_injection.planning.plan import Plan
from silbench.reports.campaign.runs import Run, flaws
from silbench.reports.campaign.trials import name_of
from silbench.reports.figures import fit
from silbench.text import counted, listed

_IN_HARNESS = (
    "A harness must list each report, and its rig file must have an inhibit that keeps each "
    "diagnostic from reacting."
)
_IN_MODEL = (
    "A Python model must list each report bit, and react only if `report(probe, bit)` returns True."
)


def every_caveat(run: Run) -> list[str]:
    return [*defeats(run), *caveats(run)]


def defeats(run: Run) -> list[str]:
    """What must stand beside any SIL, since no figure includes it."""
    found: list[str] = []
    controls: list[str] = []
    for one in run.results.defeats if run.results.verdict != Verdict.INVALID else ():
        (controls if one.subject.is_twin_control else found).append(
            f"{name_of(one.subject)} ({one.undetected_system_failures:,} of "
            f"{counted(one.counts.trials, 'trial')})"
        )
    sentences = []
    if found:
        sentences.append(
            "Additional faults, which have no row, defeated the whole system undetected. No figure "
            f"here counts them: {'; '.join(found)}."
        )
    if controls:
        sentences.append(
            "A positive control in two channels defeated the system, as it must: "
            f"{'; '.join(controls)}. If one real cause can do the same, check that β covers it."
        )
    if run.outside_not_run:
        sentences.append(
            f"This run skipped or did not finish {counted(run.outside_not_run, 'additional fault')}"
            ", which might defeat the whole system."
        )
    return sentences


def caveats(run: Run) -> list[str]:
    results, plan = run.results, run.results.plan
    found = list(plan.rig_caveats)
    if not results.complete:
        found.append(
            f"This run is partial{', or its bench did not close safely' if plan.on_bench else ''}. "
            "A row whose trials were not all done counts as untested. Finish the run with --resume."
        )
    if plan.only:
        found.append(
            f"The verdict covers only the {counted(len(results.rows), 'row')} selected by --only. "
            f"The totals cover all {len(run.sheet)}, and count the others as untested."
        )
    if plan.disabled:
        found.append(
            f"Disabled for this run: {', '.join(plan.disabled)}. The results are not those of the "
            "controller as designed."
        )
    if run.untested:
        found.append(
            "In the bound, an untested row is wholly dangerous and undetected, with no redundancy."
        )
    if run.trusted_fit:
        found.append(
            f"Untested rows claim that {fit(run.trusted_fit)} FIT is not dangerous. The estimate "
            "takes that on trust, without a test."
        )
    found += _missing_checks(run) + _trial_doubts(results.rows, plan)
    for other in run.others:
        found += _merged(other)
    if run.judged:  # Otherwise there are no measured rates to speak of.
        found += _redundancy(run) + _down_times(run)
        if plan.covers_system:
            found += [f"At the measured rates: {doubt}" for doubt in run.by_markov.pfh_warnings]
    return found


def _missing_checks(run: Run) -> list[str]:
    if run.results.store_version > 1:
        return []
    idle = [
        name_of(one.row)
        for one in run.results.rows
        if any(0 < counts.no_effect == counts.trials for counts in one.findings.by_fault)
    ]
    which = f" (one had no effect in any trial of {listed(idle)})" if idle else ""
    return [
        "An earlier silbench wrote this store, so these checks could not be made: that each fault "
        f"was activated{which}; that inhibiting the diagnostics works; the positive controls; "
        "whether naming another diagnostic would help; and that the store was not edited. Run "
        "the campaign again to make them."
    ]


def _trial_doubts(rows: Collection[RowResult], plan: Plan) -> list[str]:
    found = []
    if len({one.model for one in plan.demand.profiles}) > 1 and not plan.demand.every_profile:
        found.append(
            "Each trial made only one of the demands. A fault that defeats only one of them is "
            "dangerous in only that share of its trials. To count it in full, set "
            "demand.every_profile = true."
        )
    if unknown := [one for one in rows if one.evidence.doubts.unknown]:
        names = {name: None for one in unknown for name in one.evidence.doubts.not_inhibited}
        found.append(
            f"The run did not show that {' or '.join(names)} can be inhibited, so the trials that "
            f"it may have stopped are of unknown danger: {_names(unknown)}. The tables count them "
            "as they were seen, and the bound counts them as dangerous. "
            f"{_IN_HARNESS if plan.has_harness else _IN_MODEL} If yours does, add a fault that "
            "stops the machine only through that diagnostic."
        )
    if unproven := [one for one in rows if one.evidence.doubts.unproven.trials]:
        found.append(
            "The bound counts a harmless trial as dangerous and undetected if its fault was never "
            "activated, or if no fault in its channel was ever judged dangerous. That applies to "
            f"{_names(unproven)}."
        )
    passing = [r for r in rows if r.judgement.verdict in (Verdict.CONFIRMED, Verdict.CONSERVATIVE)]
    safe = [
        r for r in passing if r.row.dangerous_share < 1 and r.evidence.doubts.inhibited_elsewhere
    ]
    if safe:
        names = {name: None for one in safe for name in one.evidence.doubts.inhibited_elsewhere}
        found.append(
            f"In {_names(safe)}, the machine stopped after {' or '.join(names)} fired, even when "
            "inhibited. Other faults show that inhibiting works, so this is taken to be the "
            "fault's own stop. Check that no branch of the diagnostic reacts while it is inhibited."
        )
    if undrawn := [one for one in passing if one.evidence.doubts.not_drawn]:
        found.append(f"Some fault models were never drawn in {_names(undrawn)}. Run more trials.")
    excused: dict[tuple[str, str | None], list[str]] = {}
    for one in rows:
        for fault in one.evidence.doubts.excused:
            excused.setdefault((fault.model, fault.not_activated_because), []).append(
                name_of(one.row)
            )
    found += [
        f"Taken on trust, since {model} was not seen to be activated in {', '.join(names)}: {why}"
        for (model, why), names in excused.items()
    ]
    if errors := sum(row.findings.counts.error for row in rows):
        trials = counted(errors, "trial")
        found.append(f"{trials} ended in an error. An error never supports a claim.")
    return found


def _redundancy(run: Run) -> list[str]:
    results, found = run.results, []
    for block in (block for block in results.plan.blocks if block.hft):
        own = [one for one in results.evidence if one.row.block == block.name]
        lone = (one for one in own if one.redundancy.one_part_only or one.redundancy.shared_danger)
        if alone := dict.fromkeys(one.row.ref for one in lone):
            found.append(
                f"Block {block.name!r} is {block.architecture}, but has parts that are shared or "
                f"in one channel only: {listed(alone)}. Their λDU enters the PFH in full, and the "
                "block counts as HFT 0. Put them in a 1oo1 block of their own, and the other "
                "parts keep their redundancy."
            )
        if twins := [name_of(one.row) for one in own if one.tested and one.redundancy.twin_trials]:
            found.append(
                f"Twin faults of {listed(twins)} defeated the whole system undetected. Their "
                "share of the rate enters the PFH in full."
            )
    redundant = any(part.structure.hft for part in results.measured.estimate.blocks)
    if redundant and not (results.system_failure_seen or results.plan.only):
        found.append(
            "No trial made the whole system miss a demand, so nothing shows that the model could "
            "reveal a single-point fault. Add an additional fault ([[outside]], with a ref and a "
            "mode) that must defeat the system, such as a weld with twin = true, and mark it "
            "dangerous_by_construction."
        )
    return found


def _down_times(run: Run) -> list[str]:
    return [
        f"In block {part.block.name!r}, a diagnostic's test interval is longer than the MTTR of "
        f"{part.block.mttr_h:g} h. The measured PFH uses that interval, so a detected failure "
        f"stays for {part.structure.voted.mttr_h:.3g} h on average."
        for part in run.results.measured.estimate.blocks
        if part.structure.voted.mttr_h > part.block.mttr_h
    ]


def _merged(other: OtherRun) -> list[str]:
    def verdicts(rows: Iterable[RowResult]) -> str:
        # The list may be cut short, so what is refuted comes first.
        ordered = sorted(rows, key=lambda one: one.judgement.verdict != Verdict.REFUTED)
        return listed(f"{name_of(one.row)} ({one.judgement.verdict})" for one in ordered)

    plan, source = other.results.plan, f"The evidence in {other.folder}"
    found = [
        f"Merged in from {other.folder} ({plan.name}, on the rig '{plan.rig}'): "
        f"{verdicts(other.shared.values())}. No trials are pooled. Each such row takes the worse "
        "verdict, and the worse figure in the totals and in the bound."
    ]
    if flawed := flaws(other):
        found.append(
            f"{source} is {' and '.join(flawed)}. It improves nothing, but it can count against a "
            "row, and a row that it could not judge counts as untested unless it is refuted."
        )
    if other.unshared:
        found.append(
            f"{source} also has rows that this worksheet lacks, which are not merged: "
            f"{verdicts(other.unshared)}."
        )
    alone = Run(other.results, other.folder)
    doubts = [*plan.rig_caveats, *defeats(alone), *_missing_checks(alone)]
    doubts += _trial_doubts(other.shared.values(), plan)
    return found + [f"{source}: {sentence}" for sentence in doubts]


def _names(rows: Iterable[RowResult]) -> str:
    return listed(name_of(one.row) for one in rows)
