"""A probe firmware shows what a harness gives it, tick by tick."""

import math
import random
import zlib
from binascii import crc_hqx

import pytest

from firmware_model.bench import Pulses
from hil.backends.runner.model import value_of
from hil.harness.injections import injection
from hil.rig.loading import load_config

FIRMWARE = """
#include <errno.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum mode { LOW = -2, HIGH = 2 };
struct { uint8_t spare : 3; int8_t field : 4; enum mode mode; double grid[2][3]; } io;
float adc_read(uint8_t pin);
int sensor_read(void *bus, int16_t *words);
void gpio_write(uintptr_t port, int pin, bool level);
void never_called(void);
static int built;
int *kept, cycles, slow_cycles, count, ids, lengths, from_peer, own, line[8];
uint8_t frame[12];
uint32_t order;
double root;

__attribute__((constructor)) static void construct(void) { built = 40; }
static void wait_for_clock(void) { while (!(*(volatile int *)0x40023800 & 1)) {} }
int main(void) { never_called(); }
void start(int channel) { wait_for_clock(); own = built + channel; kept = calloc(2, sizeof *kept); }
void slow(void) { slow_cycles++; }

double cycle(float gain)
{
    int16_t words[2];
    char *text = malloc(100);
    snprintf(text, 100, "%d", ++kept[1]);
    cycles = atoi(text);
    free(text);
    printf("cycle %d\\n", errno);
    sensor_read(0, words);
    gpio_write(0x40020000, 5, words[1] < 0);
    gpio_write(0x40020000, 6, true);
    root = sqrt(adc_read(3));
    return gain * io.grid[1][2];
}

void receive(int id, const uint8_t *data, int length)
{
    memcpy(frame, data, length);
    count++, ids = id, lengths = length, order = order % 100000 * 10 + data[0] % 10;
}
int send(uint8_t *data) { *data = own; return 1; }
void hear(const uint8_t *data) { from_peer = *data; }
"""
READ = {
    "field": "io.field",
    "mode": "io.mode",
    "cycles": "cycles",
    "slow_cycles": "slow_cycles",
    "root": "root",
    "received": "count",
    "ids": "ids",
    "order": "order",
    "from_peer": "from_peer",
    **{f"b{n}": f"frame[{n}]" for n in range(12)},
}
RIG = """
kind = "host"
controller.model = "harness.toml"
[simulator]
sources = "probe.c"
start = "start(channel)"
cycle = ["doubled = cycle(2)", { call = "slow", every_s = 0.4 }]
write = { io.field = "-3 * button", io.mode = -2, "io.grid[1][2]" = "level", "line[0]" = "a + b" }
messages.bus.receive = "receive(id, data, length)"
messages.link = { send = "send(data)", receive = "hear(data)" }
[simulator.stubs]
wait_for_clock = {}
adc_read.returns = "16 if arg1 == 3 else 0"
sensor_read = { returns = 0, writes = { "arg2[1]" = "-button" } }
gpio_write.sets.pin = "arg3 if arg1 == 0x40020000 and arg2 == 5 else pin"
[simulator.read]
""" + "".join(f'{name} = "{text}"\n' for name, text in READ.items())
FORMULAS = [
    "a + b * 2 - -a / 4",
    "a // 3 + a % 3 + 2 ** (b % 4)",
    "(a & 6 | b ^ 5) + (a << 2) + (a >> 1) + ~b",
    "(a < b <= 3) + 2 * (a != b) + 4 * (not a) + 8 * (a > 0 and b > 0 or a == b)",
    "min(a, b) + 3 * max(a, 0.5) + abs(a) if a >= b else floor(b / 7) + sqrt(abs(a))",
    "exp(a / 9) + log(abs(b) + 1) + sin(a) * cos(b)",
]
HARNESS = (
    """
tick_s = 0.1
channels = 2
[inputs]
button = { channels = "each" }
level = { unit = "V", rest = 1.5 }
a = { unit = "V", rest = 0 }
b = { unit = "V", rest = 0 }
bus_on = { rest = 1 }
[demands.press]
steps = [{ press = "button" }]
deadline_s = 1
[messages.link]
between_channels = true
length = 1
[messages.bus]
id = 9
length = 12
period_s = 0.1
when = "bus_on"
fields = [
  { byte = 0, value = "count" },
  { byte = 1, bit = 4, bits = 12, value = "0xABC" },
  { byte = 3, bits = 16, big_endian = true, value = "-2" },
  { byte = 5, value = "byte_sum(0, 4) % 256 ^ byte_xor(1, 2) ^ byte(4)" },
  { byte = 6, bits = 16, value = "crc(0, 5, 16, 0x1021, 0xFFFF)" },
  { byte = 8, bits = 32, value = "reflected_crc(0, 7, 32, 0x04C11DB7, 0xFFFFFFFF) ^ 0xFFFFFFFF" },
]
[outputs]
pin = { safe = 0, voting = "1oo2" }
late = { formula = "pin", rise_s = 0.2, fall_s = 0.1 }
doubled = { unit = "V" }
"""
    + "".join(f'{name} = {{ unit = "n" }}\n' for name in READ)
    + "".join(f'f{n} = {{ unit = "n", formula = "{text}" }}\n' for n, text in enumerate(FORMULAS))
)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("probe")
    for name, text in {"probe.c": FIRMWARE, "rig.toml": RIG, "harness.toml": HARNESS}.items():
        (folder / name).write_text(text, encoding="utf-8")
    return load_config(folder / "rig.toml").model


