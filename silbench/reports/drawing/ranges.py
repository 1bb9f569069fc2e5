"""A chart with a line for each item: a range, an estimate, and what it is compared with."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from silbench.reports.drawing import canvas as c

_LEFT_PT, _RIGHT_PT, _TOP_PT, _LINE_PT = 150, 410, 16, 11


@dataclass(frozen=True)
class Item:
    label: str
    note: str
    colour: str
    reference: float | None = None
    low: float | None = None
    estimate: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Scale:
    title: str
    place: Callable[[float], float]  # From a value to the range 0 to 1.
    ticks: dict[float, str]
    bands: dict[str, tuple[float, float]] = field(default_factory=dict)  # Named above the chart.

    @property
    def end(self) -> float:
        return max(self.ticks)


def linear_scale(title: str, highest: float) -> Scale:
    ticks = c.round_ticks(0, highest, 6)
    return Scale(title, lambda value: value / ticks[-1], {tick: f"{tick:g}" for tick in ticks})


def decades_scale(title: str, low: int, high: int, labelled: Iterable[int]) -> Scale:
    """Logarithmic, from 10**low to 10**high. A value beyond either end is placed on that end."""

    def place(value: float) -> float:
        return min(1.0, (math.log10(max(value, 10.0**low)) - low) / (high - low))

    return Scale(title, place, {10.0**decade: f"1e{decade}" for decade in labelled})


def nines_scale(title: str) -> Scale:
    """For shares. Each further nine takes the same room, and 100% itself ends the scale."""

    def place(share: float) -> float:
        return 1.0 if share >= 1 else min(-math.log10(1 - share), 4.3) / 4.7

    shares = (0, 0.6, 0.9, 0.99, 0.999, 0.9999, 1)
    return Scale(title, place, {share: f"{100 * share:g}%" for share in shares})


def draw_ranges(items: Sequence[Item], scale: Scale) -> c.Canvas:
    bottom = _TOP_PT + len(items) * _LINE_PT
    canvas = c.Canvas(bottom + 24)

    def x(value: float) -> float:
        return _LEFT_PT + (_RIGHT_PT - _LEFT_PT) * scale.place(value)

    for tick, label in scale.ticks.items():
        canvas.line(x(tick), [_TOP_PT - 2, bottom + 2], c.GRID, 0.5)
        for y in (bottom + 8.0,) if scale.bands else (_TOP_PT - 8.0, bottom + 8.0):
            canvas.text(x(tick), y, label, c.MUTED, "center")
    for name, (low, high) in scale.bands.items():
        canvas.line([x(low) + 1, x(high) - 1], _TOP_PT - 3, c.SHADE, 3)
        canvas.text((x(low) + x(high)) / 2, _TOP_PT - 10, name, c.MUTED, "center")
    canvas.text((_LEFT_PT + _RIGHT_PT) / 2, bottom + 18, scale.title, c.MUTED, "center")
    middles = [_TOP_PT + (index + 0.5) * _LINE_PT for index in range(len(items))]
    for item, y in zip(items, middles, strict=True):
        canvas.line([_LEFT_PT, _RIGHT_PT], y, c.GRID, 0.3)
        canvas.text(_LEFT_PT - 8, y, item.label, align="right", room=_LEFT_PT - 8)
        canvas.text(_RIGHT_PT + 8, y, item.note, item.colour)
        if item.low is not None and item.high is not None:
            canvas.line([x(item.low), x(item.high)], y, item.colour, 1.8)
        if item.estimate is not None:
            canvas.mark(x(item.estimate), y, "dot", item.colour)
    for item, y in zip(items, middles, strict=True):
        if item.reference is not None:
            canvas.mark(x(item.reference), y, "tick", c.INK)
    return canvas
