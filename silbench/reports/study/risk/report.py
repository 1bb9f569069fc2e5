"""A risk study in words and tables."""

import math
from typing import Literal

from rams.risk import RiskResult
from rams.risk.assessment import Outcome
from rams.risk.probits import PROBITS
from rams.risk.schema import LineTable
from rams.risk.societal import Societal
from silbench.reports import figures
from silbench.reports.document import Document, Figure, Section, Table, on_page
from silbench.reports.study.risk import plots
from silbench.reports.study.risk.data import round_distances_m
from silbench.reports.study.trees import tree_figure
from silbench.text import listed

_NOT_JUDGED = "not judged"
_SOCIETAL = {"ALARP": "in the ALARP band", None: _NOT_JUDGED}
_INDIVIDUAL = {"within": "within its criterion", "above": "above its criterion", None: _NOT_JUDGED}
_WORTH = (
    "This is a screening estimate from the file's inputs; nothing in it is measured. Our "
    "assumptions: harm zones are circles on flat ground, with no wind; people are always there, in "
    "the open; a route is straight; and nobody dies beyond the 1% distance."
)


def risk_report(result: RiskResult) -> Document:
    societal = _SOCIETAL.get(result.societal, result.societal)
    individual = _INDIVIDUAL.get(result.individual, result.individual)
    most_exposed = _INDIVIDUAL.get(result.most_exposed, result.most_exposed)
    return Document(
        headline=f"Risk to the most exposed person is {most_exposed}. Societal risk is {societal}; "
        f"average individual risk is {individual}",
        tone=_tone(result),
        answers=_answers(result),
        caveats=[*_left_out(result), *result.warnings],
        parts=[
            _frequencies(result),
            _tree(result),
            _outcomes(result),
            _individual(result),
            _societal(result),
            _details(result),
        ],
        worth=_WORTH,
    )


def _tone(result: RiskResult) -> Literal["confirmed", "inconclusive", "refuted"]:
    if result.societal == "intolerable" or "above" in (result.individual, result.most_exposed):
        return "refuted"
    passed = result.societal == "negligible" and result.individual == "within"
    return "confirmed" if passed and not result.warnings else "inconclusive"


def _answers(result: RiskResult) -> list[str]:
    worst = max(result.places, key=lambda one: one.average_risk_per_year)
    place = max((one.place for one in result.places), key=lambda one: one.highest_risk_per_year)
    answers = [
        f"The most exposed person is at {place.name}, {_amount(place.nearest_m)} m from the "
        f"{'track' if place.kind == 'route' else 'source'}: "
        + _against(place.highest_risk_per_year, result.criteria.for_most_exposed, result),
        f"Average individual risk is highest at {worst.place.name}: "
        + _against(worst.average_risk_per_year, result.criteria.individual, result),
        f"Expected deaths a year, in all: {_risk(result.together.deaths_per_year, result)}.",
    ]
    if result.societal in ("ALARP", "at least ALARP"):
        answers.append("In the ALARP band, risk must be made as low as reasonably practicable.")
    return answers


def _against(risk_per_year: float, limit: float | None, result: RiskResult) -> str:
    rest = f", against a criterion of {limit:.3g}." if limit else "; the file has no criterion."
    return f"{_risk(risk_per_year, result)} a year{rest}"


def _left_out(result: RiskResult) -> list[str]:
    if not result.left_out:
        return []
    names = listed(f"{one.name} ({_share(one, result)} of releases)" for one in result.left_out)
    share = result.left_out_share_of_harmful
    return [
        f"Left out, with no harm model: {names}. That is {figures.percent(share)} of the frequency "
        "of all outcomes that may do harm. Every risk here is a lower bound, and cannot show that "
        "a criterion is met. Give each a [harm] table, or name it in the key 'harmless'."
    ]


def _frequencies(result: RiskResult) -> Section:
    rows = [
        [
            place.name,
            place.kind,
            f"{place.length_m / 1e3:,.6g}" if place.length_m else "",
            f"{math.fsum(place.accidents.values()):.3e}",
            f"{result.releases_per_year(place):.3e}",
        ]
        for place in (one.place for one in result.places)
    ]
    header = ["Place", "Kind", "Length, km", "Accidents a year", "Releases a year"]
    return Section("Release frequency", [Table(header, rows, 2)])


def _tree(result: RiskResult) -> Section:
    harmful = {one.name for one in result.outcomes if one.may_harm}
    rows = [
        [
            str(one.number),
            one.outcome,
            ", ".join(s.branch for s in one.steps),
            f"{one.probability:.3e}",
        ]
        for one in result.tree.sequences
    ]
    grid = Table(["No.", "Outcome", "Branches", "Probability"], rows, 3)
    return Section("Event tree", [tree_figure(result.tree, harmful.__contains__), grid])


