"""Contact with a console: the greeting, and noticing a board that has lost what it was told."""

import struct
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from pydantic import Field

from hil.drivers.console import frames
from hil.drivers.console.frames import Command, Reply, Result
from hil.drivers.console.link import Link, result_words
from hil.drivers.serial_port import SerialPort
from hil.roles import Context
from silbench_base.errors import RigError
from silbench_base.toml_files import Table

T = TypeVar("T")

_HELLO = struct.Struct("<BBBBI")
_RESTART_POLL_S = 0.01


class ConsoleSettings(Table):
    port: str = Field(min_length=1)
    baud: int = Field(default=115200, ge=1200, le=20_000_000)
    timeout_s: float = Field(default=2.0, gt=0, le=60)
    expiry_s: float = Field(default=2.0, ge=1, le=3600)  # Two keep-alives or more.
    expect: str | None = None


@dataclass(frozen=True)
class Greeting:
    identity: str
    channels: int
    inputs: int
    faults: int
    uptime_ms: int = field(compare=False)


class Session:
    """The base of `SerialConsole`. It opens the port, and `_greet` comes first."""

    def __init__(self, settings: ConsoleSettings, context: Context) -> None:
        self._lock = threading.RLock()
        self._settings = settings = context.for_wire(settings)
        self._context = context
        self._in_session = False
        self._expiries = 0
        self._greeting: Greeting | None = None
        self._port = SerialPort(settings.port, settings.baud, settings.timeout_s)
        self._link = Link(self._port, settings.timeout_s, context)

    def restart(self) -> None:
        with self._lock:
            # From here on a lost session is what we want, so an earlier reset is looked for first.
            self.keep_alive()
            deadline_s = time.monotonic() + self._settings.timeout_s
            reply = self._link.exchange(Command.RESTART, b"", "restart", reopen=True)
            while reply.result != Result.NO_SESSION:
                self._decode(reply, "restart", nothing)
                if reply.command == Command.PING:
                    if time.monotonic() >= deadline_s:
                        raise self._error(
                            "the board agreed to restart, but did not; check its reset routine"
                        )
                    self._context.clock.sleep(_RESTART_POLL_S)
                reply = self._link.exchange(Command.PING, b"", "ping", reopen=True)
            self._link.log_reply(reply, "(it has restarted)")
            self.reconnect()

    def reconnect(self) -> None:
        with self._lock:
            self._greet(reopen=True)

    def keep_alive(self) -> None:
        self._ask(Command.PING, b"", "ping", nothing)

    def close(self) -> None:
        self._port.close()

    def _exchange(self, command: Command, payload: bytes, words: str) -> Reply:
        """A reset or an expiry is raised once, so that teardown can go on after it."""
        with self._lock:
            if not self._in_session:
                self._greet()
            reply = self._link.exchange(command, payload, words)
            if reply.result == Result.NO_SESSION:
                self._in_session = False
                self._link.log_reply(reply)
                raise self._error(
                    "the board restarted unasked, and lost its faults, inhibitions and inputs; "
                    "check its supply, watchdog and reset line, and that no other program uses "
                    "the port"
                )
            if reply.expiries != self._expiries:
                self._expiries = reply.expiries
                self._link.log_reply(reply, "(after an expiry)")
                raise self._error(
                    "the board let its faults, inhibitions and inputs expire after "
                    f"{self._settings.expiry_s:g} s without a request; find what stalled the "
                    "host, or raise `expiry_s`"
                )
            return reply

    def _ask(self, command: Command, payload: bytes, words: str, read: Callable[[bytes], T]) -> T:
        return self._decode(self._exchange(command, payload, words), words, read)

    def _decode(self, reply: Reply, words: str, read: Callable[[bytes], T]) -> T:
        if reply.result != Result.OK:
            reason = frames.unpack_text(reply.payload)
            self._link.log_reply(reply, reason)
            raise self._error(
                f"the board answered `{words}` with: {result_words(reply)}"
                f"{f' ({reason})' if reason else ''}; check that its firmware supports this"
            )
        try:
            value = read(reply.payload)
        except (struct.error, IndexError, ValueError):
            self._link.log_reply(reply, reply.payload.hex(" "))
            raise self._malformed(words, reply.payload.hex(" ") or "nothing") from None
        self._link.log_reply(reply, "" if value is None else str(value))
        return value

    def _malformed(self, words: str, content: str) -> RigError:
        return self._error(
            f"the reply to `{words}` is malformed: it contains {content}; check the firmware "
            "against the console protocol"
        )

    def _error(self, text: str) -> RigError:
        return RigError(f"{self._settings.port}: {text}")

    def _greet(self, reopen: bool = False) -> Greeting:
        self._in_session = False
        self._link.new_session()
        expiry_ms = round(1000 * self._settings.expiry_s)
        words = f"hello version {frames.VERSION}, expiry {expiry_ms} ms"
        payload = struct.pack("<BI", frames.VERSION, expiry_ms)
        reply = self._link.exchange(Command.HELLO, payload, words, reopen)
        versioned = reply.result in (Result.OK, Result.WRONG_VERSION) and reply.payload
        if versioned and reply.payload[0] != frames.VERSION:
            self._link.log_reply(reply, f"version {reply.payload[0]}")
            raise self._error(
                f"the board speaks version {reply.payload[0]} of the console protocol, and this "
                f"silbench version {frames.VERSION}; update the older of the two"
            )
        greeting = self._decode(reply, "hello", _greeting)
        expect = self._settings.expect
        if expect is not None and expect not in greeting.identity:
            raise self._error(
                f"the board is {greeting.identity!r}, which does not contain {expect!r}; "
                "check `port`, the board's firmware and `expect`"
            )
        # Inputs and faults go by number, and other firmware may number them otherwise.
        if self._greeting not in (None, greeting):
            raise self._error(
                f"another board or firmware now answers, as {greeting.identity!r}; "
                "check the bench and start the run again"
            )
        self._greeting, self._expiries = greeting, reply.expiries
        self._in_session = True
        return greeting


def _greeting(payload: bytes) -> Greeting:
    _, channels, inputs, faults, uptime_ms = _HELLO.unpack_from(payload)
    if not channels:
        raise ValueError("with no channel, every channel would seem safe")
    identity = frames.unpack_text(payload[_HELLO.size :])
    return Greeting(identity, channels, inputs, faults, uptime_ms)


def nothing(payload: bytes) -> None:
    if payload:
        raise ValueError("no payload is due")