class Probe:
    def __init__(self, model):
        self.model, self.state = model, model.power_up()
        self.inputs = {"button": 0, "level": 1.5, "a": 0, "b": 0, "bus_on": 1}

    def tick(self, times=1, **inputs):
        self.inputs |= inputs
        for _ in range(times):
            self.model.fixture.tick(self.state, self.inputs, Pulses(0, True, True))
        return self

    def inject(self, fault, channel=None, **parameters):
        found = injection(self.model, fault, channel, parameters, "test")
        self.model.faults[fault](self.state, *[found.channel] * (found.channel >= 0), *found.values)
        return self

    def __getitem__(self, name):
        wire = self.model.harness.wires[name]
        return [value_of(self.state, wire, column) for column in wire.columns]

    def frame(self):
        return bytes(int(self[f"b{n}"][0]) for n in range(12))


@pytest.fixture
def probe(model):
    return Probe(model)


def test_members_elements_bit_fields_arguments_and_stubs_have_their_own_types(probe):
    probe.tick(button=1)
    seen = {name: probe[name][0] for name in ("field", "mode", "doubled", "root", "pin")}
    assert seen == {"field": -3, "mode": -2, "doubled": 3.0, "root": 4.0, "pin": 1}


def test_each_channel_has_its_own_variables_and_heap(probe):
    probe.tick(3).inject("stalled-cycle", 2).tick(2000)
    assert (probe["cycles"], probe["slow_cycles"]) == ([2003, 3], [501, 1])
    assert probe["from_peer"] == [42, 41]


def test_a_slow_or_a_fast_clock_changes_the_number_of_cycles(probe):
    probe.inject("slow-cycle", 1, ratio=2.5).inject("slow-cycle", 2, ratio=0.5).tick(10)
    assert probe["cycles"] == [4, 20]


def test_a_level_follows_after_its_rise_and_fall_times(probe):
    levels = [probe.tick(button=level)["late"][0] for level in (1, 0, 1, 1, 1, 1, 0, 0)]
    assert levels == [0, 0, 0, 0, 1, 1, 1, 0]


def test_formulas_mean_what_they_mean_in_python(probe):
    draw = random.Random(1)
    for _ in range(200):
        given = {"a": draw.randint(-9, 9), "b": draw.randint(-9, 9)}
        probe.tick(**given, bus_on=0)
        for number, text in enumerate(FORMULAS):
            wanted = eval(text, {**vars(math), **given})
            assert probe[f"f{number}"][0] == pytest.approx(wanted), (text, given)