def _outcomes(result: RiskResult) -> Section:
    rows = []
    for one in result.outcomes:
        harm = one.harm
        distances = [harm.zone.lethal_100_m, harm.zone.lethal_1_m] if harm else [None, None]
        rows.append(
            [
                one.name,
                ": ".join(filter(None, [harm.model, harm.basis])) if harm else one.status,
                f"{one.probability:.3e}",
                _share(one, result),
                *("" if metres is None else _amount(metres) for metres in distances),
            ]
        )
    header = ["Outcome", "Harm", "Probability", "Of releases", "100% lethal, m", "1% lethal, m"]
    harms = {one.name: one.harm for one in result.outcomes if one.harm}
    notes = [
        f"{name}: lethality follows the {PROBITS[harm.probit].title} probit, for an exposure of "
        f"{harm.exposure_time_s:,.4g} s."
        for name, harm in harms.items()
        if harm.probit
    ]
    if len(notes) < len(harms):
        notes.append(
            "With no probit, lethality falls in a straight line between the two distances. That "
            "rule is ours."
        )
    if any(harm.model == "jet fire" for harm in harms.values()):
        notes.append(
            "The length of a jet flame is valid for hydrocarbons, such as methane, propane and "
            "propylene. It is not valid for hydrogen or other fuels."
        )
    return Section("Harm zones", [Table(header, rows, 2, " ".join(notes))])


def _individual(result: RiskResult) -> Section:
    rows = [
        [
            one.place.name,
            one.most_exposed or _NOT_JUDGED,
            one.individual or _NOT_JUDGED,
            _amount(one.place.exposed),
            _risk(one.place.highest_risk_per_year, result),
            _risk(one.average_risk_per_year, result),
        ]
        for one in result.places
    ]
    header = [
        "Place",
        "Most exposed",
        "Average",
        "People exposed",
        "Highest a year",
        "Average a year",
    ]
    note = "The average is weighted by people, over those whom some harm zone reaches."
    parts: list[Table | Figure] = [Table(header, rows, 3, note)]
    if result.places[0].place.hazards:
        caption = "The risk to someone who stays at that distance all year." + _plot_notes(result)
        parts.append(Figure(lambda: plots.individual_plot(result), caption))
    return Section("Individual risk", parts)


def _societal(result: RiskResult) -> Section:
    def row(name: str, one: Societal) -> list[str]:
        ratios = (one.to_negligible, one.to_intolerable)
        return [
            name,
            one.band or _NOT_JUDGED,
            _risk(one.deaths_per_year, result),
            *("" if ratio is None else _risk(ratio, result) for ratio in ratios),
        ]

    rows = [row(one.place.name, one.societal) for one in result.places]
    if len(rows) > 1:
        rows.insert(0, row(plots.TOGETHER, result.together))
    header = ["Place", "Verdict", "Deaths a year", "F / lower line", "F / upper line"]
    note = "Each ratio is taken at the corner of the F-N curve where it is greatest."
    parts: list[str | Table | Figure] = [Table(header, rows, 2, note)]
    if lines := result.criteria.societal:
        parts.append(
            f"The lines apply to {lines.scope}. Upper (intolerable): {_line(lines.intolerable)}. "
            f"Lower (negligible): {_line(lines.negligible)}. {lines.note}".strip()
        )
    if result.together.curve:
        caption = (
            "An accident with fewer than one expected death counts as one death, that much less "
            "often." + _plot_notes(result)
        )
        parts.append(Figure(lambda: plots.societal_plot(result), caption))
    return Section("Societal risk", parts)


def _details(result: RiskResult) -> Section:
    places = [one.place for one in result.places]
    causes = [[p.name, name, f"{f:.3e}"] for p in places for name, f in p.accidents.items()]
    events = [
        [place.name, name, f"{event.per_year:.3e}", _amount(event.deaths)]
        for place in places
        for name, event in place.events.items()
    ]
    shown = [one.place for one in plots.plotted(result)]
    risks = [
        [f"{distance:,g}", *(_risk(place.risk_per_year(distance), result) for place in shown)]
        for distance in round_distances_m(places[0], 10)
    ]
    grids = [
        Table(["Place", "Cause", "Accidents a year"], causes, 2),
        Table(["Place", "Outcome", "Times a year", "Expected deaths each time"], events, 2),
        Table(["Individual risk a year at, m", *(place.name for place in shown)], risks),
    ]
    return Section("Place by place", [on_page(*grids)])


def _plot_notes(result: RiskResult) -> str:
    notes = " The curves are lower bounds." if result.left_out else ""
    if len(result.places) > plots.MOST_PLOTTED:
        notes += f" Only the {plots.MOST_PLOTTED} places with the most deaths a year are drawn."
    return notes


def _line(line: LineTable) -> str:
    return f"{line.frequency:.3g} a year at N = {line.deaths:g}, slope {line.slope:g}"


def _risk(value: float, result: RiskResult) -> str:
    if not value:
        return "≥ 0" if result.left_out else "0"
    return figures.per_hour(value, "lower" if result.left_out else "estimate")


def _share(outcome: Outcome, result: RiskResult) -> str:
    share = result.share_of_releases(outcome)
    return "" if share is None else figures.percent(share)


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
