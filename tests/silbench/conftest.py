"""Commands are called as a user calls them, on the reference engine so that nothing compiles."""

import csv
import io
import json
import shutil
import sqlite3
from contextlib import closing, redirect_stderr, redirect_stdout
from dataclasses import dataclass, replace

import pytest

from fault_injection.storage import seal
from silbench.cli import main
from silbench_base.builtin import EXAMPLES


@dataclass(frozen=True)
class Call:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


def call(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    assert "Traceback" not in err.getvalue()
    return Call(stop.value.code, out.getvalue(), err.getvalue())


def as_if_run(folder, sql):
    """Edits a store and seals it again, as if the run itself had ended in that state."""
    with closing(sqlite3.connect(folder / "run.sqlite")) as db, db:
        rows = db.execute(sql).fetchall()
        db.execute("DELETE FROM run WHERE key = 'trials_checksum'")
        seal.seal_run(db)
        seal.seal_trials(db, [number for (number,) in db.execute("SELECT id FROM trials")])
    return rows


def run_campaign(name, *flags):
    return call("campaign", name, "--engine", "reference", "--workers", 1, *flags)


@pytest.fixture(scope="session")
def silbench():
    return call


@pytest.fixture(scope="session")
def campaign():
    return run_campaign


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)
    monkeypatch.delenv("SILBENCH_DEBUG", raising=False)


@pytest.fixture(autouse=True)
def coarse_pictures(monkeypatch):
    """Most of a PNG's cost goes with its pixels."""
    monkeypatch.setattr("silbench.reports.drawing.canvas._PNG_DPI", 72)


_surveys = {}


@pytest.fixture(scope="module")
def surveyed_once():
    """The slowest part of `diff`, and for one model and one set of inputs always the same."""
    from hil.scenarios.differential import search

    survey = search.survey

    def remembered(model, abilities, terms):
        key = repr((terms.model.file, terms.tolerance, abilities.logic, abilities.analogue))
        if key not in _surveys:
            _surveys[key] = survey(model, abilities, terms)
        return replace(_surveys[key], abilities=abilities)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "survey", remembered)
        yield


def copy_example(folder):
    """The improved design's campaign file, in a copy with few controls and quick demands."""
    path = shutil.copytree(EXAMPLES / "pessrae", folder / "example") / "pessrae-improved.toml"
    text = path.read_text(encoding="utf-8")
    edits = {"control_trials = 1000": "control_trials = 2", "[0.01, 0.1]": "[0.2, 0.3]"}
    edits |= {"[0.1, 1.0]": "[0.3, 1.0]", "[0.0, 2.0]": "[0.0, 0.5]"}
    for old, new in edits.items():
        assert text.count(old) == 1
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")
    return path


@pytest.fixture
def example(tmp_path):
    return copy_example(tmp_path)


@pytest.fixture
def worksheet(example):
    """Edits the example's worksheet: `worksheet("RL6", "short", {"DC (%)": "0"})`."""
    path = example.with_suffix(".csv")

    def edit(ref, mode, cells):
        rows = list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8"))))
        for row in rows:
            if row["Ref"] == ref and mode in (None, row["Failure mode"]):
                row.update(cells)
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)

    return edit


@pytest.fixture(scope="session")
def refuted(tmp_path_factory):
    """RL6 short is refuted and RL6 open inconclusive. The folder's name needs quoting."""
    folder = tmp_path_factory.mktemp("runs") / "it's a run"
    flags = ("--trials", 6, "--only", "RL6", "--disable", "relay-feedback", "--out", folder)
    return folder, run_campaign(copy_example(folder.parent), *flags)


@pytest.fixture
def stored(refuted, tmp_path):
    """That run's store alone, in a folder of the test's own."""
    folder = tmp_path / "copy"
    folder.mkdir()
    shutil.copy(refuted[0] / "run.sqlite", folder)
    return folder
