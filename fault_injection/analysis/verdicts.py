"""Judge each row's claim against its trials. The first rule that fits gives the verdict.

Errors never help: they count as dangerous and undetected when confirming, and as detected when
refuting. A trial of unknown danger counts as dangerous or not, whichever is against the verdict.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from fault_injection.analysis import bounds
from fault_injection.analysis.evidence import Evidence
from fault_injection.storage.outcomes import Counts
from firmware_model import SHARED
from fmeda import Row

# Sampling cannot show that a row is never dangerous, only that it is so less often than this.
_NOT_DANGEROUS_BELOW = 0.01
# Exact shares meet claims such as 1 − 0.9, which a float cannot represent exactly.
_FLOAT_NOISE = 1e-12
_MOST_TRIALS_PROJECTED = 10**9


class Verdict(StrEnum):
    """What the trials say of a row's claim, or of a whole campaign.

    Only a row can be `UNTESTED` or `CONSERVATIVE`, and only a campaign can be `INVALID`.
    """

    UNTESTED = "untested"
    REFUTED = "refuted"
    CONFIRMED = "confirmed"
    CONSERVATIVE = "conservative"
    INCONCLUSIVE = "inconclusive"
    INVALID = "invalid"


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    reason: str
    dc: float | None = None
    """Detected over dangerous trials. It and its bounds are None with no dangerous trial."""
    dc_lower: float | None = None
    dc_upper: float | None = None
    trials_to_decide: int | None = None
    """For an inconclusive row, about how many more trials would decide it if the shares seen so
    far stayed the same. None if no number would."""
    dc_range: tuple[float, float] | None = None
    """In place of `dc`, where some trials are of unknown danger: the least and the most."""
    rests_on_weights: bool | None = None
    """Some of the row's fault models meet its claim and some do not. None if that is unknown."""


def judge_rows(evidence: Sequence[Evidence]) -> list[Judgement]:
    """Judge a whole campaign's rows at once, since their tests share one 5% of false alarms."""
    tallies = [_Tally.of(item) for item in evidence if item.tested]
    level = bounds.holm_level([p for tally in tallies for p in tally.p_values().values()])
    return [_judge(item, level) for item in evidence]


def campaign_verdict(
    judgements: Iterable[Judgement], controls: Counts, single_point: bool = False
) -> Verdict:
    """Without clean fault-free control trials, no row's verdict can be trusted.

    A single-point fault in a block that claims redundancy refutes that claim.
    """
    verdicts = {judgement.verdict for judgement in judgements}
    if not 0 < controls.no_effect == controls.trials or Verdict.INVALID in verdicts:
        return Verdict.INVALID
    if Verdict.REFUTED in verdicts or single_point:
        return Verdict.REFUTED
    if verdicts and verdicts <= {Verdict.CONFIRMED, Verdict.CONSERVATIVE}:
        return Verdict.CONFIRMED
    return Verdict.INCONCLUSIVE


