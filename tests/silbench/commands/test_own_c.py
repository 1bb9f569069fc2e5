"""The commands on a user's own C firmware."""

from pathlib import Path

import pytest

from tests.hil.backends.host.conftest import Heater, compile_quickly

DOOR = """
#include <stdbool.h>
#include <stdint.h>
#include "door.h"
bool door_is_closed(void);
uint32_t millis(void);
void motor_set(bool on);
void delay_ms(int ms);
uint16_t speed_rpm = 0;
uint8_t faults;
static uint32_t last_ms;
void app_init(void) { delay_ms(5); }
static bool speed_ok(void) { return speed_rpm < TOP_RPM * FACTOR; }
void app_tick(void)
{
    last_ms = millis();  /* speed_rpm = 1 */
    if (!speed_ok()) faults |= 4;
    motor_set(door_is_closed() && !faults);
}
"""
SCENARIO = """
controller = "harness.toml"
length_s = 3
steps = [{ at_s = 1, name = "short", inject = "sensor-stuck", parameters = { value = 0.5 } }]
measurements = [
  { name = "heats", kind = "level", signal = "relay", at = 0.9, equals = 1 },
  { name = "trip", kind = "delay", start.step = "short", end.falls = "relay", max = 0.15 },
  { name = "seen", kind = "reported", report = "range-check", at = 2, equals = 1 },
]
"""
SUITE = """
controller = "harness.toml"
[[requirements]]
id = "T-1"
function = "cut-out"
text = "It opens above 90 °C."
source = "made up"
[[requirements.scenarios]]
title = "the limit"
length_s = 1
steps = [{ at_s = 0.2, set = "sensor", to = "=1000 + 3.85 * (model.water_c + more)" }]
measurements = [{ name = "heats", kind = "level", signal = "relay", at = 0.9, equals = 1 }]
[requirements.scenarios.search]
value = "more"
low = 20
high = 40
resolution = 0.1
by = ["heats"]
min = 30
max = 30.3
"""


@pytest.fixture
def heater(tmp_path, monkeypatch):
    compile_quickly(monkeypatch)
    return Heater(tmp_path)


