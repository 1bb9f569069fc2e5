"""Solves a risk study, and judges it.

An outcome with no harm model makes every figure a lower bound. A lower bound can show that a
risk is too high, but never that it is low enough.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from rams.errors import StudyError, require_known
from rams.event_tree import EventTree, build_tree
from rams.risk.harm import Harm, check_thresholds, harm_of, threshold_warnings
from rams.risk.places import Hazard, Place, build_place
from rams.risk.schema import CriteriaTable, RiskStudy
from rams.risk.societal import BANDS, Band, Societal, reaches, societal_risk
from rams.tables import require_distinct
from silbench_base.suggestions import nearest

Status = Literal["modelled", "harmless", "no release", "left out"]
Verdict = Literal["within", "undecided", "above"]

_VERDICTS: tuple[Verdict, ...] = ("within", "undecided", "above")
# A slip of a letter or two. "pool fire" and "jet fire" are less alike than this.
_SLIP_LIKENESS = 0.75


@dataclass(frozen=True)
class Outcome:
    name: str
    probability: float
    status: Status
    harm: Harm | None

    @property
    def may_harm(self) -> bool:
        return self.status in ("modelled", "left out")


@dataclass(frozen=True)
class PlaceRisk:
    place: Place
    average_risk_per_year: float  # Over the exposed alone: people out of reach would dilute it.
    average_over_all_per_year: float
    individual: Verdict | None  # Of the average. None with no criterion.
    most_exposed: Verdict | None
    societal: Societal


@dataclass(frozen=True)
class RiskResult:
    tree: EventTree
    outcomes: tuple[Outcome, ...]
    places: tuple[PlaceRisk, ...]
    together: Societal
    criteria: CriteriaTable
    warnings: tuple[str, ...]

    @property
    def left_out(self) -> list[Outcome]:
        return _left_out(self.outcomes)

    @property
    def release_probability(self) -> float:
        """Given that the tree starts."""
        return math.fsum(one.probability for one in self.outcomes if one.status != "no release")

    def share_of_releases(self, outcome: Outcome) -> float | None:
        if outcome.status == "no release" or not self.release_probability:
            return None
        return outcome.probability / self.release_probability

    def releases_per_year(self, place: Place) -> float:
        return place.starts_per_year * self.release_probability

    @property
    def left_out_share_of_harmful(self) -> float:
        """Of the frequency of all outcomes that may do harm. There must be such an outcome."""
        harmful = math.fsum(one.probability for one in self.outcomes if one.may_harm)
        return math.fsum(one.probability for one in self.left_out) / harmful

    @property
    def individual(self) -> Verdict | None:
        """The verdict on the average, at the place where it is worst."""
        return _worst(one.individual for one in self.places)

    @property
    def most_exposed(self) -> Verdict | None:
        """The verdict on the person who bears the highest risk."""
        return _worst(one.most_exposed for one in self.places)

    @property
    def societal(self) -> Band | None:
        if self.criteria.societal and self.criteria.societal.scope == "all places":
            return self.together.band
        return _worst_band(self.places)


def solve_risk(study: RiskStudy) -> RiskResult:
    """Calculate the individual and the societal risk, and compare them with the study's criteria.

    Raises StudyError if the study is incomplete or contradicts itself.
    """
    require_distinct("cause", (cause.name for cause in study.cause))
    require_distinct("place", (place.name for place in study.place))
    check_thresholds(study.thresholds)
    lines = study.criteria.societal
    if lines and lines.negligible.per_year(1) >= lines.intolerable.per_year(1):
        raise StudyError(
            "criteria.societal.negligible: at one death it is not below intolerable; swap them"
        )
    tree = build_tree(study.tree, study.initiating_event, "tree")
    outcomes = _outcomes(study, tree)
    complete = not _left_out(outcomes)
    hazards = {
        one.name: Hazard(one.probability, one.harm.zone)
        for one in outcomes
        if one.harm and one.probability
    }
    places = [
        build_place(table, study.cause, hazards, f"place[{number}]")
        for number, table in enumerate(study.place, start=1)
    ]
    risks = tuple(_judge(place, study.criteria, complete) for place in places)
    together = societal_risk((e for p in places for e in p.events.values()), lines, complete)
    warnings = (*_study_warnings(study, outcomes), *_place_warnings(study, risks, together))
    return RiskResult(tree, outcomes, risks, together, study.criteria, warnings)


def _outcomes(study: RiskStudy, tree: EventTree) -> tuple[Outcome, ...]:
    probabilities = tree.outcomes
    status: dict[str, Status] = {}
    declared: list[tuple[str, str, Status]] = []
    declared += [(f"harm.{name}", name, "modelled") for name in study.harm]
    declared += [("harmless", name, "harmless") for name in study.harmless]
    declared += [("no_release", name, "no release") for name in study.no_release]
    for key, name, kind in declared:
        require_known(key, "outcome", name, probabilities)
        if status.setdefault(name, kind) != kind:
            raise StudyError(
                f"{key}: {name!r} is {status[name]} already; keep it in one of harm, harmless "
                "and no_release"
            )
    harms = {name: harm_of(t, study.thresholds, f"harm.{name}") for name, t in study.harm.items()}
    return tuple(
        Outcome(name, probability, status.get(name, "left out"), harms.get(name))
        for name, probability in probabilities.items()
    )


def _left_out(outcomes: Sequence[Outcome]) -> list[Outcome]:
    return [one for one in outcomes if one.status == "left out" and one.probability]


def _judge(place: Place, criteria: CriteriaTable, complete: bool) -> PlaceRisk:
    societal = societal_risk(place.events.values(), criteria.societal, complete)
    # Risk times people, summed over the ground, is the deaths a year.
    average, over_all = (
        societal.deaths_per_year / people if people else 0.0
        for people in (place.exposed, place.people)
    )

    def verdict(risk_per_year: float, limit: float | None) -> Verdict | None:
        below: Verdict = "within" if complete else "undecided"
        return None if limit is None else "above" if reaches(risk_per_year / limit) else below

    most_exposed = verdict(place.highest_risk_per_year, criteria.for_most_exposed)
    individual = verdict(average, criteria.individual)
    return PlaceRisk(place, average, over_all, individual, most_exposed, societal)


def _worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    return max((one for one in verdicts if one), key=_VERDICTS.index, default=None)


def _worst_band(risks: Sequence[PlaceRisk]) -> Band | None:
    found = [one.societal.band for one in risks if one.societal.band]
    return max(found, key=BANDS.index, default=None)


def _study_warnings(study: RiskStudy, outcomes: Sequence[Outcome]) -> Iterator[str]:
    if study.no_release and any(cause.release < 1 for cause in study.cause):
        yield (
            "A cause has a release probability, and the tree has a branch with no release. If "
            "they are the same probability, it counts twice and every risk is too low."
        )
    used = {name for place in study.place for name in place.causes or [c.name for c in study.cause]}
    for cause in study.cause:
        if cause.name not in used:
            yield f"No place lists the cause {cause.name!r}, so it counts nowhere."
    yield from threshold_warnings(study.thresholds, study.harm.values())
    declared = [one.name for one in outcomes if one.status != "left out"]
    for outcome in _left_out(outcomes):
        # It is no error, since two outcomes may well have names that are alike.
        if meant := nearest(outcome.name, declared, _SLIP_LIKENESS):
            yield f"The tree's outcome {outcome.name!r} is left out; did you mean {meant!r}?"
    for outcome in outcomes:
        for warning in outcome.harm.warnings if outcome.harm else ():
            yield f"{outcome.name}: {warning}."


def _place_warnings(
    study: RiskStudy, risks: Sequence[PlaceRisk], together: Societal
) -> Iterator[str]:
    for risk in risks:
        place = risk.place
        # People out of reach say nothing of the ground that the harm covers.
        reached = [group.farthest_m for group in place.groups if group.nearest_m <= place.reach_m]
        if place.hazards and not place.exposed:
            yield (
                f"{place.name}: nobody is within the {place.reach_m:,.4g} m that harm reaches, so "
                "every risk there is 0. Check nearest, and its unit."
            )
        elif (listed_m := max(reached, default=math.inf)) < place.reach_m:
            yield (
                f"{place.name}: the people end at {listed_m:,.4g} m, but harm reaches "
                f"{place.reach_m:,.4g} m. The ground beyond is taken as empty."
            )
        if place.kind == "route" and (place.length_m or 0) < 2 * place.reach_m:
            yield (
                f"{place.name}: the route is shorter than a harm zone is wide, and its track and "
                "people are taken to run on past both ends. If they do not, make it a site."
            )
        if risk.most_exposed == "above" and risk.individual != "above":
            yield (
                f"{place.name}: the nearest people bear {place.highest_risk_per_year:.2e} a year, "
                "which is above the criterion. The average does not show this."
            )
    lines = study.criteria.societal
    if lines and lines.scope == "each place" and together.band != _worst_band(risks):
        yield (
            f"Each place is judged alone. Together they are {together.band}; if they are parts "
            'of one whole, set criteria.societal.scope = "all places".'
        )
