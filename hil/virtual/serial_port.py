"""The far end of a serial line: a pseudo-terminal, or a socket on loopback."""

import os
import random
import select
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from serial.rfc2217 import PortManager

_CHUNK_BYTES = 4096


@dataclass(frozen=True)
class LineQuirks:
    """Shares are chances from 0 to 1. Those for bytes act in both directions."""

    seed: int = 0
    lost_bytes: float = 0.0
    corrupted_bytes: float = 0.0
    extra_bytes: float = 0.0
    lost_replies: float = 0.0  # The request is still carried out.
    silent: bool = False

    def spoil(self, data: bytes, chance: random.Random) -> bytes:
        return spoil(data, chance, self.lost_bytes, self.corrupted_bytes, self.extra_bytes)


class VirtualSerialPort:
    """Hands what the host writes to `respond`, on one thread, and sends back what that returns.

    A pseudo-terminal shows neither that it was opened nor its DTR line. So `on_open` makes the
    port a `socket://`, and `on_dtr`, called when the host raises DTR, makes it an `rfc2217://`.
    Serving starts at once, so a subclass calls this constructor last.
    """

    def __init__(
        self,
        respond: Callable[[bytes], bytes],
        use_socket: bool = False,
        on_open: Callable[[], None] | None = None,
        on_dtr: Callable[[], None] | None = None,
    ) -> None:
        self._end: _Terminal | _Server
        if use_socket or on_open or on_dtr or sys.platform == "win32":
            self._end = _Server(respond, on_open, on_dtr)
        else:
            self._end = _Terminal(respond)
        self.address = self._end.address
        self._thread: threading.Thread | None = None
        self._start()

    def unplug(self) -> None:
        """The host's port fails, and is of no use when opened again."""
        self._stop()
        self._end.unplug()
        self._start()

    def plug_in(self) -> None:
        """Undo `unplug`. Only a socket can come back at the same address."""
        if not isinstance(self._end, _Server):
            raise ValueError("a pseudo-terminal cannot be plugged in again; pass use_socket=True")
        self._end.plugged = True

    def close(self) -> None:
        if self._thread is not None:
            self._stop()
            self._end.close()

    def _start(self) -> None:
        self._wake, woken = socket.socketpair()
        self._thread = threading.Thread(
            target=self._serve, args=(woken,), name=f"virtual {self.address}", daemon=True
        )
        self._thread.start()

    def _stop(self) -> None:
        if self._thread is not None:
            self._wake.close()
            self._thread.join(timeout=2)
            self._thread = None

    def _serve(self, woken: socket.socket) -> None:
        with woken:
            while True:
                ready, _, _ = select.select([woken.fileno(), *self._end.watched()], [], [])
                if woken.fileno() in ready:
                    return
                self._end.serve(ready)


class _Terminal:
    def __init__(self, respond: Callable[[bytes], bytes]) -> None:
        self._respond = respond
        self._master: int | None
        # Holding the host's side open keeps ours readable between hosts. After an unplug it also
        # keeps the name from going to another program, which the host would then open.
        self._master, self._slave, self.address = _open_terminal()

    def watched(self) -> list[int]:
        return [] if self._master is None else [self._master]

    def serve(self, ready: list[int]) -> None:
        # Like a UART, it drops what a host that does not read has no room for.
        with suppress(BlockingIOError):
            if answer := self._respond(os.read(ready[0], _CHUNK_BYTES)):
                os.write(ready[0], answer)

    def unplug(self) -> None:
        if self._master is not None:
            os.close(self._master)
            self._master = None

    def close(self) -> None:
        self.unplug()
        os.close(self._slave)


def _open_terminal() -> tuple[int, int, str]:
    if sys.platform == "win32":
        raise OSError("Windows has no pseudo-terminals")
    import tty

    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    return master, slave, os.ttyname(slave)


class _Server:
    """Serves one host at a time, and hangs up on any other."""

    def __init__(
        self,
        respond: Callable[[bytes], bytes],
        on_open: Callable[[], None] | None,
        on_dtr: Callable[[], None] | None,
    ) -> None:
        self._respond = respond
        self._on_open = on_open
        self._on_dtr = on_dtr
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._host: socket.socket | None = None
        self._telnet: PortManager | None = None
        self.plugged = True
        scheme = "rfc2217" if on_dtr else "socket"
        self.address = f"{scheme}://127.0.0.1:{self._listener.getsockname()[1]}"

    def watched(self) -> list[int]:
        return [end.fileno() for end in (self._listener, self._host) if end is not None]

    def serve(self, ready: list[int]) -> None:
        # The present host comes first: it may have hung up just before the next one called.
        if self._host is not None and self._host.fileno() in ready:
            self._receive(self._host)
        else:
            with suppress(OSError):
                self._accept()

    def unplug(self) -> None:
        self.plugged = False
        self._hang_up()

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _accept(self) -> None:
        host, _ = self._listener.accept()
        if self._host is not None or not self.plugged:
            host.close()
            return
        host.setblocking(False)
        host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._host = host
        if self._on_dtr:
            uart: Any = _Uart(self._on_dtr)
            connection: Any = SimpleNamespace(write=self._send)
            self._telnet = PortManager(uart, connection)
        if self._on_open:
            self._on_open()

    def _receive(self, host: socket.socket) -> None:
        try:
            data = host.recv(_CHUNK_BYTES)
        except OSError:
            data = b""
        if not data:
            self._hang_up()
        elif self._telnet is None:
            self._send(self._respond(data))
        elif data := b"".join(self._telnet.filter(data)):
            self._send(b"".join(self._telnet.escape(self._respond(data))))

    def _send(self, data: bytes) -> None:
        if data and self._host is not None:
            with suppress(OSError):
                self._host.send(data)

    def _hang_up(self) -> None:
        if self._host is not None:
            self._host.close()
            self._host = None


class _Uart:
    """As much of a serial port as pyserial's RFC 2217 server sets and reads."""

    baudrate, bytesize, parity, stopbits = 9600, 8, "N", 1
    xonxoff = rtscts = rts = break_condition = cts = dsr = ri = cd = False

    def __init__(self, on_dtr: Callable[[], None]) -> None:
        self._on_dtr = on_dtr
        self._dtr = False

    @property
    def dtr(self) -> bool:
        return self._dtr

    @dtr.setter
    def dtr(self, raised: bool) -> None:
        if raised and not self._dtr:
            self._on_dtr()
        self._dtr = raised

    def reset_input_buffer(self) -> None:
        """Nothing is buffered here."""

    reset_output_buffer = reset_input_buffer


def spoil(data: bytes, chance: random.Random, lost: float, corrupted: float, extra: float) -> bytes:
    """What a noisy line makes of these bytes. Each share is a chance for each byte."""
    if not (lost or corrupted or extra):
        return data
    spoilt = bytearray()
    for byte in data:
        if chance.random() < extra:
            spoilt.append(chance.randrange(256))
        if chance.random() < corrupted:
            byte ^= chance.randrange(1, 256)
        if chance.random() >= lost:
            spoilt.append(byte)
    return bytes(spoilt)
