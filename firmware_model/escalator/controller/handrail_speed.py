"""Handrail speed: when it stays more than 15% off the step band's for the confirmation time, trip.

The step band's travel is measured over a window of a few handrail pulses. That works at any
speed, and spreads the error in one pulse's timing over the whole window.
"""

from firmware_model.escalator.controller.errors import Error, latch
from firmware_model.escalator.controller.modes import RUNNING
from firmware_model.escalator.controller.state import HANDRAIL_SENSOR, WORD, Mcu, count_while


def check_handrail_speed(mcu: Mcu, rising: int) -> None:
    memory = mcu.memory
    settings = memory.settings
    if memory.mode != RUNNING:
        memory.handrail_pulses = 0
        memory.handrail_travel = 0
        memory.handrail_off = 0
        memory.handrail_ticks = 0
        return

    memory.handrail_travel = min(memory.handrail_travel + memory.moved, WORD)
    if rising & HANDRAIL_SENSOR:
        memory.handrail_pulses = (memory.handrail_pulses + 1) & WORD

    # A handrail that stands still never ends its window, so too slow is judged at once.
    too_slow = memory.handrail_travel > settings.handrail_longest
    if too_slow:
        memory.handrail_off = 1
    if memory.handrail_pulses >= settings.handrail_window_pulses:
        too_fast = memory.handrail_travel < settings.handrail_shortest
        memory.handrail_off = 1 if too_slow or too_fast else 0
        memory.handrail_pulses = 0
        memory.handrail_travel = 0

    memory.handrail_ticks = count_while(memory.handrail_off != 0, memory.handrail_ticks)
    if memory.handrail_ticks > settings.handrail_confirm_ticks:
        latch(mcu, Error.HANDRAIL_SPEED)
