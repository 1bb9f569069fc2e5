"""Firmware and harnesses on which a plausible rig would confirm a claim that is false."""

import pytest

from fault_injection import replay_trial
from hil import InputError
from silbench.reports.campaign.caveats import caveats
from silbench.reports.campaign.runs import Run
from tests.hil.backends.host.conftest import stored
from tests.hil.backends.host.test_channels import on_channels

STEP = "void step(void)\n{"
WATCHDOG = '[watchdog]\ntimeout_s = 0.3\naction = "{}"'


def counts(heater, trials=4):
    """Of the row B1 short. Its first trial must end in the same way tick by tick."""
    found = heater.run(trials).rows[0].findings.counts
    [(first,), *_] = stored(heater.out, "id", "subject = 1")
    replay = replay_trial(heater.out, first)
    assert replay.outcome == replay.trial.outcome
    return found


def with_ready_flag(heater):
    heater.edit("firmware.c", "uint8_t errors;", "uint8_t errors; volatile uint32_t ready, now;")
    heater.edit("rig.toml", "[simulator.read]", 'ready = "ready"\n[simulator.read]')
    return heater.add("harness.toml", "[inputs.ready]\nrest = 1").with_fault(
        "ready-stuck", "value = 0"
    )


def test_a_stuck_bit_acts_between_a_store_and_the_next_load(heater):
    heater.edit("firmware.c", STEP, f"uint32_t reading; {STEP} reading = sensor_milliohms;")
    heater.edit("firmware.c", "if (sensor_milliohms >", "if (reading >")
    heater.with_fault("stuck-bit", 'variable = "reading", bit = 20, level = 0')
    assert counts(heater).dangerous_undetected == 4


@pytest.mark.needs_program("gcc")
def test_a_build_that_cannot_force_a_bit_before_each_load_refuses_stuck_bits(heater):
    heater.edit("rig.toml", "start =", 'compiler = "gcc"\nstart =')
    with pytest.raises(InputError, match="stuck-bit must force its bit before every load"):
        heater.with_fault("stuck-bit", 'variable = "relay", bit = 0, level = 0').load()


@pytest.mark.parametrize("watchdog", ["", WATCHDOG.format("stop"), WATCHDOG.format("reset")])
def test_a_hang_inside_an_inhibited_check_is_dangerous(heater, watchdog):
    with_ready_flag(heater).add("harness.toml", watchdog)
    heater.edit("firmware.c", "return milliohms", "while (!ready) {} return milliohms")
    assert counts(heater, 2).dangerous_undetected == 2


@pytest.mark.parametrize("clock", ['write.now = "time_s * 1000"', 'interrupts = "on_timer()"'])
def test_a_wait_that_has_a_time_out_is_no_hang_for_the_watchdog_to_detect(heater, clock):
    with_ready_flag(heater).add("harness.toml", WATCHDOG.format("stop"))
    wait = "uint32_t began = now; while (!ready) if (now - began > 200) return;"
    heater.edit("firmware.c", STEP, f"void on_timer(void) {{ now += 100; }} {STEP} {wait}")
    if clock.startswith("write"):
        heater.edit("rig.toml", "[simulator.read]", f"{clock[6:]}\n[simulator.read]")
    else:
        heater.edit("rig.toml", "start =", f"{clock}\nstart =")
    assert counts(heater, 2).error == 2
    assert set(stored(heater.out, "site", "subject = 1")) == {("wait for a clock in step",)}


@pytest.mark.parametrize(("key", "outcome"), [("interrupts", "undetected"), ("cycle", "detected")])
def test_a_watchdog_that_an_interrupt_kicks_misses_a_hang(heater, key, outcome):
    with_ready_flag(heater).add("harness.toml", WATCHDOG.format("stop") + '\nkick = "kicks"')
    heater.add("harness.toml", '[outputs.kicks]\nunit = "n"')
    heater.edit("firmware.c", STEP, f"void kick(void) {{}} {STEP} while (!ready) {{}}")
    calls = {"interrupts": '"step()"\ninterrupts = "kick()"', "cycle": '["kick()", "step()"]'}
    heater.edit("rig.toml", '"step()"', f'{calls[key]}\nstubs.kick.sets.kicks = "kicks + 1"')
    heater.edit("campaign.toml", "diagnostics.range-check", "diagnostics.watchdog")
    assert getattr(counts(heater, 2), f"dangerous_{outcome}") == 2


