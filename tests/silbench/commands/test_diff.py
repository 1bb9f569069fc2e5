import json
import shlex
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from hil import RigError
from hil.scenarios.differential import judge, sequences
from silbench_base.builtin import RIGS

LIMIT_125 = "controller.overspeed_limit=1.25"
FORGETS_LOCK = "board.retains_lock=false"
FEW = ("--examples", 12)  # The pool of sequences grows with this, and drawing it is slow.
NO_SENSORS = ("--set", "controller.overrides.functions={handrail_speed=false, missing_step=false}")

pytestmark = pytest.mark.usefixtures("surveyed_once")


@pytest.fixture(autouse=True)
def few_nudges(monkeypatch):
    """Each is a run of the model. test_judge.py has them all, and fewer excuse only less."""
    monkeypatch.setattr(judge, "_RANDOM_NUDGES", 1)


@pytest.fixture
def small_pool(monkeypatch):
    monkeypatch.setattr(sequences, "_POOL", 30)


@pytest.mark.parametrize(("rig", "planted"), [("sim", LIMIT_125), ("virtual", FORGETS_LOCK)])
def test_a_planted_difference_is_found_shrunk_and_replayed(silbench, rig, planted):
    flags = ("--rig", rig, "--parameter", planted, "--seed", 11)  # It comes to both early.
    call = silbench("diff", *flags, "--json", "--out", "it's here")
    assert (call.code, call.json["differs"]) == (1, True)
    found = call.json["difference"]
    assert len(found["steps"]) <= 5 < found["steps_before_shrinking"]
    assert found["fully_shrunk"]
    if planted == LIMIT_125:
        assert any(abs(step.get("to", 0)) > 1.2 for step in found["steps"])
    else:
        assert [step["power"] for step in found["steps"] if "power" in step] == ["off", "on"]
    assert Path(found["plot"]).read_bytes().startswith(b"\x89PNG")
    assert json.loads(Path("it's here/results.json").read_text(encoding="utf-8")) == call.json
    assert [path.name for path in Path().iterdir()] == ["it's here"]

    replays = {side: silbench(*shlex.split(line)[1:]) for side, line in found["replay"].items()}
    assert {side: replay.code for side, replay in replays.items()} == {"board": 1, "model": 0}
    again = silbench("diff", "--out", "it's here")
    assert (again.code, Path(found["scenario"]).exists()) == (2, True)


def test_an_unaltered_virtual_board_shows_no_difference(silbench, small_pool):
    call = silbench("diff", "--rig", "virtual", "--examples", 8, "--json")
    assert (call.code, call.json["difference"], call.json["unrepeated"]) == (0, None, [])
    assert call.json["sequences"] == call.json["board_runs"] == 8
    assert {"running", "tripped", "locked-out"} <= set(call.json["reached"]["modes"])
    assert {"input": "speed", "value": pytest.approx(1.2, abs=0.01)} in call.json["thresholds"]


def test_finding_nothing_says_how_much_was_tried(silbench, small_pool):
    call = silbench("diff", "--examples", 3, "--seed", 1)
    assert call.code == 0
    for words in ("no proof", "3 sequences", "Modes reached: ", "Reports not reached: "):
        assert words in call.out


def test_a_seed_picks_the_sequences(silbench, small_pool):
    calls = [silbench("diff", "--examples", 2, "--seed", seed, "--json") for seed in (1, 1, 2)]
    first, again, other = ((c.json["steps"], c.json["played_s"], c.json["reached"]) for c in calls)
    assert first == again != other


def test_the_summary_says_how_to_replay(silbench, small_pool):
    call = silbench("diff", *FEW, "--parameter", FORGETS_LOCK, "--shrink-runs", 0, "--out", "out")
    assert call.code == 1
    assert "when --shrink-runs ran out" in call.out
    board, model = call.out.splitlines()[-2:]
    assert board.endswith(f"difference.toml --parameter {FORGETS_LOCK}")
    assert model.endswith("difference.toml")


