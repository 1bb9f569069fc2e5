"""Campaigns on an ELF file."""

import re

import pytest

from fault_injection import Options, load_campaign, replay_trial, run_campaign
from hil import InputError
from tests.hil.backends.host.conftest import stored

STEP, LOOP = "void step(void)\n{", "    for (;;) {"
IN_CORE = {
    "cpu-bit-flip": "",
    "ram-stuck-bit": "level = [0, 1]",
    "corrupted-instruction": "",
    "skipped-instruction": "",
    "flash-bit-flip": "",
}


def counts(heater, trials=4):
    return heater.built().run(trials).rows[0].findings.counts


def test_heater_elf_has_the_same_trials_as_heater_c(tmp_path):
    for name in ("heater-c", "heater-elf"):
        run_campaign(load_campaign(name, Options(trials=60)), tmp_path / name)
    trials = stored(tmp_path / "heater-elf")
    assert trials == stored(tmp_path / "heater-c")
    assert {trial[2] for trial in trials} == {0, 1, 2, 3}


def test_each_fault_of_the_core_can_escape_and_is_replayed_alike(heater):
    for model, parameters in IN_CORE.items():
        fault = f'{{ model = "{model}", parameters = {{ {parameters} }}, reason = "x" }}'
        heater.add("faults.toml", f'[[outside]]\nref = "U1"\nmode = "{model}"\nfault = [{fault}]')
    heater.built().run(150, workers=1)
    first = stored(heater.out)
    for subject, model in enumerate(IN_CORE, start=5):
        trials = stored(heater.out, "outcome, site, id", f"subject = {subject}")
        assert {0, 3} <= {outcome for outcome, _, _ in trials} <= {0, 1, 2, 3}, model
        sites = {site for _, site, _ in trials}
        assert sites & {"function step", "variable errors"}, model
        assert all(re.match("function |variable ", site) for site in sites)
        escape = next(number for outcome, _, number in trials if outcome == 3)
        assert replay_trial(heater.out, escape).outcome == 3
    heater.run(150, workers=2)
    assert stored(heater.out) == first


def test_an_instruction_is_drawn_from_the_tick_that_is_hit(heater):
    """Nine ticks in ten run only a short handler."""
    heater.edit("harness.toml", "tick_s = 0.1", "tick_s = 0.02")
    heater.edit(
        "board.c", '__asm__ volatile("wfi");', 'for (int n = 10; n--;) __asm__ volatile("wfi");'
    )
    heater.edit("board.c", "2500000", "500000").with_fault("skipped-instruction").built().run(80)
    assert ("function range_ok",) in stored(heater.out, "site", "subject = 1")


def test_skipping_idle_loops_changes_no_trial(heater):
    wait = "while (!(SYSTICK_CONTROL >> 16)) {}"
    heater.edit("board.c", '__asm__ volatile("wfi");', wait).edit("board.c", "2500000", "700")
    heater.edit("rig.toml", "25e6", "1e4").with_fault("flash-bit-flip").built().run(25)
    skipping = stored(heater.out)
    heater.run(25, set=("simulator.skip_idle=false",))
    assert stored(heater.out) == skipping


def test_a_store_to_flash_changes_nothing(heater):
    heater.on_a_short("*(volatile uint32_t *)&limit = 0;").with_fault("sensor-stuck", "value = 100")
    heater.edit("firmware.c", "uint8_t errors;", "uint8_t errors; const uint32_t limit = 1347000;")
    heater.edit("firmware.c", "> CUT_OUT_MILLIOHMS", "> *(const volatile uint32_t *)&limit")
    assert counts(heater).dangerous_undetected == 4


def test_a_bus_fault_stops_the_core_before_the_next_store(heater):
    heater.on_a_short("*(volatile int *)0x30000000; *(volatile int *)0x40000004 = 0;")
    heater.edit("rig.toml", "25e6", "25e6\nbus_faults = true")
    assert counts(heater.with_fault("sensor-stuck", "value = 100")).dangerous_undetected == 4


def test_the_stack_is_hit_below_a_buffer_that_is_never_written(heater):
    buffer = 'char unused[300]; __asm__ volatile("" :: "r"(unused)); init();'
    heater.edit("board.c", "init();", buffer).with_fault(
        "ram-stuck-bit", 'area = "stack", level = 1'
    )
    assert counts(heater, 60).dangerous > 0


def test_a_stuck_bit_acts_between_a_store_and_the_next_load(heater):
    heater.edit("board.c", "RELAY = relay;", "RELAY = *(volatile uint8_t *)&relay;")
    heater.with_fault("stuck-bit", 'variable = "relay", bit = 0, level = 1')
    assert counts(heater).dangerous_undetected == 4


def test_a_hang_inside_an_inhibited_check_is_dangerous(heater):
    wait = "while (*(volatile uint32_t *)0x4000000C == 0) {} return milliohms"
    heater.edit("firmware.c", "return milliohms", wait).add(
        "harness.toml", "[inputs.ready]\nrest = 1"
    )
    heater.edit("rig.toml", "0x40000004", '0x4000000C.reads = "ready"\n0x40000004')
    assert counts(heater.with_fault("ready-stuck", "value = 0")).dangerous_undetected == 4
    assert replay_trial(heater.out, 100).outcome == 3


