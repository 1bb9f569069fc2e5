"""The main loop. Each tick runs four stages in order: measure, check, decide, act."""

from enum import IntEnum

from firmware_model.escalator.controller.auxiliary_overspeed import check_auxiliary_overspeed
from firmware_model.escalator.controller.brake_not_lifted import check_brake_lifted
from firmware_model.escalator.controller.cross_monitor import monitor_peer, send_frame
from firmware_model.escalator.controller.encoder_compare import compare_phases
from firmware_model.escalator.controller.errors import TRIPS, Error, latch
from firmware_model.escalator.controller.handrail_speed import check_handrail_speed
from firmware_model.escalator.controller.manual_reset import reset_given
from firmware_model.escalator.controller.missing_step import check_missing_step
from firmware_model.escalator.controller.modes import LOCKED_OUT, READY, RUNNING, SELF_TEST, Event
from firmware_model.escalator.controller.motion import at_rest, measure_motion
from firmware_model.escalator.controller.overspeed import check_overspeed, measure_speed
from firmware_model.escalator.controller.relay_feedback import check_relays
from firmware_model.escalator.controller.reversal import check_reversal
from firmware_model.escalator.controller.safety_contacts import check_safety_contacts
from firmware_model.escalator.controller.sagging_step import check_sagging_step
from firmware_model.escalator.controller.self_test import run_self_test
from firmware_model.escalator.controller.state import START_BUTTONS, STOP_BUTTON, Mcu
from firmware_model.escalator.controller.stopping_distance import check_stopping_distance
from firmware_model.modes import fire


class Stage(IntEnum):
    MEASURE = 0
    CHECK = 1
    DECIDE = 2
    ACT = 3


# Read on every tick. Python 3.11 finds these names ten times as fast as an enum's members.
MEASURE, CHECK, DECIDE, ACT = Stage
_REVERSAL = Error.REVERSAL
_AUXILIARY_OVERSPEED = Error.AUXILIARY_OVERSPEED
_MISSING_STEP = Error.MISSING_STEP
_SAGGING_STEP = Error.SAGGING_STEP
_BRAKE_NOT_LIFTED = Error.BRAKE_NOT_LIFTED
_HANDRAIL_SPEED = Error.HANDRAIL_SPEED
_STOPPING_DISTANCE = Error.STOPPING_DISTANCE
_SAFETY_CONTACTS = Error.SAFETY_CONTACTS


def run_stage(mcu: Mcu, stage: int) -> None:
    if stage == MEASURE:
        measure_speed(mcu)
        measure_motion(mcu)
    elif stage == CHECK:
        _check(mcu)
    elif stage == DECIDE:
        _decide(mcu)
    else:
        _act(mcu)


def _check(mcu: Mcu) -> None:
    check_overspeed(mcu)
    _check_optional_functions(mcu)
    compare_phases(mcu)
    if mcu.improved:
        check_relays(mcu)
        monitor_peer(mcu)


def _check_optional_functions(mcu: Mcu) -> None:
    rising = mcu.registers.inputs & ~mcu.memory.last_sensors
    mcu.memory.last_sensors = mcu.registers.inputs
    fitted = mcu.functions
    if fitted & _REVERSAL:
        check_reversal(mcu)
    if fitted & _AUXILIARY_OVERSPEED:
        check_auxiliary_overspeed(mcu)
    if fitted & _MISSING_STEP:
        check_missing_step(mcu, rising)
    if fitted & _SAGGING_STEP:
        check_sagging_step(mcu)
    if fitted & _BRAKE_NOT_LIFTED:
        check_brake_lifted(mcu)
    if fitted & _HANDRAIL_SPEED:
        check_handrail_speed(mcu, rising)
    if fitted & _STOPPING_DISTANCE:
        check_stopping_distance(mcu)
    if fitted & _SAFETY_CONTACTS:
        check_safety_contacts(mcu)


def _decide(mcu: Mcu) -> None:
    memory = mcu.memory
    if not SELF_TEST <= memory.mode <= LOCKED_OUT:
        memory.mode = LOCKED_OUT
        latch(mcu, Error.SELF_TEST)

    # On every tick, and not just at power-up, so that an upset of memory cannot undo the lock.
    memory.errors |= mcu.registers.failure_lock

    # Start acts on the press, so a button that is stuck down starts nothing. Nor do both at once.
    reset = reset_given(mcu)
    buttons = mcu.registers.inputs
    direction = buttons & START_BUTTONS
    start = direction != START_BUTTONS and direction & ~memory.last_buttons != 0
    memory.last_buttons = buttons
    tested = memory.mode == SELF_TEST and run_self_test(mcu)

    if reset:
        _forget_errors(mcu)
        fire(mcu.modes, memory, Event.RESET)
    elif memory.errors & ~TRIPS:
        fire(mcu.modes, memory, Event.FAULT)
    elif memory.errors:
        fire(mcu.modes, memory, Event.TRIP)
    elif tested:
        fire(mcu.modes, memory, Event.PASSED)
    elif buttons & STOP_BUTTON:
        fire(mcu.modes, memory, Event.STOP)
    elif start and memory.mode == READY:
        memory.direction = direction
        fire(mcu.modes, memory, Event.START)
    elif at_rest(mcu):
        fire(mcu.modes, memory, Event.STANDSTILL)

    memory.command = memory.settings.relays if memory.mode == RUNNING else 0


def _forget_errors(mcu: Mcu) -> None:
    mcu.registers.failure_lock = 0
    mcu.memory.errors = 0
    mcu.memory.self_test_ticks = 0
    mcu.memory.mismatch_windows = 0


def _act(mcu: Mcu) -> None:
    mcu.registers.outputs = mcu.memory.command
    if mcu.improved:
        send_frame(mcu)
