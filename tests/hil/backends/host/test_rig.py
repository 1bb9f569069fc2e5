"""Campaigns on the heater's C firmware, and on edited copies of it."""

import shutil
import subprocess

import pytest

from fault_injection import Options, load_campaign, replay_trial, run_campaign
from hil import InputError
from hil.firmware.compiler import zig
from tests.hil.backends.host.conftest import stored

FIXED = ("firmware.c", "SHORTED_MILLIOHMS 1000u ", "SHORTED_MILLIOHMS 950000u ")
CHECK = "static bool range_ok"
WATCHDOG = '[watchdog]\ntimeout_s = 0.3\naction = "{}"'


def verdicts(results):
    return [str(row.judgement.verdict) for row in results.rows]


def short(results):
    return results.rows[0].findings


def test_it_agrees_with_the_python_heater_in_every_dangerous_trial(tmp_path):
    in_c, model = (
        run_campaign(load_campaign(name, Options(trials=300)), tmp_path / name, workers=1)
        for name in ("heater-c", "heater")
    )
    assert verdicts(in_c) == verdicts(model)
    assert verdicts(in_c)[0] == "refuted"
    assert 0.35 < in_c.rows[0].evidence.dc < 0.45
    dangerous = (stored(tmp_path / n, "id, outcome", "outcome > 1") for n in ("heater-c", "heater"))
    assert next(dangerous) == next(dangerous)


@pytest.mark.parametrize(
    "head",
    [CHECK, "static inline __attribute__((always_inline)) bool range_ok", "inline bool range_ok"],
)
def test_the_fixed_firmware_is_confirmed_although_the_compiler_would_inline_its_check(heater, head):
    heater.edit(*FIXED).edit("firmware.c", CHECK, head)
    results = heater.edit("rig.toml", "start =", 'flags = ["-O3", "-flto"]\nstart =').run()
    assert (results.verdict, results.rows[0].evidence.dc) == ("confirmed", 1.0)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("    if (!range_ok(sensor_milliohms))\n        errors |= RANGE_CHECK;\n", ""),
        ("relay = errors == 0;", "relay = !(errors & OVER_TEMPERATURE);"),
        ("errors == 0;", "errors == 0; static int n; if (errors == 2 && ++n > 15) relay = 1;"),
    ],
    ids=["removed", "no reaction", "a reaction that does not last"],
)
def test_a_check_that_does_not_keep_the_heater_off_detects_nothing(heater, old, new):
    results = heater.edit(*FIXED).edit("firmware.c", old, new).run(40)
    assert (verdicts(results)[0], results.rows[0].evidence.dc) == ("refuted", 0.0)


@pytest.mark.parametrize(
    "edit",
    [
        ("rig.toml", 'range-check = { function = "range_ok", returns = 1 }', ""),
        ("firmware.c", "!range_ok(sensor_milliohms)", "sensor_milliohms < SHORTED_MILLIOHMS"),
    ],
    ids=["not stated", "without effect"],
)
def test_a_check_that_is_not_inhibited_gives_a_range_and_no_confirmation(heater, edit):
    row = heater.edit(*FIXED).edit(*edit).run().rows[0]
    assert row.evidence.dc is None
    assert row.evidence.doubts.not_inhibited == ("range-check",)
    assert row.judgement.verdict == "conservative"


def test_an_error_bit_that_the_harness_does_not_list_cannot_make_a_row_safe(heater):
    heater.on_a_short("errors |= 8;").with_fault("sensor-stuck", "value = 100")
    heater.edit("worksheet.csv", "dangerous,sensor range check,90", "safe,,")
    row = heater.run().rows[0]
    assert row.judgement.verdict == "inconclusive"
    assert row.evidence.doubts.not_inhibited == ("the unlisted report bit 8",)


def test_a_fault_that_changes_nothing_confirms_nothing(heater):
    heater.edit("faults.toml", "by = { log_uniform = [1, 1e6] }", "by = 0")
    row = heater.run(only=("B1",)).rows[1]
    assert row.judgement.verdict == "inconclusive"
    assert row.evidence.doubts.not_activated == ("sensor-offset",)