def test_a_rig_with_no_console_plays_only_what_it_has_relays_for(silbench, small_pool):
    text = (RIGS / "unmodified-board.toml").read_text(encoding="utf-8")
    Path("mine.toml").write_text(text.replace("sagging_step = ", "# "), encoding="utf-8")
    flags = ("--rig", "mine.toml", "--set", "kind=virtual", *NO_SENSORS)
    call = silbench("diff", *flags, "--examples", 4, "--json")
    assert (call.code, call.json["sequences"], call.json["power_cycles"]) == (0, 4, False)
    assert call.json["inputs_not_driven"] == ["sagging_step"]
    assert call.json["reached"]["modes"] == []
    assert set(call.json["reached"]["faults"]) <= {"contact-welded"}


@pytest.mark.parametrize("while_shrinking", [False, True])
def test_a_rig_failure_is_no_difference(silbench, monkeypatch, small_pool, while_shrinking):
    take, failures, kept = judge.take_trace, [], Path("out/difference-unshrunk.toml")

    def failing(rig, timeline, terms, *spread_s):
        if rig.config is terms.board and kept.exists() == while_shrinking:
            failures.append(timeline)
            raise RigError("the scope does not answer")
        return take(rig, timeline, terms, *spread_s)

    monkeypatch.setattr(judge, "take_trace", failing)
    call = silbench("diff", *FEW, "--parameter", FORGETS_LOCK, "--json", "--out", "out")
    assert (call.code, call.out, len(failures)) == (3, "", 1)
    assert not Path("out/results.json").exists()
    assert (str(kept) in call.err) == while_shrinking


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--tolerance", "50"], "not a time with a unit"),
        (["--tolerance", "0"], "give 1ms to 5s"),
        (["--speed-tolerance", "50%"], "give 0.1% to 10%"),
        (["--reference", "design"], "--reference 'design': write KEY=VALUE"),
        (["--parameter", "design=initial"], "the board has 1 channel(s) and the reference has 2"),
        (["--reference", "design=initial"], "the board has 2 channel(s) and the reference has 1"),
        (["--rig", "unmodified-board", "--parameter", LIMIT_125], "cannot change a real board"),
        (["--controller", "escalater"], "did you mean 'escalator'"),
        (["--rig", "rtl"], "runs campaigns only"),
    ],
)
def test_bad_input_is_refused_before_a_rig_is_opened(silbench, flags, words):
    call = silbench("diff", *flags)
    assert (call.code, list(Path().iterdir())) == (2, [])
    assert words in call.err


def test_without_hypothesis_it_exits_3_with_the_install_command(silbench, monkeypatch):
    monkeypatch.setitem(sys.modules, "hypothesis", None)
    for name in ("search", "sequences"):
        monkeypatch.delitem(sys.modules, f"hil.scenarios.differential.{name}", raising=False)
    done = silbench("diff")
    assert (done.code, 'pip install "silbench[diff]"' in done.err) == (3, True)


@pytest.mark.parametrize("declines", [False, True])
def test_a_departure_that_does_not_repeat_is_inconclusive(
    silbench, small_pool, monkeypatch, declines
):
    take, boards = judge.take_trace, []

    def glitching_once(rig, timeline, terms, *spread_s):
        trace = take(rig, timeline, terms, *spread_s)
        boards.extend([] if spread_s else [trace])
        if len(boards) == 2 and declines and not spread_s:
            raise judge.DeclinedError("a fault")
        if spread_s or len(boards) > 1:
            return trace
        wrong = {name: replace(e, initial=not e.initial) for name, e in trace.logic.items()}
        return replace(trace, logic=wrong)

    monkeypatch.setattr(judge, "take_trace", glitching_once)
    monkeypatch.setattr(judge.Judge, "_nudges", lambda *_: iter(()))
    call = silbench("diff", "--examples", 1, "--out", "out")
    assert call.code == 4 and "INCONCLUSIVE" in call.out and "No difference" not in call.out
    assert json.loads(Path("out/results.json").read_text(encoding="utf-8"))["differs"] is None
