"""Stopping distance: when a stop runs over the longest allowed distance by the margin, lock.

Every stop is measured, normal or not, from the command that drops the relays to standstill.
"""

from firmware_model.escalator.controller.errors import Error, latch
from firmware_model.escalator.controller.modes import RUNNING
from firmware_model.escalator.controller.motion import at_rest
from firmware_model.escalator.controller.state import WORD, Mcu


def check_stopping_distance(mcu: Mcu) -> None:
    memory = mcu.memory
    if memory.mode == RUNNING:
        memory.stop_due = 1
        memory.stop_travel = 0
    elif memory.stop_due:
        memory.stop_travel = min(memory.stop_travel + memory.moved, WORD)
        if memory.stop_travel > memory.settings.stopping_limit:
            latch(mcu, Error.STOPPING_DISTANCE)
        if at_rest(mcu):
            memory.stop_due = 0
