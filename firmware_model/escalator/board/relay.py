"""One output: bias resistor, driver transistor, flyback diode, relay and feedback contact.

The bias resistor runs from base to emitter. The relay is force-guided, so its feedback contact
tells the truth about the load contact, welded or not. De-energised is the safe state.
"""

from dataclasses import dataclass
from enum import IntEnum


class Driver(IntEnum):
    HEALTHY = 0
    SHORTED = 1
    OPEN = 2


class Feedback(IntEnum):
    HEALTHY = 0
    READS_OPEN = 1
    READS_CLOSED = 2
    FOLLOWS_PIN = 3


# Read on every tick. Python 3.11 finds these names ten times as fast as an enum's members.
_HEALTHY_DRIVER, _HEALTHY_FEEDBACK = Driver.HEALTHY, Feedback.HEALTHY


@dataclass(slots=True)
class Relay:
    operate_ticks: float = 0.0
    release_ticks: float = 0.0
    closed: bool = False
    pin: bool = False
    travel_ticks: float = 0.0
    # Faults.
    driver: int = Driver.HEALTHY
    feedback: int = Feedback.HEALTHY
    welded: bool = False
    cannot_close: bool = False
    shunted_ticks: float = 0.0  # For this long a shorted diode takes the coil's current.
    dies_at_turn_off: bool = False


def step_relay(relay: Relay, pin: bool) -> None:
    if relay.dies_at_turn_off and relay.pin and not pin:
        relay.driver = Driver.SHORTED
    relay.pin = pin

    energised = pin if relay.driver == _HEALTHY_DRIVER else relay.driver == Driver.SHORTED
    if relay.shunted_ticks > 0.0:
        relay.shunted_ticks -= 1.0
        energised = False
    move_contact(relay, energised)


def move_contact(relay: Relay, energised: bool) -> None:
    closing = (energised and not relay.cannot_close) or (relay.welded and relay.closed)
    if closing == relay.closed:
        relay.travel_ticks = 0.0
        return
    if relay.travel_ticks >= (relay.operate_ticks if closing else relay.release_ticks):
        relay.closed = closing
        relay.travel_ticks = 0.0
    else:
        relay.travel_ticks += 1.0


def stays_open(relay: Relay) -> bool:
    """Open, and not just until a short across its coil has burnt away."""
    return not relay.closed and relay.driver != Driver.SHORTED


def reads_closed(relay: Relay) -> bool:
    """What the feedback circuit tells the MCU."""
    if relay.feedback == _HEALTHY_FEEDBACK:
        return relay.closed
    if relay.feedback == Feedback.FOLLOWS_PIN:
        return relay.pin
    return relay.feedback == Feedback.READS_CLOSED
