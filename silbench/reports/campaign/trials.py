"""One trial in words, as JSON and as a plot."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from fault_injection.planning.plan import FaultGroup, Plan, Variant
from fault_injection.storage.outcomes import Outcome
from fault_injection.storage.records import Trial, Values
from fmeda import Row
from hil.harness.trials import Waveform
from silbench.reports.figures import value

if TYPE_CHECKING:
    from silbench.reports.drawing.canvas import Canvas

_RUN_TITLES = {
    "demand": "Demand run: is it dangerous?",
    "duty": "Normal operation: is it detected?",
}


def name_of(subject: FaultGroup | Row) -> str:
    return f"{subject.ref} {subject.mode}"


def model_of(fault: Variant) -> str:
    return fault.model + " (transient)" * fault.transient


def words(outcome: Outcome) -> str:
    return outcome.name.lower().replace("_", " ")


def facts(plan: Plan, trial: Trial) -> list[tuple[str, str]]:
    record, fault = trial.record, trial.fault
    found = [("Fault", "none")]
    if fault:
        shared = "a shared part" if plan.channels > 1 else "the only channel"
        place = f"channel {trial.channel}" if trial.channel else shared
        lasting = "transient" if fault.transient else "permanent"
        found = [
            ("Fault", f"{fault.model} ({lasting}) in {place}. {fault.reason}"),
            ("Parameters", _pairs(trial.fault_values)),
        ]
        other = f"channel {trial.first_channel}" if trial.first_channel else "a shared part"
        if fault.twin:
            found.append(("Twin", f"the same fault at the same time in {other}"))
        if fault.latent:
            first = f"{fault.latent.model} in {other}, {fault.latent.lead_s:g} s before"
            found.append(("Latent fault", f"{first}; {_pairs(trial.first_values)}"))
    if record.site:
        found.append(("Site", record.site))
    demand = f"{trial.demand.reason} ({trial.demand.model}), {record.delay_s:.3f} s after the onset"
    if record.detected_by:
        report = f"{record.detected_by} at {record.detection_s:g} s, which counts as detection"
    elif record.first_report:
        report = (
            f"{record.first_report} at {record.first_report_s:g} s. {why_not_counted(plan, trial)}"
        )
    else:
        report = "no diagnostic reported"
    system = "missed" if record.system_failed else "met"
    found += [
        ("Demand", f"{demand}; {_pairs(trial.demand_values)}"),
        ("Operating point", _pairs(trial.operating_point)),
        ("Stored outcome", words(trial.outcome)),
    ]
    if trial.outcome != Outcome.ERROR:
        found += [("Whole system", f"{system} the demand"), ("Normal operation", report)]
    if plan.disabled:
        found.append(("Disabled", ", ".join(plan.disabled)))
    return found


def why_not_counted(plan: Plan, trial: Trial) -> str:
    """Why the trial's first report is not a detection."""
    name, at_s, duty = trial.record.first_report, trial.record.first_report_s or 0.0, plan.duty
    if name not in plan.diagnostics:
        return "It is not a diagnostic of the campaign file."
    timing, safe_s = plan.diagnostics[name], trial.record.safe_state_s
    if at_s > plan.deadline_s(name):
        late = f"That is after its test interval of {timing.test_interval_s:g} s."
        if timing.needs_stop or at_s < duty.first_stop_s:
            return late
        return f"{late} If it can test only at a stop, set diagnostics.{name}.needs_stop = true."
    if safe_s is None or safe_s > at_s + duty.reaction_s:
        return f"A lasting safe state did not follow within duty.reaction_s, {duty.reaction_s:g} s."
    if name not in trial.subject.diagnostics:
        return "The row does not name it."
    return "With no other channel behind this fault, it is too slow for the rate of demands."


def trial_data(trial: Trial) -> dict[str, object]:
    record = trial.record
    return {
        "trial": trial.id,
        "kind": trial.subject.kind,
        "ref": trial.subject.ref,
        "mode": trial.subject.mode,
        "outcome": trial.outcome.name.lower(),
        "fault": trial.fault.model if trial.fault else None,
        "parameters": trial.fault_values,
        "channel": trial.channel,
        "site": record.site,
        "first_channel": trial.first_channel,
        "first_parameters": trial.first_values,
        "onset_s": record.onset_s,
        "demand": {
            "name": trial.demand.reason,
            "model": trial.demand.model,
            "delay_s": record.delay_s,
            "parameters": trial.demand_values,
        },
        "operating_point": trial.operating_point,
        "system_failed": bool(record.system_failed),
        "detected_by": record.detected_by,
        "detection_s": record.detection_s,
        "first_report": record.first_report,
        "first_report_s": record.first_report_s,
        "safe_state_s": record.safe_state_s,
    }


def draw(waveforms: Mapping[str, Waveform], title: str = "") -> "Canvas":
    from silbench.reports.drawing.waveform import draw_waveforms

    runs = {heading: waveforms[name] for name, heading in _RUN_TITLES.items()}
    return draw_waveforms(runs, "seconds from the onset", title)


def _pairs(values: Values) -> str:
    return ", ".join(f"{name} = {value(drawn)}" for name, drawn in values.items()) or "none"
