"""What a row's trials are evidence of.

A harmless trial shows that a fault is harmless only if danger could have been seen: the model can
show danger in that channel, the fault was activated, and no diagnostic stopped the machine first.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, field, replace

from fault_injection.planning.plan import FaultGroup, Plan, Variant
from fault_injection.storage.outcomes import Counts, Outcome
from fault_injection.storage.tally import Kind, Tally
from firmware_model import SHARED
from fmeda import Row
from hil.harness.trials import Inhibition


@dataclass(frozen=True)
class Doubts:
    """Harmless trials that may have been dangerous, and why. No trial is in two of the counts."""

    # A diagnostic that was not inhibited stopped these, so their danger is unknown.
    unknown_detected: Counts = field(default_factory=Counts)
    unknown_undetected: Counts = field(default_factory=Counts)
    not_inhibited: tuple[str, ...] = ()
    # The fault was never activated, or the model never showed danger in its channel.
    unproven: Counts = field(default_factory=Counts)
    not_activated: tuple[str, ...] = ()
    not_drawn: tuple[str, ...] = ()
    no_danger_in: tuple[int, ...] = ()  # Channels from 0, or SHARED.
    excused: tuple[Variant, ...] = ()  # Not seen to be activated, and taken on trust.
    # These stopped the machine only after firing. Other fault models alone show them inhibited.
    inhibited_elsewhere: tuple[str, ...] = ()
    harmless_errors: int = 0  # Of a fault that is marked as dangerous by construction.
    system_blind: bool = False  # The model never said that the system missed, although it did.
    diagnostic_seen: bool = True  # One that the row names reported, and the reaction followed.

    @property
    def unknown(self) -> int:
        return self.unknown_detected.trials + self.unknown_undetected.trials


@dataclass(frozen=True)
class Redundancy:
    """How far other channels stand behind a part."""

    claimed: bool = False  # By its block.
    one_part_only: bool = False  # It is shared, or only one channel has it.
    copies: int | None = 1  # None if the row has no fault model.
    # Some of its fault models are in a shared part, and whether one of those proved dangerous.
    partly_shared: bool = False
    shared_danger: bool = False
    # Trials in which the whole system missed the demand, and nothing detected the fault.
    single_point_trials: int = 0
    twin_trials: int = 0


@dataclass(frozen=True)
class Evidence:
    row: Row
    counts: Counts
    untested: str | None = None
    """Why the row could not be injected or judged. Its counts are then ignored."""
    exhaustive: bool = False
    """The trials are every case, once each and equally likely, so their shares are exact."""
    doubts: Doubts = field(default_factory=Doubts)
    redundancy: Redundancy = field(default_factory=Redundancy)
    intervals_h: Mapping[float, int] = field(default_factory=dict)
    """The detected trials, by the test interval of the diagnostic that detected them."""
    by_fault: tuple["Evidence", ...] = ()

    def __post_init__(self) -> None:
        if min(astuple(self.counts)) < 0:
            raise ValueError(f"row {self.row.line} has a negative count: {self.counts}")

    @property
    def tested(self) -> bool:
        return self.untested is None and self.counts.trials > 0

    @property
    def shows_single_point(self) -> bool:
        return self.tested and self.redundancy.single_point_trials > 0

    @property
    def credited(self) -> Counts:
        """The counts as they are judged: a row that names no diagnostic detects nothing."""
        if self.row.diagnostics:
            return self.counts
        return replace(
            self.counts, dangerous_detected=0, dangerous_undetected=self.counts.dangerous
        )

    @property
    def dc(self) -> float | None:
        """None with no dangerous trial, or with a trial of unknown danger."""
        counts = self.credited
        known = self.tested and counts.dangerous and not self.doubts.unknown
        return counts.dangerous_detected / counts.dangerous if known else None

    @property
    def dc_range(self) -> tuple[float, float] | None:
        """Where some trials are of unknown danger, the least and the most that DC may be."""
        found, missed = self.credited.dangerous_detected, self.credited.dangerous_undetected
        ends = [
            (found, missed + self.doubts.unknown_undetected.trials),
            (found + self.doubts.unknown_detected.trials, missed),
        ]
        shares = [hits / (hits + misses) for hits, misses in ends if hits + misses]
        return (min(shares), max(shares)) if self.doubts.unknown else None

    @property
    def at_worst(self) -> Counts:
        """The counts for a bound, in which every doubtful trial is dangerous."""
        counts, detected = self.credited, self.doubts.unknown_detected
        undetected = self.doubts.unknown_undetected + self.doubts.unproven
        return Counts(
            counts.no_effect - detected.no_effect - undetected.no_effect,
            counts.safe - detected.safe - undetected.safe,
            counts.dangerous_detected + detected.trials,
            counts.dangerous_undetected + undetected.trials,
            counts.error,
        )


def shows_effect(fault: Variant, trials: Tally) -> bool:
    """Whether the outcomes alone show that it was activated. A latent fault could explain them."""
    return fault.latent is None and any(
        kind.outcome != Outcome.ERROR and (kind.outcome != Outcome.NO_EFFECT or kind.first_report)
        for kind in trials.kinds
    )


class Checks:
    """What the run as a whole has shown of its model.

    `activated` has the subject and the index of each fault model that was found to be activated
    although no outcome shows it. None takes every fault model that was injected as activated.
    """

    def __init__(
        self, plan: Plan, tallies: Mapping[int, Tally], activated: set[tuple[int, int]] | None
    ) -> None:
        self._plan, self._tallies, self._activated = plan, tallies, activated
        every = [(s, kind) for s in plan.subjects if s.faults for kind in tallies[s.number].kinds]
        self._danger_in = {self._place(subject, kind) for subject, kind in every if kind.dangerous}
        denied = {kind.model_denies for _, kind in every if kind.system_failed}
        self.system_failure_seen, self._system_blind = False in denied, denied == {True}

        def shown(inhibition: Inhibition) -> frozenset[str]:
            return self._named(
                k for t in tallies.values() for k in t.kinds if k.inhibition == inhibition
            )

        self._inhibited = shown(Inhibition.WORKS) - shown(Inhibition.FAILS)

    def failed_positive_controls(self) -> list[tuple[FaultGroup, Variant]]:
        """The faults that are dangerous by construction, and were harmless in every trial."""
        failed = []
        for subject in self._plan.subjects:
            for index, fault in enumerate(subject.faults):
                kinds = self._tallies[subject.number].of_faults([index]).kinds
                if kinds and all(kind.harmless and not self._stopped_by(kind) for kind in kinds):
                    failed.append((subject, fault))
        return failed

    def evidence(self, subject: FaultGroup, untested: str | None) -> Evidence:
        tally = self._tallies[subject.number]
        by_fault = tuple(
            self._evidence(subject, tally.of_faults([index]), [index], untested)
            for index in range(len(subject.faults))
        )
        whole = self._evidence(subject, tally, range(len(subject.faults)), untested)
        return replace(whole, by_fault=by_fault)

    def _evidence(
        self, subject: FaultGroup, tally: Tally, indices: Iterable[int], untested: str | None
    ) -> Evidence:
        assert subject.row is not None
        faults = subject.faults
        defeats = [(faults[k.variant], n) for k, n in tally.kinds.items() if k.defeats_system]
        redundancy = Redundancy(
            claimed=any(
                block.hft for block in self._plan.blocks if block.name == subject.row.block
            ),
            one_part_only=bool(faults) and subject.copies == 1,
            copies=subject.copies if faults else None,
            partly_shared=any(not fault.channels for fault in faults),
            shared_danger=any(k.dangerous and k.channel == SHARED for k in tally.kinds),
            single_point_trials=sum(count for fault, count in defeats if fault.is_single),
            twin_trials=sum(count for fault, count in defeats if fault.twin),
        )
        intervals_h: Counter[float] = Counter()
        for kind, count in tally.kinds.items():
            if kind.detected_by and (kind.dangerous or self._is_unknown(kind)):
                intervals_h[self._plan.interval_s(kind.detected_by) / 3600] += count
        doubts = Doubts() if untested else self._doubts(subject, tally, indices)
        return Evidence(
            subject.row,
            tally.counts(),
            untested,
            subject.exhaustive,
            doubts,
            redundancy,
            intervals_h,
        )

    def _doubts(self, subject: FaultGroup, tally: Tally, indices: Iterable[int]) -> Doubts:
        faults, inactive, not_drawn, excused = subject.faults, list[int](), list[int](), []
        for index in indices:
            own = tally.of_faults([index])
            found = self._activated is None or (subject.number, index) in self._activated
            if shows_effect(faults[index], own) or (own.kinds and found):
                continue
            if faults[index].not_activated_because:
                excused.append(faults[index])
            else:
                (inactive if own.kinds else not_drawn).append(index)

        known = [k for k in tally.kinds if _is_harmless(k) and not self._is_unknown(k)]
        blind = {self._place(subject, kind) for kind in known} - self._danger_in
        unproven = {k for k in known if k.variant in inactive or self._place(subject, k) in blind}
        unknown = set(filter(self._is_unknown, tally.kinds))
        cleared: set[str] = set()
        for index in {kind.variant for kind in known}:
            shown = tally.of_faults([index]).kinds
            doubted = (k for k in known if k in shown and k.inhibition == Inhibition.IN_DOUBT)
            working = (kind for kind in shown if kind.inhibition == Inhibition.WORKS)
            cleared |= (self._named(doubted) - self._named(working)) & self._plan.report_bits.keys()
        return Doubts(
            inhibited_elsewhere=tuple(sorted(cleared)),
            harmless_errors=tally.counts(lambda kind: kind.harmless).trials,
            system_blind=self._system_blind,
            unknown_detected=tally.counts(lambda kind: kind in unknown and kind.detected_by),
            unknown_undetected=tally.counts(lambda kind: kind in unknown and not kind.detected_by),
            not_inhibited=tuple(sorted(self._named(unknown) - self._inhibited)),
            unproven=tally.counts(unproven.__contains__),
            not_activated=tuple(dict.fromkeys(faults[index].model for index in inactive)),
            not_drawn=tuple(dict.fromkeys(faults[index].model for index in not_drawn)),
            no_danger_in=tuple(sorted(blind)),
            excused=tuple(excused),
            diagnostic_seen=any(k.detected_by for k in tally.kinds if k.outcome != Outcome.ERROR),
        )

    def _is_unknown(self, kind: Kind) -> bool:
        return _is_harmless(kind) and bool(self._stopped_by(kind))

    def _stopped_by(self, kind: Kind) -> frozenset[str]:
        """Inhibiting is never assumed to work: another trial must have shown that it does."""
        suspected = kind.inhibition in (Inhibition.IN_DOUBT, Inhibition.FAILS)
        return self._named([kind] if suspected else []) - self._inhibited

    def _named(self, kinds: Iterable[Kind]) -> frozenset[str]:
        return frozenset().union(*(self._plan.diagnostics_in(k.inhibition_bits) for k in kinds))

    def _place(self, subject: FaultGroup, kind: Kind) -> int:
        """Whose outputs judged these trials."""
        if self._plan.channels == 1:
            return 0
        return SHARED if subject.faults[kind.variant].twin else kind.channel


def _is_harmless(kind: Kind) -> bool:
    return kind.outcome in (Outcome.NO_EFFECT, Outcome.SAFE)