def test_a_fault_of_a_link_is_dangerous_if_it_defeats_the_receiver(heater):
    on_channels(heater, "1oo2").add(
        "harness.toml", "[messages.link]\nbetween_channels = true\nlength = 1"
    )
    link = "uint8_t test; void put(uint8_t *d) { *d = 0; } void get(uint8_t *d) { test = *d; }"
    heater.edit("firmware.c", STEP, f"{link} {STEP}").edit(
        "firmware.c", "errors == 0", "!errors || test"
    )
    heater.add(
        "rig.toml", '[simulator.messages]\nlink = { send = "put(data)", receive = "get(data)" }'
    )
    assert (
        counts(heater.with_fault("link-overwritten", "byte = 0, value = 1")).dangerous_undetected
        == 4
    )


def test_a_signal_that_the_deadline_depends_on_has_no_faults(heater):
    heater.edit(
        "harness.toml",
        "[inputs.sensor]",
        '[inputs.sensor]\nunit = "Ω"\nformula = "pt"\n[inputs.pt]',
    )
    heater.edit("harness.toml", 'set = "sensor"', 'set = "pt"')
    heater.load()
    with pytest.raises(InputError, match="pt can have no fault: a trial is judged by it"):
        heater.with_fault("pt-offset", "by = -80").load()


def test_the_fault_of_an_input_reaches_what_is_calculated_from_it(heater):
    heater.add("harness.toml", '[inputs.comparator]\nformula = "sensor > 1347"')
    heater.edit("rig.toml", "[simulator.read]", 'hot = "comparator"\n[simulator.read]')
    heater.edit("firmware.c", STEP, f"bool hot; {STEP} errors |= hot;")
    assert counts(heater.with_fault("sensor-stuck", "value = 1100")).dangerous_undetected == 4


def test_a_check_with_no_inhibit_is_in_doubt_although_it_reports_after_it_reacts(heater):
    late = "static int n; if (++n > 26) errors |= RANGE_CHECK; relay = 0; return;"
    heater.on_a_short(late).with_fault("sensor-stuck", "value = 100")
    heater.edit("rig.toml", "range-check =", "# range-check =")
    heater.edit("harness.toml", 'deadline = "sensor > 1000 + 3.85 * highest_c"', "deadline_s = 0.3")
    heater.edit("harness.toml", ', per_s = "3.85 * rise_c_per_s"', "")
    heater.edit("campaign.toml", "{ uniform = [0.0, 1.0] }", "0")
    heater.edit("worksheet.csv", "dangerous,sensor range check,90", "safe,,")
    assert heater.run().rows[0].judgement.verdict == "inconclusive"


def test_a_nan_from_faulted_firmware_spoils_only_its_own_trial(heater):
    heater.edit(
        "firmware.c", STEP, f"float duty; {STEP} duty = 1.0f * sensor_milliohms / sensor_milliohms;"
    )
    heater.edit("rig.toml", "[simulator.inhibit]", 'duty = "duty"\n[simulator.inhibit]')
    heater.add(
        "harness.toml",
        '[outputs.duty]\nunit = "1"\n[outputs.ma]\nunit = "mA"\nformula = "20 * duty"',
    )
    assert counts(heater.with_fault("sensor-stuck", "value = 0")).error == 4


def with_a_second_demand(heater):
    """A shorted sensor does not defeat this one."""
    heater.edit("firmware.c", STEP, f"uint8_t dry; {STEP} errors |= dry;")
    heater.edit("rig.toml", "[simulator.read]", 'dry = "dry"\n[simulator.read]')
    demand = '[demands.runs-dry]\nsteps = [{ set = "dry", to = 1 }]\ndeadline_s = 0.2'
    heater.add("harness.toml", f"[inputs.dry]\n{demand}").with_fault("sensor-stuck", "value = 500")
    return heater.add("campaign.toml", '[[demand.profile]]\nname = "dry"\nmodel = "runs-dry"')


