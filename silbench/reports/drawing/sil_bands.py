"""Rates per hour on a logarithmic scale, over the SIL bands."""

import math
from collections.abc import Sequence
from dataclasses import replace

from markupsafe import Markup

from fmeda.integrity import pfh_limit_per_hour
from silbench.reports.drawing.ranges import Item, decades_scale, draw_ranges

_LOWEST, _HIGHEST = -15, -1  # Decades. A rate beyond is drawn on the edge.


def draw_rates(items: Sequence[Item]) -> Markup:
    rates = [r for one in items for r in (one.reference, one.estimate, one.high) if r]
    low = max(_LOWEST, math.floor(math.log10(min([*rates, 5e-10]))))
    high = min(_HIGHEST, math.ceil(math.log10(max([*rates, 2e-5]))))
    decades = range(low, high + 1, 1 if high - low < 11 else 2)
    limits = {f"SIL {sil}": pfh_limit_per_hour(sil) for sil in range(1, 5)}
    bands = {name: (limit / 10, limit) for name, limit in limits.items()}
    scale = decades_scale("per hour", low, high, decades)
    return draw_ranges(items, replace(scale, bands=bands)).svg()
