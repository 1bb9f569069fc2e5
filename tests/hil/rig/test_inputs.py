"""A dosing pump, which shares no name with the escalator, works from its own declaration."""

from dataclasses import dataclass, field

import pytest

from firmware_model import Model, Probe
from firmware_model.bench import Analogue, Change, PulseTrain, Script, Status
from hil import InputError, SimBackend, run_scenario
from hil.rig.loading import load_config
from hil.rig.session import open_config
from hil.rig.wiring import check_wiring
from hil.scenarios import Delay, Distance, EdgeCount, Level, Moment, Scenario, Speed, Step, Trigger
from hil.scenarios.differential.search import Budget, find_difference
from hil.scenarios.differential.terms import Tolerance, agree_terms

TICK_S = 0.01
METER = PulseTrain(400.0, "flow", signals=("meter_out",), gates=("meter_on",))
INPUTS = {
    "enable": 0,
    "pressure_bar": Analogue(1.0, 0.0, 16.0),
    "flow": Analogue(0.0, 0.0, 1.5),
    "meter_on": 1,
    "meter": METER,
    "stroke": PulseTrain(2.0, "flow"),
}
BENCH = """
kind = "virtual"
controller = { model = "escalator" }
roles.stimulus.driver = "generator"
roles.observer.driver = "scope"
roles.console.driver = "serial-console"
signals.meter_out = { scope_channel = 1, high_v = 3.3 }
signals.valve = { scope_channel = 2, high_v = 24.0 }
"""


@dataclass
class State:
    probe: Probe = field(default_factory=Probe)
    valve: bool = False
    tripped: bool = False


@dataclass
class Pump:
    """The valve shuts for good above the pressure limit, or above 120% of the rated flow."""

    inputs: dict
    limit_bar: float = 10.0
    modes = {0: "sound", 1: "tripped"}  # noqa: RUF012

    def tick(self, state, inputs, pulses):
        self.seen = inputs
        flow = pulses.counts / 4 / TICK_S / 400.0
        state.tripped |= inputs.get("pressure_bar", 0) > self.limit_bar or flow > 1.2
        state.valve = bool(inputs["enable"]) and not state.tripped

    def outputs(self, state):
        return {"valve": state.valve}

    def status(self, state, channel):
        return Status(int(state.tripped), 0, 0, int(state.valve), 0)


class Procedure:
    trigger, interval_s = "meter_out", 1e-4
    safe_levels = {"valve": False}  # noqa: RUF012

    def start(self, point):
        return Script((Change(0.0, "flow", 1.0), Change(0.2, "enable", 1)), 0.5)

    def stop(self):
        return Script((Change(0.0, "enable", 0), Change(0.0, "flow", 0.0)), 0.4)

    recover = stop


def pump(fixture=None, rig="sim", settings=()):
    model = Model(
        name="pump",
        tick_s=TICK_S,
        power_up=State,
        tick=lambda state: None,
        demands={},
        faults={},
        fixture=fixture or Pump(INPUTS),
        method=Procedure(),
    )
    return load_config(rig, settings, model=model)


def run(config, steps, *measurements, rate="flow", signal="meter_out"):
    scenario = Scenario(
        controller=config.file.controller.model,
        length_s=2.0,
        trigger=Trigger(signal=signal, at_s=0),
        steps=[Step(at_s=0, set=rate, to=1), Step(at_s=0.2, set="enable", to=1), *steps],
        measurements=measurements or [Level(name="open", signal="valve", at=0.4, equals=1)],
    )
    with open_config(config) as rig:
        return run_scenario(rig, scenario)


@pytest.fixture
def bench(tmp_path):
    (tmp_path / "pump.toml").write_text(BENCH, encoding="utf-8")
    return pump(rig=tmp_path / "pump.toml")


@pytest.mark.parametrize(("limit_bar", "passed"), [(10.0, True), (12.0, False)])
def test_a_scenario_ramps_an_analogue_input_and_measures_a_pulse_train(limit_bar, passed):
    fixture = Pump(INPUTS, limit_bar)
    result = run(
        pump(fixture),
        [
            Step(at_s=0.5, set="pressure_bar", to=13, over_s=1.2, name="rise"),
            Step(at_s=1.8, set="meter_on", to=0),
        ],
        # The pressure passes 10 bar after 0.9 s.
        Delay(
            name="trip", start=Moment(step="rise"), end=Moment(falls="valve"), min=0.88, max=0.93
        ),
        Speed(name="flow", at=1.0, min=0.99, max=1.01),
        Distance(name="volume", start=0.5, end=1.5, rated_m_per_s=2.0, min=1.99, max=2.01),
        EdgeCount(name="strokes", signal="stroke", edge="rising", equals=4),
        EdgeCount(name="gated", signal="meter_out", start=1.81, equals=0),
    )
    assert [each.name for each in result.readings.values() if each.failed] == ["trip"] * (
        not passed
    )
    assert result.passed == passed
    assert set(fixture.seen) == {"enable", "pressure_bar", "stroke"}


def test_a_bench_plays_the_pulse_train_and_refuses_the_analogue_input(bench):
    trip = Delay(name="trip", start=Moment(speed_above=1.1), end=Moment(falls="valve"), max=0.3)
    assert run(bench, [Step(at_s=0.5, set="flow", to=1.4, over_s=0.8)], trip).passed
    with pytest.raises(InputError, match=r"steps\[3\].*analogue input 'pressure_bar'"):
        run(bench, [Step(at_s=1, set="pressure_bar", to=2)])
    with open_config(bench) as rig, pytest.raises(InputError, match="analogue input"):
        rig.set("pressure_bar", 1)


