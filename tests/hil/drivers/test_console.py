import math
import threading
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest

from firmware_model import SHARED
from firmware_model.bench import Status
from hil.drivers.console.driver import SerialConsole
from hil.roles import Context, Injection
from hil.virtual.console import Quirks, VirtualConsole
from silbench_base.errors import InputError, RigError
from silbench_base.toml_files import validate
from tests.fake_board import FakeBoard

HALT = Injection("halt", 0, ())
LOSS = Injection("pulse-loss", 1, (1.0, 0.25))
BRIEF = {"timeout_s": 0.4}
CALLS = {
    "status": lambda console: console.status(),
    "keep_alive": lambda console: console.keep_alive(),
    "set_input": lambda console: console.set_input("start", 0),
    "mute": lambda console: console.mute(0),
    "inject": lambda console: console.inject(HALT),
    "release": lambda console: console.release(),
    "restart": lambda console: console.restart(),
}


class Bench:
    def __init__(self, stack):
        self.stack = stack
        self.board = FakeBoard()
        self.lines = []

    def serve(self, use_socket=False, **quirks):
        virtual = VirtualConsole(self.board, Quirks(**quirks), use_socket)
        self.virtual = self.stack.enter_context(closing(virtual))
        return self

    def connect(self, **settings):
        settings = SerialConsole.Settings(port=self.virtual.address, **{"timeout_s": 10} | settings)
        console = SerialConsole(settings, Context(self.board, self.lines.append))
        return self.stack.enter_context(closing(console))

    def misbehave(self, **quirks):
        self.virtual.quirks = Quirks(**quirks)


@pytest.fixture
def bench():
    with ExitStack() as stack:
        yield Bench(stack)


def tear_down(console, board):
    console.release()
    console.mute(0)
    console.set_input("start", 0)
    assert console.status() == board.status()
    assert (board.faults, board.muted, board.inputs) == ([], 0, {})


@pytest.mark.parametrize("use_socket", [False, True])
def test_every_command_reaches_the_board_and_takes_no_bench_time(bench, use_socket):
    console, board = bench.serve(use_socket).connect(expect="demo"), bench.board
    assert (console.identity, console.board) == ("demo 1.0", board.info)
    console.set_input("start", -7)
    console.mute(0x8000_00C0)
    shared = replace(HALT, channel=SHARED)
    assert console.inject(LOSS) and console.inject(shared)
    assert (board.faults, board.muted, board.inputs) == ([LOSS, shared], 0x8000_00C0, {"start": -7})
    console.release()
    assert (board.faults, board.muted) == ([], 0x8000_00C0)
    console.restart()
    assert (board.boots, board.muted, board.time_s) == (2, 0, 100.0)
    assert console.status() == (Status(2, 0, 0, 3, 192), Status(2, 0, 0, 3, 193))


@pytest.mark.parametrize("channels", [1, 4, 9])
def test_status_has_every_channel(bench, channels):
    bench.board = FakeBoard(channels)
    assert bench.serve().connect().status() == bench.board.status()


def test_a_status_that_lacks_a_channel_is_an_error(bench):
    console = bench.serve().connect()
    bench.board.status = lambda: (Status(0, 0, 0, 0, 0),)
    with pytest.raises(RigError, match="1 channels in place of 2"):
        console.status()


def test_fault_arguments_arrive_as_written(bench):
    fault = Injection("halt", 1, (1e-6, 1.234e-6, 1e5, 0.1, -0.2, 99999.999, -3.0, 0.0))
    assert bench.serve().connect().inject(fault)
    assert bench.board.faults == [fault]


def test_the_transcript_reads_as_words(bench):
    console = bench.serve().connect()
    console.set_input("stop", 1)
    console.inject(LOSS)
    console.status()
    assert {"> 6 input stop = 1", "< 6 ok", "< 5 ok pulse-loss"} <= set(bench.lines)
    assert "> 7 inject pulse-loss(1, 0.25) on channel 1" in bench.lines
    assert "< 8 ok 1 injected, this one pulse-loss(1, 0.25) on channel 1" in bench.lines
    assert "outputs=3, value=193" in bench.lines[-1]


@pytest.mark.parametrize("seed", range(3))
def test_noise_in_both_directions_applies_each_command_once(bench, seed):
    noise = {"lost_bytes": 0.003, "corrupted_bytes": 0.003, "extra_bytes": 0.003}
    console = bench.serve(seed=seed, lost_replies=0.05, **noise).connect()
    for n in range(15):
        console.set_input("start", n)
    assert console.inject(LOSS)
    console.restart()
    assert console.status() == bench.board.status()
    assert bench.board.calls == [*(("start", n) for n in range(15)), LOSS]
    assert bench.board.boots == 2
    assert any(line.endswith("(again)") for line in bench.lines)


