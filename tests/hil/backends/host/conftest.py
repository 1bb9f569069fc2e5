"""Copies of the example heater-c, to edit."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from fault_injection import Options, load_campaign, run_campaign
from silbench_base.builtin import EXAMPLES


def stored(folder, columns="*", where="1"):
    with closing(sqlite3.connect(folder / "run.sqlite")) as db:
        return db.execute(f"SELECT {columns} FROM trials WHERE {where} ORDER BY id").fetchall()


class Heater:
    def __init__(self, folder):
        self.folder = shutil.copytree(EXAMPLES / "heater-c", folder / "난방 heater")
        (self.folder / "heater-c.toml").rename(self.folder / "campaign.toml")
        self.rig, self._runs = self.folder / "rig.toml", 0

    def edit(self, name, old, new):
        path = self.folder / name
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
        return self

    def add(self, name, text):
        with (self.folder / name).open("a", encoding="utf-8") as file:
            file.write(f"\n{text}\n")
        return self

    def on_a_short(self, code):
        """The firmware runs this code as soon as it reads less than 200 Ω."""
        start = "void step(void)\n{"
        return self.edit(
            "firmware.c", start, f"{start} if (sensor_milliohms < 200000) {{ {code} }}"
        )

    def with_fault(self, model, parameters=""):
        """In place of the fault model of the row B1 short."""
        self.edit("faults.toml", "sensor-shunt", model)
        return self.edit("faults.toml", "ohms = { log_uniform = [0.01, 1000] }", parameters)

    def load(self, **options):
        return load_campaign(self.folder, Options(**options))

    def run(self, trials=None, engine=None, workers=None, **options):
        self._runs += 1
        self.out = self.folder.parent / f"run{self._runs}"
        campaign = self.load(trials=trials, **options)
        return run_campaign(campaign, self.out, engine=engine, workers=workers)


def compile_quickly(monkeypatch):
    """Each edit needs its own runner. The tests of whole campaigns keep the optimised one."""
    monkeypatch.setattr("hil.backends.runner.program.OPTIMISATION", "-O0")


@pytest.fixture
def heater(tmp_path, monkeypatch):
    compile_quickly(monkeypatch)
    return Heater(tmp_path)