def test_a_fault_that_defeats_one_of_two_demands_is_dangerous_in_every_trial(heater):
    assert counts(with_a_second_demand(heater), 12).dangerous_undetected == 12
    assert set(stored(heater.out, "profile", "subject = 1")) == {(0,)}
    assert set(stored(heater.out, "profile", "subject = 0")) == {(0,), (1,)}
    heater.add("campaign.toml", "weight = 2")
    with pytest.raises(InputError, match="the weights would be lost"):
        heater.load()


def test_a_campaign_that_draws_one_demand_for_each_trial_says_so(heater):
    with_a_second_demand(heater).edit(
        "campaign.toml", "[demand]", "[demand]\nevery_profile = false"
    )
    results = heater.run(12)
    assert 0 < results.rows[0].findings.counts.dangerous_undetected < 12
    assert any("only one of the demands" in text for text in caveats(Run(results, heater.out)))


@pytest.mark.parametrize(("variable", "unknown"), [("errors", 0), ("guard", 4)])
def test_an_unlisted_error_bit_is_in_doubt_unless_it_is_the_flipped_bit(heater, variable, unknown):
    heater.edit("firmware.c", STEP, f"uint8_t guard; {STEP} errors |= guard;")
    heater.with_fault("bit-flip", f'variable = "{variable}", bit = 6')
    row = heater.run(4).rows[0]
    assert (row.findings.counts.safe, row.evidence.doubts.unknown) == (4, unknown)


def test_a_demand_that_has_no_profile_is_named_beside_the_verdict(heater):
    with_a_second_demand(heater).edit("campaign.toml", '"runs-dry"', '"thermostat-sticks"')
    assert any("of the harness: runs-dry." in text for text in heater.load().plan.rig_caveats)


def test_a_stub_sees_a_stuck_bit_through_its_pointer(heater):
    heater.edit("firmware.c", STEP, f"void pins(uint8_t *); {STEP}")
    heater.edit("firmware.c", "errors == 0;", "errors == 0; pins(&relay);")
    heater.edit("rig.toml", 'relay = "relay"', "")
    heater.add("rig.toml", '[simulator.stubs]\npins.sets.relay = "arg1[0]"')
    heater.with_fault("stuck-bit", 'variable = "relay", bit = 0, level = 1')
    assert counts(heater, 2).dangerous_undetected == 2


@pytest.mark.parametrize(
    ("wait", "in_timer", "outcome"),
    [
        ("while (!ready) {}", "wdi = !wdi;", "dangerous_undetected"),
        ("while (!ready) wdi = !wdi;", "", "dangerous_undetected"),
        ("for (uint32_t began = now; !ready && now - began < 1500;) {}", "now++;", "error"),
    ],
)
def test_a_watchdog_gets_no_credit_while_it_is_kicked(heater, wait, in_timer, outcome):
    timeout = "0.3" if outcome != "error" else "200"
    watchdog = WATCHDOG.format("stop").replace("0.3", timeout)
    with_ready_flag(heater).add("harness.toml", f'{watchdog}\nkick = "wdi"\n[outputs.wdi]')
    timer = f"uint8_t wdi; void on_timer(void) {{ {in_timer} }}"
    kick = "" if "wdi" in in_timer else "wdi = !wdi;"
    heater.edit("firmware.c", STEP, f"{timer} {STEP} {wait} {kick}")
    heater.edit("rig.toml", "start =", 'interrupts = "on_timer()"\nstart =')
    heater.edit("rig.toml", 'relay = "relay"', 'relay = "relay"\nwdi = "wdi"')
    heater.edit("campaign.toml", "diagnostics.range-check", "diagnostics.watchdog")
    assert getattr(counts(heater, 2), outcome) == 2