def test_the_first_exchanges_may_be_lost(bench):
    assert bench.serve(lost_first_requests=3).connect().identity == "demo 1.0"
    assert sum("hello" in line for line in bench.lines) >= 4


@pytest.mark.parametrize("quirk", ["lost_first_replies", "late_replies"])
def test_a_retry_never_applies_a_command_twice(bench, quirk):
    console = bench.serve().connect()
    bench.misbehave(**{quirk: True})
    console.set_input("start", 1)
    assert console.inject(HALT)
    console.restart()
    assert (bench.board.calls, bench.board.boots) == ([("start", 1), HALT], 2)


def test_a_late_reply_never_answers_the_next_command(bench):
    console = bench.serve().connect()
    bench.misbehave(late_replies=True)
    for value in range(3):
        bench.board.status = lambda value=value: (Status(0, 0, 0, 0, value),) * 2
        assert console.status()[0].value == value
    assert any("late reply" in line for line in bench.lines)


def test_a_retry_across_a_reset_is_not_applied_again(bench):
    console, board = bench.serve().connect(), bench.board
    bench.misbehave(lost_first_replies=True)
    press = board.set_input
    board.set_input = lambda name, value: (press(name, value), board.restart())
    with pytest.raises(RigError, match="restarted unasked"):
        console.set_input("start", 1)
    assert board.calls == [("start", 1)]


def test_a_new_host_with_the_same_numbers_starts_clean_and_is_obeyed(bench, monkeypatch):
    monkeypatch.setattr("secrets.randbelow", lambda limit: 41)
    first, board = bench.serve().connect(), bench.board
    first.inject(HALT)
    first.mute(5)
    first.set_input("start", 1)
    first.close()
    second = bench.connect()
    assert (board.faults, board.muted, board.inputs) == ([], 0, {})
    assert second.inject(LOSS)
    assert board.faults == [LOSS]


def test_the_sequence_number_wraps(bench):
    console = bench.serve().connect()
    for sequence in (0x7000, 0xE000, 0xFFFD):
        console._link._sequence = sequence
        console.keep_alive()
    for n in range(4):
        console.set_input("stop", n)
    assert bench.board.calls == [("stop", n) for n in range(4)]


@pytest.mark.parametrize("call", CALLS)
def test_an_unasked_reset_is_reported_once_by_any_call(bench, call):
    console = bench.serve().connect()
    bench.board.restart()
    with pytest.raises(RigError, match="restarted unasked"):
        CALLS[call](console)
    assert (bench.board.calls, bench.board.boots) == ([], 2)
    tear_down(console, bench.board)


@pytest.mark.parametrize("call", CALLS)
def test_an_expiry_is_reported_once_by_any_call(bench, call):
    console = bench.serve().connect()
    console.mute(1)
    bench.board.sleep(2.1)
    with pytest.raises(RigError, match="expire after 2 s"):
        CALLS[call](console)
    tear_down(console, bench.board)


def test_an_expiry_is_still_reported_when_the_replies_that_told_of_it_were_lost(bench):
    console = bench.serve().connect(**BRIEF)
    console.inject(HALT)
    bench.board.sleep(3)
    bench.misbehave(lost_replies=1)
    with pytest.raises(RigError, match="no reply"):
        console.status()
    bench.misbehave()
    with pytest.raises(RigError, match="expire"):
        console.status()


def test_keep_alive_holds_a_fault_and_an_idle_silence_is_no_error(bench):
    console = bench.serve().connect(expiry_s=1)
    bench.board.sleep(60)
    console.inject(HALT)
    for _ in range(10):
        bench.board.sleep(0.5)
        console.keep_alive()
    assert bench.board.faults == [HALT]


def test_reconnect_follows_a_power_cycle(bench):
    console = bench.serve().connect(**BRIEF)
    bench.board.powered = False
    with pytest.raises(RigError, match="silent"):
        console.reconnect()
    bench.board.restart()
    bench.board.powered = True
    console.reconnect()
    assert console.inject(HALT)


def test_reconnect_opens_a_port_that_went_away_with_the_power(bench):
    console = bench.serve(use_socket=True).connect()
    bench.virtual.unplug()
    bench.board.restart()
    bench.virtual.plug_in()
    console.reconnect()
    assert console.inject(HALT)


