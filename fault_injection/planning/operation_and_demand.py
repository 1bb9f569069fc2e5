"""A campaign file's [duty] and [demand], which describe the two runs of every trial."""

from fault_injection.planning.distributions import distribution, distributions_for
from fault_injection.planning.plan import Demand, Duty, Plan, Variant
from fault_injection.planning.schema import CampaignFile
from hil.harness.actions import Actions, Parameter
from hil.harness.harness import is_harness
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown

_TIME = Parameter("time", whole=False, choices={}, low=0.0, high=86400.0, default=None)


def read_normal_operation(file: CampaignFile, name: str) -> Duty:
    onset_s = distribution(_TIME, file.duty.onset_s, f"{name}: duty.onset_s")
    return Duty(onset_s, **file.duty.model_dump(exclude={"onset_s"}))


def read_demand(file: CampaignFile, name: str, actions: Actions) -> Demand:
    _check_limits(file, name, actions)
    table = file.demand
    profiles = []
    for number, profile in enumerate(table.profile, start=1):
        where = f"{name}: demand.profile[{number}]"
        if profile.model not in actions.demands:
            raise InputError(f"{where}.model: {unknown('demand', profile.model, actions.demands)}")
        action = actions.all[actions.demands[profile.model]]
        taken = {parameter.name for parameter in action.parameters}
        limits = {key: value for key, value in table.limits.items() if key in taken}
        if twice := limits.keys() & profile.parameters.keys():
            raise InputError(f"{where}: {min(twice)!r} is set in demand.limits too; keep one")
        parameters = distributions_for(action, limits | profile.parameters, f"{where}.parameters")
        profiles.append(Variant(profile.model, profile.weight, profile.name, parameters))
    every = table.every_profile
    every = is_harness(file.controller.model) if every is None else every
    if every and len({profile.weight for profile in profiles}) > 1:
        raise InputError(
            f"{name}: demand.profile: each trial makes every demand, so the weights would be "
            "lost; remove them, or set demand.every_profile = false"
        )
    return Demand(
        interval_h=table.interval_h,
        process_safety_time_s=table.process_safety_time_s,
        delay_s=distribution(_TIME, table.delay_s, f"{name}: demand.delay_s"),
        timeout_s=table.timeout_s,
        limits=table.limits,
        profiles=tuple(profiles),
        every_profile=every,
    )


def check_normal_operation(plan: Plan, name: str) -> None:
    duty = plan.duty
    if duty.first_stop_s >= duty.length_s:
        raise InputError(f"{name}: duty.length_s must be longer than duty.first_stop_s")
    if duty.first_stop_s > duty.time_between_stops_h * 3600:
        raise InputError(f"{name}: duty.first_stop_s is longer than duty.time_between_stops_h")
    for diagnostic, timing in plan.diagnostics.items():
        # Otherwise a report that only the stop brings about would pass for one within seconds.
        if not timing.needs_stop and timing.test_interval_s >= duty.first_stop_s:
            raise InputError(
                f"{name}: diagnostics.{diagnostic}: its test interval reaches the trial's stop; "
                "raise duty.first_stop_s, or set needs_stop = true if it tests only at a stop"
            )
        if plan.deadline_s(diagnostic) > duty.length_s:
            raise InputError(
                f"{name}: diagnostics.{diagnostic}: its test interval ends after the trial does; "
                f"raise duty.length_s to {plan.deadline_s(diagnostic):g} or more"
            )


def _check_limits(file: CampaignFile, name: str, actions: Actions) -> None:
    known = {p.name: p for i in actions.demands.values() for p in actions.all[i].parameters}
    if file.demand.limits.get("response_time_s", 0.0) > file.demand.process_safety_time_s:
        raise InputError(
            f"{name}: demand.limits.response_time_s is longer than demand.process_safety_time_s"
        )
    for key, value in file.demand.limits.items():
        if key not in known:
            raise InputError(f"{name}: demand.limits: {unknown('limit', key, known)}")
        distribution(known[key], value, f"{name}: demand.limits.{key}")
