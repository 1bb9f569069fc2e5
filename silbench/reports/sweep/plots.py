"""The charts of a sweep's report."""

import math
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from fmeda.integrity import pfh_limit_per_hour
from fmeda.sweep import Point, unrepaired_reliability
from fmeda.sweep_study import Findings
from silbench.reports.drawing import canvas as c
from silbench.reports.drawing.axes import Axes, linear
from silbench.reports.sweep.wording import METHODS, cause, duration, exact_percent

_COLOURS = {"edition_1": c.AMBER, "edition_2": c.BLUE, "markov": c.PURPLE}
_RATE_COLOURS = (c.BLUE, c.AMBER, c.PURPLE, c.GREEN)
_PANELS_IN_A_ROW = 3
_MOST_DECADES = 8
_LEFT_PT, _RIGHT_PT, _GAP_PT, _PANEL_PT, _LINE_PT = 32, 26, 12, 104, 11
_CURVE_POINTS = 81


def pfh(found: Findings) -> Markup:
    """PFH against DC, with a panel for each β and T1. All panels have the same scale."""
    study = found.study
    values = {method: found.pfh_per_hour(method) for method in found.methods}
    limit = pfh_limit_per_hour(study.target_sil)
    drawn = [v for series in (*values.values(), found.printed) for v in series.values() if v > 0]
    high = math.ceil(math.log10(max([*drawn, 2 * limit])))
    low = max(math.floor(math.log10(min([*drawn, limit / 2]))), high - _MOST_DECADES)
    low = min(low, round(math.log10(limit)) - 1)
    panels = [(pair, t1) for pair in study.common_causes for t1 in study.intervals_h]
    across = min(_PANELS_IN_A_ROW, len(panels))
    width = (c.WIDTH_PT - _LEFT_PT - _RIGHT_PT + _GAP_PT) / across - _GAP_PT

    charts = []
    for start in range(0, len(panels), across):
        top = 2 * _LINE_PT + (0 if start else _LINE_PT)
        canvas, row = c.Canvas(top + _PANEL_PT + 14), panels[start : start + across]

        def y(value: float, top: float = top) -> float:
            decade = math.log10(max(value, 10.0**low))
            return top + _PANEL_PT * (high - decade) / (high - low)

        for decade in range(low, high + 1):
            canvas.text(_LEFT_PT - 4, y(10.0**decade), f"1e{decade}", c.MUTED, "right")
        for column, (pair, t1) in enumerate(row):
            left = _LEFT_PT + column * (width + _GAP_PT)
            for decade in range(low, high + 1):
                canvas.line([left, left + width], y(10.0**decade), c.GRID, 0.5)
            canvas.line([left, left + width], y(limit), c.GREEN, 1.0, dashed=True)
            title = f"β/βD {cause(*pair)}, T1 {duration(t1)}"
            canvas.text(left, top - 8, title, bold=True, room=width)
            xs = _dc_axis(canvas, study.dcs, left, width, top + _PANEL_PT + 8)
            points = [Point(*pair, dc, t1) for dc in study.dcs]
            for method, series in values.items():
                ys = [y(series[point]) for point in points]
                # Dashed and drawn last, so that a formula that agrees with it shows through.
                canvas.line(xs, ys, _COLOURS[method], 1.3, dashed=method == "markov")
                if len(xs) == 1:
                    canvas.mark(xs[0], ys[0], "dot", _COLOURS[method])
            for x, point in zip(xs, points, strict=True):
                if point in found.printed:
                    canvas.mark(x, y(found.printed[point]), "dot", c.INK)
        for level in range(1, 5):
            middle = pfh_limit_per_hour(level) / math.sqrt(10)
            if low < math.log10(middle) < high:
                colour = c.GREEN if level == study.target_sil else c.MUTED
                canvas.text(left + width + 4, y(middle), f"SIL {level}", colour)
        if not start:
            keys = [(METHODS[m], _COLOURS[m], m == "markov") for m in found.methods]
            x = _legend(canvas, 6, [*keys, (f"Limit of SIL {study.target_sil}", c.GREEN, True)])
            if found.printed:
                canvas.mark(x + 4, 6, "dot", c.INK)
                canvas.text(x + 11, 6, "Printed")
        charts.append(canvas.svg())
    return Markup("").join(charts)


def reliability(found: Findings) -> Markup:
    study, architecture = found.study, found.study.design.architecture
    hours = linear("Hours from new", 0, study.reliability_times_h[-1])
    axes = Axes(hours, linear("R(t)", 0, 1), height=180)
    times_h = np.linspace(0, hours.end, _CURVE_POINTS)
    for rate, colour in zip(study.reliability_rates_per_hour, _RATE_COLOURS, strict=False):
        voted, alone = unrepaired_reliability(architecture, rate, times_h), np.exp(-rate * times_h)
        axes.plot([*zip(times_h, voted, strict=True)], f"{architecture} at {rate:.2e} /h", colour)
        axes.plot([*zip(times_h, alone, strict=True)], "one channel", colour, dashed=True)
    return axes.canvas.svg()


def _dc_axis(
    canvas: c.Canvas, dcs: Sequence[float], left: float, width: float, y: float
) -> list[float]:
    """Evenly spaced, since the DCs that matter crowd towards 100%."""
    step, labels = width / len(dcs), list(map(exact_percent, dcs))
    xs = [left + step * (index + 0.5) for index in range(len(dcs))]
    every = math.ceil(max(map(c.text_width, labels)) / step)
    for x, label in list(zip(xs, labels, strict=True))[::-every]:
        canvas.text(x, y, label, c.MUTED, "center")
    return xs


def _legend(canvas: c.Canvas, y: float, keys: Sequence[tuple[str, str, bool]]) -> float:
    """Each key is a label, a colour and whether it is dashed. Returns where the next would go."""
    x = float(_LEFT_PT)
    for label, colour, dashed in keys:
        canvas.line([x, x + 16], y, colour, 1.3, dashed=dashed)
        canvas.text(x + 20, y, label)
        x += 32 + c.text_width(label)
    return x