def test_the_wiring_check_names_the_pulse_train(bench):
    with open_config(bench) as rig:
        assert [(f.subject, f.ok) for f in check_wiring(rig)] == [
            ("meter", True),
            ("outputs", True),
        ]


def test_the_differential_test_finds_a_moved_analogue_threshold():
    board = pump(Pump(INPUTS, limit_bar=10.5))
    with open_config(board) as rig:
        terms = agree_terms(board, pump(), Tolerance())
        outcome = find_difference(rig, terms, Budget(examples=20, shrink_runs=0))
    thresholds = dict(outcome.repertoire.thresholds)
    assert thresholds == pytest.approx({"pressure_bar": 10.0, "flow": 1.2}, rel=0.01)
    steps = outcome.shrunk.timeline.steps
    assert any(step.set == "pressure_bar" and 10 < step.to <= 10.5 for step in steps)


def test_the_short_declaration_of_an_encoder_means_a_pulse_train():
    fixture = Pump({"enable": 0, "stroke": 1})
    fixture.hz_per_speed, fixture.followers = 400.0, {"stroke": 2.0}
    result = run(
        pump(fixture),
        [Step(at_s=1, set="stroke_rate", to=0), Step(at_s=1, set="speed", to=1.3)],
        Speed(name="speed", at=1.5, min=1.29, max=1.31),
        Level(name="shut", signal="valve", start=1.05, equals=0),
        EdgeCount(name="strokes", signal="stroke", edge="falling", start=0.1, equals=2),
        rate="speed",
        signal="encoder_a",
    )
    assert result.passed
    assert set(fixture.seen) == {"enable", "stroke"}


def test_the_encoder_table_changes_any_pulse_train():
    inputs = pump(settings=["encoder.hz_per_speed=50.0", "encoder.top_speed=1.1"]).inputs
    assert (inputs.train.hz, inputs.analogue["flow"]) == (50.0, Analogue(0.0, 0.0, 1.1))


def test_the_top_speed_keeps_a_lower_limit_for_running_backwards_and_limits_slow_pulses():
    slow = {"flow": Analogue(0.0, -0.2, 2.0), "stroke": INPUTS["stroke"]}
    inputs = pump(Pump(slow), settings=["encoder.top_speed=1.0"]).inputs
    assert inputs.analogue["flow"] == Analogue(0.0, -0.1, 1.0)


def test_a_pulse_train_with_one_signal_leaves_the_second_output_off():
    with open_config(pump()) as rig:
        calls = []
        rig.stimulus.quadrature = lambda *arguments: calls.append(arguments)
        rig.set("flow", 1)
        assert calls == [(400.0, True, False)]


@pytest.mark.parametrize("name", ["gear", "meter_on"])
def test_a_pulse_train_cannot_trigger_while_it_is_switched_off(name):
    geared = PulseTrain(400.0, "flow", scale="gear", signals=("meter_out",), gates=("meter_on",))
    config = pump(Pump(INPUTS | {"meter": geared, "gear": Analogue(1.0, 0.0, 4.0)}))
    with pytest.raises(InputError, match=f"{name} is set to 0, so meter_out has no edge"):
        run(config, [Step(at_s=0, set=name, to=0), Step(at_s=0.1, set=name, to=1)])
    assert run(config, [Step(at_s=0, set=name, to=0), Step(at_s=0, set=name, to=1)]).passed


def test_the_teardown_does_not_ask_a_back_end_again(monkeypatch):
    with open_config(pump()) as rig:
        rig.set("flow", 1)
        monkeypatch.setattr(SimBackend, "__init__", None)
    assert rig.inputs["flow"] == 0


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ({"set": "pressure_bar", "to": 17}, "'pressure_bar' is 0 to 16, not 17"),
        ({"set": "flow", "to": -1}, "'flow' is 0 to 1.5"),
        ({"set": "speed", "to": 1}, "unknown input 'speed'"),
        ({"set": "stroke", "to": 1}, "pulses stroke itself; set flow"),
        ({"set": "enable", "to": 0, "over_s": 0.5}, "cannot be ramped"),
        ({"press": "pressure_bar"}, "cannot be pressed"),
        ({"press": "flow"}, "cannot be pressed"),
    ],
)
def test_a_step_must_fit_the_declaration(step, cause):
    with pytest.raises(InputError, match=cause):
        run(pump(), [Step(at_s=1, **step)])


def test_a_speed_needs_a_pulse_train():
    config = pump(Pump({"enable": 0, "mark": 0}))
    with pytest.raises(InputError, match="no pulse train"):
        run(config, [], Speed(name="speed", at=1, min=0), rate="mark", signal="mark")


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"pressure_bar": Analogue(20, 0, 16)}, "low <= rest <= high"),
        ({"flow": Analogue(1, 0, 2)}, "0 at rest"),
        ({"meter": PulseTrain(0, "flow")}, "hz must be a positive number"),
        ({"meter": PulseTrain(1, "flwo")}, "'flwo', must be Analogue"),
        ({"meter": PulseTrain(1, "flow", scale="enable")}, "'enable', must be Analogue"),
        ({"meter": PulseTrain(1, "flow", signals=("a", "b", "c"))}, "at most two signals"),
        ({"meter_on": Analogue(1, 0, 1)}, "must be a logic input"),
        ({"meter_on": 0}, "1 at rest"),
        ({"second": METER}, "one generator"),
    ],
)
def test_a_wrong_declaration_is_refused(changed, cause):
    with pytest.raises(InputError, match=f"the model 'pump': fixture.inputs: .*{cause}"):
        run(pump(Pump(INPUTS | changed)), [])
