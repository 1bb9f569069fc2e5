"""Fits a plan to what a bench can inject and judge."""

import itertools
from dataclasses import replace

from fault_injection.planning.campaign import Campaign
from fault_injection.planning.plan import FaultGroup, Variant
from fault_injection.planning.sampling import draw
from fault_injection.running.classify import rules_for
from firmware_model import SHARED
from hil.backends.bench.trials import BenchTrials
from hil.rig.rig import Rig
from hil.roles import Injection

_TRIALS_TIMED = 20


def fit_to_bench(campaign: Campaign, rig: Rig, bench: BenchTrials) -> Campaign:
    """Rows that the rig cannot test become untested, with the reason."""
    subjects = []
    for subject in campaign.plan.subjects:
        reason = subject.untested or _why_not(subject, rig, bench)
        subjects.append(replace(subject, untested=reason, most_trials=0) if reason else subject)
    plan = replace(
        campaign.plan,
        subjects=tuple(subjects),
        instruments={role: driver.identity for role, driver in rig.drivers.items()},
        rig_caveats=(*campaign.plan.rig_caveats, *_caveats(rig, bench)),
    )
    return replace(campaign, plan=plan)


def bench_time_s(campaign: Campaign, bench: BenchTrials) -> float:
    """At most about this long on a real bench, judged from each row's first trials."""
    total_s = 0.0
    for subject in campaign.plan.subjects:
        if timed := min(subject.most_trials, _TRIALS_TIMED):
            trials = draw(campaign.plan, campaign.actions, subject, 0, timed).trials
            each_s = bench.duration_s(trials, rules_for(campaign.plan, subject)) / timed
            total_s += each_s * subject.most_trials * campaign.plan.demand.per_trial
    return total_s


def _why_not(subject: FaultGroup, rig: Rig, bench: BenchTrials) -> str | None:
    # To run only a row's easy faults could confirm a claim that its other faults would refute.
    if lacking := [fault.model for fault in subject.faults if not _can_inject(fault, rig)]:
        return (
            f"This rig cannot inject {', '.join(dict.fromkeys(lacking))} as the fault map has it."
        )
    if not bench.judges_channels and not all(f.dangerous_by_construction for f in subject.faults):
        return (
            "This rig cannot inhibit the diagnostics and watch each channel, so it cannot tell "
            "whether these faults are dangerous."
        )
    if subject.diagnostics and not bench.sees.intersection(subject.diagnostics):
        return f"This rig cannot see a report of {' or '.join(subject.diagnostics)}."
    return None


def _can_inject(fault: Variant, rig: Rig) -> bool:
    """For every channel and every value that may be drawn."""
    models = {fault.model, fault.latent.model} if fault.latent else {fault.model}
    if "console" in rig.drivers and models <= set(rig.console.board.faults):
        return True
    drawn = fault.parameters.values()
    if fault.twin or fault.latent or any(distribution.kind != "choice" for distribution in drawn):
        return False
    return all(
        Injection(fault.model, channel, values) in rig.config.fault_coils
        for channel in fault.channels or (SHARED,)
        for values in itertools.product(*(distribution.values for distribution in drawn))
    )


def _caveats(rig: Rig, bench: BenchTrials) -> list[str]:
    found = []
    if not bench.judges_channels:
        found.append(
            "This rig cannot tell whether a fault is dangerous. It ran only those that the fault "
            "map marks as dangerous by construction, and took that on trust."
        )
    found += [
        f"The signal {signal} was taken as a report of {name}. That is the rig file's assumption."
        for name, signal in rig.config.report_signals.items()
    ]
    return found
