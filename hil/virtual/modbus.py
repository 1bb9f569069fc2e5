"""A Modbus RTU relay board on a virtual serial port. Unlike its driver, it uses no pymodbus."""

import random
import threading
import time
from dataclasses import dataclass

from hil.virtual.serial_port import LineQuirks, VirtualSerialPort
from hil.virtual.terminals import Terminals

_READ_COILS, _WRITE_COIL, _WRITE_COILS = 0x01, 0x05, 0x0F
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE = 1, 2, 3
_FLASH_ON = 0x0200
_SILENCE_S = 0.02  # Ends a frame. Longer than on a wire, since a host's writes come unevenly.


@dataclass(frozen=True)
class Quirks(LineQuirks):
    echo: bool = False  # The adapter's doing, so it goes on when the board is silent.
    exception: int = 0  # Answer every request with this code.
    reads_another_coil: bool = False
    reversed_bytes: bool = False
    stuck_on: tuple[int, ...] = ()  # Once on, these coils stay on.
    no_write_multiple: bool = False
    no_flash: bool = False


class _ModbusError(Exception):
    """Its argument is the exception code."""


class VirtualRelayBoard(VirtualSerialPort):
    """Unit 1. `quirks` may be replaced while it runs. `unplug` leaves it powered."""

    def __init__(
        self, terminals: Terminals, coils: int, quirks: Quirks = Quirks(), use_socket: bool = False
    ) -> None:
        self.quirks = quirks
        self._terminals = terminals
        self._on = [False] * coils
        self._off_at_s: dict[int, float] = {}
        self._lock = threading.RLock()
        self._chance = random.Random(quirks.seed)
        self._received = b""
        self._heard_s = 0.0
        super().__init__(self._respond, use_socket)

    def poll(self) -> None:
        """Drop the relays whose time is up. Call it whenever time has advanced.

        It calls the terminals under a lock, so the caller must not hold one that they need.
        """
        with self._lock:
            for coil, off_at_s in list(self._off_at_s.items()):
                if self._terminals.now_s() >= off_at_s:
                    self._set(coil, False)

    def _respond(self, data: bytes) -> bytes:
        quirks = self.quirks
        line = data if quirks.echo else b""
        if quirks.silent:
            return line
        if time.monotonic() - self._heard_s > _SILENCE_S:
            self._received = b""
        self._heard_s = time.monotonic()
        self._received += quirks.spoil(data, self._chance)
        while request := self._next_request():
            if request[0] != 1:
                continue
            reply = request[:1] + self._answer(request[1], request[2:-2], quirks)
            if self._chance.random() >= quirks.lost_replies:
                line += quirks.spoil(reply + _crc(reply), self._chance)
        return line

    def _next_request(self) -> bytes | None:
        while len(data := self._received) >= 4:
            if 1 <= data[1] <= 6:
                size = 8
            elif data[1] in (0x0F, 0x10):
                size = 9 + data[6] if len(data) > 6 else 9
            else:
                size = min(len(data), 256)
            if len(data) < size:
                break
            if _crc(data[: size - 2]) == data[size - 2 : size]:
                self._received = data[size:]
                return data[:size]
            self._received = data[1:]
        return None

    def _answer(self, function: int, fields: bytes, quirks: Quirks) -> bytes:
        address, number = int.from_bytes(fields[:2], "big"), int.from_bytes(fields[2:4], "big")
        with self._lock:
            self.poll()
            try:
                if quirks.exception:
                    raise _ModbusError(quirks.exception)
                if function == _READ_COILS:
                    return bytes([function]) + self._read(address, number, quirks)
                if function == _WRITE_COIL:
                    self._write_one(address, number, quirks)
                elif function == _WRITE_COILS and not quirks.no_write_multiple:
                    self._write_many(address, number, fields[5:])
                else:
                    raise _ModbusError(_ILLEGAL_FUNCTION)
            except _ModbusError as error:
                return bytes([function | 0x80, error.args[0]])
        return bytes([function]) + fields[:4]

    def _read(self, first: int, count: int, quirks: Quirks) -> bytes:
        self._check_range(first, count)
        on = self._on[-1:] + self._on[:-1] if quirks.reads_another_coil else self._on
        word = sum(on[first + bit] << bit for bit in range(count))
        size = (count + 7) // 8
        return bytes([size]) + word.to_bytes(size, "big" if quirks.reversed_bytes else "little")

    def _write_one(self, address: int, value: int, quirks: Quirks) -> None:
        flash = address >= _FLASH_ON and not quirks.no_flash
        coil = address - _FLASH_ON if flash else address
        self._check_range(coil, 1)
        if not (1 <= value <= 0x7FFF if flash else value in (0x0000, 0xFF00)):
            raise _ModbusError(_ILLEGAL_VALUE)
        self._set(coil, value != 0)
        if flash:
            self._off_at_s[coil] = self._terminals.now_s() + value / 10

    def _write_many(self, first: int, count: int, bits: bytes) -> None:
        if len(bits) != (count + 7) // 8:
            raise _ModbusError(_ILLEGAL_VALUE)
        self._check_range(first, count)
        for bit in range(count):
            self._set(first + bit, bool(bits[bit // 8] >> bit % 8 & 1))

    def _check_range(self, first: int, count: int) -> None:
        if not 1 <= count <= 2000:
            raise _ModbusError(_ILLEGAL_VALUE)
        if first + count > len(self._on):
            raise _ModbusError(_ILLEGAL_ADDRESS)

    def _set(self, coil: int, on: bool) -> None:
        self._off_at_s.pop(coil, None)
        if on != self._on[coil] and (on or coil not in self.quirks.stuck_on):
            self._on[coil] = on
            self._terminals.switch_coil(coil, on)


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
    return crc.to_bytes(2, "little")
