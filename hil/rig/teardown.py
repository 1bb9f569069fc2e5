"""Leaves the bench safe, whatever has happened. Every step is tried, each with a time-out."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from hil.harness.harness import HarnessModel
from hil.rig.rig import Rig
from hil.rig.timeline import start_afresh
from silbench_base.errors import RigError, TeardownError
from silbench_base.signals import stop_signals

STEP_TIMEOUT_S = 8.0
_QUICK_FAILURE_S = 0.5
_SETTLE_S = 0.3

_Task = tuple[str, Callable[[], object]]


def tear_down(rig: Rig, whole: bool) -> list[str]:
    """What failed. `whole` is false if some role never opened, and the board was never driven."""
    with stop_signals(lambda *_: None):
        return _failures(rig, [*_making_safe(rig, whole), *_closing(rig)])


def make_safe(rig: Rig) -> None:
    """For use between tests. Raises RigError, once every step has been tried."""
    if failed := _failures(rig, _making_safe(rig, True)):
        raise teardown_error(failed)


def teardown_error(failed: list[str], cause: BaseException | None = None) -> TeardownError:
    lines = [] if cause is None else [str(cause) or type(cause).__name__]
    lines.append("the bench may not be safe; check it by hand. These steps failed:")
    return TeardownError("\n".join([*lines, *(f"  {step}" for step in failed)]))


def _making_safe(rig: Rig, whole: bool) -> Iterator[_Task]:
    if "inserter" in rig.drivers:
        yield "release the relays", rig.inserter.release_all
    if "debugger" in rig.drivers and rig.powered:
        yield "let the core run", rig.debugger.resume
        yield "restore what the debugger altered", rig.debugger.restore
    if "console" in rig.drivers and rig.powered:
        yield "release the console's faults", rig.console.release
        yield "end the inhibition of diagnostics", partial(rig.console.mute, 0)
    if "stimulus" in rig.drivers:
        yield "switch the stimulus off", rig.stimulus.off
    # A controller such as a heater's cut-out has its output on at rest. Only its supply ends that.
    if whole and not isinstance(rig.config.model, HarnessModel):
        yield "read back the safe state", partial(_reach_safe_state, rig)


def _closing(rig: Rig) -> Iterator[_Task]:
    if "debugger" in rig.drivers:  # A probe may lose a board that has no power.
        yield "close the debugger", rig.debugger.close
    if "power" in rig.drivers:
        yield "switch the supply off", partial(rig.supply.switch, False)
    for role, driver in rig.drivers.items():
        if role != "debugger":
            yield f"close the {role}", driver.close


def _reach_safe_state(rig: Rig) -> None:
    rig.note_idle()
    start_afresh(rig)
    rig.wait(_SETTLE_S)
    if "console" in rig.drivers and any(status.outputs for status in rig.status()):
        raise RigError("the board still commands an output on")
    safe_levels = rig.config.model.method.safe_levels if rig.config.model.method else {}
    probed = [name for name in safe_levels if name in rig.config.signals]
    if not probed and "console" not in rig.drivers:
        raise RigError("this rig has no console and no probe on the outputs to read it with")
    for name in probed:
        if rig.level(name) != safe_levels[name]:
            raise RigError(f"{name} is not at its safe level")


def _failures(rig: Rig, steps: Iterable[_Task]) -> list[str]:
    return [f"{what}: {error}" for what, step in steps if (error := _attempt(rig, step))]


def _attempt(rig: Rig, step: Callable[[], object]) -> str | None:
    """A driver reports some troubles once, such as a board reset, so a quick failure is retried."""
    began, timeout_s = time.monotonic(), max(STEP_TIMEOUT_S, rig.wire_timeout_s or 0)
    error = _with_timeout(step, timeout_s)
    if error and time.monotonic() - began < _QUICK_FAILURE_S:
        return _with_timeout(step, timeout_s)
    return error


def _with_timeout(step: Callable[[], object], timeout_s: float) -> str | None:
    errors: list[str] = []

    def run() -> None:
        try:
            step()
        except BaseException as error:
            errors.append(str(error) or type(error).__name__)

    # A daemon thread, so that a driver that hangs cannot keep the process alive.
    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(timeout_s)
    if thread.is_alive():
        return f"no answer in {timeout_s:g} s"
    return errors[0] if errors else None
