"""A program that was written against a release, and the files that it stored, still work."""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from fault_injection import read_results, replay_trial
from tests.release import surface
from tests.silbench.conftest import call, surveyed_once  # noqa: F401

RELEASE = Path(__file__).with_name("53a5e6f")
THEN = json.loads((RELEASE / "surface.json").read_bytes())
# These read the run that "heater" writes.
AFTER_HEATER = ("report", "replay", "export", "compare")
TRIALS = """
SELECT id, outcome, variant, channel, profile, onset_s, delay_s, noise, drawn, system_failed,
       detected_by, detection_s, first_report, first_report_s, safe_state_s
FROM trials WHERE subject IN (SELECT number FROM subjects WHERE kind != 'positive') ORDER BY id
"""


@pytest.fixture(autouse=True)
def among_its_files(tmp_path, monkeypatch):
    surface.prepare(RELEASE, tmp_path)
    monkeypatch.chdir(tmp_path)


def trials(path):
    with contextlib.closing(sqlite3.connect(path)) as db:
        return db.execute(TRIALS).fetchall()


def test_every_public_name_takes_the_same_arguments_and_has_its_members():
    for name, then in THEN["names"].items():
        now = surface.shape(name)
        positional = then.get("positional", [])
        assert now.get("positional", [])[: len(positional)] == positional, name
        taken = {*now.get("keywords", ()), *now.get("positional", ())}
        assert set(then.get("keywords", ())) <= taken, name
        if name != "fault_injection:Results":  # A program is given one, and never makes one.
            assert set(now.get("required", ())) <= set(then.get("required", ())), name
        assert set(then.get("members", ())) <= set(now.get("members", ())), name


def test_every_command_has_its_flags():
    now = surface.flags()
    lost = {name: set(then) - set(now[name]) for name, then in THEN["flags"].items()}
    assert {name: flags for name, flags in lost.items() if flags} == {}


@pytest.mark.usefixtures("surveyed_once")
@pytest.mark.parametrize("name", [name for name in THEN["commands"] if name not in AFTER_HEATER])
def test_a_command_takes_its_files_and_gives_its_exit_code_and_keys(name):
    for each in [name, *AFTER_HEATER] if name == "heater" else [name]:
        then, now = THEN["commands"][each], surface.answer(each)
        assert (now["exit"], set(then["keys"]) - set(now["keys"])) == (then["exit"], set()), each
    if f"{name}-run" in surface.STORES:
        shutil.copy(RELEASE / "stores" / f"{name}-run.sqlite", "then.sqlite")
        assert trials(f"{name}-run/run.sqlite") == trials("then.sqlite")


def test_a_scenario_in_python_runs():
    assert call("run", "scenarios/speed_spike.py", "--json").json["passed"]


@pytest.mark.parametrize(
    "name", ["instrumented-board", "unmodified-board", "instrumented-interlocking"]
)
def test_the_file_of_a_real_bench_opens(name):
    from hil.rig.loading import load_config

    config = load_config(f"rigs/{name}.toml")
    assert config.file.roles and config.signals


@pytest.mark.parametrize("name", surface.STORES)
def test_a_store_opens_whole_and_replays(name):
    Path("old").mkdir()
    shutil.copy(RELEASE / "stores" / f"{name}.sqlite", "old/run.sqlite")
    stored, results = trials("old/run.sqlite"), read_results("old")
    found = (results.controls, *(row.findings for row in results.rows), *results.outside)
    assert results.complete and sum(one.counts.trials for one in found) == len(stored)
    assert replay_trial("old", stored[-1][0]).outcome == stored[-1][1]
    assert call("report", "old").code == call("export", "old").code == 0
