"""Code that we did not write: the C safety code of the package opendbc."""

import importlib.util
import shutil
from pathlib import Path

import pytest

from fault_injection import Options, load_campaign, replay_trial, run_campaign

CHECKS = {
    "corrupted": (b"valid_checksum = checksum_comp == checksum", b"valid_checksum = true"),
    "repeated": (b"update_counter(cfg->rx_checks, index, counter);", b""),
    "lost": (b"bool lagging = elapsed_time >", b"bool lagging = 0 && elapsed_time >"),
}


@pytest.fixture
def folder(tmp_path):
    if not (spec := importlib.util.find_spec("opendbc")):
        pytest.skip("opendbc is not installed")
    shutil.copytree(Path(__file__).with_name("opendbc"), tmp_path / "panda")
    theirs = Path(spec.submodule_search_locations[0], "safety")
    shutil.copytree(theirs, tmp_path / "panda" / "opendbc" / "safety")
    return tmp_path / "panda"


def rows_of(folder, trials=None):
    results = run_campaign(load_campaign(folder, Options(trials=trials)), folder.parent / "run")
    return {row.row.mode: row for row in results.rows}


def test_its_three_checks_are_confirmed_and_the_checksum_misses_one_value_in_sixteen(folder):
    rows = rows_of(folder)
    assert [row.judgement.verdict for row in rows.values()] == ["confirmed"] * 3
    assert (rows["repeated"].evidence.dc, rows["lost"].evidence.dc) == (1.0, 1.0)
    # 128 values hide the brake. The nibbles of 8 of them add up to 0 or 16, which four bits miss.
    assert rows["corrupted"].evidence.dc == pytest.approx(120 / 128, abs=0.03)

    shutil.rmtree(folder)
    escape = rows["corrupted"].findings.escape
    trial = escape.trial.id if escape else 10_000
    replay = replay_trial(folder.parent / "run", trial)
    assert replay.outcome == replay.trial.outcome


@pytest.mark.parametrize("mode", CHECKS)
def test_without_a_check_its_row_is_refuted_and_no_other(folder, mode):
    header = folder / "opendbc" / "safety" / "safety.h"
    assert CHECKS[mode][0] in header.read_bytes()
    header.write_bytes(header.read_bytes().replace(*CHECKS[mode]))
    rows = rows_of(folder, trials=40)
    assert [name for name, row in rows.items() if row.judgement.verdict == "refuted"] == [mode]
    assert rows[mode].evidence.dc == 0
