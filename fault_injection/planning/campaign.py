"""From a campaign's files and options to its plan."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from fault_injection.planning.claims import read_campaign_file, read_claims
from fault_injection.planning.distributions import distributions_for
from fault_injection.planning.fault_groups import (
    give_sizes,
    list_fault_groups,
    select,
    unmatched_entries,
    with_positive_controls,
)
from fault_injection.planning.fault_map import plain, read_fault_maps
from fault_injection.planning.operation_and_demand import (
    check_normal_operation,
    read_demand,
    read_normal_operation,
)
from fault_injection.planning.plan import Diagnostic, FaultGroup, Plan, Target
from fault_injection.planning.schema import MOST_TRIALS, CampaignFile
from fault_injection.planning.sources import Sources, add_own_rig, find_campaign
from fault_injection.planning.streams import count_cases
from firmware_model import Model
from fmeda import ReadingSettings
from hil.harness.actions import OPERATING_POINT, Actions, actions_of
from hil.harness.harness import is_harness
from hil.harness.models import build_model
from hil.rig.backend import Backend, backend_of
from hil.rig.config import RigConfig
from hil.rig.loading import built_in_rigs, load_config
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown


@dataclass(frozen=True, kw_only=True)
class Options:
    """Choices for one run of a campaign, which take the place of those in its file.

    Each field is the flag of `silbench campaign` with the same name.
    """

    rig: str | None = None  # By default the campaign file's, which by default is `sim`.
    set: tuple[str, ...] = ()  # KEY=VALUE, each in place of a key of the rig file.
    trials: int | None = None  # For each row. None runs the file's plan.
    seed: int | None = None
    only: tuple[str, ...] = ()
    disable: tuple[str, ...] = ()
    worksheet: str | None = None  # These two take the place of the campaign's own.
    fault_map: str | None = None
    revision: str | None = None  # Of the design, in place of the campaign file's.
    reading: ReadingSettings = field(default_factory=ReadingSettings)  # Over the file's own.


@dataclass(frozen=True)
class Campaign:
    plan: Plan
    model: Model
    actions: Actions
    sources: Sources
    options: Options
    config: RigConfig

    @property
    def backend(self) -> Backend:
        return backend_of(self.config)


def load_campaign(name_or_file: str | Path, options: Options | None = None) -> Campaign:
    """Read a campaign's files, check them, and fix its plan. No trial is run.

    `name_or_file` is a built-in name, a campaign file, or a folder with `campaign.toml`. Give the
    result to `run_campaign`. Raises InputError or FmedaError for a mistake in a file or an option.
    """
    options = options or Options()
    sources = find_campaign(name_or_file)
    if options.rig is None:
        add_own_rig(name_or_file, sources)
    worksheet = options.worksheet and sources.add("--worksheet", Path(options.worksheet))
    fault_map = options.fault_map and sources.add("--fault-map", Path(options.fault_map))
    return plan_campaign(sources, replace(options, worksheet=worksheet, fault_map=fault_map))


def plan_campaign(sources: Sources, options: Options) -> Campaign:
    file = read_campaign_file(sources)
    claims = read_claims(file, sources, options.worksheet or file.worksheet, options.reading)
    model = build_model(file.controller, sources.entry, sources.read)
    _check_options(options, model)
    _check_diagnostics(file, sources.entry, model)
    config = _config(file, sources, options, model)
    if (backend := backend_of(config)).no_trials:
        raise InputError(f"{config.source}: {backend.no_trials}")
    model = config.model
    actions = actions_of(model)
    fault_maps = [options.fault_map] if options.fault_map else file.fault_maps
    mapped = read_fault_maps(fault_maps, sources, actions, model.channels)
    subjects = select(list_fault_groups(file, claims, mapped), options.only)
    plan = Plan(
        name=sources.name,
        title=file.title,
        credit=file.credit,
        model=model.name,
        channels=model.channels,
        rig=config.name,
        seed=file.seed if options.seed is None else options.seed,
        only=options.only,
        disabled=tuple(sorted(set(options.disable))),
        no_effect=file.no_effect,
        target_sil=file.target_sil,
        target=_target(file, sources),
        blocks=claims.blocks,
        operating_point=distributions_for(
            actions.all[OPERATING_POINT], file.operating_point, f"{sources.entry}: operating_point"
        ),
        duty=read_normal_operation(file, sources.entry),
        demand=read_demand(file, sources.entry, actions),
        diagnostics={
            name: Diagnostic(table.test_interval_s, table.needs_stop)
            for name, table in file.diagnostics.items()
        },
        subjects=tuple(give_sizes(subjects, file.size, options.trials)),
        warnings=(*claims.warnings, *unmatched_entries(claims, mapped)),
        on_bench=config.on_bench,
        rig_caveats=tuple(backend.caveats()),
        samples_idle_bits=model.samples_idle_bits,
        revision=file.revision if options.revision is None else options.revision,
        covers=file.covers,
        report_bits={name: int(bits) for name, bits in model.diagnostics.items()},
        has_harness=is_harness(file.controller.model),
    )
    made = {profile.model for profile in plan.demand.profiles}
    if plan.has_harness and (left := [name for name in actions.demands if name not in made]):
        caveat = (
            f"No trial made these demands of the harness: {', '.join(left)}. A fault that defeats "
            "only those counts as harmless. To include them, add a [[demand.profile]] for each."
        )
        plan = replace(plan, rig_caveats=(*plan.rig_caveats, caveat))
    if plan.covers == "part" and (plan.target or plan.target_sil):
        raise InputError(
            f'{sources.entry}: covers = "part" states no SIL, so it can have no target; remove one'
        )
    for subject in plan.subjects:
        if reason := cannot_inject(config, subject):
            raise InputError(f"{config.source}: {subject.ref} {subject.mode}: {reason}")
    check_normal_operation(plan, sources.entry)
    _check_blocks(plan, sources.entry)
    if file.size.exhaustive and options.trials is None:
        plan = replace(plan, subjects=tuple(_every_case(plan, s) for s in plan.subjects))
    plan = replace(plan, subjects=tuple(with_positive_controls(plan.subjects)))
    return Campaign(plan, model, actions, sources, options, config)


def cannot_inject(config: RigConfig, subject: FaultGroup) -> str | None:
    """Why the rig's back end cannot inject one of these faults."""
    backend = backend_of(config)
    reasons = (backend.cannot_inject(f.model, not f.is_single) for f in subject.faults)
    return next(filter(None, reasons), None)


