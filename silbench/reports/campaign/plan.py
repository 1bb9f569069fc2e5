"""What was fixed before the trials, and where a run came from."""

from collections.abc import Mapping

from fault_injection.planning.plan import Plan, Variant
from silbench.reports.campaign.runs import Run
from silbench.reports.campaign.trials import model_of, name_of
from silbench.reports.claim_data import NO_EFFECT_WORDS
from silbench.reports.document import Facts, Inline, Section, Table, Text
from silbench.reports.figures import percent, value
from silbench.text import counted


def plan_sections(run: Run) -> list[Section]:
    plan = run.results.plan
    models = Section("Fault models", [_fault_models(plan)])
    return [
        Section("What was fixed before the trials", [_conditions(plan), models]),
        Section("Provenance", [_provenance(run)]),
    ]


def _conditions(plan: Plan) -> Facts:
    demand, normal = plan.demand, plan.duty
    limits = "".join(f"{name} = {value(limit)}; " for name, limit in demand.limits.items())
    demands = (
        f"One in {value(demand.interval_h)} h of service. In a trial, its delay after the onset in "
        f"seconds is {demand.delay_s}. A demand that is not judged within "
        f"{value(demand.timeout_s)} s is an error."
    )
    if len(demand.profiles) > 1:
        demands += f" Each trial uses {'every' if demand.every_profile else 'one'} profile."
    operation = (
        f"The onset in seconds is {normal.onset_s}. Normal operation then lasts "
        f"{value(normal.length_s)} s, with a stop at {value(normal.first_stop_s)} s that stands "
        f"for {value(normal.time_between_stops_h)} h between stops. The reaction must follow a "
        f"report within {value(normal.reaction_s)} s."
    )
    rows = [
        ("Limits", f"{limits}process safety time {value(demand.process_safety_time_s)} s"),
        ("Demand", demands),
    ]
    for one in demand.profiles:
        profile = f"{one.reason} ({one.model}, weight {value(one.weight)})"
        rows.append(("Demand profile", f"{profile}: {_drawn(one.parameters)}"))
    rows.append(("Normal operation", operation))
    if plan.operating_point:
        rows.append(("Operating points", _drawn(plan.operating_point)))
    for block in plan.blocks:
        beta = f", β {percent(block.beta)}, βD {percent(block.beta_d)}" if block.hft else ""
        words = (
            f"{block.name}: {block.architecture} (HFT {block.hft}), type {block.type}{beta}, proof "
            f"test every {value(block.proof_test_interval_h)} h, MTTR {value(block.mttr_h)} h"
        )
        rows.append(("Block", words))
    return Facts([*rows, ("No effect", NO_EFFECT_WORDS[plan.no_effect])])


def _fault_models(plan: Plan) -> Table:
    """Rows with the same fault models are listed together."""
    groups: dict[str, tuple[list[str], tuple[Variant, ...]]] = {}
    for subject in plan.subjects:
        if subject.faults and subject.selected and subject.kind != "positive":
            names, _ = groups.setdefault(repr(subject.faults), ([], subject.faults))
            names.append(name_of(subject))
    rows = [
        [
            "" if index else ", ".join(names),
            model_of(fault),
            percent(fault.weight / sum(one.weight for one in faults)),
            _drawn(fault.parameters),
            fault.reason + (f" Source: {fault.source}" if fault.source else ""),
        ]
        for names, faults in groups.values()
        for index, fault in enumerate(faults)
    ]
    header = ["Rows", "Fault model", "Share", "Parameters", "Physical reason"]
    return Table(header, rows, 2, also_left=(3, 4))


def _provenance(run: Run) -> Facts:
    results, plan = run.results, run.results.plan
    state = "Complete" if results.complete else "PARTIAL"
    kind = (
        "a bench for the controller"
        if plan.on_bench
        else f"on the {results.engine} engine, with the model"
    )
    rows: list[tuple[str, Inline]] = [
        ("Run", f"{state}. Started {results.started}; {results.seconds:.1f} s spent on trials."),
        ("Rig", f"{plan.rig}, {kind} {plan.model} ({counted(plan.channels, 'channel')})"),
        *((role.capitalize(), identity) for role, identity in plan.instruments.items()),
        ("Seed", str(plan.seed)),
        ("Overrides", ", ".join(run.overrides) or "none"),
        ("Design revision", plan.revision or "not given"),
        ("Version", f"silbench {results.silbench_version}"),
        ("Its code, SHA-256", Text(results.code_digest or "not stored", "code")),
        ("Selected parts", ", ".join(plan.only) or "all"),
        ("Disabled diagnostics", ", ".join(plan.disabled) or "none"),
    ]
    for index, (name, digest) in enumerate(results.inputs.items()):
        rows.append(("" if index else "Inputs, SHA-256", Text([Text(digest, "code"), f" {name}"])))
    rows += [("Credit", plan.credit)] if plan.credit else []
    return Facts([*rows, *(("Warning", warning) for warning in plan.warnings)])


def _drawn(parameters: Mapping[str, object]) -> str:
    return "; ".join(f"{name}: {distribution}" for name, distribution in parameters.items())
