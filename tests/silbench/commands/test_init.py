import shutil
import stat
import sys
from pathlib import Path

import pytest

from fault_injection import load_campaign
from fault_injection.drafting.draft import example_files
from fault_injection.planning import sources
from fault_injection.running import survey
from hil.rig.loading import built_in_rigs, load_config
from hil.scenarios.files import built_in_scenarios, load_scenario
from silbench.examples import KINDS
from silbench_base.builtin import EXAMPLES, RIGS

HEATER_SHEET = EXAMPLES / "heater" / "worksheet.csv"


def names_in(folder):
    return {p.relative_to(folder).as_posix() for p in Path(folder).rglob("*") if p.is_file()}


@pytest.mark.parametrize("name", sources.built_in_campaigns())
def test_a_campaign_is_copied_with_exactly_the_files_that_it_uses(silbench, name):
    done = silbench("init", name, "mine")
    assert done.code == 0
    assert done.out.endswith(f"silbench campaign {Path('mine/campaign.toml')}\n")
    copy, original = load_campaign("mine"), load_campaign(name)
    assert names_in("mine") == {"campaign.toml", *example_files(copy)}
    if original.config.file.kind != "rtl":  # Its copy names the design's files, not the built-in.
        assert sorted(copy.sources.files.values()) == sorted(original.sources.files.values())
    assert copy.plan.subjects == original.plan.subjects


@pytest.mark.parametrize("name", built_in_scenarios())
def test_a_scenario_is_copied(silbench, name):
    done = silbench("init", name, "mine", "--json").json
    assert load_scenario(*done["files"]) == load_scenario(name)
    assert done["next"] == f"silbench run {done['files'][0]}"


@pytest.mark.parametrize("name", built_in_rigs())
def test_a_rig_is_copied(silbench, name):
    done = silbench("init", name, "mine", "--json").json
    copy, original = load_config(done["files"][0]).file, load_config(name).file
    apart = {"simulator": {"sources"}}
    assert copy.model_dump(exclude=apart) == original.model_dump(exclude=apart)
    assert done["next"] == f"silbench rig check {done['files'][0]}"


def test_only_the_files_in_use_are_copied(silbench):
    silbench("init", "pessrae-initial", "mine")
    used = {"campaign.toml", "pessrae-initial.csv", "escalator.toml", "faults.toml"}
    assert names_in("mine") == used


@pytest.mark.parametrize("flags", [(), ("--worksheet", HEATER_SHEET)])
def test_a_campaigns_own_rig_file_is_copied_too(silbench, tmp_path, monkeypatch, flags):
    folder = shutil.copytree(EXAMPLES / "heater", tmp_path / "site" / "heater")
    (folder / "rigs").mkdir()
    shutil.copy(RIGS / "sim.toml", folder / "rigs" / "own.toml")
    path = folder / "heater.toml"
    path.write_bytes(b'rig = "rigs/own.toml"\n' + path.read_bytes())
    monkeypatch.setattr(sources, "EXAMPLES", folder.parent)
    assert silbench("init", "heater", "mine", *flags).code == 0
    assert load_campaign("mine").plan.rig == "own"


def test_no_two_examples_share_a_name():
    names = [name for kind in KINDS for name in kind.names()]
    assert len(names) == len(set(names))


def test_the_copy_of_a_read_only_example_can_be_edited(silbench, tmp_path, monkeypatch):
    for path in shutil.copytree(EXAMPLES / "heater", tmp_path / "site" / "heater").glob("*.*"):
        path.chmod(stat.S_IRUSR)
    monkeypatch.setattr(sources, "EXAMPLES", tmp_path / "site")
    assert silbench("init", "heater", "mine").code == 0
    assert all(path.stat().st_mode & stat.S_IWUSR for path in Path("mine").iterdir())


@pytest.mark.parametrize("flags", [(), ("--worksheet", HEATER_SHEET)])
def test_nothing_is_written_if_anything_is_in_the_way(silbench, flags):
    Path("mine").mkdir()
    Path("mine/faults.toml").write_bytes(b"mine")
    done = silbench("init", "heater", "mine", *flags)
    assert done.code == 2
    assert "faults.toml: already exists, so nothing was written" in done.err
    assert names_in("mine") == {"faults.toml"}
    assert Path("mine/faults.toml").read_bytes() == b"mine"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("heeter",), "did you mean 'heater'"),
        (("overspeed", "--worksheet", HEATER_SHEET), "overspeed is a scenario"),
        (("heater", "--sheet", "FMEDA"), "add --worksheet"),
        (("heater", "--worksheet", "absent.csv"), "absent.csv: no such file"),
        (("heater", "--worksheet", EXAMPLES / "heater" / "heater.py"), "heater.py"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(silbench, arguments, cause):
    done = silbench("init", arguments[0], "mine", *arguments[1:])
    assert done.code == 2
    assert cause in done.err
    assert not Path("mine").exists()


def test_a_draft_runs_at_once_and_confirms_nothing_even_for_the_examples_own_rows(
    silbench, campaign
):
    done = silbench("init", "heater", "mine", "--worksheet", HEATER_SHEET)
    assert "For 4 of them it offers the example's entry" in done.out
    ran = campaign("mine", "--trials", 2, "--json")
    assert ran.code == 4
    assert [row["verdict"] for row in ran.json["rows"]] == ["untested"] * 4


def test_a_worksheet_that_is_already_in_the_folder_is_used_where_it_is(silbench):
    shutil.copy(HEATER_SHEET, "my.csv")
    done = silbench("init", "heater", ".", "--worksheet", "my.csv", "--json")
    assert "my.csv" not in done.json["files"]
    assert load_campaign(".").sources.files["my.csv"] == HEATER_SHEET.read_bytes()


def test_the_reading_options_are_kept_in_the_campaign(silbench):
    text = "Ref,Failure mode,Größe,Effect,DC\nK1,open,0.05,dangerous,1\n"
    Path("my.csv").write_text(text, encoding="cp1252")
    flags = ["--column", "mode_rate=Größe", "--rate-unit", "per-million-hours"]
    flags += ["--percent-scale", "percent", "--encoding", "cp1252"]
    done = silbench("init", "heater", "mine", "--worksheet", "my.csv", *flags)
    assert "'Größe' as mode_rate" in done.out
    row = load_campaign("mine").plan.subjects[1].row
    assert (row.rate_fit, row.dc) == pytest.approx((50, 0.01))


@pytest.mark.parametrize(
    ("command", "name"),
    [(kind.command, name) for kind in KINDS for name in kind.names()] + [(("sweep",), "ssi")],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_every_name_works_in_its_command(silbench, monkeypatch, command, name):
    """A command checks --out after it has found its input, so no example needs to run."""
    if command == ("rig", "check"):
        monkeypatch.setattr(
            survey, "survey_rig", lambda rig, *_: sys.exit(load_config(rig).name != name)
        )
        assert silbench(*command, name).code == 0
        return
    Path("file").touch()
    rig = ("--rig", "qemu") if name == "relay-feedback-debugger" else ()
    done = silbench(*command, name, *rig, "--out", "file")
    assert (done.code, done.err) == (2, "error: --out: file is a file; give a folder\n")


def test_a_copy_of_the_sweep_under_its_own_name_is_preferred(silbench):
    silbench("init", "ssi-sweep", "ssi-sweep")
    Path("ssi-sweep/sweep.toml").write_text("broken", encoding="utf-8")
    done = silbench("sweep", "ssi-sweep")
    assert done.code == 2 and str(Path("ssi-sweep/sweep.toml")) in done.err
