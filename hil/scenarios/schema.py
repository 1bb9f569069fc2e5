"""A scenario, as users write it in TOML or in Python."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictInt, model_validator

from firmware_model.bench import Change
from hil.harness.harness import TRIGGER, is_harness
from hil.rig.schema import Number, Positive
from hil.scenarios.measurements import AnyMeasurement, Channel, Name, Time, one_of
from silbench_base.suggestions import unknown
from silbench_base.toml_files import Table

SCENARIO_VERSION = 1
SAME_TIME_S = 1e-9

_PRESS_S = 0.15
_MOST_SAMPLES = 25_000_000
# Each action, with the keys that go with it.
_ACTIONS = {
    "set": ("to", "over_s"),
    "press": ("for_s",),
    "inject": ("channel", "parameters"),
    "alter": ("value", "flip", "size"),
    "release": (),
    "hold": (),
    "power": (),
}


class Step(Table):
    """One action of a scenario. Steps at the same time are taken in the order written."""

    at_s: Time
    name: Name | None = None
    set: str | None = None
    to: Number | None = None
    over_s: Time | None = None
    press: str | None = None
    for_s: Positive | None = None
    inject: str | None = None
    channel: Channel | None = None
    parameters: dict[str, Any] | None = None
    alter: str | None = None
    value: StrictInt | Number | None = None
    flip: tuple[StrictInt, ...] | None = None
    size: StrictInt | None = None
    release: Literal[True] | None = None
    hold: tuple[str, ...] | None = None
    power: Literal["on", "off"] | None = None

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        action = one_of(self, *_ACTIONS)
        for other, keys in _ACTIONS.items():
            for key in keys:
                if other != action and getattr(self, key) is not None:
                    raise ValueError(f"{key} goes with {other}, not with {action}; remove it")
        if action == "set" and self.to is None:
            raise ValueError(f"add to, the value that {self.set} takes")
        if action == "alter":
            one_of(self, "value", "flip")
        return self

    @property
    def input(self) -> str | None:
        return self.press if self.set is None else self.set

    @property
    def end_s(self) -> float:
        return self.at_s + ((self.over_s or 0.0) if self.press is None else self.for_s or _PRESS_S)

    def changes(self, idle: float) -> list[Change]:
        """A `set` or a `press`, as changes of its input. `idle` is that input's value at rest."""
        if self.press is not None:
            return [Change(self.at_s, self.press, 1 - idle), Change(self.end_s, self.press, idle)]
        assert self.set is not None and self.to is not None
        return [Change(self.at_s, self.set, self.to, self.over_s or 0.0)]


class Trigger(Table):
    """Ties the scope's time to the scenario's time, by an edge that the bench itself makes."""

    signal: str
    edge: Literal["rising", "falling"] = "rising"
    at_s: Time  # Of the step that makes it.


class Scenario(Table):
    """A test: steps at fixed times, and measurements with limits. A wrong key is a ValueError."""

    name: Name = "scenario"  # In a file, the file's own by default.
    title: str = ""
    controller: str
    length_s: Annotated[float, Field(gt=0, le=1200, strict=True)]
    interval_s: Positive = 50e-6  # The longest sample interval that will do.
    signals: tuple[str, ...] = ()  # To record, besides those that the measurements name.
    trigger: Trigger
    steps: tuple[Step, ...]
    measurements: tuple[Annotated[AnyMeasurement, Field(discriminator="kind")], ...]

    @model_validator(mode="before")
    @classmethod
    def _with_trigger(cls, given: Any) -> Any:
        """A harness has an input that is only for the scope, so its scenarios need no trigger."""
        if not (isinstance(given, dict) and is_harness(str(given.get("controller")))):
            return given
        if "trigger" in given or not isinstance(steps := given.get("steps"), list | tuple):
            return given
        edge = Step(at_s=0, set=TRIGGER, to=1)
        return given | {"trigger": Trigger(signal=TRIGGER, at_s=0), "steps": [*steps, edge]}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.length_s / self.interval_s > _MOST_SAMPLES:
            raise ValueError(
                f"interval_s: the record would have over {_MOST_SAMPLES:,} samples; raise it"
            )
        self._check_steps()
        self._check_measurements()
        return self

    @property
    def timeline(self) -> list[tuple[str, Step]]:
        """The steps in the order of time, each with its key."""
        keyed = [(f"steps[{number}]", step) for number, step in enumerate(self.steps, start=1)]
        return sorted(keyed, key=lambda pair: pair[1].at_s)

    def _check_steps(self) -> None:
        _check_unique("steps", (step.name for step in self.steps if step.name))
        busy_s: dict[str | None, float] = {}
        for key, step in self.timeline:
            self._check_time(key, step.end_s)
            if step.input and step.at_s < busy_s.get(step.input, 0.0) - SAME_TIME_S:
                raise ValueError(
                    f"{key}: an earlier step drives {step.input} until "
                    f"{busy_s[step.input]:g} s; move this one later"
                )
            busy_s[step.input] = step.end_s
        if not any(abs(step.at_s - self.trigger.at_s) < SAME_TIME_S for step in self.steps):
            raise ValueError(
                f"trigger.at_s: no step is at {self.trigger.at_s:g} s; give the time of the step "
                "that makes the edge"
            )

    def _check_measurements(self) -> None:
        if not self.measurements:
            raise ValueError("measurements: with none, the scenario cannot fail; add one")
        _check_unique("measurements", (each.name for each in self.measurements))
        names = [step.name for step in self.steps if step.name]
        for number, measurement in enumerate(self.measurements, start=1):
            key = f"measurements[{number}]"
            if isinstance(at := getattr(measurement, "at", None), float):
                self._check_time(key, at)
            for moment in measurement.moments:
                self._check_time(key, moment.at_s or moment.after_s)
                if moment.step is not None and moment.step not in names:
                    raise ValueError(f"{key}: {unknown('step', moment.step, names)}")

    def _check_time(self, key: str, time_s: float) -> None:
        if time_s > self.length_s + SAME_TIME_S:
            raise ValueError(
                f"{key}: {time_s:g} s is after the end, {self.length_s:g} s; raise length_s"
            )


def _check_unique(key: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise ValueError(f"{key}: two have the name {name!r}; rename one")
        seen.add(name)
