"""A mistake in a file is refused with that file's name, its key and the cause."""

import re

import pytest

from hil import InputError

HARNESS = [
    ("version = 1", "version = 2", "format version 2 is newer"),
    ("tick_s", "tick", "tick: unknown key"),
    ("safe = 0", "", "outputs: no output has a safe value"),
    ("safe = 0", "safe = [2, 1]", "outputs.relay.safe: give the lower end first"),
    ("tick_s = 0.1", "tick_s = 0.1\nchannels = 2", "outputs.relay.voting: .*1oo2 or 2oo2"),
    ("[outputs.errors]", "[outputs.errors]\nchannels = [2]", "errors.channels: .* are 1 to 1"),
    ("[outputs.errors]", "[outputs.errors]\n[outputs.sensor]", "'sensor' is also in inputs"),
    ("[outputs.errors]", "[outputs.errors]\n[outputs.time_s]", "'time_s' has its own meaning"),
    ("[outputs.errors]", '[outputs.errors]\n[outputs."a*/b"]', "formulas cannot use the name"),
    ('rest = "1000 + 3.85 * water_c"', "", "inputs.sensor: give rest"),
    ("* water_c", "* water", "inputs.sensor.rest: unknown name 'water'; did you mean 'water_c'"),
    ("* water_c", "* __import__('os').getpid()", "inputs.sensor.rest: a formula cannot contain"),
    ("* water_c", "* eval('1')", "inputs.sensor.rest: unknown function 'eval'"),
    ("* water_c", "* water_c.real", "a formula cannot contain 'water_c.real'"),
    ("* water_c", "* '1); system(0'", "a formula cannot contain"),
    ("* water_c", "* min(1)", "min takes 2 argument"),
    ("* water_c", "* 1e999", "a number is too large"),
    ("* water_c", "+ 1" * 80, "nested too deeply"),
    ("* 90", "* 90 && relay", "begins: .* write and, or, not"),
    ("sensor > 1000 + 3.85 * 90", "sensor = 1", "to compare two values, write =="),
    ("deadline =", "deadline_s = 1\ndeadline =", "exactly one of: deadline, deadline_s"),
    ('set = "sensor"', 'set = "relay"', r"steps\[1\]: relay is no input"),
    ('set = "sensor"', 'set = "sensr"', r"steps\[1\]: unknown signal 'sensr'"),
    ('unit = "Ω"', "", r"steps\[1\]: sensor has no unit"),
    ('unit = "Ω"', 'unit = "Ω"\nhigh = 1400', r"steps\[1\].to: sensor is .* to 1400, .* 1577.5"),
    ("bits = 2", "bits = 3", "range-check: over-temperature is seen in the same way"),
    ('signal = "errors"\nbits = 2', 'when = "sensor < 950"', "it is seen in outputs only"),
    ("faults.sensor-shunt", "faults.sensor-stuck", "a built-in fault has this name"),
    ("changes.sensor", "changes.water_c", "changes: unknown signal 'water_c'"),
    ("1 / ohms)", "sqrt(-ohms))", "changes.sensor: it must give a number, but it gave NaN"),
    (
        "[outputs.errors]",
        '[outputs.errors]\n[signals.lamp]\n[faults.x]\nchanges.lamp = "1"',
        "faults.x.changes: lamp can have no fault: it reaches neither",
    ),
]
RIG = [
    ('"firmware.c"', '"firmwar.c"', "sources: there is no file firmwar.c"),
    ('"firmware.c"', '"rig.toml"', "sources: rig.toml is not a C file"),
    ("start =", 'includes = ["inc"]\nstart =', "includes: there is no folder inc"),
    ("start =", 'flags = ["-Iinc"]\nstart =', "give -Iinc in includes"),
    ("start =", 'compiler = "no-cc"\nstart =', "compiler: 'no-cc' is not installed"),
    ("start =", 'library = "a.so"\nstart =', "a library is already built"),
    ("start =", "channel.2.start = []\nstart =", "channel: .* from 1 to 1"),
    ('"step()"', '"stpe()"', "cycle: unknown function 'stpe'; did you mean 'step'"),
    ('"step()"', '"relay"', "cycle: relay is a variable, not a function"),
    ('"step()"', '"step(1)"', r"cycle: step takes \(\), but the call gives 1"),
    ('"step()"', '"relay = step()"', "cycle: step returns no number"),
    ('"step()"', '"range_ok(&relay)"', "cycle: argument 1 of range_ok is uint32_t"),
    ("sensor_milliohms =", "sensor_ohms =", "write.sensor_ohms: unknown variable"),
    ('"sensor * 1000"', "5", "write: nothing takes the input sensor"),
    ('"sensor * 1000"', '"relay"', "write.sensor_milliohms: relay is not an input"),
    ('"sensor * 1000"', '"-sensor"', r"milliohms \(uint32_t\) can contain 0 to 4294967295, .* -1"),
    ('relay = "relay"', "", "read: nothing sets the output relay"),
    ('relay = "relay"', 'relay = "relay[1]"', "read.relay: relay has no part 1"),
    ('relay = "relay"', 'rely = "relay"', "read.rely: unknown output 'rely'"),
    ("range-check =", "range =", "inhibit.range: unknown diagnostic"),
    (", returns = 1", "", "inhibit.range-check: range_ok returns bool; say what it returns"),
    ("returns = 1", "returns = 2", "inhibit.range-check: range_ok returns bool, so not 2"),
    ("start =", "stubs.adc = {}\nstart =", "stubs.adc: unknown function 'adc'"),
    ("start =", "stubs.init.returns = 1\nstart =", "stubs.init: init returns void"),
    ("start =", 'messages.can.receive = "step"\nstart =', "messages: unknown message 'can'"),
]
FIRMWARE = [
    ("errors = 0;", "errors = 0", r"sources: the firmware does not compile:\nfirmware.c:\d+:"),
    ("<stdint.h>", '"board.h"', "sources: the firmware does not compile:\n.*board.h"),
    ("uint32_t sensor_milliohms", "uint16_t sensor_milliohms", r"\(uint16_t\) can contain 0 to"),
    (
        "uint32_t sensor_milliohms",
        "const uint32_t sensor_milliohms = 1",
        "sensor_milliohms is const",
    ),
    ("uint32_t sensor_milliohms", "_Thread_local uint32_t sensor_milliohms", "thread-local"),
    ("relay = 0;", "long time(void *); time(0);", "stubs: the firmware uses time in init"),
    ("relay = 0;", "extern int pin; pin = 0;", "stubs: the firmware uses pin in init"),
]
FAULTS = [
    ("bit-flip", 'variable = "rellay", bit = 0', "variable: unknown variable 'rellay'"),
    ("bit-flip", 'variable = "x*", bit = 0', "variable: nothing .* is named like"),
    ("bit-flip", 'variable = "relay", bit = 8', "bit: 8 is outside its range, 0 to 7"),
    ("bit-flip", "bit = 0", "give variable: a name"),
    ("wrong-return", 'function = "range_ok", value = 2', "value: 2 is outside its range, 0 to 1"),
    ("wrong-return", 'function = "step", value = 2', "step cannot have this fault"),
    ("skipped-function", 'function = "stop"', "function: unknown function 'stop'"),
]


