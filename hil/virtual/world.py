"""The board, the wires and the clock that the simulated and the virtual instruments share."""

import math
import threading
from bisect import bisect_right
from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from firmware_model.bench import Status
from hil.rig.config import RigConfig
from hil.roles import BoardInfo, Injection
from hil.virtual.board import Board
from hil.virtual.pulses import PulseHistory
from hil.virtual.terminals import Square

P = ParamSpec("P")
R = TypeVar("R")

_KEPT_S = 1800.0
_WORKING_V = 3.0
_BOUNCE_S = (0.0, 0.0002, 0.0003, 0.0005, 0.0006)  # Each change of a contact is these five.


def _locked(method: Callable[Concatenate["World", P], R]) -> Callable[Concatenate["World", P], R]:
    @wraps(method)
    def call(world: "World", /, *arguments: P.args, **keywords: P.kwargs) -> R:
        with world.lock:
            return method(world, *arguments, **keywords)

    return call


class World:
    """It is the `Terminals`, the `TestPort` and the `Clock`. Time passes only in `sleep`."""

    def __init__(self, config: RigConfig) -> None:
        self.lock = threading.RLock()
        self.after_sleep: list[Callable[[], None]] = []
        self.name = f"{config.model.name} (model)"
        self._config = config
        self._board = Board(config)
        self._pulses, self._phases = PulseHistory(), config.inputs.signals
        self._probed = {s.scope_channel: name for name, s in config.signals.items()}
        self._changes: dict[str, list[float]] = {name: [] for name in config.model_signals}
        self._outputs: dict[str, bool] = {}  # As last noted. On most ticks none changes.
        self._now_s = self._booted_s = 0.0
        self._ticks = 0
        self._host_until_s = math.inf
        self._expired = False
        self._board.powered = "power" not in config.file.roles
        self._note_inputs()

    def now_s(self) -> float:
        return self._now_s

    def sleep(self, seconds: float) -> None:
        tick_s = self._config.model.tick_s
        with self.lock:
            until_s = self._now_s + max(0.0, seconds)
            while (at_s := self._booted_s + (self._ticks + 1) * tick_s) <= until_s + 1e-9:
                self._now_s, self._ticks = at_s, self._ticks + 1
                self._board.tick(self._pulses.take(at_s))
                self._note_outputs()
                if at_s > self._host_until_s:
                    self._expire()
            self._now_s = max(self._now_s, until_s)
            self._pulses.forget(until_s - _KEPT_S)
        for call in self.after_sleep:
            call()

    # The terminals.

    @_locked
    def volts(
        self, channel: int, start_s: float, interval_s: float, points: int
    ) -> NDArray[np.float32]:
        name = self._probed.get(channel)
        if name is None:
            return np.zeros(points, np.float32)
        if name in self._phases:
            return self._pulses.volts(self._phases.index(name) + 1, start_s, interval_s, points)
        table, changes = self._config.signals[name], self._changes[name]
        earlier = bisect_right(changes, start_s - _BOUNCE_S[-1])
        times = np.add.outer(changes[earlier:], _BOUNCE_S if table.debounce_s else (0.0,)).ravel()
        firsts = np.clip(np.ceil((np.sort(times) - start_s) / interval_s), 0, points).astype(int)
        levels = np.array([table.low_v, table.high_v], np.float32)
        runs = np.diff(firsts, prepend=0, append=points)
        return np.repeat(levels[(earlier + np.arange(len(runs))) % 2], runs)

    def probe_ratio(self, channel: int) -> float:
        return self._config.signals[self._probed[channel]].probe if channel in self._probed else 1.0

    @_locked
    def first_crossing(
        self, channel: int, level_v: float, rising: bool, after_s: float
    ) -> float | None:
        name = self._probed.get(channel)
        if name is None:
            return None
        if name in self._phases:
            output = self._phases.index(name) + 1
            return self._pulses.first_crossing(output, level_v, rising, after_s, self._now_s)
        table, changes = self._config.signals[name], self._changes[name]
        low_v, high_v = table.low_v, table.high_v or 0.0
        index = bisect_right(changes, after_s - 1e-9)
        index += index % 2 == (rising == (high_v > low_v))  # Even changes go to logic 1.
        crosses = min(low_v, high_v) < level_v < max(low_v, high_v)
        return changes[index] if crosses and index < len(changes) else None

    @_locked
    def generate(self, output: int, square: Square | None) -> None:
        self._pulses.set(self._now_s, output, square)

    @_locked
    def supply(self, volts: float) -> None:
        on = volts >= _WORKING_V
        was_on, self._board.powered = self._board.powered, on
        if on and not was_on:
            self._boot(retain=True)
        self._note_outputs()

    @_locked
    def switch_coil(self, coil: int, on: bool) -> None:
        for fault, its_coil in self._config.fault_coils.items():
            if its_coil == coil:
                self._board.wire_fault(fault, on)
        for name, table in self._config.file.inputs.items():
            if table.coil == coil and on:
                self._board.wired_inputs[name] = 1 - self._config.inputs.rest[name]
            elif table.coil == coil:
                self._board.wired_inputs.pop(name, None)
        self._note_inputs()

    # The test port.

    @property
    def info(self) -> BoardInfo:
        return self._board.info

    @property
    def powered(self) -> bool:
        return self._board.powered

    @property
    def boots(self) -> int:
        return self._board.boots

    @_locked
    def status(self) -> tuple[Status, ...]:
        return self._board.status()

    @_locked
    def restart(self) -> None:
        self._boot(retain=False)

    @_locked
    def set_input(self, name: str, value: float) -> None:
        self._board.console_inputs.pop(name, None)
        if value != self._config.inputs.rest[name]:
            self._board.console_inputs[name] = value
        self._note_inputs()

    @_locked
    def mute(self, reports: int) -> None:
        self._board.mute(reports)

    @_locked
    def inject(self, fault: Injection) -> bool:
        return self._board.inject(fault)

    @_locked
    def injected(self) -> tuple[Injection, ...]:
        return tuple(self._board.console_faults)

    @_locked
    def release(self) -> None:
        self._board.release()

    @_locked
    def watch_host(self, silence_s: float) -> None:
        self._host_until_s = self._now_s + silence_s

    @_locked
    def take_expired(self) -> bool:
        expired, self._expired = self._expired, False
        return expired

    def _boot(self, retain: bool) -> None:
        self._board.boot(retain)
        self._booted_s, self._ticks = self._now_s, 0
        self._pulses.take(self._now_s)
        self._note_inputs()
        self._note_outputs()

    def _expire(self) -> None:
        board = self._board
        self._expired |= bool(board.console_faults or board.muted or board.console_inputs)
        self._host_until_s = math.inf
        board.release()
        board.mute(0)
        board.console_inputs.clear()
        self._note_inputs()

    def _note_inputs(self) -> None:
        """An input changes when it is set, and does not wait for the board's next tick."""
        outputs, values = self._board.outputs(), self._board.inputs()
        self._note({n: bool(values[n]) for n in self._config.inputs.logic if n not in outputs})

    def _note_outputs(self) -> None:
        levels = self._board.outputs()
        if levels != self._outputs:
            self._outputs = {name: bool(level) for name, level in levels.items()}
            self._note(self._outputs)

    def _note(self, levels: dict[str, bool]) -> None:
        for name, level in levels.items():
            if level != len(self._changes[name]) % 2:
                self._changes[name].append(self._now_s)
