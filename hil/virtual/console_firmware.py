"""What a board does with each request of docs/console-protocol.md. No I/O."""

import struct
from dataclasses import dataclass
from fractions import Fraction

from firmware_model import SHARED
from hil.roles import Injection
from hil.virtual.serial_port import LineQuirks
from hil.virtual.terminals import TestPort

_HELLO, _PING, _NAME, _STATUS, _RESTART, _INPUT, _MUTE, _INJECT, _FAULT, _RELEASE = range(1, 11)
_OK, _NO_SESSION, _WRONG_VERSION, _UNKNOWN_COMMAND, _BAD_ARGUMENT, _REFUSED, _FAILED = range(7)
_PAYLOAD_SIZES = {
    _PING: (0,),
    _NAME: (2,),
    _STATUS: (1,),
    _RESTART: (0,),
    _INPUT: (5,),
    _MUTE: (4,),
    _INJECT: tuple(range(2, 67, 8)),
    _FAULT: (1,),
    _RELEASE: (0,),
}
_WORD = 0xFFFFFFFF
_NANO = 1_000_000_000

_Answer = tuple[int, bytes]


@dataclass(frozen=True)
class Quirks(LineQuirks):
    lost_first_requests: int = 0
    lost_first_replies: bool = False  # Each request is carried out, but only its retry answered.
    late_replies: bool = False  # Each reply is held back until the next frame comes.
    version: int = 1
    injection_does_not_take: bool = False  # This and the next two answer "ok", and do nothing.
    release_does_not_take: bool = False
    restart_does_not_take: bool = False
    reset_on_open: bool = False
    reset_on_dtr: bool = False


