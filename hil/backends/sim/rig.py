"""Runs trials on a model, forking each from a shared fault-free run."""

from dataclasses import replace
from functools import lru_cache, reduce
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_model import Model, Result
from hil.backends.sim import procedure as p
from hil.backends.sim.activation import activates
from hil.backends.sim.engines import make_engine
from hil.backends.sim.recorder import Recorder
from hil.harness.trials import EngineName, Observations, Rules, Trace, Trials
from hil.harness.user_code import blamed_on_user

_KEPT_SNAPSHOTS = 4096
_WHOLE_FIELDS = ("fault", "demand", "channel", "judged", "noise", "first_fault", "first_channel")


class SimRig:
    def __init__(self, model: Model, engine: EngineName = "compiled") -> None:
        self.engine: str = engine
        self.threads = engine == "compiled"  # It releases the GIL.
        self.batch_size = 512 if engine == "compiled" else 4
        self._model = model
        self._engine = make_engine(model, engine)
        self._reporters = {**model.diagnostics, **model.safety_functions}
        self._snapshot = lru_cache(_KEPT_SNAPSHOTS)(self._warm_up)

    def run(self, trials: Trials, rules: Rules, *, third_run: bool = True) -> Observations:
        with blamed_on_user(), self._engine.explained():
            return self._observations(self._run(trials, rules, third_run))

    def activates(self, trial: Trials, rules: Rules) -> bool:
        """Whether the trial's fault changes anything beyond the fields that it writes itself."""
        point = trial["point_values"][0].tobytes()
        with blamed_on_user():
            start = self._snapshot(point, self._bits(rules.disabled))
            inhibited = self._bits(self._model.diagnostics)
            return activates(self._engine, start, trial[0], rules, inhibited, self._model.tick_s)

    def _run(self, trials: Trials, rules: Rules, third_run: bool) -> NDArray[np.int64]:
        engine = self._engine
        slots: dict[bytes, int] = {}
        points = np.ascontiguousarray(trials["point_values"])
        slot = [slots.setdefault(point.tobytes(), len(slots)) for point in points]
        inhibited = self._bits(rules.disabled)
        snapshots = engine.join([self._snapshot(point, inhibited) for point in slots])

        columns = [trials[name] for name in _WHOLE_FIELDS]
        columns += [self._ticks(trials[name]) for name in ("onset_s", "delay_s", "lead_s")]
        limits, deadlines = self._limits(rules, third_run)
        seen = np.full((len(trials), p.REPORTS + len(self._reporters)), p.NEVER, np.int64)
        engine.code.run_trials(
            snapshots,
            engine.join([engine.power_up(), engine.power_up()]),
            engine.numbers(np.column_stack([slot, *columns])),
            engine.numbers(trials["first_values"]),
            engine.numbers(trials["fault_values"]),
            engine.numbers(trials["demand_values"]),
            engine.numbers(np.array(limits, np.int64)),
            engine.numbers(np.array(list(self._reporters.values()), np.int64)),
            engine.numbers(deadlines),
            seen,
        )
        return seen

    def _limits(self, rules: Rules, third_run: bool) -> tuple[list[int], NDArray[np.int64]]:
        """The procedure's `limits` and `deadlines`."""
        deadlines = self._ticks([rules.awaited_s.get(name, 0.0) for name in self._reporters])
        last = max(deadlines, default=0)
        if rules.runs_to_end:
            deadlines, last = np.zeros_like(deadlines), np.iinfo(np.int64).max
        times = [rules.first_stop_s, rules.duty_s, rules.reaction_s, rules.demand_timeout_s]
        diagnostics = self._bits(self._model.diagnostics)
        listed = reduce(or_, self._reporters.values(), 0)
        return [diagnostics, *self._ticks(times), last, diagnostics * third_run, listed], deadlines

    def trace(self, trial: Trials, rules: Rules) -> Trace:
        """Run one trial on the reference engine, whichever engine this rig has, and record it."""
        recorder = Recorder(self._model)
        rig = SimRig(replace(self._model, tick=recorder.tick), "reference")
        observations = rig.run(trial, rules, third_run=False)
        before_s = [self._model.warm_up_s, trial["onset_s"][0], trial["lead_s"][0]]
        onset = int(self._ticks(before_s).sum())
        return recorder.trace(observations, onset, float(trial["delay_s"][0]), rules.first_stop_s)

    def close(self) -> None:
        """There is nothing to close."""

    def _warm_up(self, point: bytes, inhibited: int) -> Any:
        states = self._engine.power_up()
        values = self._engine.numbers(np.frombuffer(point).copy())
        self._engine.code.warm_up(
            states, values, inhibited, int(self._ticks(self._model.warm_up_s))
        )
        return states

    def _observations(self, seen: NDArray[np.int64]) -> Observations:
        seconds = np.where(seen == p.NEVER, np.nan, seen * self._model.tick_s)
        results = seen[:, [p.CHANNEL_RESULT, p.SYSTEM_RESULT]]
        judged = np.isin(results, (Result.MET, Result.MISSED)).all(axis=1)
        return Observations(
            valid=(seen[:, p.INJECTED] == 1) & judged,
            channel_missed=seen[:, p.CHANNEL_RESULT] == Result.MISSED,
            system_missed=seen[:, p.SYSTEM_RESULT] == Result.MISSED,
            disturbed=seen[:, p.DISTURBED] == 1,
            report_s={name: seconds[:, p.REPORTS + i] for i, name in enumerate(self._reporters)},
            safe_state_s=seconds[:, p.SAFE_STATE],
            inhibition=seen[:, p.INHIBITION].clip(0),
            inhibition_bits=seen[:, p.INHIBITION_BITS].clip(0),
        )

    def _ticks(self, seconds: Any) -> NDArray[np.int64]:
        return np.asarray(np.rint(np.asarray(seconds) / self._model.tick_s), np.int64)

    def _bits(self, names: Any) -> int:
        return int(reduce(or_, (self._model.diagnostics[name] for name in names), 0))