def edit(name, old, new):
    text = Path(name).read_text("utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), "utf-8")


def test_from_sources_and_a_worksheet_to_a_verdict(silbench):
    for name, text in {"src/door.c": DOOR, "inc/door.h": "#define TOP_RPM 1500"}.items():
        Path(name).parent.mkdir()
        Path(name).write_text(text)
    lacking = silbench("init", "--from-c", "src/door.c", "mine")
    assert (lacking.code, "--include" in lacking.err, Path("mine").exists()) == (2, True, False)
    done = silbench("init", "--from-c", "src", "mine", "-I", "inc", "-D", "FACTOR=2", "--json").json
    assert done["next"] == "silbench rig check mine/rig.toml"
    unfinished = silbench("rig", "check", "mine/rig.toml")
    assert (unfinished.code, "no output has a safe value" in unfinished.err) == (2, True)

    # Only what the draft cannot know is added.
    edit("mine/harness.toml", "motor_set]  # bool\n# safe", "motor_set]\nsafe")
    edit("mine/harness.toml", "closed]  # bool\nrest = 0", "closed]\nrest = 1")
    with Path("mine/harness.toml").open("a") as file:
        file.write(
            '[demands.door]\nsteps = [{ set = "door_is_closed", to = 0 }]\ndeadline_s = 0.02\n'
        )
        file.write('[diagnostics.speed-ok]\nsignal = "faults"\nbits = 4\n')
    edit(
        "mine/rig.toml",
        '# speed-ok = { function = "speed_ok", returns = "?"',
        'speed-ok = { function = "speed_ok", returns = 1',
    )
    assert silbench("rig", "check", "mine/rig.toml").code == 0

    header = "Ref,Failure rate (FIT),Failure mode,Distribution (%),Effect,Diagnostic,DC (%)"
    Path("sheet.csv").write_text(f"{header}\nS1,10,stuck,100,dangerous,speed-ok,90\n")
    assert silbench("init", "mine/rig.toml", "--worksheet", "sheet.csv").code == 0
    unmapped = silbench("campaign", "mine", "--trials", 5)
    assert "INCONCLUSIVE" in unmapped.out and "lists no fault map" in unmapped.out
    assert "is a harness file" in silbench("rig", "check", "mine/harness.toml").err
    fault = '{ model = "door_is_closed-frozen", reason = "x" }'
    Path("mine/faults.toml").write_text(f'[[row]]\nref = "S1"\nmode = "stuck"\nfault = [{fault}]')
    edit("mine/campaign.toml", "fault_maps = []", 'fault_maps = ["faults.toml"]')
    assert silbench("campaign", "mine", "--trials", 30).code == 1
    assert silbench("init", "--from-c", "src/door.c", "mine", "-I", "inc", "-DFACTOR").code == 2


PACK = """
#include "pack.h"
struct pack pack;
struct inputs in;
void hal_read(struct inputs *to);
void hal_write(const struct pack *from);
void pack_init(struct pack *own) { own->state.on = 1; }
void pack_step(struct pack *own, struct inputs *seen)
{
    hal_read(seen);
    for (int n = 0; n < 6; n++)
        if (seen->cell[n / 3][n % 3].mv != (n == 4 ? 4000 : 3700) || !seen->pass) own->state.on = 0;
    hal_write(own);
}
"""
PACK_HEADER = """
struct pack { float spare; struct { unsigned other : 3, on : 1; } state; };
struct inputs { char pass; struct { char spare; short mv; } cell[2][3]; };
"""


def test_a_firmware_that_passes_structs_needs_no_adapter(silbench):
    for name, text in {"fw/src/pack.c": PACK, "fw/inc/pack.h": PACK_HEADER}.items():
        Path(name).parent.mkdir(parents=True)
        Path(name).write_text(text)
    assert silbench("init", "--from-c", "fw", "mine").code == 0
    draft = Path("mine/rig.toml").read_text("utf-8")
    assert 'cycle = "pack_step(&pack, &in)"' in draft
    assert "arg1.cell[*][*].mv" in draft and "pack.state.on" in draft
    Path("mine/harness.toml").write_text(
        'tick_s = 0.1\ninputs.mv = { unit = "mV", rest = 4000 }\noutputs.on.safe = 0\n'
        'demands.high = { steps = [{ set = "mv", to = 4300 }], deadline_s = 0.1 }'
    )
    writes = '{ "arg1.cell[1][1].mv" = "mv", "arg1.cell[*][*].mv" = 3700 }'
    edit("mine/rig.toml", "hal_read = {  }", f"hal_read.writes = {writes}")
    edit("mine/rig.toml", "hal_write = {  }", 'hal_write.sets.on = "arg1.state.on * arg1.state.on"')
    edit("mine/rig.toml", "[simulator.read]", "in.pass = 1\n[simulator.read]")
    assert silbench("rig", "check", "mine/rig.toml").code == 0
    edit("mine/rig.toml", "&pack, &in", "&in, &pack")
    assert "but in has another type" in silbench("rig", "check", "mine/rig.toml").err


C, H, ERRORS, INIT = "firmware.c", "harness.toml", "[outputs.errors]", "relay = 0;"


@pytest.mark.parametrize(
    ("file", "old", "new", "subject", "cause"),
    [
        (C, "1347000u", "1447000u", "demand", "miss the deadline"),
        (C, "1347000u", "1047000u", "start-up", "over-temperature reports with no fault"),
        (C, "errors == 0", "0", "start-up", "or does not keep running"),
        (C, "errors = 0;", "errors = 16;", "start-up", "errors & 0x10, which the"),
        (C, INIT, "*(int *)0x40023800 = 1;", "start-up", "in init: it used the address 0x40023800"),
        (C, INIT, "char big[99999]; big[0] = 1;", "start-up", "stack overflowed"),
        (C, "errors |= OVER_TEMPERATURE;", "for (;;);", "demand", "hangs in step"),
        (C, "|= OVER_TEMPERATURE", "|= RANGE_CHECK", "demand", "although it is inhibited"),
        (H, "3.85 * 90", "3.85 * 900", "demand", "it does not begin"),
        (H, ERRORS, f"{ERRORS}\n[stop]", "normal", "ends before the machine is in its safe state"),
        (H, ERRORS, f"{ERRORS}\n[reset]", "reset", "does not start again"),
    ],
)
def test_the_check_explains_what_does_not_fit(silbench, heater, file, old, new, subject, cause):
    done = silbench("rig", "check", heater.edit(file, old, new).rig, "--json")
    [wrong] = [each for each in done.json["wiring"] if each["ok"] is False]
    assert (done.code, wrong["subject"].split()[0]) == (3, subject)
    assert cause in wrong["detail"]


def test_the_check_runs_the_controls_of_a_campaign(silbench, heater):
    done = silbench("rig", "check", heater.rig, "--campaign", heater.folder, "--json").json
    assert [each["ok"] for each in done["wiring"]] == [True] * 4
    assert [row["testable"] for row in done["rows"]] == [True] * 4


def test_a_scenario_and_a_suite_run_on_a_harness(silbench, heater):
    Path("short.toml").write_text(SCENARIO, "utf-8")
    Path("suite.toml").write_text(SUITE, "utf-8")
    assert silbench("run", "short.toml", "--rig", heater.rig).code == 0
    assert silbench("suite", "suite.toml", "--rig", heater.rig).code == 0
    assert 'kind = "host"' in silbench("run", "short.toml").err
    heater.edit("firmware.c", "1000u ", "100u ").edit("firmware.c", "1347000u", "1357000u")
    assert silbench("run", "short.toml", "--rig", heater.rig).code == 1
    assert silbench("suite", "suite.toml", "--rig", heater.rig).code == 1


def test_the_pytest_plugin_runs_on_a_harness(pytester, heater):
    pytester.makepyfile(
        """
        import pytest

        @pytest.mark.parametrize("ohms", [1400, 1300, 0.5])
        def test_it(rig, ohms):
            rig.wait(0.2)
            assert rig.level("relay")
            rig.set("sensor", ohms)
            rig.wait(0.2)
            wanted = {1400: {"over-temperature"}, 1300: set(), 0.5: {"range-check"}}[ohms]
            assert (rig.reports(), rig.level("relay")) == (wanted, not wanted)
        """
    )
    pytester.runpytest("--rig", str(heater.rig)).assert_outcomes(passed=3)
