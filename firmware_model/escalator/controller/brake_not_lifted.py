"""Brake not lifted: when the service brake stays on while the machine runs, trip and lock."""

from firmware_model.escalator.controller.errors import Error, latch
from firmware_model.escalator.controller.modes import RUNNING
from firmware_model.escalator.controller.state import BRAKE_STUCK, Mcu, count_while


def check_brake_lifted(mcu: Mcu) -> None:
    memory = mcu.memory
    dragging = memory.mode == RUNNING and mcu.registers.inputs & BRAKE_STUCK != 0
    memory.dragging_ticks = count_while(dragging, memory.dragging_ticks)
    if memory.dragging_ticks > memory.settings.brake_lift_ticks:
        latch(mcu, Error.BRAKE_NOT_LIFTED)