def test_a_deadline_that_never_passes_is_refused(heater):
    heater.edit("harness.toml", "3.85 * highest_c", "38.5 * highest_c")
    with pytest.raises(InputError, match=r"harness.toml: demands.thermostat-sticks: its deadline"):
        heater.run()


@pytest.mark.parametrize(
    ("code", "site"),
    [
        ("relay = 0; *(volatile int *)8 = 1;", "crash in step"),
        ("void exit(int); exit(0);", "crash in step"),
        ("step();", "crash in step"),
        ("for (;;) {}", "hang in step"),
        ("for (char *p = (char *)&errors;; p++) *p = 0x55;", "crash in step"),
        ("for (char *p = __builtin_frame_address(0);; p++) *p = 0;", "crash in step"),
        ("*(volatile char *)range_ok = 0;", "crash in step"),
    ],
)
def test_a_crash_or_a_hang_leaves_the_outputs_and_spoils_no_other_trial(heater, code, site):
    heater.run(12, workers=1)
    others = stored(heater.out, where="subject != 1")
    results = heater.on_a_short(code).with_fault("sensor-stuck", "value = 100").run(12, workers=1)
    assert short(results).counts.dangerous_undetected == 12
    assert [each.name for each in short(results).sites] == [site]
    assert stored(heater.out, where="subject != 1") == others


def test_a_write_beyond_the_variables_is_gone_in_the_next_trial(heater):
    heater.on_a_short("(&errors)[300] = 1;").edit(
        "firmware.c", "errors == 0", "!(errors | (&errors)[300])"
    )
    heater.edit("campaign.toml", "[duty]", "[duty]\nonset_s = 0.5")
    results = heater.run(30, workers=1)
    assert results.rows[2].findings.counts.dangerous_undetected == 30
    assert {outcome for (outcome,) in stored(heater.out, "outcome", "subject = 1")} == {1, 3}


def test_a_trial_that_kills_the_process_is_an_error_and_the_campaign_goes_on(heater):
    x86, arm = r'"mov $60, %eax; syscall"', r'"mov x8, 93; svc 0"'
    heater.on_a_short(f"\n#ifdef __x86_64__\n__asm__({x86});\n#else\n__asm__({arm});\n#endif\n")
    for engine in (None, "reference"):
        counts = short(heater.run(8, engine, workers=1)).counts
        assert counts.error > 0
        assert counts.dangerous_undetected == 8 - counts.error > 0


def test_an_output_that_is_a_register_keeps_what_was_written_before_a_hang(heater):
    heater.on_a_short("relay = 0; errors = 2; for (;;) {}").with_fault(
        "sensor-stuck", "value = 100"
    )
    heater.edit("rig.toml", "start =", 'direct_outputs = ["relay", "errors"]\nstart =')
    assert short(heater.run(5)).counts.safe == 5


@pytest.mark.parametrize(
    ("action", "model", "parameters", "detected"),
    [
        ("stop", "sensor-stuck", "value = 100", True),
        ("stop", "stalled-cycle", "", True),
        ("stop", "slow-cycle", "ratio = 1000", True),
        ("reset", "sensor-stuck", "value = 100", True),  # It hangs again before it heats.
        ("reset", "stuck-bit", 'variable = "wait", bit = 0, level = 1', True),
        ("reset", "bit-flip", 'variable = "wait", bit = 0', False),  # It heats again.
    ],
)
def test_a_watchdog_detects_a_hang_if_the_outputs_then_stay_safe(
    heater, action, model, parameters, detected
):
    heater.on_a_short("for (;;) {}").edit("firmware.c", "uint8_t errors;", "uint8_t errors, wait;")
    heater.edit("firmware.c", "relay = errors == 0;", "while (wait) {} relay = errors == 0;")
    heater.add("harness.toml", WATCHDOG.format(action)).with_fault(model, parameters)
    heater.edit("campaign.toml", "diagnostics.range-check", "diagnostics.watchdog")
    counts = short(heater.run(4, only=("B1",))).counts
    assert (counts.dangerous_detected, counts.dangerous_undetected) == ((4, 0), (0, 4))[
        not detected
    ]


