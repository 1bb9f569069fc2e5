"""Linear and logarithmic axes on a canvas."""

import math
from collections.abc import Sequence
from itertools import pairwise

from silbench.reports.drawing import canvas as c
from silbench.reports.drawing.ranges import Scale

_LEFT_PT, _TOP_PT, _BOTTOM_PT, _LEGEND_PT, _ROW_PT = 36, 18, 27, 126, 11
_MOST_TICKS = 10


def linear(title: str, low: float, high: float) -> Scale:
    ticks = c.round_ticks(low, high, _MOST_TICKS)
    labels = {tick: f"{tick:,.10g}" for tick in ticks}
    return Scale(title, lambda value: (value - ticks[0]) / (ticks[-1] - ticks[0]), labels)


def logarithmic(title: str, low: float, high: float) -> Scale:
    """Whole decades that enclose the range. The value 0 lies far below them."""
    first = math.floor(math.log10(low))
    decades = max(1, math.ceil(math.log10(high)) - first)
    step = math.ceil(decades / _MOST_TICKS)
    powers = range(first, first + decades + step, step)
    return Scale(
        title,
        lambda value: (math.log10(max(value, 1e-300)) - first) / (powers[-1] - first),
        {10.0**n: f"{10**n:,}" if 0 <= n < 6 else f"1e{n}" for n in powers},
    )


class Axes:
    """A plot, with its legend on the right."""

    def __init__(self, x: Scale, y: Scale, height: float = 220) -> None:
        self.canvas, self._x, self._y = c.Canvas(height), x, y
        self._right, self._bottom = c.WIDTH_PT - _LEGEND_PT, height - _BOTTOM_PT
        self._entries = 0
        for tick, label in x.ticks.items():
            at = self._across(x.place(tick))
            self.canvas.line(at, [_TOP_PT, self._bottom], c.GRID, 0.5)
            self.canvas.text(at, self._bottom + 8, label, c.MUTED, "center")
        for tick, label in y.ticks.items():
            at = self._down(y.place(tick))
            self.canvas.line([_LEFT_PT, self._right], at, c.GRID, 0.5)
            self.canvas.text(_LEFT_PT - 4, at, label, c.MUTED, "right")
        self.canvas.text(self._across(0.5), height - 7, x.title, align="center")
        self.canvas.text(1, 6, y.title)

    def plot(
        self, points: Sequence[tuple[float, float]], name: str, colour: str, *, dashed: bool = False
    ) -> None:
        """Joins the points by straight lines, cut where they leave the top or the bottom."""
        width = 0.9 if dashed else 1.4
        shares = [(self._x.place(x), self._y.place(y)) for x, y in points]
        runs: list[list[tuple[float, float]]] = []
        for start, end in filter(None, (_cut(*pair) for pair in pairwise(shares))):
            if not runs or runs[-1][-1] != start:
                runs.append([start])
            runs[-1].append(end)
        for run in runs:
            across, down = [self._across(x) for x, _ in run], [self._down(y) for _, y in run]
            self.canvas.line(across, down, colour, width, dashed=dashed)
        y = _TOP_PT + 4 + _ROW_PT * self._entries
        self._entries += 1
        self.canvas.line([self._right + 10, self._right + 24], y, colour, width, dashed=dashed)
        self.canvas.text(self._right + 28, y, name, room=_LEGEND_PT - 30)

    def _across(self, share: float) -> float:
        return _LEFT_PT + share * (self._right - _LEFT_PT)

    def _down(self, share: float) -> float:
        return self._bottom - share * (self._bottom - _TOP_PT)


def _cut(
    start: tuple[float, float], end: tuple[float, float]
) -> tuple[tuple[float, float], tuple[float, float]] | None:
    (x0, y0), (x1, y1) = start, end
    if max(y0, y1) < 0 or min(y0, y1) > 1:
        return None

    def inside(x: float, y: float) -> tuple[float, float]:
        edge = min(1.0, max(0.0, y))
        return (x, y) if edge == y else (x0 + (x1 - x0) * (edge - y0) / (y1 - y0), edge)

    return inside(x0, y0), inside(x1, y1)
