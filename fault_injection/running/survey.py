"""What a rig is good for: what answers, what is miswired, and which rows it can test."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

from fault_injection.planning.campaign import Campaign, Options, cannot_inject, load_campaign
from fault_injection.planning.claims import read_campaign_file
from fault_injection.planning.sources import built_in_campaigns, find_campaign
from fault_injection.running.bench import fit_to_bench
from fault_injection.running.schedule import Batch
from fault_injection.running.workers import run_batch
from fault_injection.storage.outcomes import Outcome
from fault_injection.storage.records import Record
from hil.backends.bench.trials import BenchTrials
from hil.harness.harness import is_harness
from hil.rig.backend import Simulator, backend_of
from hil.rig.config import RigConfig
from hil.rig.loading import load_config
from hil.rig.rig import Rig
from hil.rig.session import open_config
from hil.rig.wiring import Finding, check_wiring
from hil.roles import Role
from silbench_base.errors import InputError, RigError

_CONTROL_TRIALS = 24


@runtime_checkable
class _SelfChecking(Protocol):
    def findings(self) -> Iterable[Finding]:
        """What a simulator finds as it checks its design or its firmware."""


@dataclass(frozen=True)
class RowReach:
    ref: str
    mode: str
    testable: bool
    reason: str | None


@dataclass(frozen=True)
class Survey:
    rig: str
    roles: tuple[Finding, ...]  # Each with what answered, or with why nothing did.
    wiring: tuple[Finding, ...]
    campaign: str | None
    rows: tuple[RowReach, ...]

    @property
    def ok(self) -> bool:
        return all(finding.ok is not False for finding in (*self.roles, *self.wiring))


def survey_rig(
    rig: str, settings: tuple[str, ...], campaign: str | None, fault_map: str | None, wiring: bool
) -> Survey:
    options = Options(fault_map=fault_map)
    if campaign is None:
        config = load_config(rig, settings)
        loaded = None if backend_of(config).takes_harness else _ours_for(config, options)
    else:
        loaded = load_campaign(campaign, replace(options, rig=rig, set=settings))
        config = loaded.config
    # With a fixture, a simulator stands on a bench of ideal instruments, and is surveyed as one.
    if not config.on_bench and (config.model.fixture is None or backend_of(config).takes_harness):
        if campaign is None and loaded:
            loaded = _on_rig(loaded, config, replace(options, rig=rig, set=settings))
        return _survey_simulator(config, loaded, wiring)

    absent: dict[Role, str] = {}
    roles: list[Finding] = []
    found: list[Finding] = []
    rows: tuple[RowReach, ...] = ()
    try:
        with open_config(config, absent=absent) as opened:
            present = {role: driver.identity for role, driver in opened.drivers.items()}
            roles += [Finding(r, r not in absent, text) for r, text in (present | absent).items()]
            if loaded and not absent:
                rows = _reach(loaded, opened)
            if wiring and not absent:
                found.extend(check_wiring(opened))
    except RigError as error:
        found.append(Finding("teardown" if roles else "rig", False, " ".join(str(error).split())))
    return Survey(
        config.name, tuple(roles), tuple(found), loaded.plan.name if loaded else None, rows
    )


def _on_rig(ours: Campaign, config: RigConfig, options: Options) -> Campaign | None:
    """A campaign brings its own controller, so it fits only a rig file that describes no other."""
    table = config.file.controller
    return None if table.parameters or table.overrides else load_campaign(ours.plan.name, options)


def _survey_simulator(config: RigConfig, campaign: Campaign | None, wiring: bool) -> Survey:
    roles: list[Finding] = []
    found: list[Finding] = []
    rows: tuple[RowReach, ...] = ()
    try:
        with closing(backend_of(config).open_simulator()) as simulator:
            roles.append(Finding("simulator", True, simulator.engine))
            if isinstance(simulator, _SelfChecking):
                found += simulator.findings()
            if wiring and all(finding.ok is not False for finding in found):
                found.append(_controls(campaign, simulator))
            rows = _rows(campaign) if campaign else ()
    except RigError as error:
        roles = [Finding("simulator", False, " ".join(str(error).split()))]
    name = campaign.plan.name if campaign else None
    return Survey(config.name, tuple(roles), tuple(found), name, rows)


def _controls(campaign: Campaign | None, simulator: Simulator) -> Finding:
    subject = "trials with no fault"
    if campaign is None:
        return Finding(subject, None, "no built-in campaign fits this rig; give --campaign")
    rows = run_batch(campaign, simulator, Batch(0, 0, _CONTROL_TRIALS))
    if failed := sum(Record(*row).outcome != Outcome.NO_EFFECT for row in rows):
        detail = (
            f"{failed} of {len(rows)} tripped or missed their demand; run a campaign to see one"
        )
        return Finding(subject, False, detail)
    return Finding(subject, True, f"all {len(rows)} met their demand, and none tripped")


def _ours_for(config: RigConfig, options: Options) -> Campaign | None:
    """The built-in campaign for this rig's controller."""
    for name in built_in_campaigns():
        if is_harness(read_campaign_file(find_campaign(name)).controller.model):
            continue  # It belongs to its own firmware, and would need a compiler.
        if load_campaign(name).plan.model == config.model.name:
            return load_campaign(name, options)
    return None


def _reach(campaign: Campaign, rig: Rig) -> tuple[RowReach, ...]:
    lacking = backend_of(rig.config).no_trials
    if rig.config.on_bench:
        try:
            campaign = fit_to_bench(campaign, rig, BenchTrials(rig))
        except InputError as error:
            lacking = f"This rig cannot run a trial: {error}"
    return _rows(replace(campaign, config=rig.config), lacking)


def _rows(campaign: Campaign, lacking: str | None = None) -> tuple[RowReach, ...]:
    rows = [s for s in campaign.plan.subjects if s.row]
    reasons = [lacking or s.untested or cannot_inject(campaign.config, s) for s in rows]
    return tuple(RowReach(s.ref, s.mode, not r, r) for s, r in zip(rows, reasons, strict=True))
