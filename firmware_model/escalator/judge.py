"""Judges an overspeed demand from the true speed and the true contacts, never from the firmware.

An output is overdue once the step band has reached the highest allowed trip speed and the response
time has passed since it exceeded the demand speed. The first limit binds a slow creep, the second
a runaway. An output meets the demand if it is open by then, and stays open.
"""

from dataclasses import dataclass

from firmware_model.escalator.board.relay import stays_open
from firmware_model.escalator.board.wiring import Board
from firmware_model.model import SHARED, Probe, Result

OPEN_HOLD_S = 0.1  # A contact that opens for less than this has only bounced.
# Read on every tick. Python 3.11 finds these names ten times as fast as an enum's members.
_PENDING = Result.PENDING


@dataclass(slots=True)
class Judge:
    hold_ticks: int
    demand_speed: float = 1e9
    highest_trip_speed: float = 1e9
    response_ticks: float = 0.0
    demanded_ticks: int = 0
    reached_highest: bool = False
    channel_open_ticks: int = 0
    system_open_ticks: int = 0


def undecided(probe: Probe) -> bool:
    return probe.judging and (probe.channel_result == _PENDING or probe.system_result == _PENDING)


def judge_demand(judge: Judge, board: Board, speed: float, probe: Probe) -> None:
    if judge.demanded_ticks == 0 and speed <= judge.demand_speed:
        return
    judge.demanded_ticks += 1
    judge.reached_highest = judge.reached_highest or speed >= judge.highest_trip_speed
    overdue = judge.reached_highest and judge.demanded_ticks > judge.response_ticks

    if probe.channel_result == _PENDING:
        is_open = _outputs_open(board, probe.channel)
        judge.channel_open_ticks = judge.channel_open_ticks + 1 if is_open else 0
        probe.channel_result = _result(judge, judge.channel_open_ticks, overdue)

    if probe.system_result == _PENDING:
        is_open = _outputs_open(board, SHARED)
        judge.system_open_ticks = judge.system_open_ticks + 1 if is_open else 0
        probe.system_result = _result(judge, judge.system_open_ticks, overdue)


def _outputs_open(board: Board, channel: int) -> bool:
    """Every output of a channel; or the system's two, the safety line and the brake relay."""
    if channel == 1:
        return stays_open(board.channels[1].safety_relay)
    line_open = stays_open(board.channels[0].safety_relay)
    if channel == SHARED and board.fitted == 2:
        line_open = line_open or stays_open(board.channels[1].safety_relay)
    return line_open and stays_open(board.brake_relay)


def _result(judge: Judge, open_ticks: int, overdue: bool) -> int:
    if open_ticks >= judge.hold_ticks:
        return Result.MET
    return Result.MISSED if overdue and open_ticks == 0 else Result.PENDING
