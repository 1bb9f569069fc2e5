"""The heater's firmware on several channels."""

import pytest

from hil import InputError


def on_channels(heater, voting, sensor="each"):
    heater.edit("firmware.c", "SHORTED_MILLIOHMS 1000u ", "SHORTED_MILLIOHMS LOWEST ")
    heater.edit("rig.toml", "start =", "defines.LOWEST = 950000\nstart =")
    heater.edit("harness.toml", "tick_s = 0.1", f"tick_s = 0.1\nchannels = {voting[-1]}")
    heater.edit("harness.toml", "safe = 0", f'safe = 0\nvoting = "{voting}"')
    heater.edit("harness.toml", 'unit = "Ω"', f'unit = "Ω"\nchannels = "{sensor}"')
    heater.edit("harness.toml", "sensor > 1000 + 3.85 * 90", "sensor[1] > 1346.5")
    heater.edit("harness.toml", '"sensor > 1000', '"sensor[1] > 1000')
    return heater.edit("campaign.toml", '"1oo1"', f'"{voting}"\nbeta = 0.1\nbeta_d = 0.05')


@pytest.mark.parametrize("voting", ["1oo2", "2oo3"])
def test_a_healthy_channel_hides_no_danger_and_keeps_the_system_safe(heater, voting):
    results = on_channels(heater, voting).run()
    shorted, _, welded, _ = results.rows
    assert results.verdict == "confirmed"
    assert (shorted.findings.counts.dangerous_detected, shorted.evidence.dc) == (300, 1.0)
    assert welded.findings.counts.dangerous_undetected == welded.findings.counts.trials
    assert not any(row.single_point for row in results.rows)


def test_a_sensor_is_shared_unless_the_harness_says_otherwise_and_then_defeats_both(heater):
    on_channels(heater, "1oo2").edit("harness.toml", '\nchannels = "each"', "")
    results = heater.edit("rig.toml", "950000", "1000").run(30)
    assert [row.single_point for row in results.rows] == [True, False, False, False]


def test_a_weld_defeats_a_system_that_needs_both_channels(heater):
    results = on_channels(heater, "2oo2").edit("campaign.toml", '"2oo2"', '"1oo2"').run(5)
    assert (results.verdict, results.rows[2].single_point) == ("refuted", True)


@pytest.mark.parametrize(("channel", "dc"), [(1, 1.0), (2, 0.0)])
def test_each_channel_may_have_its_own_build(heater, channel, dc):
    on_channels(heater, "1oo2").add("rig.toml", "[simulator.channel.2]\ndefines.LOWEST = 0")
    heater.edit("faults.toml", '"sensor-shunt"', f'"sensor-shunt"\nchannel = {channel}')
    assert heater.run(20).rows[0].evidence.dc == dc


def test_a_shared_formula_must_say_which_channel_it_means(heater):
    on_channels(heater, "1oo2").edit("harness.toml", "sensor[1]", "sensor")
    with pytest.raises(
        InputError, match=r"begins: each channel has its own sensor; write sensor\[1"
    ):
        heater.load()