@pytest.mark.parametrize(
    ("fault", "parameters", "volts"),
    [
        ("stuck", {"value": 7}, [7, 7, 7, 7]),
        ("offset", {"by": -1}, [1, 2, 3, 4]),
        ("scaled", {"factor": 0.5}, [1, 1.5, 2, 2.5]),
        ("drifting", {"per_s": 10}, [2, 4, 6, 8]),
        ("frozen", {}, [1.5] * 4),
        ("delayed", {"delay_s": 0.2}, [1.5, 1.5, 2, 3]),
        ("intermittent", {"value": 0, "period_s": 0.2, "share": 0.5}, [0, 3, 0, 5]),
    ],
)
def test_a_fault_of_a_shared_signal_reaches_every_channel(probe, fault, parameters, volts):
    probe.tick().inject(f"level-{fault}", **parameters)
    assert [probe.tick(level=v)["doubled"] for v in (2, 3, 4, 5)] == [[2 * v] * 2 for v in volts]


def test_a_fault_of_one_channels_signal_leaves_the_other(probe):
    assert probe.inject("button-inverted", 2).tick()["pin"] == [0, 1]


def test_noise_has_its_amplitude_and_glitches_their_share(probe):
    probe.inject("level-noisy", amplitude=0.5).inject("button-noisy", 1, share=0.25)
    seen = [(probe.tick(bus_on=0)["doubled"][0] / 2, probe["pin"][0]) for _ in range(600)]
    volts, pins = zip(*seen, strict=True)
    assert (min(volts), max(volts)) == pytest.approx((1.0, 2.0), abs=0.02)
    assert sum(pins) == pytest.approx(150, abs=30)


def test_a_message_has_its_fields_and_checksums(probe):
    frame = probe.tick(4).frame()
    assert frame[:5] == bytes([3, 0xC0, 0xAB, 0xFF, 0xFE])
    assert frame[5] == sum(frame[:5]) % 256 ^ 0xC0 ^ 0xAB ^ 0xFE
    assert int.from_bytes(frame[6:8], "little") == crc_hqx(frame[:6], 0xFFFF)
    assert int.from_bytes(frame[8:], "little") == zlib.crc32(frame[:8])
    assert (probe["ids"], probe.tick(3, bus_on=0)["received"]) == ([9, 9], [4, 4])


@pytest.mark.parametrize(
    ("fault", "parameters", "order"),
    [
        ("lost", {}, 1),
        ("lost", {"share": 0}, 12345),
        ("repeated", {}, 11111),
        ("duplicated", {}, 334455),
        ("delayed", {"delay_s": 0.2}, 123),
        ("reordered", {}, 13254),
        ("replayed", {}, 314151),
        ("overwritten", {"byte": 0, "value": 7}, 17777),
        ("corrupted", {"first_bit": 0, "bits": 2}, 11076),
    ],
)
def test_a_fault_of_a_message_changes_what_arrives(probe, fault, parameters, order):
    """Messages 0 and 1 come before the fault, and 2 to 5 after it."""
    assert probe.tick(2).inject(f"bus-{fault}", **parameters).tick(4)["order"] == [order] * 2


def test_corruption_inverts_as_many_bits_as_asked(model):
    sound, faulty = Probe(model), Probe(model).inject("bus-corrupted", bits=40)
    for _ in range(20):
        both = (int.from_bytes(each.tick().frame()) for each in (sound, faulty))
        assert (next(both) ^ next(both)).bit_count() == 40


def test_a_message_is_inserted_sent_under_another_id_or_echoed(probe):
    probe.inject("bus-false-identity", id=77).inject("bus-inserted").inject("link-echoed", 2).tick(
        3
    )
    assert (probe["ids"], probe["received"], probe["from_peer"]) == ([77] * 2, [6] * 2, [0, 42])
    assert probe.frame()[1:5] != bytes([0xC0, 0xAB, 0xFF, 0xFE])
