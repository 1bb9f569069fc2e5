"""Runs a campaign's trials on the firmware: in a runner, or tick by tick beside a plant."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from queue import Empty, LifoQueue
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_model import SHARED, Result
from hil.backends.runner.checks import check_firmware
from hil.backends.runner.model import KEPT_OUTPUTS, RunnerModel, injection
from hil.backends.runner.process import NOTES, REPORTERS, Runner, TrialLost
from hil.backends.runner.program import BATCH
from hil.backends.sim import procedure as p
from hil.backends.sim.rig import SimRig
from hil.harness.faults import IN_CORE, IN_VARIABLE
from hil.harness.trials import NO_FAULT, EngineName, Inhibition, Observations, Rules, Trace, Trials
from hil.rig.wiring import Finding
from silbench_base.errors import InputError

_Seen = tuple[NDArray[np.int64], NDArray[np.void]]  # A row of `seen`, and notes, for each trial.
_NOTED = ("halt", "misfit", "undefined", "spoiled", "site")


class RunnerRig(SimRig):
    """The engine `reference` runs the same Python procedure as for a model, and any plant."""

    def __init__(self, model: RunnerModel, engine: EngineName | None) -> None:
        super().__init__(model, "reference")
        self._fitted, self._stepper = model, model.stepper
        self._program, self._harness = model.stepper.program, model.harness
        if engine == "compiled" and self._harness.plant:
            raise InputError(
                "--engine compiled cannot run a harness that has a plant; leave it out"
            )
        self.threads = engine != "reference" and not self._harness.plant
        self.engine, self.batch_size = self._program.identity, BATCH if self.threads else 4
        self._first_fault = 1 + len(model.demands)
        self._faults = [fault for _, fault in sorted(model.every_fault.items())]
        kinds = {self._first_fault + n: fault.kind for n, fault in enumerate(self._faults)}
        self._in_variable = [n for n, kind in kinds.items() if kind in IN_VARIABLE]
        self._in_memory = [n for n, kind in kinds.items() if kind in (*IN_VARIABLE, *IN_CORE)]
        self._idle: LifoQueue[Runner] = LifoQueue()

    def run(self, trials: Trials, rules: Rules, *, third_run: bool = True) -> Observations:
        rules = self._for_harness(rules)
        self._check_deadlines(trials[trials["fault"] == NO_FAULT], rules)
        faults, sites = self._injections(trials, "fault", "channel", "fault_values")
        seen, notes = self._trials(trials, rules, faults)
        found = self._with_notes(trials, self._observations(seen), notes, sites)
        self._add_demand_as_designed(trials, rules, found)
        for at in np.flatnonzero((trials["fault"] == NO_FAULT) & found.disturbed):
            if stall := self._program.explain_stall(notes[at]):
                raise InputError(f"{self._program.source}: the machine does not run: {stall}")
        # A fault that is itself a bit of the error word is no diagnostic that ignores its inhibit.
        for at in np.flatnonzero(np.isin(trials["fault"], self._in_variable)):
            if found.inhibition[at] == Inhibition.IN_DOUBT and trials["lead_s"][at] == 0:
                channel, address, bit = (max(int(each), 0) for each in faults[at, 2:5])
                found.inhibition_bits[at] &= ~self._program.report_bit_at(channel, address, bit)
        return found

    def activates(self, trial: Trials, rules: Rules) -> bool:
        """Whether the fault changed a value, a message or a call that reaches the controller."""
        faults, _ = self._injections(trial, "fault", "channel", "fault_values")
        _, notes = self._trials(trial, self._for_harness(rules), faults)
        return bool(notes["activated"][0] >> int(trial["first_fault"][0] != NO_FAULT) & 1)

    def trace(self, trial: Trials, rules: Rules) -> Trace:
        rules = self._for_harness(rules)
        self._prepare(rules)
        trace = super().trace(trial, rules)
        if not self._harness.file.stop:
            events_s = {k: at_s for k, at_s in trace.duty.events_s.items() if k != "normal stop"}
            trace = replace(trace, duty=replace(trace.duty, events_s=events_s))
        notes = self._stepper.notes.reshape(1)
        found = self._with_notes(trial, trace.observations, notes, [None])
        self._add_demand_as_designed(trial, rules, found)
        return replace(trace, observations=found)

    def findings(self) -> Iterator[Finding]:
        return check_firmware(self._fitted)

    def close(self) -> None:
        self._stepper.runner.close()
        while not self._idle.empty():
            self._idle.get().close()

    def _prepare(self, rules: Rules, as_designed: bool = False) -> None:
        """For a trial that goes tick by tick."""
        stepper = self._stepper
        stepper.timeout_ticks = int(self._ticks(rules.demand_timeout_s))
        stepper.disabled = self._bits(rules.disabled)
        stepper.as_designed = as_designed
        stepper.notes.fill(0)

    def _with_notes(
        self, trials: Trials, seen: Observations, notes: NDArray[np.void], sites: list[str | None]
    ) -> Observations:
        """Adds what only this back end knows. It changes `seen`."""
        in_memory = np.isin(trials["fault"], self._in_memory)
        in_memory |= np.isin(trials["first_fault"], self._in_memory)
        for at in np.flatnonzero(np.any([notes[name] for name in _NOTED], axis=0)):
            seen.valid[at] &= self._program.check_notes(notes[at], in_memory[at])
            sites[at] = sites[at] or self._program.site(notes[at], max(trials["channel"][at], 0))
            # A channel that dies in normal operation meets no demand. The demand run cannot show
            # that if it dies in a check, since that check is inhibited there.
            if dead := int(notes["dead"][at] | notes["dead_before"][at]):
                seen.channel_missed[at] = True
                seen.system_missed[at] |= self._defeats_system(dead)
        # A fault in memory can set an error flag itself, which shows nothing about its inhibit.
        seen.inhibition[in_memory & (seen.inhibition == Inhibition.FAILS)] = Inhibition.IN_DOUBT
        # A check may stop the machine first and report later, after the demand has been judged.
        for name in self._model.diagnostics.keys() - self._program.inhibitable:
            doubt = ~np.isnan(seen.report_s[name]) & ~seen.channel_missed
            seen.inhibition_bits[doubt & (seen.inhibition < Inhibition.IN_DOUBT)] = 0
            seen.inhibition_bits[doubt] |= self._model.diagnostics[name]
            seen.inhibition[doubt] = np.maximum(seen.inhibition[doubt], Inhibition.IN_DOUBT)
        return replace(seen, sites=sites)

    def _add_demand_as_designed(self, trials: Trials, rules: Rules, seen: Observations) -> None:
        """A fault can hang the firmware in a check, which the demand run leaves out.

        So the demand is made again with no inhibit. It changes `seen`.
        """
        met = seen.valid & ~(seen.channel_missed & seen.system_missed)
        again = np.flatnonzero(met & (trials["fault"] != NO_FAULT))
        if self._program.sees_hangs or not len(again):
            return
        faults, _ = self._injections(trials[again], "fault", "channel", "fault_values")
        rows, _ = self._trials(trials[again], replace(rules, duty_s=0.0), faults, as_designed=True)
        found = self._observations(rows)
        seen.valid[again] &= found.valid
        seen.channel_missed[again] |= found.channel_missed
        seen.system_missed[again] |= found.system_missed

    def _defeats_system(self, dead: int) -> bool:
        """Whether too few channels are left to vote for the safe state."""
        every = range(self._harness.channels)
        return any(
            sum(not dead >> channel & 1 for channel in wire.channels or every) < wire.votes
            for wire in self._harness.judged
        )

    def _for_harness(self, rules: Rules) -> Rules:
        """Normal operation lasts until a restart has been tried after a stop or a report."""
        if cannot := rules.disabled - self._program.inhibitable:
            raise InputError(
                f"--disable: {self._program.source} does not say how to inhibit {min(cannot)}; "
                "add it to [simulator.inhibit]"
            )
        tick_s = self._harness.file.tick_s
        start_s, stop_s = (tick_s * (self._harness.length_of(key) + 1) for key in ("start", "stop"))
        restarted_s = rules.first_stop_s + stop_s + start_s if self._harness.file.stop else 0.0
        return replace(
            rules,
            duty_s=max(rules.duty_s, restarted_s),
            reaction_s=(rules.reaction_s + max(rules.reaction_s, stop_s + 2 * start_s)) / 2
            + tick_s,
            runs_to_end=True,
        )

    def _check_deadlines(self, controls: Trials, rules: Rules) -> None:
        """If a deadline never passed, an output that is safe far too late would meet the demand."""
        kept, harness = controls.copy(), self._harness
        kept["fault"] = self._first_fault + sorted(self._fitted.every_fault).index(KEPT_OUTPUTS)
        for number, demand in enumerate(harness.file.demands.values(), start=1):
            wires = [w for w in harness.judged if w.name in (demand.outputs or [w.name])]
            own = np.isin(kept["judged"], [channel for wire in wires for channel in wire.channels])
            kept["channel"][(kept["demand"] == number) & ~own] = SHARED
        faults, _ = self._injections(kept, "fault", "channel", "fault_values")
        seen, _ = self._trials(kept, replace(rules, duty_s=0.0), faults)
        for at in np.flatnonzero((seen[:, p.CHANNEL_RESULT] == Result.PENDING) & (seen[:, 0] == 1)):
            harness.refuse(
                f"demands.{list(harness.file.demands)[kept['demand'][at] - 1]}",
                f"its deadline does not pass within demand.timeout_s ({rules.demand_timeout_s:g} "
                "s), even if the outputs never become safe. Correct the deadline, or raise the "
                "time-out. If another channel stops the plant, use demand_run to bridge it",
            )

    def _injections(
        self, trials: Trials, fault: str, channel: str, values: str
    ) -> tuple[NDArray[np.float64], list[str | None]]:
        found = np.zeros((len(trials), 3 + trials[values].shape[1]))
        sites: list[str | None] = [None] * len(trials)
        for index in set(trials[fault].tolist()) - {NO_FAULT}:
            own, mine = self._faults[index - self._first_fault], trials[fault] == index
            found[mine, :2], found[mine, 2] = (own.kind, own.target), trials[channel][mine]
            found[mine, 3:] = trials[values][mine]
            found[~np.isin(trials[channel], (*own.channels, SHARED)) & mine] = 0
            for at in np.flatnonzero(mine) if own.place else ():
                found[at], sites[at] = injection(own, trials[channel][at], trials[values][at])
        return found, sites

    def _trials(
        self, trials: Trials, rules: Rules, faults: NDArray[np.float64], as_designed: bool = False
    ) -> _Seen:
        """A trial in which the runner dies is left as not injected, which makes it an error."""
        seen = np.full((len(trials), p.REPORTS + REPORTERS), p.NEVER, np.int64)
        notes = np.zeros(len(trials), NOTES)
        if self.threads:
            firsts, _ = self._injections(trials, "first_fault", "first_channel", "first_values")
            for start in range(0, len(trials), BATCH):
                part = slice(start, start + BATCH)
                seen[part], notes[part] = self._batch(
                    trials[part], rules, firsts[part], faults[part], as_designed
                )
            lacks = (trials["first_fault"] != NO_FAULT) & (
                firsts[:, 0] == 0
            )  # Its channel lacks it.
            seen[lacks] = p.NEVER
            return seen, notes
        for at in range(len(trials)):
            self._prepare(rules, as_designed)
            with suppress(TrialLost):
                [row] = self._run(trials[at : at + 1], rules, third_run=True)
                seen[at, : len(row)], notes[at] = row, self._stepper.notes
        return seen, notes

    def _batch(
        self, trials: Trials, rules: Rules, firsts: Any, faults: Any, as_designed: bool
    ) -> _Seen:
        count = len(trials)
        with self._runner() as runner:
            shared, sent = runner.fields, runner.fields["trials"][:count]
            for name in ("demand", "judged", "noise", "demand_values"):
                sent[name] = trials[name]
            for name in ("onset", "delay", "lead"):
                sent[name] = self._ticks(trials[f"{name}_s"])
            sent["point"], sent["first"], sent["fault"] = trials["point_values"], firsts, faults
            limits = [*self._limits(rules, True)[0], self._bits(rules.disabled)]
            limits += self._reporters.values()
            shared["limits"][:] = [*limits, *[0] * (len(shared["limits"]) - len(limits))]
            shared["seen"][:count], shared["count"][()], shared["done"][()] = p.NEVER, count, 0
            shared["as_designed"][()] = as_designed
            while shared["done"] < count:
                try:
                    runner.ask(b"B")
                except TrialLost:
                    if (done := int(shared["done"])) < count:
                        shared["seen"][done], shared["trial_notes"][done] = p.NEVER, 0
                        shared["done"][()] = done + 1
            return shared["seen"][:count].copy(), shared["trial_notes"][:count].copy()

    @contextmanager
    def _runner(self) -> Iterator[Runner]:
        """Each thread has a runner to itself."""
        try:
            runner = self._idle.get_nowait()
        except Empty:
            runner = Runner(self._program)
        try:
            yield runner
        finally:
            self._idle.put(runner)