@pytest.mark.parametrize(
    ("file", "blamed", "old", "new", "cause"),
    [
        pytest.param(file, blamed, *case, id=re.sub(r"\W+", " ", case[2])[:50])
        for file, blamed, cases in (
            ("harness.toml", "harness.toml: ", HARNESS),
            ("rig.toml", "rig.toml: simulator", RIG),
            ("firmware.c", "rig.toml: simulator", FIRMWARE),
        )
        for case in cases
    ],
)
def test_a_mistake_names_its_file_and_key(heater, file, blamed, old, new, cause):
    with pytest.raises(InputError, match=f"(?s)^{blamed}.*{cause}"):
        heater.edit(file, old, new).run(2)


@pytest.mark.parametrize(("model", "parameters", "cause"), FAULTS)
def test_a_fault_of_the_firmware_must_fit_it(heater, model, parameters, cause):
    with pytest.raises(InputError, match=rf"faults.toml: row\[1\].*{cause}"):
        heater.with_fault(model, parameters).load()


def test_a_harness_needs_a_host_rig_and_a_host_rig_a_harness(heater):
    with pytest.raises(InputError, match="a sim rig cannot run the harness"):
        heater.load(rig="sim")
    heater.edit("rig.toml", "harness.toml", "escalator").edit(
        "campaign.toml", "harness.toml", "escalator"
    )
    heater.edit("campaign.toml", "range-check", "self-test")
    with pytest.raises(InputError, match="this rig needs a harness file"):
        heater.load()


def test_a_diagnostic_can_be_disabled_only_if_it_can_be_inhibited(heater):
    assert heater.run(20, disable=("range-check",)).rows[0].evidence.dc == 0
    heater.edit("rig.toml", "range-check =", "# range-check =")
    with pytest.raises(InputError, match="does not say how to inhibit range-check"):
        heater.run(2, disable=("range-check",))
