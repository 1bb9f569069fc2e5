"""A connection to a SCPI instrument, on which a reply always belongs to the query just sent."""

import math
import re
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pydantic import Field

from hil.roles import Context
from silbench_base.errors import InputError, RigError
from silbench_base.toml_files import Table

if TYPE_CHECKING:
    from pyvisa.resources import MessageBasedResource

_NO_READING = 9.9e37
_LONGEST_LINE = 4096
_LONGEST_BLOCK_PREFIX = 64
# The time-out counts afresh for each piece, so a slow link can still deliver a long block.
_PIECE_BYTES = 1 << 16
_MOST_ERRORS = 20
_MOST_SPARE_MARKS = 10
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?:V|A|S|HZ|SA/S|PTS)?", re.I)


class ScpiSettings(Table):
    resource: str = Field(min_length=1)  # As in TCPIP::scope.example::5025::SOCKET.
    timeout_s: float = Field(default=2.0, gt=0, le=600)
    visa_library: str = "@py"  # "@ivi" or a path selects a vendor's VISA.


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial: str
    firmware: str

    def __str__(self) -> str:
        return ",".join((self.maker, self.model, self.serial, self.firmware))


def parse_identity(reply: str) -> Identity:
    """Missing fields are empty. Control characters are replaced, since this text gets printed."""
    printable = "".join(each if each.isprintable() else "?" for each in reply)
    fields = [field.strip() for field in printable.removeprefix("*IDN ").split(",", 3)]
    return Identity(*fields, *[""] * (4 - len(fields)))


def parse_number(text: str) -> float:
    """NaN for an instrument's ways of saying "no reading". ValueError if it is no number.

    A plain unit may follow. One with a prefix is refused, since dropping it would change the value.
    """
    text = text.strip()
    if text.startswith("***") or text.upper().lstrip("+-") in ("NAN", "INF", "NINF"):
        return math.nan
    found = _NUMBER.fullmatch(text)
    if not found:
        raise ValueError(f"{text!r} is not a number")
    value = float(found[1])
    return value if abs(value) < _NO_READING * 0.999 else math.nan


