"""The heater with its tank in the loop: as a formula, as a Python function, and as an FMU."""

import subprocess
import zipfile
from pathlib import Path

import pytest

from fault_injection import replay_trial
from hil import InputError
from hil.firmware.compiler import zig
from tests.hil.backends.host.conftest import Heater, stored

FUNCTION = """
def tank(state, reads, tick_s):
    state["T"] += reads["heats"] * reads["rise"] * tick_s
    return {"T": state["T"]}
"""
PLANT = """
[plant]
{}
parameters = {{ T = "water_c" }}
reads = {{ heats = "relay", rise = "rise" }}
sets = {{ water = "T" }}
"""
DESCRIPTION = """<?xml version="1.0"?>
<fmiModelDescription fmiVersion="2.0" modelName="tank" guid="1">
<CoSimulation modelIdentifier="tank" canGetAndSetFMUstate="{}"/>
<ModelVariables>
<ScalarVariable name="heats" valueReference="0" causality="input"><Boolean start="0"/>
</ScalarVariable>
<ScalarVariable name="rise" valueReference="1" causality="input"><Real start="0"/></ScalarVariable>
<ScalarVariable name="T" valueReference="2" causality="output"><Real/></ScalarVariable>
</ModelVariables><ModelStructure/></fmiModelDescription>"""


def in_closed_loop(heater):
    old = heater.folder.joinpath("harness.toml").read_text("utf-8")
    demand = old[old.index("steps =") : old.index("[diagnostics")]
    heater.edit("harness.toml", "rest =", "formula =").edit("harness.toml", "* water_c", "* water")
    new = 'steps = [{ set = "rise", to = "rise_c_per_s" }]\ndeadline = "water > highest_c"\n'
    heater.edit("harness.toml", demand, new).edit(
        "campaign.toml", "[demand]", "[demand]\ntimeout_s = 20"
    )
    heater.edit("campaign.toml", "[1.0, 5.0]", "[4.0, 5.0]").edit("campaign.toml", "= 100", "= 2")
    heater.add("harness.toml", '[inputs.rise]\nunit = "K/s"\nrest = 0')
    return heater.add("harness.toml", '[signals.water]\nunit = "°C"\nrest = "water_c"')


def with_fmu(heater, saves):
    source = Path(__file__).with_name("tank.c")
    command = [
        *zig().command,
        "-shared",
        "-fPIC",
        "-s",
        "-O1",
        "-rtlib=none",
        source,
        "-o",
        "tank.so",
    ]
    subprocess.run(command, cwd=heater.folder, check=True)
    with zipfile.ZipFile(heater.folder / "tank.fmu", "w") as fmu:
        fmu.writestr("modelDescription.xml", DESCRIPTION.format(saves))
        fmu.write(heater.folder / "tank.so", "binaries/linux64/tank.so")
    return heater.add("harness.toml", PLANT.format('fmu = "tank.fmu"'))


@pytest.fixture(scope="module")
def by_formula(tmp_path_factory):
    heater = in_closed_loop(Heater(tmp_path_factory.mktemp("formula")))
    heater.add("harness.toml", 'formula = "water + relay * rise * tick_s"').run(4)
    return stored(heater.out)


@pytest.mark.parametrize("kind", ["function", "true", "false"])
def test_a_plant_gives_the_same_trials_as_its_formula(heater, by_formula, kind):
    """The other kinds are an FMU that can save its state, and one that cannot."""
    in_closed_loop(heater)
    if kind == "function":
        heater.add("tank.py", FUNCTION).add(
            "harness.toml", PLANT.format('function = "tank.py:tank"')
        )
    else:
        with_fmu(heater, kind)
    results = heater.run(4, workers=1)
    assert stored(heater.out) == by_formula
    assert {row[2] for row in by_formula} == {0, 1, 2, 3}
    assert {"tank.py", "tank.fmu"} & set(results.sources.files)
    water = replay_trial(heater.out, 0).waveforms["demand"].signals["water"]
    assert 90 < water[-1] == water[-50] < 95


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('water = "T"', 'water = "t"', "unknown variable 't'"),
        ("heats =", "T =", "T is in plant.reads, but it is not an input"),
        ("tank.fmu", "firmware.c", "firmware.c: the FMU failed"),
        ('water = "T"', 'relay = "T"', "relay is an output"),
        ('fmu = "tank.fmu"', 'function = "tank.py:tnak"', "unknown function 'tnak'"),
        (
            'fmu = "tank.fmu"',
            'function = "tank.py:tank"',
            "must return a dict with a number for 'T'",
        ),
    ],
)
def test_a_plant_that_does_not_fit_is_refused(heater, old, new, cause):
    with_fmu(in_closed_loop(heater), "true").add("tank.py", "def tank(*_): return 5")
    with pytest.raises(InputError, match=f"harness.toml: plant.*{cause}"):
        heater.edit("harness.toml", old, new).run(1, workers=1)
