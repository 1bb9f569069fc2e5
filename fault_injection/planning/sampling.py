"""Draws trials."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fault_injection.planning import streams as s
from fault_injection.planning.distributions import Distribution
from fault_injection.planning.plan import FaultGroup, Plan, Variant
from firmware_model import SHARED
from hil.harness.actions import MOST_PARAMETERS, Actions
from hil.harness.trials import NO_FAULT, Trials, new_trials


@dataclass(frozen=True)
class Sample:
    trials: Trials
    variant: NDArray[np.intp]  # Into the subject's faults; NO_FAULT for a control.
    profile: NDArray[np.intp]


def draw(
    plan: Plan, actions: Actions, subject: FaultGroup, start: int, count: int, turn: int = 0
) -> Sample:
    """Each further `turn` gives the same trials with the next demand profile."""
    numbers = s.numbers_for(plan, subject, start, count)
    trials = new_trials(count)
    trials["noise"] = numbers[:, s.NOISE] * 2**32
    trials["onset_s"] = plan.duty.onset_s.sample(numbers[:, s.ONSET])
    trials["delay_s"] = plan.demand.delay_s.sample(numbers[:, s.DELAY])
    trials["point_values"] = _values(plan.operating_point, numbers[:, s.POINT_VALUES :])

    profiles = plan.demand.profiles
    profile = (_choose(profiles, numbers[:, s.PROFILE]) + turn) % len(profiles)
    for index, demand in enumerate(profiles):
        mine = profile == index
        trials["demand"][mine] = actions.demands[demand.model]
        trials["demand_values"][mine] = _values(demand.parameters, numbers[mine, s.DEMAND_VALUES :])

    if not subject.faults:
        # The controls judge each channel in turn, so every channel must meet its demands alone.
        trials["channel"] = trials["judged"] = np.arange(start, start + count) % plan.channels
        return Sample(trials, np.full(count, NO_FAULT), profile)

    variant = _choose(subject.faults, numbers[:, s.VARIANT])
    for index, fault in enumerate(subject.faults):
        mine = variant == index
        for name, values in _fault_fields(plan, actions, fault, numbers[mine]).items():
            trials[name][mine] = values
    return Sample(trials, variant, profile)


def _fault_fields(
    plan: Plan, actions: Actions, fault: Variant, numbers: s.Numbers
) -> dict[str, object]:
    channel = Distribution("choice", fault.channels or (SHARED,)).sample(numbers[:, s.CHANNEL])
    action, values = (
        actions.faults[fault.model],
        _values(fault.parameters, numbers[:, s.FAULT_VALUES :]),
    )
    fields: dict[str, object] = {"fault": action, "channel": channel, "fault_values": values}
    # Two channels that fail alike are judged by what the system then does.
    fields["judged"] = SHARED if fault.twin else channel

    others = plan.channels - bool(fault.channels)
    other = (channel + 1 + np.floor(numbers[:, s.OTHER_CHANNEL] * others)) % plan.channels
    if fault.twin:
        fields |= {"first_fault": action, "first_channel": other, "first_values": values}
    elif latent := fault.latent:
        fields |= {
            "first_fault": actions.faults[latent.model],
            "first_channel": {"same": channel, "other": other, "shared": SHARED}[latent.channel],
            "first_values": _values(latent.parameters, numbers[:, s.LATENT_VALUES :]),
            "lead_s": latent.lead_s,
        }
    return fields


def _choose(variants: Sequence[Variant], uniform: s.Numbers) -> NDArray[np.intp]:
    edges = np.cumsum([variant.weight for variant in variants])
    return np.searchsorted(edges[:-1] / edges[-1], uniform, side="right")


def _values(parameters: Mapping[str, Distribution], numbers: s.Numbers) -> s.Numbers:
    values = np.zeros((len(numbers), MOST_PARAMETERS))
    for column, distribution in enumerate(parameters.values()):
        values[:, column] = distribution.sample(numbers[:, column])
    return values