def test_other_firmware_after_a_restart_is_an_error(bench):
    console = bench.serve().connect()
    bench.board.name = "demo 2.0"
    with pytest.raises(RigError, match="another board or firmware"):
        console.restart()


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")
def test_the_board_resets_when_dtr_toggles_and_the_reset_is_avoided(bench):
    console = bench.serve(reset_on_dtr=True).connect()
    assert console.inject(Injection("halt", SHARED, (-1.0,)))  # FF is special in RFC 2217.
    console.close()
    assert (bench.board.boots, console.identity) == (1, "demo 1.0")


def test_the_board_resets_when_the_port_opens_and_the_reset_is_reported(bench):
    console = bench.serve(reset_on_open=True).connect()
    assert bench.board.boots == 2
    assert console.identity == "demo 1.0 (it restarted as the port was opened)"


@pytest.mark.parametrize("use_socket", [False, True])
def test_the_serial_adapter_is_unplugged_mid_run(bench, use_socket):
    console = bench.serve(use_socket).connect(**BRIEF)
    console.inject(HALT)
    bench.virtual.unplug()
    for call in (*CALLS.values(), SerialConsole.reconnect):
        with pytest.raises(RigError, match=bench.virtual.address):
            call(console)
    bench.board.sleep(2)
    assert bench.board.faults == []


def test_an_injection_that_does_not_take_is_false(bench):
    console = bench.serve().connect()
    assert not console.inject(replace(LOSS, values=(1.0, 1.5)))
    assert console.inject(LOSS)
    bench.misbehave(injection_does_not_take=True)
    for other in (HALT, replace(LOSS, channel=0), replace(LOSS, values=(1.0, 0.250001))):
        assert not console.inject(other)


def test_a_release_or_a_restart_that_does_not_take_is_an_error(bench):
    console = bench.serve(release_does_not_take=True, restart_does_not_take=True).connect(**BRIEF)
    console.inject(HALT)
    with pytest.raises(RigError, match="still injected after a release: halt"):
        console.release()
    with pytest.raises(RigError, match="agreed to restart, but did not"):
        console.restart()


def test_a_failure_in_the_firmware_comes_with_its_reason(bench):
    console = bench.serve().connect()
    with pytest.raises(RigError, match=r"failed \(IndexError"):
        console.inject(replace(LOSS, values=()))
    assert console.inject(LOSS)


@pytest.mark.parametrize(
    ("quirks", "settings", "words"),
    [
        ({"silent": True}, {}, "the line is silent"),
        ({"version": 2}, {}, "speaks version 2 .* silbench version 1"),
        ({}, {"expect": "lift"}, "'demo 1.0', which does not contain 'lift'"),
    ],
)
def test_a_failed_start_names_its_cause_and_frees_the_port(bench, quirks, settings, words):
    with pytest.raises(
        RigError, match=f"{bench.serve(**quirks).virtual.address}: .*{words}"
    ) as held:
        bench.connect(**BRIEF, **settings)
    bench.misbehave()
    assert bench.connect().identity == "demo 1.0", held


def test_control_characters_from_the_board_do_not_reach_the_user(bench):
    bench.board.name = "a\x1b[2J\nb" + "가" * 40
    assert bench.serve().connect().identity == "a?[2J?b" + "가" * 19
    assert all(line.isprintable() for line in bench.lines)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda c: c.set_input("stat", 1), "did you mean 'start'"),
        (lambda c: c.set_input("start", 2**31), "does not fit"),
        (lambda c: c.mute(-1), "do not fit"),
        (lambda c: c.inject(replace(HALT, model="melt")), "unknown fault"),
        (lambda c: c.inject(replace(HALT, channel=2)), "no channel 2"),
        (lambda c: c.inject(replace(HALT, values=(1.0,) * 9)), "8 arguments at most"),
        (lambda c: c.inject(replace(HALT, values=(3e9,))), "not between"),
        (lambda c: c.inject(replace(HALT, values=(math.nan,))), "not between"),
        (lambda c: c.inject(replace(HALT, values=(1e-12,))), "would arrive as 0"),
    ],
)
def test_what_the_protocol_cannot_carry_is_refused_unsent(bench, call, words):
    console = bench.serve().connect()
    bench.lines.clear()
    with pytest.raises(InputError, match=words):
        call(console)
    assert bench.lines == []


def test_an_expiry_shorter_than_two_keep_alives_is_refused():
    with pytest.raises(InputError, match="toml: expiry_s"):
        validate(SerialConsole.Settings, {"port": "COM3", "expiry_s": 0.5}, "rig.toml")


def test_two_threads_may_share_the_console(bench):
    console = bench.serve().connect()
    other = threading.Thread(target=lambda: [console.set_input("stop", n) for n in range(50)])
    other.start()
    statuses = {console.status() for _ in range(50)}
    other.join()
    assert statuses == {bench.board.status()}
    assert bench.board.calls == [("stop", n) for n in range(50)]
