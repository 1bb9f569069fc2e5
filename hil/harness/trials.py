"""What a campaign asks of any rig, and what it gets back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from hil.harness.actions import MOST_PARAMETERS

EngineName = Literal["compiled", "reference"]

NO_FAULT = -1

TRIAL = np.dtype(
    [
        ("fault", np.int64),  # An index into `Actions.all`, or NO_FAULT.
        ("demand", np.int64),
        ("channel", np.int64),  # Counted from 0, or SHARED.
        ("judged", np.int64),  # Whose outputs decide whether it is dangerous.
        ("noise", np.int64),  # Seeds the jitter.
        ("onset_s", np.float64),  # From the warm-up to the fault, or to the first of two.
        ("delay_s", np.float64),  # From the fault to the demand.
        ("fault_values", np.float64, MOST_PARAMETERS),
        ("demand_values", np.float64, MOST_PARAMETERS),
        ("point_values", np.float64, MOST_PARAMETERS),
        # Another fault that comes first, by `lead_s`.
        # A report before the second fault does not count as detection.
        ("first_fault", np.int64),
        ("first_channel", np.int64),
        ("lead_s", np.float64),
        ("first_values", np.float64, MOST_PARAMETERS),
    ]
)
Trials = NDArray[np.void]


def new_trials(count: int) -> Trials:
    trials = np.zeros(count, TRIAL)
    trials["fault"] = trials["first_fault"] = NO_FAULT
    return trials


@dataclass(frozen=True)
class Rules:
    """How a batch of trials is run. Times count from the onset of the fault."""

    first_stop_s: float
    duty_s: float  # The length of the run in normal operation.
    reaction_s: float  # From a report to the plant's safe state.
    demand_timeout_s: float  # A demand that is not judged by then is an error.
    disabled: frozenset[str]
    # The diagnostics to wait for, each with its deadline. They decide only when a run may end.
    awaited_s: Mapping[str, float]
    runs_to_end: bool = False  # Normal operation goes on after a reaction has been shown to last.


class Inhibition(IntEnum):
    """What a trial showed of the inhibiting of some diagnostics. Run stores keep the numbers."""

    NOT_TESTED = 0
    WORKS = 1  # They stopped the machine in normal operation, and did not when inhibited.
    IN_DOUBT = 2  # The machine stopped although they were inhibited. The fault may have done that.
    FAILS = 3  # They reported while inhibited, or inhibiting them changed nothing at all.


@dataclass(frozen=True)
class Observations:
    """What was seen, with one entry for each trial. A time that never came is NaN."""

    valid: NDArray[np.bool_]  # The injection was confirmed, and the demand was judged.
    channel_missed: NDArray[np.bool_]
    system_missed: NDArray[np.bool_]
    disturbed: NDArray[np.bool_]
    report_s: Mapping[str, NDArray[np.float64]]  # By diagnostic or safety function.
    safe_state_s: NDArray[np.float64]  # When the plant came to a safe state that then lasted.
    inhibition: NDArray[np.int64]
    inhibition_bits: NDArray[np.int64]  # The report bits of the diagnostics that it is about.
    # Where each fault was injected, as "function NAME" or "variable NAME", if the rig can tell.
    sites: Sequence[str | None] | None = None


def joined(each: Sequence[Observations]) -> Observations:
    """Several batches as one, in order."""
    return Observations(
        valid=np.concatenate([seen.valid for seen in each]),
        channel_missed=np.concatenate([seen.channel_missed for seen in each]),
        system_missed=np.concatenate([seen.system_missed for seen in each]),
        disturbed=np.concatenate([seen.disturbed for seen in each]),
        report_s={
            name: np.concatenate([seen.report_s[name] for seen in each])
            for name in each[0].report_s
        },
        safe_state_s=np.concatenate([seen.safe_state_s for seen in each]),
        inhibition=np.concatenate([seen.inhibition for seen in each]),
        inhibition_bits=np.concatenate([seen.inhibition_bits for seen in each]),
        sites=[site for seen in each for site in seen.sites or [None] * len(seen.valid)],
    )


@dataclass(frozen=True)
class Waveform:
    """The signals of one run. Time is zero at the onset of the fault."""

    time_s: NDArray[np.float64]
    signals: Mapping[str, NDArray[Any]]
    units: Mapping[str, str]  # Empty for a logic level.
    events_s: Mapping[str, float]


@dataclass(frozen=True)
class Trace:
    """Both runs of one trial."""

    observations: Observations
    demand: Waveform
    duty: Waveform  # Normal operation.


class TrialRig(Protocol):
    def run(self, trials: Trials, rules: Rules) -> Observations: ...
