"""Shrinks a difference, within a budget of runs on the board.

Hypothesis's own shrinker has no budget and makes hundreds of runs, and on a bench each takes
seconds. This one knows what a move costs, and when the difference showed.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from hil.scenarios.differential.judge import Difference, Judge
from hil.scenarios.differential.moves import Move, Moves
from hil.scenarios.differential.terms import Terms


def shrink(
    found: Difference, judge: Judge, terms: Terms, budget: int, tell: Callable[[int, int], None]
) -> tuple[Difference, bool]:
    """The shortest that was confirmed, and whether the budget was enough to try everything.

    `tell` gets the runs made and the steps left. Confirming comes on top of the budget.
    """
    before = judge.tally.board_runs
    tried = {repr(found.moves)}
    chain = [found]
    candidates = _simpler(found, terms)
    while (moves := next(candidates, None)) is not None:
        if repr(moves) in tried:
            continue
        tried.add(repr(moves))
        if judge.tally.board_runs - before >= budget:
            break
        tell(judge.tally.board_runs - before, len(chain[-1].timeline.steps))
        if simpler := judge.glance(moves):
            chain.append(simpler)
            candidates = _simpler(simpler, terms)
    finished = moves is None
    # Shrinking drifts towards thresholds, so its last steps may have left the real difference.
    for glanced in reversed(chain[1:]):
        if confirmed := judge.confirm(glanced):
            return confirmed, finished
    return found, finished


def _simpler(found: Difference, terms: Terms) -> Iterator[Moves]:
    """The greatest savings come first."""
    moves = found.moves
    begun = sum(begins_s <= found.breaches[0].at_s for begins_s in found.timeline.begins_s)
    yield moves[: max(1, begun)]
    size = len(moves) // 2
    while size:
        for first in reversed(range(len(moves) - size + 1)):
            # The first move makes the trigger, so only its like can take its place.
            if first or _triggers(moves[size], moves[0]):
                yield moves[:first] + moves[first + size :]
        size //= 2
    for index, each in enumerate(moves):
        for plainer in _plainer(each, terms):
            yield (*moves[:index], plainer, *moves[index + 1 :])


def _triggers(other: Move, first: Move) -> bool:
    return other.step.set == first.step.set and bool(other.step.to) and not other.step.over_s


def _plainer(each: Move, terms: Terms) -> Iterator[Move]:
    if each.step.over_s:
        yield replace(each, step=each.step.model_copy(update={"over_s": None}))
    if each.wait_s > terms.pace_s:
        yield replace(each, wait_s=terms.pace_s)
    if each.wait_s > 2 * terms.pace_s:
        yield replace(each, wait_s=round(each.wait_s / 2, 2))
