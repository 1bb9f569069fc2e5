"""Everything that is fixed before the first trial.

A run store keeps the plan as JSON, so that reports need neither the input files nor the model.
These fields are part of the store's format: a new one needs a default.
"""

from dataclasses import dataclass, field
from typing import Literal

import fmeda
from fault_injection.planning.distributions import Distribution
from fmeda.integrity import Block
from fmeda.rates import NoEffect


@dataclass(frozen=True)
class Latent:
    """A first fault, which has been there for `lead_s` when the second comes."""

    model: str
    parameters: dict[str, Distribution]
    channel: Literal["same", "other", "shared"]
    lead_s: float


@dataclass(frozen=True)
class Variant:
    """One of the weighted fault models of a row, or one of the demand profiles."""

    model: str
    weight: float
    reason: str  # For a demand profile, its name.
    parameters: dict[str, Distribution]
    channels: tuple[int, ...] = ()  # Counted from 0. A shared part has none.
    transient: bool = False
    dangerous_by_construction: bool = False
    twin: bool = False  # The same fault is injected into a second channel at the same time.
    latent: Latent | None = None
    source: str | None = None  # Of its weight and its ranges. Without one they are assumptions.
    not_activated_because: str | None = None
    samples_idle_bits: bool = False

    @property
    def is_single(self) -> bool:
        return not self.twin and self.latent is None


@dataclass(frozen=True)
class FaultGroup:
    """The fault models of a worksheet row, of an additional fault, or of a control."""

    # 0 for the fault-free controls, then the worksheet's rows in order, then the additional faults,
    # then the positive controls that `--only` would leave out.
    number: int
    kind: Literal["control", "row", "outside", "positive"]
    ref: str
    mode: str
    identity: str  # Keys the random stream.
    faults: tuple[Variant, ...] = ()
    diagnostics: tuple[str, ...] = ()  # Those whose report counts, by the model's names.
    row: fmeda.Row | None = None
    single_channel: bool = False  # At HFT 0, credit also depends on the timing rule.
    selected: bool = True
    untested: str | None = None  # Why no trial can be run.
    most_trials: int = 0
    dangerous_trials: int | None = None  # Stop at this many. None runs `most_trials`.
    exhaustive: bool = False  # Its trials are every case, once each.

    @property
    def copies(self) -> int:
        """How many channels have this part. A shared part is one."""
        channels = {channel for fault in self.faults for channel in fault.channels}
        return max(len(channels), 1 + any(fault.twin for fault in self.faults))

    @property
    def is_twin_control(self) -> bool:
        """Whether it is a positive control in two channels, which is meant to defeat the system."""
        return all(fault.twin and fault.dangerous_by_construction for fault in self.faults)


@dataclass(frozen=True)
class Diagnostic:
    test_interval_s: float
    needs_stop: bool  # Its test interval then includes the time between stops.


@dataclass(frozen=True)
class Duty:
    onset_s: Distribution
    time_between_stops_h: float  # In service. `first_stop_s` stands for it in a trial.
    first_stop_s: float
    length_s: float
    reaction_s: float


@dataclass(frozen=True)
class Demand:
    interval_h: float
    process_safety_time_s: float
    delay_s: Distribution
    timeout_s: float
    limits: dict[str, float]
    profiles: tuple[Variant, ...]
    every_profile: bool = False  # A trial makes the demand of each profile, and not of one.

    @property
    def per_trial(self) -> int:
        return len(self.profiles) if self.every_profile else 1


@dataclass(frozen=True)
class Target:
    """Where the required THR comes from. Trials do not depend on it, and reports work it out."""

    allocation: str  # Among the run's input files.
    hazard: str | None
    method: Literal["quantitative", "semi_quantitative"] | None  # None takes the stricter.
    share: float


@dataclass(frozen=True)
class Plan:
    name: str
    title: str
    credit: str
    model: str
    channels: int
    rig: str
    seed: int
    only: tuple[str, ...]
    disabled: tuple[str, ...]
    no_effect: NoEffect
    target_sil: int | None
    blocks: tuple[Block, ...]
    operating_point: dict[str, Distribution]
    duty: Duty
    demand: Demand
    diagnostics: dict[str, Diagnostic]
    subjects: tuple[FaultGroup, ...]  # In the order of their numbers.
    warnings: tuple[str, ...]
    on_bench: bool = False
    samples_idle_bits: bool = False
    instruments: dict[str, str] = field(default_factory=dict)  # What answered in each role.
    rig_caveats: tuple[str, ...] = ()
    target: Target | None = None
    revision: str = ""  # Of the design, as the user gave it.
    covers: Literal["system", "part"] | None = None
    report_bits: dict[str, int] = field(default_factory=dict)  # Of each diagnostic of the model.
    has_harness: bool = False

    @property
    def covers_system(self) -> bool:
        """Unless the file says, a worksheet of one part with no target is not a whole system."""
        if self.covers or self.target or self.target_sil:
            return self.covers != "part"
        return len({subject.ref.casefold() for subject in self.subjects if subject.row}) > 1

    @property
    def id_stride(self) -> int:
        """A trial's id is its subject's number times this, plus its index.

        It is a power of ten, so the id can be read: 16042 is trial 42 of row 16.
        """
        return int(10 ** len(str(max(subject.most_trials for subject in self.subjects) - 1)))

    def deadline_s(self, diagnostic: str) -> float:
        """The latest report that is within the test interval, in a trial's time from the onset."""
        timing = self._timing(diagnostic)
        return timing.test_interval_s + (self.duty.first_stop_s if timing.needs_stop else 0.0)

    def interval_s(self, diagnostic: str) -> float:
        """Its test interval in service."""
        timing = self._timing(diagnostic)
        between_stops_s = self.duty.time_between_stops_h * 3600 if timing.needs_stop else 0.0
        return timing.test_interval_s + between_stops_s

    def diagnostics_in(self, bits: int) -> frozenset[str]:
        """A bit that the model does not list is named by its value."""
        names = [name for name, own in self.report_bits.items() if own & bits]
        unlisted = bits & ~sum(self.report_bits.values())
        values = (1 << at for at in range(unlisted.bit_length()) if unlisted >> at & 1)
        return frozenset([*names, *(f"the unlisted report bit {value}" for value in values)])

    def is_diluted(self, subject: FaultGroup) -> bool:
        """Whether some of its faults fall on any bit or function, in use or not."""
        return self.samples_idle_bits or any(fault.samples_idle_bits for fault in subject.faults)

    def judges_at_system(self, fault: Variant) -> bool:
        """Whether the outputs that decide its danger are those of the whole system."""
        return self.channels == 1 or fault.twin or not fault.channels

    def _timing(self, diagnostic: str) -> Diagnostic:
        """One that the campaign file leaves out is taken to be as slow as a trial can show."""
        slowest = Diagnostic(self.duty.length_s - self.duty.first_stop_s, needs_stop=True)
        return self.diagnostics.get(diagnostic, slowest)
