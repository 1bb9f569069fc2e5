"""The escalator's board on a bench, where a generator stands in for the encoder."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from itertools import compress
from operator import itemgetter

from firmware_model.bench import Analogue, Pulses, PulseTrain, Status
from firmware_model.cores import Core
from firmware_model.escalator.board.hosted import boot_cores
from firmware_model.escalator.board.wiring import Cycles, safety_line_closed, step_board
from firmware_model.escalator.controller import state as pins
from firmware_model.escalator.controller.modes import Mode
from firmware_model.escalator.embedded import EscalatorEmbedding
from firmware_model.escalator.parameters import Parameters
from firmware_model.escalator.system import System

ENCODER_SIGNALS = ("encoder_a", "encoder_b")
INPUTS = {
    "start": pins.START_BUTTON,
    "stop": pins.STOP_BUTTON,
    "reset": pins.RESET_BUTTON,
    "start_down": pins.START_DOWN_BUTTON,
    "step_sensor": pins.STEP_SENSOR,
    "handrail_sensor": pins.HANDRAIL_SENSOR,
    "sagging_step": pins.SAGGING_STEP,
    "brake_stuck": pins.BRAKE_STUCK,
    "emergency_stop": pins.EMERGENCY_STOP,
    "comb_contact": pins.COMB_CONTACT,
    "handrail_entry": pins.HANDRAIL_ENTRY,
    "cover_contact": pins.COVER_CONTACT,
}
_levels_of = itemgetter(*INPUTS)


class EscalatorFixture:
    firmware = "escalator, registers 1"
    embedding = EscalatorEmbedding()
    inner_faults = frozenset(
        {"bit-flip", "stuck-bit", "stuck-word", "skipped-stage", "core-supply"}
    )

    def __init__(self, parameters: Parameters, new_system: Callable[[], System]) -> None:
        plant, has = parameters.plant, parameters.functions
        self._new_system = new_system
        self._cores: Sequence[Core] = ()
        self._cycles: Cycles | None = None
        self.hz_per_speed = plant.encoder_pulses_per_m * plant.rated_speed_m_per_s
        self.inputs: dict[str, int | Analogue | PulseTrain] = dict.fromkeys(INPUTS, 0)
        self.inputs |= {"speed": Analogue(0.0, -2.0, 2.0), "phase_a": 1, "phase_b": 1}
        self.inputs["encoder"] = PulseTrain(
            self.hz_per_speed, "speed", signals=ENCODER_SIGNALS, gates=("phase_a", "phase_b")
        )
        for name, fitted, pulse_m in (
            ("step_sensor", has.missing_step, plant.step_pitch_m),
            ("handrail_sensor", has.handrail_speed, plant.handrail_pulse_m),
        ):
            if fitted:
                hz = plant.rated_speed_m_per_s / pulse_m
                self.inputs[name] = PulseTrain(hz, "speed", scale=f"{name}_rate")
                self.inputs[f"{name}_rate"] = Analogue(1.0, 0.0, 4.0)
        self.modes = {int(mode): mode.name.lower().replace("_", "-") for mode in Mode}

    def with_cores(self, cores: Sequence[Core]) -> "EscalatorFixture":
        fixture = copy(self)
        fixture._cores = cores
        return fixture

    def boot(self, state: System) -> None:
        if self._cores:
            self._cycles = boot_cores(self._cores, state.board)

    def power_up(self, state: System) -> System:
        """A new board with no fault, whose non-volatile memory is what `state` has retained."""
        fresh = self._new_system()
        for old, new in zip(state.board.channels, fresh.board.channels, strict=True):
            if old.processor.retains_lock:
                new.processor.mcu.registers.failure_lock = old.processor.mcu.registers.failure_lock
        return fresh

    def tick(self, state: System, inputs: Mapping[str, int], pulses: Pulses) -> None:
        encoder = state.plant.encoder
        encoder.rate = pulses.counts * encoder.coupling
        encoder.position += encoder.rate
        levels = sum(compress(INPUTS.values(), _levels_of(inputs)))
        if pulses.a and pulses.b:
            step_board(
                state.board, encoder.position, encoder.rate, levels, state.probe, self._cycles
            )
            return

        # To the counters, a phase that the generator does not send is one that is lost on the way.
        paths = [channel.encoder_input for channel in state.board.channels]
        silent = [p.a for p in paths if not pulses.a] + [p.b for p in paths if not pulses.b]
        passed = [phase.passed for phase in silent]
        for phase in silent:
            phase.passed = 0.0
        step_board(state.board, encoder.position, encoder.rate, levels, state.probe, self._cycles)
        for phase, share in zip(silent, passed, strict=True):
            phase.passed = share

    def outputs(self, state: System) -> Mapping[str, bool]:
        board = state.board
        first, second = board.channels
        return {
            "safety_relay1": first.safety_relay.closed,
            # The initial design has a wire in RL7's place.
            "safety_relay2": board.fitted == 1 or second.safety_relay.closed,
            "safety_line": safety_line_closed(board),
            "brake_relay": board.brake_relay.closed,
            "fault_lamp": bool(
                first.processor.mcu.memory.errors or second.processor.mcu.memory.errors
            ),
        }

    def status(self, state: System, channel: int) -> Status:
        mcu = state.board.channels[channel].processor.mcu
        memory = mcu.memory
        return Status(
            int(memory.mode),
            memory.errors,
            mcu.test_port.reported,
            mcu.registers.outputs,
            memory.speed,
        )