@dataclass(frozen=True)
class _Tally:
    """A row's claim beside its counts, which are fractional once projected onto a larger run."""

    row: Row
    exhaustive: bool
    harmless: float
    detected: float
    undetected: float
    errors: float
    unknown_detected: float
    unknown_undetected: float

    @classmethod
    def of(cls, evidence: Evidence, scale: float = 1) -> "_Tally":
        counts, doubts = evidence.credited, evidence.doubts
        return cls(
            evidence.row,
            evidence.exhaustive,
            harmless=(counts.harmless - doubts.unknown) * scale,
            detected=counts.dangerous_detected * scale,
            undetected=counts.dangerous_undetected * scale,
            errors=counts.error * scale,
            unknown_detected=doubts.unknown_detected.trials * scale,
            unknown_undetected=doubts.unknown_undetected.trials * scale,
        )

    @property
    def unknown(self) -> float:
        return self.unknown_detected + self.unknown_undetected

    @property
    def claimed_undetected(self) -> float:
        return self.row.dangerous_share * (1 - self.row.dc)

    @property
    def most_detected(self) -> float:
        return self.detected + self.errors + self.unknown_detected

    @property
    def most_undetected(self) -> float:
        return self.undetected + self.errors + self.unknown_undetected

    @property
    def dc_lower(self) -> float:
        return self._lower(self.detected, self.most_undetected)

    @property
    def dc_upper(self) -> float:
        return self._upper(self.most_detected, self.undetected)

    @property
    def undetected_lower(self) -> float:
        others = self.harmless + self.most_detected + self.unknown_undetected
        return self._lower(self.undetected, others)

    @property
    def undetected_upper(self) -> float:
        others = self.harmless + self.detected + self.unknown_detected
        return self._upper(self.most_undetected, others)

    @property
    def dangerous_upper(self) -> float:
        return self._upper(self.detected + self.undetected + self.errors, self.harmless)

    @property
    def meets_claim(self) -> bool:
        """By the shares that were seen, with no bounds."""
        if self.row.dangerous_share == 0:
            return not (self.detected or self.undetected)
        exact = replace(self, exhaustive=True)
        return not (self.undetected and exact.rejected(0.0))

    def p_values(self) -> dict[str, float]:
        """The row's statistical refutation tests. Its claim picks them, never its counts."""
        row, tests = self.row, dict[str, float]()
        if self.exhaustive or row.dangerous_share == 0 or row.dc == 1:
            return tests
        credited = self.most_detected
        if row.dc > 0:
            tests["dc"] = bounds.p_at_most(credited, credited + self.undetected, row.dc)
        # In a wholly dangerous row this test can reject only where the one above does.
        if row.dangerous_share < 1:
            trials = self.undetected + credited + self.harmless + self.unknown_undetected
            tests["share"] = bounds.p_at_least(self.undetected, trials, self.claimed_undetected)
        return tests

    def rejected(self, level: float) -> set[str]:
        if not self.exhaustive:
            return {test for test, p_value in self.p_values().items() if p_value < level}
        exceeded = {
            "dc": self.dc_upper < self.row.dc - _FLOAT_NOISE,
            "share": self.undetected_lower > self.claimed_undetected + _FLOAT_NOISE,
        }
        return {test for test, fails in exceeded.items() if fails}

    def _lower(self, hits: float, misses: float) -> float:
        if self.exhaustive and hits:
            return hits / (hits + misses)
        return bounds.lower_bound(hits, hits + misses)

    def _upper(self, hits: float, misses: float) -> float:
        if self.exhaustive and misses:
            return hits / (hits + misses)
        return bounds.upper_bound(hits, hits + misses)


def _judge(evidence: Evidence, level: float) -> Judgement:
    if not evidence.tested:
        return Judgement(Verdict.UNTESTED, evidence.untested or "No trial was run.")
    counts, tally = evidence.credited, _Tally.of(evidence)
    verdict, finding = _decide(tally, level)
    more = _trials_to_decide(evidence, level) if verdict is Verdict.INCONCLUSIVE else None
    clauses = [f"{_observed(evidence)}: {finding}"]
    if verdict is not Verdict.REFUTED and tally.rejected(bounds.ALPHA):
        clauses.append(
            "taken alone the row would be refuted, but not after Holm's adjustment over all rows"
        )
    if verdict is Verdict.INCONCLUSIVE:
        clauses.append(_outlook(evidence, more))
    sentences = ["; ".join(clauses) + "."]
    if verdict in (Verdict.CONFIRMED, Verdict.CONSERVATIVE):
        sentences += (lacking := _lacking(evidence, verdict))
        verdict = Verdict.INCONCLUSIVE if lacking else verdict
    bounded = counts.dangerous or tally.unknown
    return Judgement(
        verdict,
        " ".join(sentences),
        dc=evidence.dc,
        dc_lower=tally.dc_lower if bounded else None,
        dc_upper=tally.dc_upper if bounded else None,
        trials_to_decide=more,
        dc_range=evidence.dc_range,
        rests_on_weights=_rests_on_weights(evidence),
    )


