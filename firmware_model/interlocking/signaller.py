"""Normal operation and the demands: a signaller works through a timetable, again and again."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Final

from firmware_model.interlocking.logic import Inputs
from firmware_model.interlocking.railway import Railway, admit, hold_back, signal_ahead, withdraw

# The demands, as bits.
CONFLICT: Final = 1
OCCUPIED: Final = 2
UNDER_TRAIN: Final = 4
LATE_CANCEL: Final = 8
LOST_DETECTION: Final = 16
EVERY_DEMAND: Final = 31

# From the last moment at which a train could stop, to its signal's fall. The least is the worst:
# the train then creeps past the signal at the very end of its braking.
LEAST_LATE_S: Final = 0.001


class Do(IntEnum):
    """What a step does with its value."""

    REQUEST = 0  # These six set a mask, which stays until it is set again.
    CANCEL = 1
    KEY_NORMAL = 2
    KEY_REVERSE = 3
    WAGONS = 4
    LOOSEN = 5
    ADMIT = 6  # A train, towards the signal of this number.
    PAUSE = 7  # Ticks.
    AWAIT_PROCEED = 8  # These three take a signal's bit.
    AWAIT_TOO_CLOSE = 9
    AWAIT_PASSED = 10
    AWAIT_GONE = 11
    ONLY_FOR = 12  # The next `length` steps belong to these demands.
    TIME_CANCEL = 13  # Until this signal falls, for at most `length` ticks: see `hold_back`.
    HALT = 14  # A pause, in which the train stands.


# Read on every tick. Python 3.11 finds these names ten times as fast as an enum's members.
_PAUSE, _HALT, _TIME_CANCEL, _ONLY_FOR = Do.PAUSE, Do.HALT, Do.TIME_CANCEL, Do.ONLY_FOR


@dataclass(slots=True)
class Step:
    do: int
    value: int = 0
    length: int = 0


@dataclass(slots=True)
class Signaller:
    steps: list[Step]
    openings: int  # How many steps are ONLY_FOR.
    patience_ticks: int  # With no train moving.
    panel: Inputs = field(default_factory=Inputs)
    place: int = 0
    waited_ticks: int = 0
    openings_passed: int = 0
    demands: int = 0
    demands_end: int = 0  # In openings passed.
    demands_done: bool = False
    late_s: float = LEAST_LATE_S
    held_up: bool = False  # A signal did not clear, or a train did not get through.


def begin_demands(signaller: Signaller, demands: int) -> None:
    """They are made at every opening for one whole round, so that they meet every route."""
    signaller.demands = demands
    signaller.demands_end = signaller.openings_passed + signaller.openings


def work(signaller: Signaller, railway: Railway, shown: int, too_close: int) -> None:
    """Take steps until one has to wait. Every round has a pause, so this ends."""
    while _take(signaller, railway, signaller.steps[signaller.place], shown, too_close):
        signaller.waited_ticks = 0
        signaller.place = (signaller.place + 1) % len(signaller.steps)


def _take(signaller: Signaller, railway: Railway, step: Step, shown: int, too_close: int) -> bool:
    if step.do == _HALT:
        railway.trains[0].speed = 0.0
    if step.do == _PAUSE or step.do == _HALT:
        signaller.waited_ticks += 1
        return signaller.waited_ticks > step.value
    if step.do == _TIME_CANCEL:
        if signal_ahead(railway, railway.trains[0]) == step.value:
            hold_back(railway, railway.trains[0], signaller.late_s)
        signaller.waited_ticks += 1
        return shown & step.value == 0 or signaller.waited_ticks > step.length
    if step.do == _ONLY_FOR:
        _pass_opening(signaller, step)
    elif step.do < _PAUSE:
        _act(signaller.panel, railway, step)
    elif not _has_come(railway, step, shown, too_close):
        if railway.trains[0].speed == 0.0:
            signaller.waited_ticks += 1
        if signaller.waited_ticks <= signaller.patience_ticks:
            return False
        # Going on keeps one dead signal from hiding what the other routes would show.
        signaller.held_up = True
        withdraw(railway.trains[0])
    return True


def _pass_opening(signaller: Signaller, step: Step) -> None:
    if signaller.demands and signaller.openings_passed == signaller.demands_end:
        signaller.demands, signaller.demands_done = 0, True
    signaller.openings_passed += 1
    if not signaller.demands & step.value:
        signaller.place += step.length


def _act(panel: Inputs, railway: Railway, step: Step) -> None:
    if step.do == Do.REQUEST:
        panel.request = step.value
    elif step.do == Do.CANCEL:
        panel.cancel = step.value
    elif step.do == Do.KEY_NORMAL:
        panel.key_normal = step.value
    elif step.do == Do.KEY_REVERSE:
        panel.key_reverse = step.value
    elif step.do == Do.WAGONS:
        railway.wagons = step.value
    elif step.do == Do.LOOSEN:
        railway.loose_points = step.value
    else:
        post = railway.track.posts[step.value]
        admit(railway, 0, post.section, post.heading)


def _has_come(railway: Railway, step: Step, shown: int, too_close: int) -> bool:
    train = railway.trains[0]
    if step.do == Do.AWAIT_PROCEED:
        return shown & step.value != 0
    if step.do == Do.AWAIT_TOO_CLOSE:
        return (too_close | train.passed) & step.value != 0
    if step.do == Do.AWAIT_PASSED:
        return train.passed & step.value != 0
    return train.occupies == 0
