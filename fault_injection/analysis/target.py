"""Whether a run reaches its target: a SIL, or a tolerable hazard rate (THR) with its SIL."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fault_injection.analysis.measured_sheet import MeasuredSheet
from fault_injection.analysis.verdicts import Verdict
from fmeda import sil_from_pfh


@dataclass(frozen=True)
class Target:
    sil: int
    thr_per_hour: float | None = None  # Only an allocated target has a THR.
    below_sil_4: bool = False  # Whether the THR is below the SIL 4 band.
    met: bool | None = None  # None if this run cannot tell.
    reason: str = ""

    def miss(self, pfh_per_hour: float, level: int) -> str | None:
        if self.thr_per_hour is not None and pfh_per_hour > self.thr_per_hour:
            return "the PFH is above the THR"
        if level >= self.sil:
            return None
        reached = f"SIL {level}" if level else "no SIL"
        if self.thr_per_hour is not None:
            return f"the PFH is within the THR, but with route 1H it gives {reached}"
        cause = "the PFH" if sil_from_pfh(pfh_per_hour) == level else "route 1H"
        return f"{cause} allows {reached}"


def judge_target(run: MeasuredSheet, target: Target, scope: Sequence[str]) -> Target:
    """The target with `met` and `reason` filled in. `scope` lists what narrows the run."""
    met, reason = _judge(run, target, scope)
    return replace(target, met=met, reason=reason)


def _judge(run: MeasuredSheet, target: Target, scope: Sequence[str]) -> tuple[bool | None, str]:
    """Only the bound can meet a target. An estimate or a claim can only miss it."""
    results = run.results
    estimate, bound = results.measured.estimate, results.measured.bound
    if results.verdict == Verdict.INVALID or not run.judged:
        return None, "this run has no measurement"
    if missed := target.miss(estimate.pfh_per_hour, estimate.sil):
        if not run.untested:
            return False, f"as measured, {missed}"
        if claimed := target.miss(results.claimed.pfh_per_hour, results.claimed.sil):
            return False, f"even as claimed, {claimed}"
    if run.untested and (missed or target.miss(bound.pfh_per_hour, bound.sil)):
        return None, "some rows are untested, so this run cannot decide it"
    if missed := target.miss(bound.pfh_per_hour, bound.sil):
        return None, f"the estimate reaches it, but at the 95% bound {missed}"
    if doubt := _doubt(run, target, scope):
        return None, f"the bound reaches it, but {doubt}"
    return True, "the measured totals reach it"


def _doubt(run: MeasuredSheet, target: Target, scope: Sequence[str]) -> str | None:
    results, measured = run.results, run.results.measured
    if target.below_sil_4:
        return "no single function can claim a THR below the SIL 4 band"
    if scope:
        return f"the run is narrowed ({'; '.join(scope)})"
    if any(e.doubts.system_blind and e.redundancy.claimed for e in results.evidence):
        return "the model cannot show a single-point fault"
    if any(results.plan.is_diluted(subject) for subject in results.plan.subjects if subject.row):
        return "idle memory lowers it"
    by_formula = measured.estimate.pfh_per_hour
    by_markov = sum(map(run.markov_pfh_per_hour, measured.estimate.blocks))
    worst = max(by_markov, measured.bound.pfh_per_hour * by_markov / (by_formula or math.inf))
    if target.miss(worst, sil_from_pfh(worst)):
        return "the Markov model gives a higher PFH than the formulas, and that PFH misses it"
    return None