def _rests_on_weights(evidence: Evidence) -> bool | None:
    meets = {_Tally.of(one).meets_claim for one in evidence.by_fault if one.tested}
    if len(meets) > 1:
        return True
    return False if meets and all(one.tested for one in evidence.by_fault) else None


def _lacking(evidence: Evidence, verdict: Verdict) -> list[str]:
    """Why a row that the numbers would pass has not been shown to hold, and what to add."""
    row, doubts, found = evidence.row, evidence.doubts, []
    if doubts.not_activated:
        found.append(
            f"But {', '.join(doubts.not_activated)} never changed anything beyond the fields that "
            "it sets. Make the model read those fields and keep the effect in its state, or give "
            "the fault a not_activated_because in the fault map."
        )
    if doubts.not_drawn and (row.dc or row.dangerous_share < 1):
        names = ", ".join(doubts.not_drawn)
        found.append(f"But no trial drew {names}. Run more trials, or raise its weight.")
    rests_on_harmless = verdict is Verdict.CONSERVATIVE or row.dangerous_share < 1
    # A DC that is confirmed in one channel says nothing of a channel that never shows danger.
    blind = [p for p in doubts.no_danger_in if rests_on_harmless or (row.dc and p != SHARED)]
    if blind:
        places = " or ".join("a shared part" if p == SHARED else f"channel {p + 1}" for p in blind)
        found.append(
            f"But no fault in {places} was judged dangerous in this run, so the model may be "
            "unable to show danger. Add a fault there that must be dangerous, as a row or as "
            "[[outside]], and mark it dangerous_by_construction."
        )
    claims_diagnostic = verdict is Verdict.CONSERVATIVE or row.dangerous_share == 0
    if claims_diagnostic and row.diagnostics and not doubts.diagnostic_seen:
        found.append(
            f"But {' or '.join(row.diagnostics)} never reported in time with a reaction that "
            "followed. Add a fault that it must detect to this row, or remove it from the row."
        )
    return found + (_hidden_single_points(evidence) if evidence.redundancy.claimed else [])


def _hidden_single_points(evidence: Evidence) -> list[str]:
    counts, found = evidence.counts, []
    share = counts.error / counts.trials
    if counts.error and not evidence.exhaustive:
        share = bounds.upper_bound(counts.error, counts.trials)
    if share >= _NOT_DANGEROUS_BELOW:
        found.append(
            "But the errors may hide a single-point fault. Remove their cause: the model must set "
            "both channel_result and system_result, and each fault must change its state."
        )
    if evidence.doubts.system_blind:
        found.append(
            "But the model said that the system met the demand even when a shared or twin fault "
            "was dangerous, so it cannot show a single-point fault. Set system_result from the "
            "true state of the system's outputs."
        )
    return found


def _decide(tally: _Tally, level: float) -> tuple[Verdict, str]:
    if not (tally.harmless or tally.detected or tally.undetected or tally.unknown):
        return Verdict.INCONCLUSIVE, "nothing was measured"
    if tally.row.dangerous_share == 0:
        return _decide_not_dangerous(tally)
    if finding := _refutation(tally, level):
        return Verdict.REFUTED, finding
    return _decide_unrefuted(tally)


def _decide_not_dangerous(tally: _Tally) -> tuple[Verdict, str]:
    if tally.detected or tally.undetected:
        return Verdict.REFUTED, "the row is claimed not to be dangerous"
    if tally.unknown:
        return Verdict.INCONCLUSIVE, "the row is claimed not to be dangerous"
    share = f"the dangerous share is at most {_percent(tally.dangerous_upper, math.ceil)}"
    limit = f"the {_percent(_NOT_DANGEROUS_BELOW)} allowed to a row claimed not to be dangerous"
    if tally.dangerous_upper < _NOT_DANGEROUS_BELOW:
        return Verdict.CONFIRMED, f"{share}, under {limit}"
    return Verdict.INCONCLUSIVE, f"{share}, which is not under {limit}"


