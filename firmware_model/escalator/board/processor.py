"""The MCU as a chip (U45), with its crystal (Y1, C19, C20) and its core supply (C15, C16).

Neither of the paper's designs names a watchdog, so there is none: a core that stops leaves its
pins as they were.
"""

from dataclasses import dataclass, field

from firmware_model.escalator.controller.cycle import ACT, CHECK, DECIDE, MEASURE, run_stage
from firmware_model.escalator.controller.modes import Mode
from firmware_model.escalator.controller.state import WORD, Mcu, Memory, Settings
from firmware_model.memory import corrupt, word_names
from firmware_model.model import Probe
from firmware_model.noise import uniform

WORD_NAMES = word_names(Memory())
_WORDS = len(WORD_NAMES)
_FIRST_VARIABLE = len(word_names(Settings()))
_NO_STAGE = -1


@dataclass(slots=True)
class StuckBits:
    """Bits outside `keep` are stuck, at their value in `high`."""

    keep: int = WORD
    high: int = 0


@dataclass(slots=True)
class Processor:
    mcu: Mcu = field(default_factory=Mcu)
    period_ticks: float = 1.0  # Of this MCU's own clock, in true time.
    due_ticks: float = 1.0
    # Faults.
    supply: float = 1.0  # The lowest dip of the core supply, as a share of its rated voltage.
    retains_lock: bool = True
    halted: bool = False
    in_reset: bool = False
    upsets_per_cycle: float = 0.0
    skipped_stage: int = _NO_STAGE
    stuck_word: int = 0
    stuck_memory: StuckBits = field(default_factory=StuckBits)
    stuck_counter: StuckBits = field(default_factory=StuckBits)
    stuck_inputs: StuckBits = field(default_factory=StuckBits)
    stuck_outputs: StuckBits = field(default_factory=StuckBits)


def run_cycle(processor: Processor, probe: Probe) -> None:
    """One pass of the firmware's main loop, on silicon that may be faulty."""
    mcu = processor.mcu
    if processor.upsets_per_cycle > 0.0 and uniform(probe) < processor.upsets_per_cycle:
        word = int(uniform(probe) * _WORDS)
        corrupt(mcu.memory, word, WORD, 1 << int(uniform(probe) * 16))

    # The counter goes on counting behind a stuck bit of its register.
    position = mcu.registers.position
    mcu.registers.position = through(processor.stuck_counter, position)
    mcu.registers.inputs = through(processor.stuck_inputs, mcu.registers.inputs)
    mcu.test_port.muted = probe.muted
    _run_stage(processor, MEASURE)
    _run_stage(processor, CHECK)
    _run_stage(processor, DECIDE)
    _run_stage(processor, ACT)
    probe.reports |= mcu.test_port.reported
    mcu.registers.position = position


def lose_power(processor: Processor) -> None:
    """Only the settings, which are in flash, and the failure lock are left."""
    mcu, registers = processor.mcu, processor.mcu.registers
    for word in range(_FIRST_VARIABLE, _WORDS):
        corrupt(mcu.memory, word, 0, 0)
    mcu.memory.mode = Mode.SELF_TEST
    mcu.test_port.reported = 0
    registers.position = registers.edges_a = registers.edges_b = registers.outputs = 0
    registers.received.full = registers.sent.full = 0
    if not processor.retains_lock:
        registers.failure_lock = 0


def output_pins(processor: Processor) -> int:
    """In reset the pins float, and the bias resistors turn the drivers off."""
    if processor.in_reset:
        return 0
    return through(processor.stuck_outputs, processor.mcu.registers.outputs)


def _run_stage(processor: Processor, stage: int) -> None:
    # Forced before every stage, a stuck bit corrupts a result between its writing and its use.
    stuck = processor.stuck_memory
    if stuck.keep != WORD:
        corrupt(processor.mcu.memory, processor.stuck_word, stuck.keep, stuck.high)
    if stage != processor.skipped_stage:
        run_stage(processor.mcu, stage)


def through(stuck: StuckBits, value: int) -> int:
    return (value & stuck.keep) | stuck.high