class Firmware:
    def __init__(self, port: TestPort) -> None:
        self._port = port
        self._power_up()

    def _power_up(self) -> None:
        self._boots = self._port.boots
        self._reset_s: float | None = None
        self._session = self._sequence = self._expiries = self._muted = 0
        self._expiry_s = 0.0
        self._last_reply = b""
        self._inputs: dict[str, int] = {}

    def reset(self) -> None:
        """Pull the reset pin. Only after this is the board's uptime known."""
        self._port.restart()
        self._power_up()
        self._reset_s = self._port.now_s()

    def handle(self, request: bytes, quirks: Quirks) -> bytes | None:
        """From a request's body to its reply's, both without the CRC."""
        if self._port.boots != self._boots:
            self._power_up()
        command, payload = request[0], request[7:]
        session = int.from_bytes(request[1:5], "little")
        sequence = int.from_bytes(request[5:7], "little")
        if command & 0x80 or session == 0:
            return None
        head = bytes([command | 0x80]) + request[1:7]
        if command == _HELLO:
            result, answer = self._hello(session, payload, quirks.version)
            if result != _OK:
                return head + bytes([result, 0]) + answer
        elif session != self._session:
            return head + bytes([_NO_SESSION, 0])
        else:
            ahead = (sequence - self._sequence) & 0xFFFF
            if ahead >= 0x8000:
                return None
            self._count_expiry()
            self._port.watch_host(self._expiry_s)
            if ahead == 0:
                return self._last_reply
            try:
                result, answer = self._execute(command, payload, quirks)
            except Exception as error:  # The host hears of it, in place of a silence.
                result, answer = _FAILED, _text(f"{type(error).__name__}: {error}")
            self._count_expiry()
        self._sequence = sequence
        self._last_reply = head + bytes([result, self._expiries]) + answer
        return self._last_reply

    def _count_expiry(self) -> None:
        if self._port.take_expired():
            self._expiries = (self._expiries + 1) & 0xFF

    def _hello(self, session: int, payload: bytes, version: int) -> _Answer:
        if payload[:1] != bytes([version]):
            return _WRONG_VERSION, bytes([version])
        expiry_ms = int.from_bytes(payload[1:], "little")
        if len(payload) != 5 or not 1 <= expiry_ms <= 3_600_000:
            return _BAD_ARGUMENT, b""
        self._clear()
        self._session, self._expiries, self._expiry_s = session, 0, expiry_ms / 1000
        self._port.watch_host(self._expiry_s)
        self._port.take_expired()
        uptime_ms = _WORD
        if self._reset_s is not None:
            uptime_ms = min(_WORD, int(1000 * (self._port.now_s() - self._reset_s)))
        info = self._port.info
        counts = bytes([version, info.channels, len(info.inputs), len(info.faults)])
        return _OK, counts + uptime_ms.to_bytes(4, "little") + _text(self._port.name)

    def _clear(self) -> None:
        """A new host must not keep alive what the last one left behind."""
        if self._port.injected():
            self._port.release()
        if self._muted:
            self._port.mute(0)
        for name, value in self._inputs.items():
            if value:
                self._port.set_input(name, 0)
        self._muted, self._inputs = 0, {}

    def _execute(self, command: int, payload: bytes, quirks: Quirks) -> _Answer:
        port, info = self._port, self._port.info
        if command not in _PAYLOAD_SIZES:
            return _UNKNOWN_COMMAND, b""
        if len(payload) not in _PAYLOAD_SIZES[command]:
            return _BAD_ARGUMENT, b""
        if command == _NAME:
            names = {0: info.inputs, 1: info.faults}.get(payload[0], ())
            if payload[1] >= len(names):
                return _BAD_ARGUMENT, b""
            return _OK, _text(names[payload[1]])
        if command == _STATUS:
            return self._status(payload[0])
        if command == _INJECT:
            return self._inject(payload, quirks)
        if command == _FAULT:
            faults = port.injected()[:255]
            record = self._record(faults[payload[0]]) if payload[0] < len(faults) else b""
            return _OK, bytes([len(faults)]) + record
        if command == _INPUT:
            if payload[0] >= len(info.inputs):
                return _BAD_ARGUMENT, b""
            name, value = info.inputs[payload[0]], struct.unpack("<i", payload[1:])[0]
            port.set_input(name, value)
            self._inputs[name] = value
        elif command == _MUTE:
            self._muted = int.from_bytes(payload, "little")
            port.mute(self._muted)
        elif command == _RESTART and not quirks.restart_does_not_take:
            port.restart()
        elif command == _RELEASE and not quirks.release_does_not_take:
            port.release()
        return _OK, b""

    def _status(self, first: int) -> _Answer:
        channels = self._port.status()[first : first + 4]
        words = [w for c in channels for w in (c.mode, c.errors, c.reported, c.outputs, c.value)]
        if not words:
            return _BAD_ARGUMENT, b""
        return _OK, b"".join((int(word) & _WORD).to_bytes(4, "little") for word in words)

    def _inject(self, payload: bytes, quirks: Quirks) -> _Answer:
        info = self._port.info
        model, channel = payload[0], SHARED if payload[1] == 0xFF else payload[1]
        pairs = list(struct.iter_unpack("<iI", payload[2:]))
        if model >= len(info.faults) or channel >= info.channels:
            return _BAD_ARGUMENT, b""
        if any(nanos >= _NANO for _, nanos in pairs):
            return _BAD_ARGUMENT, b""
        values = tuple((whole * _NANO + nanos) / _NANO for whole, nanos in pairs)
        fault = Injection(info.faults[model], channel, values)
        return _OK if quirks.injection_does_not_take or self._port.inject(fault) else _REFUSED, b""

    def _record(self, fault: Injection) -> bytes:
        channel = 0xFF if fault.channel == SHARED else fault.channel
        record = bytes([self._port.info.faults.index(fault.model), channel])
        for value in fault.values:
            nanos = round(Fraction(value) * _NANO)
            record += struct.pack("<iI", nanos // _NANO, nanos % _NANO)
        return record


def _text(text: str) -> bytes:
    """At most 64 bytes, and no half of a character."""
    return text.encode("utf-8")[:64].decode("utf-8", "ignore").encode("utf-8")
