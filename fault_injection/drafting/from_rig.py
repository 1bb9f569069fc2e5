"""Drafts a campaign and a fault map for a user's worksheet, on the user's own harness."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import fmeda
from fault_injection.drafting.draft import CAMPAIGN_FILE, FAULT_MAP, Draft, draft_campaign
from fault_injection.drafting.text import key, pairs
from fault_injection.planning.campaign import Options, plan_campaign
from fault_injection.planning.sources import Sources
from hil.harness.harness import Harness, HarnessModel
from hil.rig.loading import load_config
from silbench_base.errors import InputError

# `draft_campaign` starts from a campaign that loads. It keeps neither its worksheet nor its block.
_SHEET = "(no worksheet).csv"
_ONE_ROW = b"Ref,Failure rate (FIT),Failure mode,Distribution (%),Effect\nX,1,open,100,safe\n"
_BLOCK = {"name": "X", "architecture": "1oo1", "proof_test_interval_h": 1, "mttr_h": 1}
_TRIALS = """
[duty]                            # Normal operation. Times count from the fault.
onset_s = { uniform = [0.0, 1.0] }
time_between_stops_h = 24         # in service
first_stop_s = 2.0                # in a trial, this long stands for the time between stops
length_s = 4.0
reaction_s = 1.0                  # from a report to the safe state

[demand]
interval_h = 1                    # between demands, in service
process_safety_time_s = 1.0
delay_s = { uniform = [0.0, 1.0] }"""


def draft_for_rig(rig: Path, worksheet: Path, settings: fmeda.ReadingSettings) -> Draft:
    """Its files belong beside the rig file. It writes nothing."""
    kept: dict[str, bytes] = {}
    config = load_config(rig, kept=kept)
    if not isinstance(config.model, HarnessModel):
        raise InputError(f"{rig}: its controller is no harness; name a built-in campaign instead")
    text = "\n".join(_campaign(rig.name, config.file.controller.model, config.model.harness))
    files = kept | {CAMPAIGN_FILE: text.encode(), _SHEET: _ONE_ROW}
    example = plan_campaign(Sources(rig.name, CAMPAIGN_FILE, rig.parent, files), Options())
    draft = draft_campaign(example, worksheet, settings)
    new = (CAMPAIGN_FILE, draft.worksheet_name, FAULT_MAP)
    return replace(draft, files={name: draft.files[name] for name in new})


def _campaign(rig: str, model: str, harness: Harness) -> Iterator[str]:
    yield from pairs({"title": rig, "worksheet": _SHEET, "fault_maps": [], "rig": rig})
    yield from ("", "[controller]", *pairs({"model": model}))
    if point := harness.file.operating_point:
        yield from ("", "[operating_point]", *pairs(point))
    yield _TRIALS
    for name, demand in harness.file.demands.items():
        profile = {"name": name, "model": name} | (
            {"parameters": demand.parameters} if demand.parameters else {}
        )
        yield from ("", "[[demand.profile]]", *pairs(profile))
    for name in harness.diagnostics:
        yield from ("", f"[diagnostics.{key(name)}]", "test_interval_s = 1.0")
    yield from ("", "[[block]]", *pairs(_BLOCK))
