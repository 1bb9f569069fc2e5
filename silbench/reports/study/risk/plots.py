"""Individual risk against distance, and the F-N curves."""

from collections.abc import Sequence

from markupsafe import Markup

from rams.risk import RiskResult
from rams.risk.assessment import PlaceRisk
from rams.risk.places import Place
from rams.risk.societal import Point
from silbench.reports.drawing import canvas as c
from silbench.reports.drawing.axes import Axes, linear, logarithmic

TOGETHER = "All places"

# Red and green are kept for the criteria.
_COLOURS = (c.BLUE, c.AMBER, c.PURPLE, "#0e8f9c", "#c2549b", c.MUTED)
MOST_PLOTTED = len(_COLOURS)

_SAMPLES = 120
_MOST_DECADES = 8


def plotted(result: RiskResult) -> list[PlaceRisk]:
    """The places with the most deaths a year, worst first."""
    return sorted(result.places, key=lambda one: -one.societal.deaths_per_year)[:MOST_PLOTTED]


def individual_plot(result: RiskResult) -> Markup:
    places = [one.place for one in plotted(result)]
    profiles = [_profile(place) for place in places]
    criteria = result.criteria
    limits = {
        "Limit, average": criteria.individual,
        "Limit, most exposed": criteria.most_exposed,
    }
    if not criteria.most_exposed:
        limits = {"Criterion": criteria.individual}
    risks = [risk for profile in profiles for _, risk in profile if risk] or [1e-6]
    shown = [
        max(min(risks), max(risks) / 10**_MOST_DECADES),
        max(risks),
        *filter(None, limits.values()),
    ]
    x = linear("Distance from the source or the track, m", 0, 1.02 * places[0].reach_m)
    axes = Axes(x, logarithmic("Individual risk a year", min(shown) / 1.5, 1.5 * max(shown)))
    for (name, limit), colour in zip(limits.items(), (c.RED, c.INK), strict=False):
        if limit:
            axes.plot([(0, limit), (x.end, limit)], name, colour, dashed=True)
    for place, profile, colour in zip(places, profiles, _COLOURS, strict=False):
        axes.plot(profile, place.name, colour)
    return axes.canvas.svg()


def societal_plot(result: RiskResult) -> Markup:
    curves = [
        (one.place.name, one.societal.curve, colour)
        for one, colour in zip(plotted(result), _COLOURS, strict=False)
    ]
    if len(result.places) > 1:
        curves.append((TOGETHER, result.together.curve, c.INK))
    x = logarithmic("Deaths, N", 1, max(10, 1.2 * result.together.curve[-1].deaths))
    ends, criteria = (min(x.ticks), x.end), result.criteria.societal
    lines = []
    if criteria:
        lines = [("Intolerable", criteria.intolerable, c.RED)]
        lines += [("Negligible", criteria.negligible, c.GREEN)]
    shown = [point.per_year for _, curve, _ in curves for point in curve]
    shown += [line.per_year(deaths) for _, line, _ in lines for deaths in ends]
    low = max(min(shown) / 2, 1e-200)
    axes = Axes(x, logarithmic("Accidents a year with N or more deaths", low, max(*shown, low)))
    for name, line, colour in lines:
        axes.plot([(deaths, line.per_year(deaths)) for deaths in ends], name, colour, dashed=True)
    for name, curve, colour in curves:
        # The sum often lies on the worst place's curve, and must not hide it.
        axes.plot(_steps(curve), name, colour, dashed=colour == c.INK)
    return axes.canvas.svg()


def _profile(place: Place) -> list[tuple[float, float]]:
    distances = {place.reach_m * step / _SAMPLES for step in range(_SAMPLES)}
    for _, zone in place.hazards.values():
        # The risk drops at the edge of a zone, so it is drawn on both sides of it.
        distances |= {zone.lethal_100_m, zone.lethal_1_m, zone.lethal_1_m * (1 + 1e-9)}
    return [(distance, place.risk_per_year(distance)) for distance in sorted(distances)]


def _steps(curve: Sequence[Point]) -> list[tuple[float, float]]:
    points, start = [], 1.0
    for deaths, per_year in curve:
        points += [(start, per_year), (deaths, per_year)]
        start = deaths
    return [*points, (start, 0.0)]
