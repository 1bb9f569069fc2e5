"""The manual reset: a deliberate press and release, all of it at standstill after a trip.

It acts on the release, so a button that sticks does nothing. A press counts only if the button was
seen at rest before it, so one that is held through power-up does nothing when it is let go.
"""

from firmware_model.escalator.controller.modes import TRIPPED
from firmware_model.escalator.controller.motion import at_rest
from firmware_model.escalator.controller.state import RESET_BUTTON, WORD, Mcu


def reset_given(mcu: Mcu) -> bool:
    """Call this once a tick, before `last_buttons` is brought up to date."""
    memory = mcu.memory
    settings = memory.settings
    allowed = memory.mode >= TRIPPED and at_rest(mcu)
    held_ticks = memory.reset_held_ticks
    memory.reset_held_ticks = 0

    if not mcu.registers.inputs & RESET_BUTTON:
        memory.reset_idle_ticks = min(memory.reset_idle_ticks + 1, WORD)
        released = memory.last_buttons & RESET_BUTTON != 0
        return released and allowed and held_ticks >= settings.reset_shortest_ticks

    armed = memory.reset_idle_ticks >= settings.reset_idle_ticks
    if allowed and armed and held_ticks < settings.reset_longest_ticks:
        memory.reset_held_ticks = held_ticks + 1
    else:
        memory.reset_idle_ticks = 0  # The rest of this press is void.
    return False
