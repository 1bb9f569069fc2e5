"""Our own escalator C, on two channels, through the same files as a user's firmware."""

import shutil
import tomllib
from pathlib import Path

import pytest
import tomli_w
from scipy.stats import fisher_exact

from fault_injection import Options, load_campaign, run_campaign
from firmware_model.c.layout import built_defines
from hil.firmware.build import CONTROLLER
from silbench_base.builtin import EXAMPLES

# Each other part of these blocks has the fault models of one of these.
PARTS = ("R114", "R115", "R113", "U31", "R181", "Q11", "D11", "RL6", "Q15", "D13", "RL8")
PHASES = {"a": 1, "b": 2, "both": 3}


def in_harness(model, given):
    """The harness's fault for one of the Python model's."""
    prefix = "brake_" * (given.pop("relay", None) == "brake")
    if phase := given.get("phase"):
        given["phase"] = PHASES[phase] if isinstance(phase, str) else [PHASES[p] for p in phase]
    name, more = {
        "phase-stuck": ("pulse-loss", {"share": 1}),
        "slow-edges": ("slow-edges", {"mismatch": given.get("mismatch", 0)}),
        "contact-welded": ("contact-stuck", {"value": 1}),
        "contact-open": ("contact-stuck", {"value": 0}),
        "driver-short": ("coil-stuck", {"value": 1}),
        "driver-avalanche": ("coil-stuck", {"value": 1}),
        "driver-open": ("coil-stuck", {"value": 0}),
        "coil-shunted": ("coil-stuck", {"value": 0}),
        "shunt-burns-out": ("coil-burns-out", {}),
        "slow-release": ("release_s-offset", {"by": given.pop("delay_s", None)}),
        "fast-release": ("release_s-scaled", {}),
    }.get(model, (model, {}))
    return {"model": prefix + name, "parameters": given | more}


def write_campaign(folder):
    """The improved design's own campaign and fault map, with the harness in place of the model."""
    shutil.copytree(Path(__file__).with_name("escalator"), folder)
    shutil.copytree(CONTROLLER, folder / "controller")
    shutil.copy(EXAMPLES / "pessrae" / "pessrae-improved.csv", folder)
    campaign, faults = (
        tomllib.loads((EXAMPLES / "pessrae" / name).read_text("utf-8"))
        for name in ("pessrae-improved.toml", "faults.toml")
    )
    campaign |= {"controller": {"model": "harness.toml"}, "rig": "rig.toml"}
    campaign["fault_maps"], campaign["operating_point"]["direction"] = "faults.toml", [1, -1]
    campaign["demand"]["every_profile"] = False  # As for the model.
    del campaign["operating_point"]["clock_skew_ppm"]
    of_the_mcu = ("U45", ["C15", "C16"], "Y1", ["C19", "C20"])
    rows = [row for row in faults["row"] if row["ref"] not in of_the_mcu]
    for fault in (fault for row in rows for fault in row["fault"]):
        fault |= in_harness(fault["model"], fault["parameters"])
    rig = tomllib.loads((folder / "rig.toml").read_text("utf-8"))
    channels = load_campaign("pessrae-improved").model.power_up().board.channels
    rig["simulator"]["channel"] = {
        str(n): {"defines": {"BUILT_SETTINGS": built_defines(each.processor.mcu)["BUILT_SETTINGS"]}}
        for n, each in enumerate(channels, start=1)
    }
    for name, table in (("campaign", campaign), ("faults", {"row": rows}), ("rig", rig)):
        (folder / f"{name}.toml").write_text(tomli_w.dumps(table), "utf-8")


def test_it_agrees_with_the_model_on_the_relay_and_encoder_rows(tmp_path):
    write_campaign(tmp_path / "c")
    options = Options(trials=20, only=PARTS)
    in_c, model = (
        run_campaign(load_campaign(name, options), tmp_path / f"run{n}")
        for n, name in enumerate((tmp_path / "c", "pessrae-improved"))
    )
    assert in_c.controls.counts.no_effect == in_c.controls.counts.trials > 0
    assert len(in_c.rows) == 23
    for ours, theirs in zip(in_c.rows, model.rows, strict=True):
        name, counts = (ours.row.ref, ours.row.mode), (ours.findings.counts, theirs.findings.counts)
        for outcome in ("no_effect", "safe", "dangerous_detected", "dangerous_undetected", "error"):
            table = [[getattr(c, outcome), c.trials - getattr(c, outcome)] for c in counts]
            assert fisher_exact(table).pvalue > 0.05, (name, counts)
        assert ours.judgement.verdict == theirs.judgement.verdict, name
        assert ours.evidence.dc == pytest.approx(theirs.evidence.dc, abs=0.15), name