class Connection:
    """Connects and asks `*IDN?` at once. It stays usable after a time-out or an interrupt."""

    def __init__(self, settings: ScpiSettings, context: Context) -> None:
        self.address = settings.resource
        self._settings = context.for_wire(settings)
        self._log = context.log
        self._link: MessageBasedResource | None = None
        self._closed = False
        self._cut_short = False  # An exchange began and did not end.
        self._reply_owed = False  # So its reply may still arrive.
        self._identity_reply = ""
        with self.closed_on_failure():
            self._identity_reply = self.query("*IDN?")
        self.identity = parse_identity(self._identity_reply)

    @contextmanager
    def closed_on_failure(self) -> Iterator[None]:
        """For a driver's constructor: if that fails, nobody else can close the connection."""
        try:
            yield
        except BaseException:
            self.close()
            raise

    def error(self, problem: str) -> RigError:
        """An error to raise, with the address put before the cause and the remedy."""
        return RigError(f"{self.address}: {problem}")

    def write(self, command: str) -> None:
        """It does not wait for the instrument. Follow it with a query."""
        with self._exchange(command) as link:
            self._send(link, command)

    def query(self, command: str) -> str:
        with self._exchange(command) as link:
            self._catch_up(link)
            self._send(link, command)
            # An identity that was not asked for is left over from catching up.
            for _ in range(_MOST_SPARE_MARKS):
                reply = self._read_line(link)
                if reply != self._identity_reply or command.upper() == "*IDN?":
                    return reply
            raise self.error(f"answers {command} with its identity; restart the instrument")

    def number(self, command: str) -> float:
        """NaN if the instrument has no reading, so compare in a way that NaN fails."""
        reply = self.query(command)
        try:
            return parse_number(reply)
        except ValueError:
            raise self.error(
                f"answered {reply[:80]!r} to {command}, where a number was expected; "
                "check that the model is a supported one"
            ) from None

    def block(self, command: str) -> bytes:
        """The data of a definite-length block. Text before its `#` is passed over."""
        with self._exchange(command) as link:
            self._catch_up(link)
            self._send(link, command)
            # With a terminator set, every LF among the data would end a read.
            link.read_termination = None
            size = self._read_block_size(link, command)
            if _is_stream(link):
                # None, one or two LFs follow. The next read passes over them.
                data = link.read_bytes(size, _PIECE_BYTES)
            else:
                # USB and VXI-11 mark a message's end, and report one left unread as an error.
                data = link.read_raw(_PIECE_BYTES)[:size] if size else b""
            if len(data) != size:
                raise self.error(f"sent {len(data)} of {size} bytes for {command}; check the cable")
            link.read_termination = "\n"
            self._log(f"{self.address} < ({size} bytes)")
            return data

    def check_errors(self, doing: str) -> None:
        """Empty the `SYST:ERR?` queue, and raise if it had an error. `doing` follows "while"."""
        errors: list[str] = []
        while len(errors) < _MOST_ERRORS:
            reply = self.query(":SYST:ERR?")
            if re.match(r"[-+]?0+\s*(,|$)", reply):
                break
            errors.append(reply)
        if errors:
            raise self.reported(", ".join(map(repr, dict.fromkeys(errors))), doing)

    def reported(self, errors: str, doing: str) -> RigError:
        """An error to raise for those that the instrument itself has reported."""
        return self.error(
            f"reported {errors} while {doing}; "
            "check that the model has this function, channel and range"
        )

    def close(self) -> None:
        self._closed = True
        self._drop_link()

    @contextmanager
    def _exchange(self, command: str) -> Iterator["MessageBasedResource"]:
        if not (command.isascii() and command.isprintable()):
            raise InputError(f"{self.address}: {command!r} is not one line of ASCII; correct it")
        if self._closed:
            raise self.error("the connection has been closed; open the rig again")
        if self._cut_short:
            self._reply_owed = True
            self._drop_link()
        # Set beforehand, because an interrupt can come between any two statements.
        self._cut_short = True
        try:
            yield self._link or self._open()
        except RigError:
            raise
        except Exception as error:  # The VISA back ends raise many kinds, bare Exception included.
            raise self.error(self._explain(error, command)) from error
        self._cut_short = False

    def _explain(self, error: Exception, command: str) -> str:
        if isinstance(error, TimeoutError) or getattr(error, "abbreviation", "") == "VI_ERROR_TMO":
            return (
                f"no answer to {command} within {self._settings.timeout_s:g} s; check the cable "
                "and that no other program uses the instrument, or raise timeout_s"
            )
        return (
            f"cannot be reached ({' '.join(str(error).split())}); check that the instrument is on "
            "and connected, and that `resource` gives its address and port"
        )

    def _open(self) -> "MessageBasedResource":
        import pyvisa
        from pyvisa.resources import MessageBasedResource

        library, timeout_ms = self._settings.visa_library, math.ceil(self._settings.timeout_s * 1e3)
        try:
            # Every connection shares the manager, so none may close it.
            manager = pyvisa.ResourceManager(library)
        except (OSError, ValueError) as error:
            raise self.error(
                f"the VISA library {library!r} cannot be loaded ({error}); install it, "
                "or remove `visa_library` to use pyvisa-py"
            ) from error
        link = manager.open_resource(self.address, open_timeout=timeout_ms)
        if not isinstance(link, MessageBasedResource):
            link.close()
            raise self.error("takes no SCPI; write `resource` as TCPIP::host::port::SOCKET")
        try:
            link.timeout = timeout_ms
            link.read_termination = link.write_termination = "\n"
            _tune_socket(link)
            if self._reply_owed and not _is_stream(link):
                with suppress(pyvisa.VisaIOError, NotImplementedError):
                    link.clear()
        except BaseException:
            link.close()
            raise
        self._link = link
        return link

    def _drop_link(self) -> None:
        link, self._link = self._link, None
        if link is not None:
            with suppress(Exception):  # A link that will not close is dead already.
                link.close()

    def _catch_up(self, link: "MessageBasedResource") -> None:
        """Pass over late replies, which a serial line or a gateway keeps across a reconnection.

        The identity marks their end. `*OPC?` could not: an armed Tektronix scope delays it.
        """
        if not self._reply_owed:
            return
        self._send(link, "*IDN?")
        deadline = time.monotonic() + self._settings.timeout_s
        while not self._read_line(link, whole=False).endswith(self._identity_reply):
            if time.monotonic() > deadline:
                raise TimeoutError
        self._reply_owed = False

    def _send(self, link: "MessageBasedResource", command: str) -> None:
        self._log(f"{self.address} > {command}")
        link.write(command)

    def _read_line(self, link: "MessageBasedResource", whole: bool = True) -> str:
        deadline = time.monotonic() + self._settings.timeout_s
        while not (line := link.read_bytes(_LONGEST_LINE, break_on_termchar=True)).strip():
            if time.monotonic() > deadline:
                raise TimeoutError
        if whole and len(line) >= _LONGEST_LINE:
            raise self.error("sends data that is not a SCPI reply; check the port in `resource`")
        reply = line.decode("latin-1").strip()
        self._log(f"{self.address} < {reply if reply.isprintable() else ascii(reply[:80])}")
        return reply

    def _read_block_size(self, link: "MessageBasedResource", command: str) -> int:
        seen = b""
        while not seen.endswith(b"#") and len(seen) < _LONGEST_BLOCK_PREFIX:
            seen += link.read_bytes(1)
            if seen.strip() and seen.endswith(b"\n"):
                break
        if seen.endswith(b"#"):
            digits = link.read_bytes(1)
            size = link.read_bytes(int(digits)) if digits.isdigit() else b""
            if size.isdigit():
                return int(size)
            seen += digits + size
        raise self.error(
            f"answered {seen.strip()!r} to {command}, where a block of data was expected; "
            "check that `resource` names the raw socket and not the Telnet port"
        )


class ScpiDriver:
    """The base of a driver that talks over one `Connection`."""

    def __init__(self, settings: ScpiSettings, context: Context) -> None:
        self._scpi = Connection(settings, context)
        self.identity = str(self._scpi.identity)

    def close(self) -> None:
        self._scpi.close()


def _is_stream(link: "MessageBasedResource") -> bool:
    return type(link).__name__ in ("TCPIPSocket", "SerialInstrument")


def _tune_socket(link: "MessageBasedResource") -> None:
    """Nagle's algorithm delays a query that follows a write for 40 ms.

    Vendors' libraries switch it off. pyvisa-py does not, and refuses the VISA attribute for it.
    """
    session: Any = getattr(link.visalib, "sessions", {}).get(link.session)
    raw = getattr(session, "interface", None)
    if isinstance(raw, socket.socket):
        raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        session.max_recv_size = _PIECE_BYTES
