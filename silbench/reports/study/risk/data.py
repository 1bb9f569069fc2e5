"""A risk study as JSON."""

import math
from typing import Any

from rams.risk import RiskResult
from rams.risk.assessment import Outcome, PlaceRisk
from rams.risk.places import Place
from rams.risk.societal import Societal
from silbench.reports.drawing.canvas import round_ticks
from silbench.reports.study.trees import sequence_data

_PROFILE_STEPS = 40


def risk_data(result: RiskResult) -> dict[str, Any]:
    lines = result.criteria.societal
    return {
        "sequences": [sequence_data(sequence) for sequence in result.tree.sequences],
        "outcomes": [_outcome(outcome, result) for outcome in result.outcomes],
        "release_probability": result.release_probability,
        "left_out": [outcome.name for outcome in result.left_out],
        "left_out_share": math.fsum(result.share_of_releases(o) or 0 for o in result.left_out),
        "lower_bound": bool(result.left_out),
        "individual_verdict": result.individual,
        "most_exposed_verdict": result.most_exposed,
        "societal_verdict": result.societal,
        "individual_criterion_per_year": result.criteria.individual,
        "most_exposed_criterion_per_year": result.criteria.for_most_exposed,
        "societal_scope": lines.scope if lines else None,
        "places": [_place(risk, result) for risk in result.places],
        "together": _societal(result.together),
    }


def round_distances_m(place: Place, most: int) -> list[float]:
    return round_ticks(0, place.reach_m, most) if place.hazards else []


def _outcome(outcome: Outcome, result: RiskResult) -> dict[str, Any]:
    harm = outcome.harm
    return {
        "name": outcome.name,
        "probability": outcome.probability,
        "share_of_releases": result.share_of_releases(outcome),
        "status": outcome.status,
        "model": harm.model if harm else None,
        "lethal_100_m": harm.zone.lethal_100_m if harm else None,
        "lethal_1_m": harm.zone.lethal_1_m if harm else None,
        "heat_probit": harm.probit if harm else None,
        "exposure_time_s": harm.exposure_time_s if harm else None,
    }


def _place(risk: PlaceRisk, result: RiskResult) -> dict[str, Any]:
    place, events = risk.place, risk.place.events
    accidents = math.fsum(place.accidents.values())
    releases = result.releases_per_year(place)
    km = place.length_m and place.length_m / 1e3
    return {
        "name": place.name,
        "kind": place.kind,
        "length_m": place.length_m,
        "causes": [{"name": n, "accidents_per_year": f} for n, f in place.accidents.items()],
        "accidents_per_year": accidents,
        "releases_per_year": releases,
        "accidents_per_km_year": km and accidents / km,
        "releases_per_km_year": km and releases / km,
        "outcomes": [
            {
                "name": one.name,
                "frequency_per_year": place.starts_per_year * one.probability,
                "deaths": events[one.name].deaths if one.name in events else _no_deaths(one),
            }
            for one in result.outcomes
        ],
        "people": place.people,
        "exposed_people": place.exposed,
        "highest_risk_per_year": place.highest_risk_per_year,
        "average_risk_per_year": risk.average_risk_per_year,
        "average_over_all_per_year": risk.average_over_all_per_year,
        "individual_verdict": risk.individual,
        "most_exposed_verdict": risk.most_exposed,
        "individual_risk": [
            {"distance_m": distance, "risk_per_year": place.risk_per_year(distance)}
            for distance in round_distances_m(place, _PROFILE_STEPS)
        ],
        **_societal(risk.societal),
    }


def _no_deaths(outcome: Outcome) -> float | None:
    return None if outcome.may_harm else 0.0


def _societal(societal: Societal) -> dict[str, Any]:
    return {
        "deaths_per_year": societal.deaths_per_year,
        "fn_curve": [{"deaths": n, "frequency_per_year": f} for n, f in societal.curve],
        "ratio_to_intolerable": societal.to_intolerable,
        "ratio_to_negligible": societal.to_negligible,
        "societal_verdict": societal.band,
    }