def _target(file: CampaignFile, sources: Sources) -> Target | None:
    if file.target is None:
        return None
    if file.target_sil is not None:
        raise InputError(f"{sources.entry}: target_sil: [target] gives the SIL too; keep one")
    try:
        sources.read_study(file.target.allocation)
    except InputError as error:
        raise InputError(f"{sources.entry}: target.allocation: {error}") from None
    return Target(**file.target.model_dump())


def _config(file: CampaignFile, sources: Sources, options: Options, model: Model) -> RigConfig:
    rig: str | Path = options.rig or file.rig
    if options.rig is None and file.rig not in built_in_rigs():
        rig = (sources.folder or Path()) / file.rig
    # The `sim` rig's file says nothing that a campaign uses, so it is no input of the run.
    kept = None if rig == "sim" else sources.files
    return load_config(rig, options.set, file.controller.model, model, kept)


def _every_case(plan: Plan, subject: FaultGroup) -> FaultGroup:
    if not (subject.faults and subject.most_trials):
        return subject
    cases = count_cases(plan, subject)
    if cases > MOST_TRIALS:
        raise InputError(
            f"size.exhaustive: {subject.ref} {subject.mode} has {cases:,} cases, over the limit of "
            f"{MOST_TRIALS:,}; narrow its lists, or sample with --trials"
        )
    return replace(subject, most_trials=cases, dangerous_trials=None, exhaustive=True)


def _check_options(options: Options, model: Model) -> None:
    if any(setting.strip().startswith("controller") for setting in options.set):
        raise InputError("--set: a campaign's controller is that of its own file; change it there")
    if options.trials is not None and not 1 <= options.trials <= MOST_TRIALS:
        raise InputError(f"--trials: give 1 to {MOST_TRIALS:,}, not {options.trials}")
    if options.seed is not None and options.seed < 0:
        raise InputError(f"--seed: give 0 or more, not {options.seed}")
    for name in options.disable:
        if name not in model.diagnostics:
            raise InputError(f"--disable: {unknown('diagnostic', name, model.diagnostics)}")


def _check_diagnostics(file: CampaignFile, name: str, model: Model) -> None:
    owners = {plain(diagnostic): diagnostic for diagnostic in model.diagnostics}
    for diagnostic, table in file.diagnostics.items():
        where = f"{name}: diagnostics.{diagnostic}"
        if diagnostic not in model.diagnostics:
            raise InputError(f"{where}: {unknown('diagnostic', diagnostic, model.diagnostics)}")
        for written in table.worksheet_names:
            owner = owners.setdefault(plain(written), diagnostic)
            if owner != diagnostic:
                raise InputError(f"{where}: {written!r} already names {owner}; keep one of them")


def _check_blocks(plan: Plan, name: str) -> None:
    for block in plan.blocks:
        if block.hft >= plan.channels:
            raise InputError(
                f"{name}: block {block.name!r} is {block.architecture}, but the model "
                f"({plan.model}) has {plan.channels} channel(s); correct one of them"
            )