def test_a_fault_runs_the_firmware_s_own_handler(heater):
    heater.on_a_short("__builtin_trap();").with_fault("sensor-stuck", "value = 100")
    assert counts(heater).dangerous_undetected == 4
    assert set(stored(heater.out, "site", "subject = 1")) == {("crash in step",)}
    heater.add("board.c", "void fault_handler(void) { for (;;) RELAY = 0; }")
    assert counts(heater).safe == 4


@pytest.mark.parametrize(
    ("kicker", "outcome"), [("        step();", "detected"), ("handler(void) {", "undetected")]
)
def test_a_watchdog_detects_a_hang_unless_an_interrupt_kicks_it(heater, kicker, outcome):
    heater.on_a_short("for (;;) {}").with_fault("sensor-stuck", "value = 100")
    heater.add("harness.toml", '[watchdog]\ntimeout_s = 0.3\naction = "reset"')
    heater.edit("board.c", kicker, f"{kicker} REGISTER(0x40003000) = 0xAAAA;")
    heater.edit("rig.toml", "0x40000004", '0x40003000.kicks = "value == 0xAAAA"\n0x40000004')
    heater.edit("campaign.toml", "diagnostics.range-check", "diagnostics.watchdog")
    assert getattr(counts(heater), f"dangerous_{outcome}") == 4


def test_bytes_arrive_by_interrupt_in_a_firmware_that_never_sleeps(heater):
    message = 'length = 2\nperiod_s = 0.1\nfields = [{ byte = 0, bits = 16, value = "sensor" }]'
    heater.add("harness.toml", f"[messages.reading]\n{message}")
    heater.edit("rig.toml", 'reads = "sensor * 1000"', 'receives = "reading"')
    heater.add("rig.toml", '[simulator.interrupts]\n0.when = "reading_bytes >= 2"')
    handler = "static void on_bytes(void) { uint32_t low = SENSOR; ohms = low | SENSOR << 8; }"
    table = "void (*table[32])(void) __attribute__((aligned(128))) = {[16] = on_bytes};"
    heater.edit("board.c", "int main", f"volatile uint32_t ohms; {handler} {table} int main")
    start = "REGISTER(0xE000ED08) = (uint32_t)table; REGISTER(0xE000E100) = 1; while (!ohms) {}"
    heater.edit("board.c", "SYSTICK_CONTROL = 7;", start).edit(
        "board.c", "= SENSOR;\n", "= ohms * 1000;"
    )
    heater.edit("board.c", '__asm__ volatile("wfi");', "").with_fault("reading-lost")
    assert counts(heater).dangerous_undetected == 4


def test_a_stalled_start_up_names_the_register_and_the_rule(heater):
    wait = "void clock_on(void) { while (!(REGISTER(0x40023800) & 2)) {} } int main"
    heater.edit("board.c", "int main", wait).edit("board.c", "    init();", "clock_on(); init();")
    with pytest.raises(InputError, match=r"polling 0x40023800 in clock_on.* 0x40023800\.reads"):
        counts(heater)
    heater.edit("rig.toml", "0x40000004", '0x40023800.reads = "value | 2"\n0x40000004')
    assert counts(heater).dangerous == 4


def test_an_access_outside_the_memory_map_is_a_mistake_in_the_rig_file(heater):
    heater.edit("board.c", LOOP, f"REGISTER(0x10000000) = 1; {LOOP}")
    with pytest.raises(InputError, match=r"main uses the address 0x10000000.* simulator\.ram"):
        counts(heater)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"firmware.elf"', '"board.c"', "simulator.elf: board.c: not an ELF file"),
        ("clock_hz = 25e6", "", "clock_hz"),
        ("25e6", "25e6\nram = { start = 0x30000000, size = 1024 }", "correct simulator.ram"),
        ("25e6", "25e6\nflash = { start = 0x8000000, size = 1024 }", "simulator.flash"),
        ("0x40000004", "0x40000005", "multiple of 4"),
        ("0x40000004", "GPIOA", "write a number"),
        ("0x40000004", "0x20000000", "0x20000000: this address is in memory"),
        ("0x40000008.sets", "# ", "nothing sets the output errors"),
        ("0x40000000", "# ", "nothing takes the input sensor"),
        ("value & 1", "valeu & 1", "registers.0x40000004: unknown name 'valeu'"),
        ('"range_ok"', '"range"', "inhibit.range-check: .* the nearest is 'range_ok'"),
        ('"range_ok"', '"relay"', "relay is no function"),
        ("0x40000008", '0x40003000.kicks = "1"\n0x40000008', r"needs a \[watchdog\]"),
    ],
)
def test_a_mistake_in_the_rig_file_names_its_key(heater, old, new, message):
    with pytest.raises(InputError, match=message):
        heater.built().edit("rig.toml", old, new).load()


def test_an_elf_file_that_cannot_serve_is_refused_with_the_remedy(heater):
    with pytest.raises(InputError, match="give a file that is not stripped"):
        heater.built("-s").load()
    elf = heater.built().folder / "firmware.elf"
    elf.write_bytes(elf.read_bytes()[:18] + b"\xf3\x00" + elf.read_bytes()[20:])
    with pytest.raises(
        InputError, match=r"another processor \(RISC-V\); build it for .* Cortex-M0"
    ):
        heater.load()
