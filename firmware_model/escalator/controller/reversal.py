"""Unintended reversal: when the step band runs back against the start command, trip and lock.

The run-back is a distance from the furthest point reached, so the slowest creep adds up, and an
encoder that rocks across an edge does not.
"""

from firmware_model.escalator.controller.errors import Error, latch
from firmware_model.escalator.controller.modes import RUNNING, STOPPING
from firmware_model.escalator.controller.state import WORD, Mcu


def check_reversal(mcu: Mcu) -> None:
    memory = mcu.memory
    if memory.mode != RUNNING and memory.mode != STOPPING:
        memory.run_back = 0
    elif memory.heading == memory.direction:
        memory.run_back = max(memory.run_back - memory.moved, 0)
    else:
        memory.run_back = min(memory.run_back + memory.moved, WORD)
    if memory.run_back > memory.settings.reversal_limit:
        latch(mcu, Error.REVERSAL)
