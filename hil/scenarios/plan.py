"""Checks a scenario against a rig file, before the rig is opened."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from firmware_model.bench import PulseTrain
from hil.harness.injections import describe, injection
from hil.rig.backend import backend_of
from hil.rig.config import RigConfig
from hil.rig.inputs import frequency_hz
from hil.roles import Injection, Role
from hil.scenarios.measurements import AnyMeasurement, ErrorCode, Mode, Reported
from hil.scenarios.schema import SAME_TIME_S, Scenario, Step
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown

_SAMPLES_PER_PULSE = 5  # With fewer, pulses may be lost and the rate read too low.


@dataclass(frozen=True)
class Plan:
    signals: tuple[str, ...]
    unmeasured: Mapping[str, str]  # The optional measurements that the rig cannot make, and why.
    asks: tuple[Reported | Mode | ErrorCode, ...]  # Those that the console answers.


@contextmanager
def located(scenario: Scenario, key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{scenario.name}: {key}: {error}") from None


def fault_of(config: RigConfig, step: Step) -> Injection:
    assert step.inject is not None
    return injection(config.model, step.inject, step.channel, step.parameters or {}, "inject")


def plan_scenario(scenario: Scenario, config: RigConfig, faults: Sequence[Injection] = ()) -> Plan:
    """Raises InputError. What only the board can say is checked once the rig is open."""
    wired_for = config.file.controller.model
    with located(scenario, "controller"):
        if scenario.controller != wired_for:
            raise InputError(
                f"rig {config.name!r} has {wired_for!r}, not {scenario.controller!r}; use another"
            )
    with located(scenario, "planted fault"):
        for fault in faults:
            _check_fault(config, fault)
    for key, step in scenario.timeline:
        with located(scenario, key):
            if step.alter is not None:
                _need(config, "debugger")
                _check_powered(scenario, config, step.at_s, step.end_s, step, "debugger")
            if _check_step(config, step):
                _check_powered(scenario, config, step.at_s, step.end_s, step)
    with located(scenario, "trigger"):
        _check_trigger(scenario, config)
    with located(scenario, "signals"):
        config.probes(scenario.signals)

    signals, unmeasured, asks = [scenario.trigger.signal, *scenario.signals], {}, []
    for number, each in enumerate(scenario.measurements, start=1):
        with located(scenario, f"measurements[{number}]"):
            lack = _lack(config, each)
            if lack and not each.optional:
                raise InputError(f"{lack}; add it to the rig file, or make {each.name} optional")
            if lack:
                unmeasured[each.name] = lack
            elif isinstance(each, Reported) and each.report in config.report_signals:
                signals.append(config.report_signals[each.report])
            elif isinstance(each, Reported | Mode | ErrorCode):
                _check_powered(scenario, config, each.at, each.at)
                asks.append(each)
            else:
                signals += _signals_of(config, each)
    with located(scenario, "measurements"):
        if len(unmeasured) == len(scenario.measurements):
            raise InputError(f"rig {config.name!r} can make none of them; use another rig")
    with located(scenario, "interval_s"):
        if config.inputs.train and {*signals} & {*config.inputs.signals}:
            _check_interval(scenario, config, config.inputs.train)
    return Plan(tuple(dict.fromkeys(signals)), unmeasured, tuple(asks))


def _need(config: RigConfig, role: Role) -> None:
    if role not in (backend := backend_of(config)).roles():
        raise InputError(f"rig {config.name!r} has no {role}; {backend.lacking_role(role)}")


def _check_step(config: RigConfig, step: Step) -> bool:
    """Whether the step goes through the console."""
    if step.inject is not None:
        return _check_fault(config, fault_of(config, step))
    if step.hold is not None:
        _need(config, "console")
        for name in step.hold:
            if name not in config.model.diagnostics:
                raise InputError(unknown("diagnostic", name, config.model.diagnostics))
        return True
    if step.power is not None:
        _need(config, "power")
    if step.input is None:
        return False
    name, inputs = step.input, config.inputs
    inputs.check_name(name)
    if step.over_s and name not in inputs.analogue:
        raise InputError(f"{name} is a logic input, so it cannot be ramped; remove over_s")
    if step.press and name in inputs.analogue and name not in inputs.scales:
        raise InputError(f"{name} is an analogue input, so it cannot be pressed; set it")
    if name in inputs.generator:
        _need(config, "stimulus")
    if name in inputs.board:
        config.check_wired(name, "console" in backend_of(config).roles())
    return name in inputs.board and name not in config.file.inputs


def _check_fault(config: RigConfig, fault: Injection) -> bool:
    if reason := backend_of(config).cannot_inject(fault.model, with_another=False):
        raise InputError(f"rig {config.name!r} cannot inject {fault.model}: {reason}")
    by_console = fault not in config.fault_coils
    if by_console and "console" not in backend_of(config).roles():
        raise InputError(
            f"rig {config.name!r} cannot inject {describe(config.model, fault)}; wire a relay "
            "for it in [[fault]], or add a console"
        )
    return by_console


def _check_powered(
    scenario: Scenario,
    config: RigConfig,
    from_s: float,
    to_s: float,
    step: Step | None = None,
    role: str = "console",
) -> None:
    """The console is asked after the steps of the same time, and a step keeps its own place."""
    powered, passed = True, False
    for _, other in scenario.timeline:
        passed = passed or other is step or other.at_s > from_s + SAME_TIME_S
        if other.power and not passed:
            powered = other.power == "on"
        elif other.power == "off" and other.at_s < to_s - SAME_TIME_S:
            powered = False
    if not powered:
        raise InputError(
            f"on rig {config.name!r} this needs the {role}, but the power is off; move it"
        )


def _check_trigger(scenario: Scenario, config: RigConfig) -> None:
    _need(config, "observer")
    trigger, rate = scenario.trigger, config.inputs.rate
    if trigger.signal not in config.probes([trigger.signal]):
        raise InputError(f"{trigger.signal!r} has no scope channel of its own; use one that has")
    if trigger.signal not in config.inputs.signals:
        return
    # Any other edge would put every time in the record out by an unknown amount.
    first = next((s for _, s in scenario.timeline if s.set == rate and s.to), None)
    if first is None or first.over_s or abs(first.at_s - trigger.at_s) > SAME_TIME_S:
        raise InputError(
            f"{trigger.signal} has its first edge when the {rate} is first set; set it at "
            f"{trigger.at_s:g} s with no ramp, and none before"
        )
    train = config.inputs.train
    assert train is not None
    gates = dict(zip(train.signals, train.gates, strict=False))
    early = {s.set: s for _, s in scenario.timeline if s.at_s <= first.at_s + SAME_TIME_S}
    for name in filter(None, (train.scale, gates.get(trigger.signal))):
        if name in early and not early[name].to:
            raise InputError(
                f"{name} is set to 0, so {trigger.signal} has no edge at {trigger.at_s:g} s to "
                "trigger on; set it later, or trigger on another signal"
            )


def _signals_of(config: RigConfig, measurement: AnyMeasurement) -> list[str]:
    if not config.inputs.signals and measurement.signals_used != measurement.signals_with(""):
        raise InputError("this controller has no pulse train that a speed can be measured on")
    return measurement.signals_with(next(iter(config.inputs.signals), ""))


def _lack(config: RigConfig, measurement: AnyMeasurement) -> str | None:
    """What the rig lacks for it. A name that is wrong on any rig is an error, optional or not."""
    model, used = config.model, _signals_of(config, measurement)
    signals = dict.fromkeys([*config.signals, *config.model_signals])
    for name in used:
        if name not in signals:
            raise InputError(unknown("signal", name, signals))
    if isinstance(measurement, Reported):
        if measurement.report not in config.report_bits:
            raise InputError(unknown("report", measurement.report, config.report_bits))
        if measurement.report in config.report_signals:
            return None
    if isinstance(measurement, Mode) and measurement.equals not in config.fixture.modes.values():
        raise InputError(unknown("mode", measurement.equals, config.fixture.modes.values()))
    if isinstance(measurement, Mode | ErrorCode) and measurement.channel > model.channels:
        raise InputError(f"this controller's channels are 1 to {model.channels}")

    if (
        isinstance(measurement, Reported | Mode | ErrorCode)
        and "console" not in backend_of(config).roles()
    ):
        return f"rig {config.name!r} has no console"
    unprobed = [name for name in used if name not in config.signals]
    return f"rig {config.name!r} has no probe on {unprobed[0]}" if unprobed else None


def top_frequency_hz(steps: Sequence[Step], config: RigConfig, train: PulseTrain) -> float:
    """The highest frequency that the steps can give. A value out of range is refused elsewhere."""
    tops = {}
    for name, limits in config.inputs.analogue.items():
        top = max(map(abs, [limits.rest, *(step.to or 0 for step in steps if step.set == name)]))
        tops[name] = min(top, max(limits.high, -limits.low))
    return frequency_hz(train, tops)


def _check_interval(scenario: Scenario, config: RigConfig, train: PulseTrain) -> None:
    top_hz = top_frequency_hz(scenario.steps, config, train)
    if top_hz * scenario.interval_s * _SAMPLES_PER_PULSE > 1:
        raise InputError(
            f"the {config.inputs.train_name} reaches {top_hz:g} Hz, which is too fast for it; give "
            f"{1 / (top_hz * _SAMPLES_PER_PULSE):.2g} or less"
        )