def test_escapes_are_listed_by_variable_and_each_bit_is_equally_likely(heater):
    heater.edit(
        "firmware.c", "uint8_t errors;", "uint8_t errors; struct { uint32_t idle[6], top; } s;"
    )
    heater.edit("firmware.c", "> CUT_OUT_MILLIOHMS", "> s.top")
    heater.edit("firmware.c", "relay = 0;", "s.top = CUT_OUT_MILLIOHMS;")
    results = heater.with_fault("bit-flip", 'variable = "any", bit = "any"').run(3400)
    sites = {site.name.removeprefix("variable "): site.counts for site in short(results).sites}
    assert [name for name, counts in sites.items() if counts.dangerous] == ["s.top"]
    bits = {"s.top": 32, "s.idle": 192, "sensor_milliohms": 32, "relay": 8, "errors": 8}
    assert {n: c.trials for n, c in sites.items()} == pytest.approx(
        {name: 12.5 * count for name, count in bits.items()}, rel=0.25
    )


@pytest.mark.parametrize(
    ("model", "parameters", "outcome"),
    [
        ("stuck-bit", 'variable = "errors", bit = 0, level = 0', "dangerous_undetected"),
        ("stuck-bit", 'variable = "relay", bit = 0, level = 0', "safe"),
        ("bit-flip", 'variable = "rel*", bit = "any"', "no_effect"),
        ("skipped-function", 'function = "step"', "dangerous_undetected"),
        ("skipped-function", 'function = "init"', "no_effect"),
        ("wrong-return", 'function = "range_ok", value = 0', "safe"),
        ("wrong-return", 'function = "hot", value = 0.25', "dangerous_undetected"),
        ("wrong-return", 'function = "hot", value = 0.75', "safe"),
        ("skipped-function", 'function = "count"', "safe"),
        ("wrong-return", 'function = "count", value = 7', "no_effect"),
        ("stalled-cycle", "for_s = 0.3", "no_effect"),
        ("slow-cycle", "ratio = 2", "no_effect"),
    ],
)
def test_a_fault_of_the_firmware(heater, model, parameters, outcome):
    helpers = """
    static int counted, cycles;
    static float hot(void) { return sensor_milliohms > CUT_OUT_MILLIOHMS; }
    static int count(int a, int b, int c, int d, int e, int f, double x, int g)
    { return counted += (g == 7 && x == 0.5 && f == 6); }
    void init"""
    heater.edit("firmware.c", "void init", helpers)
    heater.edit("firmware.c", "if (sensor_milliohms > CUT_OUT_MILLIOHMS)", "if (hot() > 0.5f)")
    heater.edit(
        "firmware.c",
        "errors == 0;",
        "errors == 0 && (count(1, 2, 3, 4, 5, 6, 0.5, 7), counted == ++cycles);",
    )
    assert getattr(short(heater.with_fault(model, parameters).run(6)).counts, outcome) == 6


def test_both_engines_store_the_same_trials(heater):
    heater.on_a_short("static int n; if (++n == 12) for (;;) {}")
    heater.add(
        "harness.toml",
        WATCHDOG.format("reset") + '\n[stop]\nsteps = [{ set = "sensor", to = 1100 }]',
    )
    heater.edit("harness.toml", '"1000 + 3.85 * water_c"', "1300")
    heater.edit("campaign.toml", "[duty]", "[duty]\nonset_s = { uniform = [0, 1] }")
    more = {
        "bit-flip": 'parameters = { variable = "errors", bit = [0, 1, 3] }',
        "sensor-noisy": "parameters = { amplitude = { uniform = [10, 2000] } }",
        "sensor-delayed": "parameters = { delay_s = { uniform = [0, 2] } }",
        "wrong-return": 'parameters = { function = "range_ok", value = [0, 1] }',
        "stalled-cycle": 'latent = { model = "watchdog-dead", lead_s = 0.2 }',
    }
    for model, keys in more.items():
        entry = f'ref = "{model}"\nmode = "x"\n[[outside.fault]]\nmodel = "{model}"\nreason = "x"'
        heater.add("faults.toml", f"[[outside]]\n{entry}\n{keys}")
    heater.run(12)
    in_c = stored(heater.out)
    heater.run(12, "reference", workers=1)
    assert stored(heater.out) == in_c
    assert {outcome for (outcome,) in stored(heater.out, "outcome")} == {0, 1, 2, 3}
    assert {each for (each,) in stored(heater.out, "inhibition")} == {0, 1, 2}


