"""The Console role, for a board that speaks docs/console-protocol.md on a serial port."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass

from firmware_model import SHARED
from firmware_model.bench import Status
from hil.drivers.console import frames
from hil.drivers.console.frames import Command, Result
from hil.drivers.console.session import ConsoleSettings, Session, nothing
from hil.roles import BoardInfo, Context, Injection
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown

_STATUS = struct.Struct("<5I")
_WRITE = struct.Struct("<BH")
_INPUT_NAMES, _FAULT_NAMES = 0, 1


@dataclass(frozen=True)
class _Listing:
    """One entry of the board's table of injected faults."""

    count: int
    fault: Injection | None

    def __str__(self) -> str:
        entry = f", this one {_fault_words(self.fault)}" if self.fault else ""
        return f"{self.count} injected{entry}"


class SerialConsole(Session):
    class Settings(ConsoleSettings):
        pass

    def __init__(self, settings: Settings, context: Context) -> None:
        opened_s = context.clock.now_s()
        super().__init__(settings, context)
        try:
            greeting = self._greet()
            self.identity = greeting.identity
            if greeting.uptime_ms <= 1000 * (context.clock.now_s() - opened_s):
                self.identity += " (it restarted as the port was opened)"
                context.log("! the board restarted as the port was opened")
            self.board = BoardInfo(
                greeting.channels,
                self._names(_INPUT_NAMES, "input", greeting.inputs),
                self._names(_FAULT_NAMES, "fault", greeting.faults),
            )
        except BaseException:
            self.close()
            raise

    def status(self) -> tuple[Status, ...]:
        found: list[Status] = []
        for first in range(0, self.board.channels, frames.CHANNELS_PER_STATUS):
            count = min(frames.CHANNELS_PER_STATUS, self.board.channels - first)
            words = f"status from channel {first}"
            page = self._ask(Command.STATUS, bytes([first]), words, _statuses)
            if len(page) != count:
                raise self._malformed(words, f"{len(page)} channels in place of {count}")
            found += page
        return tuple(found)

    def set_input(self, name: str, value: int) -> None:
        index = self._index("input", name, self.board.inputs)
        if not -(2**31) <= value < 2**31:
            raise self._refusal(f"input {name}: {value} does not fit; give a signed 32-bit number")
        self._ask(
            Command.INPUT, struct.pack("<Bi", index, value), f"input {name} = {value}", nothing
        )

    def mute(self, reports: int) -> None:
        if not 0 <= reports < 2**32:
            raise self._refusal(f"report bits {reports:#x} do not fit; use bits 0 to 31")
        self._ask(Command.MUTE, struct.pack("<I", reports), f"mute {reports:#x}", nothing)

    def inject(self, fault: Injection) -> bool:
        record = self._pack_fault(fault)
        sent = self._unpack_fault(record)
        words = f"inject {_fault_words(sent)}"
        with self._lock:
            reply = self._exchange(Command.INJECT, record, words)
            if reply.result == Result.REFUSED:
                self._link.log_reply(reply)
                return False
            self._decode(reply, words, nothing)
            return sent in self._injected()

    def release(self) -> None:
        with self._lock:
            self._ask(Command.RELEASE, b"", "release", nothing)
            if left := self._injected():
                raise self._error(
                    f"still injected after a release: {', '.join(f.model for f in left)}; "
                    "switch the board off and on"
                )

    def step(self, writes: Mapping[int, int], tick: bool = True) -> tuple[int, ...]:
        """Write registers by number, run one tick, and return the board's readable registers."""
        words = " ".join([f"step {tick:d}", *(f"r{n}={value}" for n, value in writes.items())])
        if len(writes) > frames.MOST_WRITES:
            raise self._refusal(f"step: write {frames.MOST_WRITES} registers at most")
        try:
            payload = bytes([tick]) + b"".join(_WRITE.pack(*write) for write in writes.items())
        except struct.error:
            raise self._refusal(f"{words}: give numbers of 8 bits and values of 16") from None
        return self._ask(Command.STEP, payload, words, _registers)

    def _names(self, table: int, kind: str, count: int) -> tuple[str, ...]:
        return tuple(
            self._ask(Command.NAME, bytes([table, n]), f"name of {kind} {n}", frames.unpack_text)
            for n in range(count)
        )

    def _injected(self) -> list[Injection]:
        found: list[Injection] = []
        for n in range(256):
            entry = self._ask(Command.FAULT, bytes([n]), f"read fault {n}", self._listing)
            if (entry.fault is None) != (n >= entry.count):
                raise self._malformed(f"read fault {n}", str(entry))
            if entry.fault is not None:
                found.append(entry.fault)
            if n + 1 >= entry.count:
                break
        return found

    def _listing(self, payload: bytes) -> _Listing:
        return _Listing(payload[0], self._unpack_fault(payload[1:]) if payload[1:] else None)

    def _pack_fault(self, fault: Injection) -> bytes:
        index = self._index("fault", fault.model, self.board.faults)
        if fault.channel != SHARED and not 0 <= fault.channel < self.board.channels:
            raise self._refusal(
                f"fault {fault.model}: no channel {fault.channel}; the board has "
                f"{self.board.channels}, counted from 0"
            )
        if len(fault.values) > frames.MOST_VALUES:
            raise self._refusal(f"fault {fault.model}: give {frames.MOST_VALUES} arguments at most")
        try:
            values = b"".join(map(frames.pack_value, fault.values))
        except ValueError as error:
            raise self._refusal(f"fault {fault.model}: {error}; change the argument") from None
        channel = frames.SHARED_CHANNEL if fault.channel == SHARED else fault.channel
        return bytes([index, channel]) + values

    def _unpack_fault(self, record: bytes) -> Injection:
        channel = SHARED if record[1] == frames.SHARED_CHANNEL else record[1]
        return Injection(self.board.faults[record[0]], channel, frames.unpack_values(record[2:]))

    def _index(self, kind: str, name: str, names: tuple[str, ...]) -> int:
        if name not in names:
            raise self._refusal(unknown(kind, name, names))
        return names.index(name)

    def _refusal(self, text: str) -> InputError:
        return InputError(f"{self._settings.port}: {text}")


def _statuses(payload: bytes) -> list[Status]:
    return [Status(*words) for words in _STATUS.iter_unpack(payload)]


def _registers(payload: bytes) -> tuple[int, ...]:
    return struct.unpack(f"<{len(payload) // 2}H", payload)


def _fault_words(fault: Injection) -> str:
    where = "a shared part" if fault.channel == SHARED else f"channel {fault.channel}"
    return f"{fault.model}({', '.join(f'{value:.15g}' for value in fault.values)}) on {where}"
