"""An open rig. Tests name signals, inputs and faults, and this finds the role that has each."""

from collections.abc import Iterable, Mapping
from typing import Any

from hil import roles
from hil.harness.injections import describe, injection
from hil.rig.config import RigConfig, unwired_follower
from hil.rig.followers import Followers
from hil.rig.inputs import frequency_hz
from hil.rig.instruments import Instruments
from hil.roles import Alteration, Altered, Clock, Injection, Role
from silbench_base.errors import InputError, RigError
from silbench_base.suggestions import unknown

_KEEP_ALIVE_S = 0.4


class Rig(Instruments):
    """Drives a board and reads it, by the names of its inputs, signals and faults.

    `open_rig` returns one. A method raises InputError if the rig cannot do what is asked, and
    RigError if an instrument or the board fails.
    """

    def __init__(
        self,
        layout: RigConfig,
        drivers: Mapping[Role, roles.Driver],
        clock: Clock,
        wire_timeout_s: float | None = None,
    ) -> None:
        super().__init__(layout, drivers)
        self.clock, self.wire_timeout_s = clock, wire_timeout_s
        self.powered = True
        self.note_idle()
        self._inserted: list[int] = []
        self._altered = False  # Since the last restart.
        self._alive_at_s = clock.now_s()

    @property
    def can_restart(self) -> bool:
        return "console" in self.drivers or "power" in self.drivers

    def wait(self, seconds: float) -> None:
        """Let time pass, and keep injected faults from expiring meanwhile."""
        until_s = self.clock.now_s() + seconds
        while True:
            if self.clock.now_s() >= self._alive_at_s + _KEEP_ALIVE_S - 1e-9:
                self.keep_alive()
            now_s = self.clock.now_s()
            if now_s >= until_s - 1e-9:
                return
            self.sleep(min(until_s, self._alive_at_s + _KEEP_ALIVE_S) - now_s)

    def now_s(self) -> float:
        return self.clock.now_s()

    def sleep(self, seconds: float) -> None:
        """Let time pass, and pulse the followers meanwhile. With `now_s`, this makes a `Clock`."""
        until_s = self.now_s() + seconds
        self._follow()
        while (now_s := self.now_s()) < until_s - 1e-9:
            self.clock.sleep(max(0.0, min(until_s, self.followers.next_s()) - now_s))
            self._follow()

    def keep_alive(self) -> None:
        """Raises RigError if a fault or the inhibition of a diagnostic has already expired."""
        self._alive_at_s = self.clock.now_s()
        if self._debugging:
            self.debugger.keep_alive()
        if self._talking:
            self.console.keep_alive()
        if "inserter" in self.drivers:
            self.inserter.keep_alive()

    def check_input(self, name: str, value: float) -> None:
        """Raises InputError unless this rig can give the input that value."""
        inputs = self.config.inputs
        inputs.check_name(name)
        if self.config.checks_ranges:
            inputs.check_value(name, value)
        if name in inputs.generator:
            self._role("stimulus")
        if name in inputs.board:
            self.config.check_wired(name, self._on_console(name))
        elif name not in inputs.scales:
            for follower in inputs.followers:
                if not (self._on_console(follower) or follower in self.config.file.inputs):
                    raise InputError(f"rig {self.name!r}: {unwired_follower(follower)}")

    def set(self, name: str, value: float) -> None:
        """Give a logic or an analogue input a value."""
        self.check_input(name, value)
        inputs = self.config.inputs
        if inputs.train and name in inputs.generator:
            now = self.inputs | {name: value}
            a, b, *_ = [*(bool(now[gate]) for gate in inputs.train.gates), True, True]
            b = b and len(inputs.signals) == 2
            self.stimulus.quadrature(frequency_hz(inputs.train, now), a, b)
        elif name in inputs.board:
            self._drive(name, value)
        self.inputs[name] = value
        self.followers.drive(self.clock.now_s(), self.inputs)

    def press(self, name: str, seconds: float = 0.15) -> None:
        idle = self.config.inputs.rest.get(name, 0)
        self.set(name, 1 - idle)
        self.wait(seconds)
        self.set(name, idle)

    def can_insert(self, fault: Injection) -> bool:
        by_console = "console" in self.drivers and fault.model in self.console.board.faults
        return by_console or fault in self.config.fault_coils

    def insert(self, fault: Injection) -> bool:
        """By a relay if one is wired for it, else by the console. False if it did not take."""
        if not self.can_insert(fault):
            raise InputError(
                f"rig {self.name!r} cannot inject {describe(self.config.model, fault)}"
            )
        if fault not in self.config.fault_coils:
            taken = self.console.inject(fault)
            if self._answers and not taken:
                self._answers.declined.append(fault)
            return taken
        self._inserted.append(self.config.fault_coils[fault])
        self.inserter.switch(self._inserted[-1], True)
        self.wait(self.config.file.timing.relay_s)
        return True

    def inject(self, fault: str, channel: int | None = None, **parameters: Any) -> None:
        """Inject a fault model by name. `channel` counts from 1."""
        wanted = injection(self.config.model, fault, channel, parameters, "inject")
        if not self.insert(wanted):
            raise RigError(f"the board did not confirm {describe(self.config.model, wanted)}")

    def check_alteration(self, alteration: Alteration) -> None:
        """Raises InputError unless this rig can make the alteration, and be rid of it again."""
        self.debugger.check(alteration)
        if not self.can_restart:
            raise InputError(
                f"rig {self.name!r} cannot restart its board, so an alteration would reach the "
                "next test; add a console or a supply"
            )

    def alter(
        self,
        target: str,
        value: float | None = None,
        *,
        flip: Iterable[int] | None = None,
        size: int | None = None,
    ) -> Altered:
        """Set a variable, a `$register` or an address once, or flip bits of it, by the debugger."""
        alteration = Alteration(target, value, None if flip is None else tuple(flip), size)
        self.check_alteration(alteration)
        if not self.powered:
            raise InputError(f"{target!r} cannot be altered while the power is off; switch it on")
        self._altered = True
        return self.debugger.alter(alteration)

    def release(self) -> None:
        """Remove every fault."""
        while self._inserted:
            self.inserter.switch(self._inserted.pop(), False)
        if self._talking:
            self.console.release()

    def hold(self, diagnostics: Iterable[str]) -> None:
        """Inhibit these diagnostics, and no others."""
        bits = 0
        for name in diagnostics:
            if name not in self.config.model.diagnostics:
                raise InputError(unknown("diagnostic", name, self.config.model.diagnostics))
            bits |= self.config.report_bits[name]
        self.console.mute(bits)

    def power(self, on: bool) -> None:
        """Switch the supply. Switching on also waits for the board to start."""
        self.supply.switch(on)
        if on and not self.powered:
            self.wait(self.config.file.timing.power_on_s)
            if "debugger" in self.drivers:
                self.debugger.resume()
            if "console" in self.drivers:
                self.console.reconnect()
            self._forget_console_inputs()
        self.powered = on

    def restart(self) -> None:
        """The console's restart also clears non-volatile memory. A cycle of the supply does not."""
        try:
            if self._altered:  # A restart alone leaves altered code and retained memory as it is.
                if not self.powered:
                    self.power(True)
                self.debugger.restore()
                self._altered = False
        finally:
            self._restart()

    def _restart(self) -> None:
        if not self.powered and self.config.retains and "console" in self.drivers:
            self.power(True)
        if self._talking:
            self.console.restart()
            self._forget_console_inputs()
        else:
            self.power(False)
            self.wait(self.config.file.timing.power_off_s)
            self.power(True)

    def go_idle(self) -> None:
        """Remove every fault and inhibition, stop the pulses, and put every input at rest."""
        if self._debugging:
            self.debugger.restore()
        self.release()
        if self._talking:
            self.console.mute(0)
        if "stimulus" in self.drivers:
            self.stimulus.off()
        for name, idle in self.config.inputs.board.items():
            wired = self._talking or name in self.config.file.inputs
            if wired and self.inputs[name] != idle:
                self._drive(name, idle)
        self.note_idle()

    def note_idle(self) -> None:
        """Take every input to be at rest, and drive nothing."""
        self.inputs = dict(self.config.inputs.rest)  # As last set.
        self.followers = Followers(self.config.inputs.followers, self.clock.now_s())

    @property
    def _talking(self) -> bool:
        return self.powered and "console" in self.drivers

    @property
    def _debugging(self) -> bool:
        return self.powered and "debugger" in self.drivers

    def _on_console(self, name: str) -> bool:
        return "console" in self.drivers and name in self.console.board.inputs

    def _drive(self, name: str, value: float) -> None:
        if name in self.config.file.inputs:
            away = value != self.config.inputs.rest[name]
            self.inserter.switch(self.config.file.inputs[name].coil, away)
        else:
            self.console.set_input(
                name, value if name in self.config.inputs.analogue else int(value)
            )
        self.inputs[name] = value

    def _follow(self) -> None:
        for name, away in self.followers.take(self.clock.now_s()).items():
            level = away ^ int(self.config.inputs.rest[name])
            if level != self.inputs[name] and (self._talking or name in self.config.file.inputs):
                self._drive(name, level)

    def _forget_console_inputs(self) -> None:
        for name, idle in self.config.inputs.board.items():
            if name not in self.config.file.inputs:
                self.inputs[name] = idle