def test_the_store_keeps_sources_and_headers_from_any_folder_and_replays_without_them(heater):
    shared = heater.folder.parent / "shared $code"
    shared.mkdir()
    (shared / "my limits.h").write_text("#define CUT_OUT_MILLIOHMS LIMIT\n")
    heater.edit("firmware.c", "#define CUT_OUT_MILLIOHMS 1347000u", "#include HEADER\n")
    keys = (
        'includes = ["../shared $code"]\ndefines = { LIMIT = 1347000, HEADER = \'"my limits.h"\' }'
    )
    heater.edit("rig.toml", '["firmware.c"]', f'["*.c"]\n{keys}')
    results = heater.run(20)
    assert {"(rig) firmware.c", "(rig) ../shared $code/my limits.h"} < set(results.sources.files)

    (shared / "my limits.h").write_text("#define CUT_OUT_MILLIOHMS (LIMIT)\n")
    with pytest.raises(InputError, match=r"cannot resume.*my limits\.h"):
        run_campaign(heater.load(trials=20), heater.out, resume=True)
    shutil.rmtree(shared)
    shutil.rmtree(heater.folder)
    replay = replay_trial(heater.out, short(results).escape.trial.id)
    assert replay.outcome == replay.trial.outcome
    signals = replay.waveforms["demand"].signals
    assert signals["sensor as read"][-1] < 1000 < signals["sensor"][-1]


def test_a_stopped_run_resumes_to_the_same_trials(heater):
    heater.run(600)

    def interrupt(progress):
        if progress.trials > 700:
            raise KeyboardInterrupt

    out = heater.folder.parent / "stopped"
    with pytest.raises(KeyboardInterrupt):
        run_campaign(heater.load(trials=600), out, progress=interrupt)
    assert 0 < len(stored(out)) < len(stored(heater.out))
    run_campaign(heater.load(trials=600), out, resume=True)
    assert stored(out) == stored(heater.out)


def build_library(heater, *flags):
    command = [*zig().command, "-shared", "-fPIC", "-nostdlib", "-fno-sanitize=all", *flags]
    subprocess.run([*command, "firmware.c", "-o", "lib.so"], cwd=heater.folder, check=True)
    (heater.folder / "firmware.c").unlink()
    heater.edit("rig.toml", 'sources = ["firmware.c"]', 'library = "lib.so"')


def test_a_library_that_the_user_built_gives_the_same_trials_and_its_hang_is_found(heater):
    heater.edit(
        "firmware.c", "relay = errors == 0;", "while (sensor_milliohms < 20) {} relay = !errors;"
    )
    heater.run(30)
    from_sources = stored(heater.out)
    build_library(heater, "-g", "-O0")
    heater.run(30)
    assert stored(heater.out) == from_sources
    assert ("hang in step",) in stored(heater.out, "site")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-g", "-O2"], "inhibit.range-check: .*the compiler has inlined range_ok"),
        (["-s"], "it has no code, or no debugging information"),
        (["-g", "-target", "riscv64-linux"], "built for another processor"),
    ],
)
def test_a_library_that_cannot_be_used_is_refused(heater, flags, cause):
    build_library(heater, *flags)
    with pytest.raises(InputError, match=f"rig.toml: simulator.*{cause}"):
        heater.load()


@pytest.mark.needs_program("gcc")
def test_the_users_own_compiler_gives_the_same_trials(heater):
    heater.edit("firmware.c", "relay = errors == 0;", "static int n; n++; relay = errors == 0;")
    heater.run(30)
    by_zig = stored(heater.out)
    heater.edit("rig.toml", "start =", 'compiler = "gcc"\nstart =').run(30)
    assert stored(heater.out) == by_zig
    heater.with_fault("bit-flip", 'variable = "step.n", bit = 31').load()
