"""How far the step band has moved, for the functions that watch a distance."""

from firmware_model.escalator.controller.state import START_BUTTON, START_DOWN_BUTTON, WORD, Mcu

_SIGN_BIT = 0x8000


def measure_motion(mcu: Mcu) -> None:
    """The counts since the last tick, and their way. The count rises as the step band goes up."""
    memory = mcu.memory
    upwards = (mcu.registers.position - memory.last_position) & WORD
    memory.moved = counts_between(mcu.registers.position, memory.last_position)
    memory.heading = START_BUTTON if memory.moved == upwards else START_DOWN_BUTTON
    memory.last_position = mcu.registers.position


def counts_between(position: int, earlier: int) -> int:
    """The shorter way round, since the counter wraps."""
    forwards = (position - earlier) & WORD
    return WORD + 1 - forwards if forwards & _SIGN_BIT else forwards


def at_rest(mcu: Mcu) -> bool:
    return mcu.memory.speed <= mcu.memory.settings.standstill_limit
