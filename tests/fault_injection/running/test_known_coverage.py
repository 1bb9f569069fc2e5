"""The whole chain, from the draw to the bounds, on a system whose coverage we know."""

from dataclasses import dataclass, field, replace

import pytest

from fault_injection import Options, Verdict, load_campaign, run_campaign
from fault_injection.storage.store import Store
from firmware_model import Model, Probe, Reaction, Result
from hil.backends.sim.rig import SimRig
from hil.harness import models

FILES = {
    "campaign.toml": """
title = "Known coverage"
worksheet = "sheet.csv"
fault_maps = "faults.toml"
controller = { model = "coin" }
size = { dangerous_trials = 60, most_trials = 200, control_trials = 2 }
duty = { time_between_stops_h = 1, first_stop_s = 2, length_s = 3, reaction_s = 1 }
demand = { interval_h = 1000, process_safety_time_s = 1, profile = [{ name = "a", model = "a" }] }
diagnostics.check = { test_interval_s = 1 }
block = [{ name = "all", architecture = "1oo1", proof_test_interval_h = 8760, mttr_h = 8 }]
""",
    "sheet.csv": "Block,Ref,Function,Failure rate (FIT),Failure mode,Distribution (%),Effect,"
    "Diagnostic,DC (%)\nall,X1,coin,100,toss,100,dangerous,check,80\n",
    "faults.toml": """
[[row]]
ref = "X1"
mode = "toss"
[[row.fault]]
model = "toss"
reason = "Half of the faults are dangerous, and the check finds 80% of those."
parameters = { danger = { uniform = [0, 1] }, cover = { uniform = [0, 1] } }
""",
}


@dataclass
class Coin:
    probe: Probe = field(default_factory=Probe)
    dangerous: bool = False
    covered: bool = False
    tossed: bool = False  # A fault that changed nothing would be an error.


@dataclass
class NoParameters:
    pass


def toss(coin, danger: float, cover: float):
    coin.dangerous, coin.covered, coin.tossed = danger < 0.5, cover < 0.8, True


def tick(coin):
    probe = coin.probe
    if probe.judging:
        probe.channel_result = probe.system_result = Result.MISSED if coin.dangerous else Result.MET
    elif coin.covered:
        probe.reports, probe.reaction, probe.disturbed = 1, Reaction.HELD, True


def nothing(coin):
    pass


def build(parameters: NoParameters):
    actions = {"demands": {"a": nothing}, "faults": {"toss": toss}, "diagnostics": {"check": 1}}
    return Model(name="coin", tick_s=1.0, power_up=Coin, tick=tick, **actions)


class UnsyncedStore(Store):
    """To wait for the disk at each commit would take half of the test's time."""

    def __init__(self, connection, path):
        super().__init__(connection, path)
        self.query("PRAGMA synchronous = OFF")


def test_the_bounds_hold_the_truth_at_their_stated_rate(tmp_path, monkeypatch):
    monkeypatch.setitem(models._BUILDERS, "coin", f"{__name__}:build")
    # Which silbench this is has no bearing on the bounds, and is slow to find out 300 times.
    monkeypatch.setattr("fault_injection.running.header._code_digest", lambda: "")
    monkeypatch.setattr("fault_injection.running.header.version", lambda name: "0")
    monkeypatch.setattr("fault_injection.storage.store.Store", UnsyncedStore)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    campaign = load_campaign(tmp_path, Options())
    rig = SimRig(campaign.model, "compiled")  # One for all the seeds, so that it is loaded once.
    monkeypatch.setattr(type(campaign.backend), "open_simulator", lambda backend, engine: rig)
    runs = [
        run_campaign(
            replace(campaign, plan=replace(campaign.plan, seed=seed)),
            tmp_path / str(seed),
            workers=1,
        )
        for seed in range(300)
    ]
    judged = [results.rows[0].judgement for results in runs]
    # Exact bounds miss 5% of the time at most: 15 of 300, and 24 is that plus 2.4 sigma.
    assert 1 <= sum(j.dc_lower > 0.8 for j in judged) <= 24
    assert 1 <= sum(j.dc_upper < 0.8 for j in judged) <= 24
    assert 1 <= sum(results.measured.bound.lambda_du_fit < 10 for results in runs) <= 24
    assert sum(j.verdict == Verdict.REFUTED for j in judged) <= 24
    assert sum(j.dc for j in judged) / len(judged) == pytest.approx(0.8, abs=0.01)
