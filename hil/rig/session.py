"""Opens a rig, and closes it safely."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from hil.rig.backend import backend_of
from hil.rig.config import RigConfig
from hil.rig.loading import load_config
from hil.rig.rig import Rig
from hil.rig.teardown import tear_down, teardown_error
from hil.roles import Clock, Context, Driver, Role
from silbench_base.errors import RigError
from silbench_base.signals import interrupt, stop_signals


@contextmanager
def open_rig(
    rig: str | Path = "sim", settings: Sequence[str] = (), transcript: Path | None = None
) -> Iterator[Rig]:
    """Open a rig by name or file, for a `with` block. The rig is left safe on any exit.

    Each of `settings` is KEY=VALUE, and replaces a key of the rig file. All traffic is added to the
    file `transcript`. A mistake in the rig file raises InputError. An instrument that fails, or a
    bench that cannot be made safe, raises RigError.
    """
    with open_config(load_config(rig, settings), transcript) as opened:
        yield opened


@contextmanager
def open_config(
    config: RigConfig,
    transcript: Path | None = None,
    clock: Clock | None = None,
    absent: dict[Role, str] | None = None,
) -> Iterator[Rig]:
    """With `absent`, a role that does not open is noted there, and is no error."""
    with ExitStack() as stack:
        stack.enter_context(stop_signals(interrupt))
        backend = backend_of(config)
        openers, clock = stack.enter_context(backend.open_roles(clock))
        log = stack.enter_context(_transcript(transcript, clock))
        drivers: dict[Role, Driver] = {}
        rig = Rig(config, drivers, clock, backend.wire_timeout_s)
        whole = False
        try:
            for role, opener in openers.items():
                try:
                    # A scope takes its time over a level, and the plant moves on meanwhile.
                    waits = rig if role == "observer" else clock
                    context = Context(waits, partial(log, role), config.read, rig.wire_timeout_s)
                    drivers[role] = opener(context)
                    _greet(rig, role)
                except RigError as error:
                    if absent is None:
                        raise RigError(f"{role}: {error}") from None
                    absent[role] = str(error)
            whole = not absent
            yield rig
        except BaseException as error:
            if failed := tear_down(rig, whole):
                raise teardown_error(failed, error) from error
            raise
        if failed := tear_down(rig, whole):
            raise teardown_error(failed)


def _greet(rig: Rig, role: Role) -> None:
    """A process that was killed may have left relays or pulses on."""
    if role == "power":
        rig.powered = False
        rig.power(True)
    elif role == "inserter":
        rig.inserter.release_all()
    elif role == "stimulus":
        rig.stimulus.off()
    elif role == "console":
        model, found = rig.config.model, rig.console.board.channels
        if found != model.channels:
            raise RigError(
                f"the board has {found} channel(s), but the model ({model.name}) has "
                f"{model.channels}; correct the [controller] table"
            )


@contextmanager
def _transcript(path: Path | None, clock: Clock) -> Iterator[Callable[[str, str], None]]:
    if path is None:
        yield lambda role, line: None
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    zero_s, lock = clock.now_s(), threading.Lock()
    # Unbuffered, so that it is whole after a kill, and closing it cannot fail.
    with path.open("ab", buffering=0) as file:

        def log(role: str, line: str) -> None:
            text = f"{clock.now_s() - zero_s:10.4f} {role:8} {line}\n"
            # A full disk must not stop the commands that make the bench safe.
            with lock, suppress(OSError, ValueError):
                file.write(text.encode("utf-8", "backslashreplace"))

        yield log
