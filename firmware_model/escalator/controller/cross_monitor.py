"""Cross monitoring: each MCU must keep hearing from the other, and their speeds must agree."""

from firmware_model.escalator.controller.errors import Error, latch
from firmware_model.escalator.controller.modes import SELF_TEST
from firmware_model.escalator.controller.state import WORD, Frame, Mcu, count_while

# Bits of `Frame.flags`. The sender's identity keeps an MCU from taking its own echo for its peer.
_IDENTITY = 0x1
_TRIPPED = 0x2
_LOCKED = 0x4

_LARGEST_SEQUENCE_STEP = 8  # The clocks differ, and a few frames may be lost.


def frame_checksum(frame: Frame) -> int:
    """The weights are odd, so any one wrong bit changes it; and a frame of zeros is not valid."""
    return (0xA55A + frame.sequence * 40503 + frame.speed * 30011 + frame.flags * 9377) & WORD


def send_frame(mcu: Mcu) -> None:
    memory = mcu.memory
    memory.sequence = (memory.sequence + 1) & WORD
    frame = mcu.registers.sent
    frame.sequence = memory.sequence
    frame.speed = memory.speed
    frame.flags = (memory.settings.identity & _IDENTITY) | (_TRIPPED if memory.errors else 0)
    if mcu.registers.failure_lock:
        frame.flags |= _LOCKED
    frame.checksum = frame_checksum(frame)
    frame.full = 1


def monitor_peer(mcu: Mcu) -> None:
    memory = mcu.memory
    settings = memory.settings
    heard = _receive_frame(mcu)
    memory.silent_ticks = count_while(not heard, memory.silent_ticks)
    if memory.silent_ticks > settings.link_timeout_ticks:
        latch(mcu, Error.LINK_TIMEOUT)

    # Power may come back while the step band still moves. Until the first window is full, both
    # averages then climb steeply, and the peer's is a frame behind.
    memory.uptime_ticks = min(memory.uptime_ticks + 1, WORD)
    filled = memory.uptime_ticks > settings.window_ticks
    disagree = filled and abs(memory.speed - memory.peer_speed) > settings.speed_tolerance
    memory.disagree_ticks = count_while(disagree, memory.disagree_ticks)
    if memory.disagree_ticks > settings.speed_confirm_ticks:
        latch(mcu, Error.SPEED_MISMATCH)

    # Just after a reset, the last frame heard is still from before it.
    if memory.mode != SELF_TEST:
        _follow_peer(mcu)


def _follow_peer(mcu: Mcu) -> None:
    """Both MCUs keep a failure lock that either has set, so one may lose it without harm."""
    memory = mcu.memory
    if memory.peer_flags & _LOCKED and not mcu.registers.failure_lock:
        latch(mcu, Error.PEER_TRIPPED)
        mcu.registers.failure_lock = memory.errors & Error.PEER_TRIPPED
    elif memory.peer_flags & _TRIPPED and not memory.errors:
        latch(mcu, Error.PEER_TRIPPED)


def _receive_frame(mcu: Mcu) -> bool:
    """Take a frame that is whole, new and from the other MCU. Any other counts as silence."""
    memory = mcu.memory
    frame = mcu.registers.received
    if not frame.full:
        return False
    frame.full = 0
    if frame.checksum != frame_checksum(frame):
        return False
    if frame.flags & _IDENTITY == memory.settings.identity & _IDENTITY:
        return False
    step = (frame.sequence - memory.peer_sequence) & WORD
    memory.peer_sequence = frame.sequence
    if not 1 <= step <= _LARGEST_SEQUENCE_STEP:
        return False
    memory.peer_speed = frame.speed
    memory.peer_flags = frame.flags
    return True