def _refutation(tally: _Tally, level: float) -> str | None:
    if tally.row.dc == 1 and tally.undetected:
        return "the row claims that every dangerous failure is detected"
    rejected = tally.rejected(level)
    if "dc" in rejected:
        return (
            f"DC is at most {_percent(tally.dc_upper, math.ceil)}, "
            f"below the claimed {_percent(tally.row.dc)}"
        )
    if "share" in rejected:
        return (
            f"at least {_percent(tally.undetected_lower, math.floor)} of failures are dangerous "
            f"and undetected, above the claimed {_percent(tally.claimed_undetected)}"
        )
    return None


def _decide_unrefuted(tally: _Tally) -> tuple[Verdict, str]:
    row = tally.row
    if row.dangerous_share == 1 and row.dc == 0:
        return Verdict.CONFIRMED, "the row claims no credit, so no result could be worse"
    noise = _FLOAT_NOISE if tally.exhaustive else 0.0
    dc_holds = tally.dc_lower >= row.dc - noise
    share_holds = tally.undetected_upper <= tally.claimed_undetected + noise
    dc = (
        f"the lower bound on DC is {_percent(tally.dc_lower, math.floor)}, which "
        f"{'reaches' if dc_holds else 'does not reach'} the claimed {_percent(row.dc)}"
    )
    share = (
        f"at most {_percent(tally.undetected_upper, math.ceil)} of failures are dangerous and "
        f"undetected, which is {'within' if share_holds else 'not within'} the claimed "
        f"{_percent(tally.claimed_undetected)}"
    )
    if dc_holds and row.dangerous_share == 1:
        return Verdict.CONFIRMED, dc
    if dc_holds and share_holds:
        return Verdict.CONFIRMED, f"{dc}, and {share}"
    if share_holds:
        return Verdict.CONSERVATIVE, f"{dc}, but {share}"
    return (
        Verdict.INCONCLUSIVE,
        f"{dc}, and {share}" if tally.harmless or tally.unknown or dc_holds else dc,
    )


def _trials_to_decide(evidence: Evidence, level: float) -> int | None:
    def decided(more: int) -> bool:
        projected = _Tally.of(evidence, scale=1 + more / evidence.counts.trials)
        return _decide(projected, level)[0] is not Verdict.INCONCLUSIVE

    if evidence.exhaustive or not decided(_MOST_TRIALS_PROJECTED):
        return None
    return bisect_left(range(_MOST_TRIALS_PROJECTED), True, lo=1, key=decided)


def _observed(evidence: Evidence) -> str:
    counts = evidence.credited
    text = f"Of {_trials(counts.trials)}"
    if evidence.exhaustive:
        text += " (every case)"
    text += f", {counts.dangerous:,} proved dangerous"
    if counts.dangerous:
        text += f" and {counts.dangerous_undetected:,} of those went undetected"
    if counts.error:
        text += f", with {counts.error:,} lost to errors, which never count in the claim's favour"
    if marked := evidence.doubts.harmless_errors:
        text += f" (in {marked:,}, a fault that is marked dangerous_by_construction was harmless)"
    if unknown := evidence.doubts.unknown:
        names = " or ".join(evidence.doubts.not_inhibited)
        text += f"; the danger of {unknown:,} is unknown, since {names} may have stopped them"
    return text


def _outlook(evidence: Evidence, more: int | None) -> str:
    if more is not None:
        total = evidence.counts.trials + more
        return f"about {_trials(more, 'more ')} would decide (--trials {total})"
    if evidence.doubts.unknown:
        return "more trials will not decide until that diagnostic is shown to be inhibited"
    if evidence.row.dc == 1 and evidence.row.dangerous_share > 0 and not evidence.exhaustive:
        return "only an exhaustive run can confirm 100%"
    if evidence.counts.error:
        return "more trials will not decide until the cause of the errors is removed"
    return "the measurement is too close to the claim to say how many more trials would decide"


def _trials(count: int, kind: str = "") -> str:
    return f"{count:,} {kind}trial{'' if count == 1 else 's'}"


def _percent(share: float, rounding: Callable[[float], int] = round) -> str:
    """Bounds are rounded outwards, so that 98.9996% never reads as reaching 99%."""
    return f"{rounding(round(share * 1e5, 6)) / 1e3:g}%"
