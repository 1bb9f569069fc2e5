"""The interlocking on a bench, where logic inputs stand in for the panel and the trackside."""

from collections.abc import Mapping
from typing import Final

from firmware_model.bench import Pulses, Status
from firmware_model.interlocking.board import step_board
from firmware_model.interlocking.logic import POINTS, WORD
from firmware_model.interlocking.names import Names
from firmware_model.interlocking.places import output_bits
from firmware_model.interlocking.redundancy import Mode
from firmware_model.interlocking.system import System
from firmware_model.interlocking.voter import MODULES

MARK: Final = "mark"  # It goes to the scope alone, for a trigger and for timing.
CUT_OFF: Final = 3  # A module's mode while the other two carry on.


def input_groups(names: Names) -> dict[str, list[str]]:
    """The inputs of each kind, by bit. At rest all are 0: track clear, points detected normal."""
    members = {
        "occupied": names.sections,
        "reversed": names.points,
        "undetected": names.points,
        "request": names.routes,
        "cancel": names.signals,
        "key_normal": names.points,
        "key_reverse": names.points,
        "repair": tuple(str(index + 1) for index in range(MODULES)),
    }
    return {kind: [f"{kind}_{name}" for name in each] for kind, each in members.items()}


class InterlockingFixture:
    hz_per_speed = None

    def __init__(self, names: Names) -> None:
        self._groups = input_groups(names)
        self._masks = [
            (name, kind, 1 << bit)
            for kind, group in self._groups.items()
            for bit, name in enumerate(group)
        ]
        self._bits = output_bits(names)
        self.inputs = {MARK: 0} | {name: 0 for group in self._groups.values() for name in group}
        self.modes = {
            int(Mode.TWO_OF_THREE): "2oo3",
            int(Mode.TWO_OF_TWO): "2oo2",
            int(Mode.SHUTDOWN): "shutdown",
            CUT_OFF: "cut-off",
        }

    def tick(self, state: System, inputs: Mapping[str, int], pulses: Pulses) -> None:
        given = dict.fromkeys(self._groups, 0)
        for name, kind, mask in self._masks:
            if inputs[name]:
                given[kind] |= mask
        board, wires = state.board, state.board.wires
        wires.clear = WORD & ~given["occupied"]
        wires.normal = POINTS & ~given["undetected"] & ~given["reversed"]
        wires.reverse = ~given["undetected"] & given["reversed"]
        wires.request |= given["request"]
        wires.cancel |= given["cancel"]
        wires.key_normal |= given["key_normal"]
        wires.key_reverse |= given["key_reverse"]
        board.repair |= given["repair"]
        step_board(board, state.probe)

    def outputs(self, state: System) -> Mapping[str, bool]:
        board = state.board
        levels = {name: bool(board.output >> bit & 1) for name, bit in self._bits.items()}
        # From the contacts of the cut-off switches, not from what the voter intends.
        levels["all_three"] = board.isolated == 0
        levels["in_service"] = board.isolated.bit_count() < 2
        return levels

    def status(self, state: System, channel: int) -> Status:
        board = state.board
        if board.isolated.bit_count() >= 2:
            mode = int(Mode.SHUTDOWN)
        elif board.isolated >> channel & 1:
            mode = CUT_OFF
        else:
            mode = int(Mode.TWO_OF_TWO if board.isolated else Mode.TWO_OF_THREE)
        pins = board.ballot.words[channel]
        return Status(mode, board.voter.latched, state.probe.reports, pins, board.output)
