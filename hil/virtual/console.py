"""A board's console on a virtual serial port."""

import random

from hil.virtual.console_firmware import Firmware, Quirks
from hil.virtual.console_frames import Receiver, frame
from hil.virtual.serial_port import VirtualSerialPort
from hil.virtual.terminals import TestPort

__all__ = ["Quirks", "VirtualConsole"]

_NO_QUIRKS = Quirks()
_BANNER = b"\x00\xffbootloader\r\n"


class VirtualConsole(VirtualSerialPort):
    """`quirks` may be replaced while it runs, but the seed and the two resets count from the start.

    `reset_on_open` puts it on a `socket://`, and `reset_on_dtr` on an `rfc2217://`.
    """

    def __init__(
        self, test_port: TestPort, quirks: Quirks = _NO_QUIRKS, use_socket: bool = False
    ) -> None:
        self.quirks = quirks
        self._board = test_port
        self._firmware = Firmware(test_port)
        self._receiver = Receiver()
        self._chance = random.Random(quirks.seed)
        self._requests = 0
        self._last_request = b""
        self._held_back = b""
        super().__init__(
            self._respond,
            use_socket,
            on_open=self._reset if quirks.reset_on_open else None,
            on_dtr=self._reset if quirks.reset_on_dtr else None,
        )

    def _reset(self) -> None:
        if self._board.powered:
            self._firmware.reset()
            self._held_back = _BANNER

    def _respond(self, data: bytes) -> bytes:
        quirks = self.quirks
        if quirks.silent or not self._board.powered:
            self._receiver, self._held_back = Receiver(), b""
            return b""
        line = b""
        for request in self._receiver.feed(quirks.spoil(data, self._chance)):
            line += self._held_back
            self._held_back = self._reply(request, quirks)
            if not quirks.late_replies:
                line += self._held_back
                self._held_back = b""
        return quirks.spoil(line, self._chance)

    def _reply(self, request: bytes, quirks: Quirks) -> bytes:
        self._requests += 1
        if self._requests <= quirks.lost_first_requests:
            return b""
        first, self._last_request = request != self._last_request, request
        reply = self._firmware.handle(request, quirks)
        if reply is None or (first and quirks.lost_first_replies):
            return b""
        return b"" if self._chance.random() < quirks.lost_replies else frame(reply)
