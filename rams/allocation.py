"""From a tolerable individual risk to each hazard's tolerable rate (THR) and SIL.

Both methods are linear: the individual risk of fatality is IRF = Σ factor × HR. The quantitative
one is that of CLC/TR 50451. The semi-quantitative one is from Song and Lee (2016), with a time base
added so that its dimensions agree. Every rate here is per hour, so the factors have no unit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from fmeda import sil_from_pfh
from rams.errors import StudyError, require_known
from rams.event_tree import EventTree, TreeTable, build_tree
from rams.tables import Hours, HoursOrZero, Name, Share, Study, quantity, require_distinct
from silbench_base.toml_files import Table

Method = Literal["quantitative", "semi_quantitative"]

_SIL_4_STARTS_PER_HOUR = 1e-9
EXPOSURE_FACTORS = {"frequent": 1.0, "rare": 0.1, "very-rare": 0.01}
BARRIER_FACTORS = (1.0, 0.1, 0.01)

_NOISE = 1e-9
_SMALLEST_FACTOR = 1e-200


class Quantitative(Table):
    duration: HoursOrZero  # D: how long the hazard lasts once it has arisen.
    exposure_time: HoursOrZero  # E: of one use.
    tree: TreeTable
    fatality: dict[str, Share]  # F, for every outcome of the tree.


class SemiQuantitative(Table):
    time_base: Hours
    exposure: Literal["frequent", "rare", "very-rare"]
    barriers: Annotated[int, Field(ge=0, le=2, strict=True)]
    fatality: Share


class Hazard(Table):
    name: Name
    uses: Annotated[float, quantity("1/hour", "1000 /year")]  # N: by one person.
    share: Annotated[Share, Field(gt=0)] | None = None
    quantitative: Quantitative | None = None
    semi_quantitative: SemiQuantitative | None = None


class AllocationStudy(Study):
    """The input of a SIL allocation: the tolerable risk and the hazards, as in its file."""

    tolerable_individual_risk: Annotated[float, quantity("1/hour", "1e-6 /year")]
    budget: Literal["shares", "same-rate"] = "shares"
    hazard: Annotated[list[Hazard], Field(min_length=1, max_length=200)]


@dataclass(frozen=True)
class Requirement:
    hazard: str
    factor: float
    share: float  # Of the tolerable risk.
    thr_per_hour: float | None  # None if the hazard kills nobody, so that any rate will do.

    @property
    def sil(self) -> int:
        return required_sil(self.thr_per_hour)

    @property
    def below_sil_4(self) -> bool:
        return is_below_sil_4(self.thr_per_hour)


@dataclass(frozen=True)
class Allocation:
    study: AllocationStudy
    trees: dict[str, EventTree]  # By hazard.
    methods: dict[Method, tuple[Requirement, ...]]  # Those that the study has the inputs of.


def solve_allocation(study: AllocationStudy) -> Allocation:
    """Derive each hazard's tolerable hazard rate and SIL, by each method that the study gives.

    Raises StudyError if the study is incomplete or contradicts itself.
    """
    require_distinct("hazard", (hazard.name for hazard in study.hazard))
    trees = {}
    factors: dict[Method, list[float]] = {"quantitative": [], "semi_quantitative": []}
    for number, hazard in enumerate(study.hazard, start=1):
        if exact := hazard.quantitative:
            key = f"hazard[{number}].quantitative"
            trees[hazard.name] = tree = build_tree(exact.tree, hazard.name, f"{key}.tree")
            time_h = exact.duration + exact.exposure_time
            if not time_h:
                raise StudyError(f"{key}: duration and exposure_time are both 0; give one of them")
            factors["quantitative"].append(hazard.uses * time_h * _deaths(exact, tree, key))
        if rough := hazard.semi_quantitative:
            reduction = EXPOSURE_FACTORS[rough.exposure] * BARRIER_FACTORS[rough.barriers]
            factors["semi_quantitative"].append(
                hazard.uses * rough.time_base * reduction * rough.fatality
            )
    _check_methods(study.hazard)
    methods = {method: _requirements(study, found) for method, found in factors.items() if found}
    return Allocation(study, trees, methods)


def strictest(requirements: Sequence[Requirement]) -> Requirement:
    return min(requirements, key=lambda one: one.thr_per_hour or math.inf)


def required_sil(thr_per_hour: float | None) -> int:
    """0 if no SIL is needed. A THR on an edge is in the band above it: 1e-6 is SIL 1."""
    return 0 if thr_per_hour is None else sil_from_pfh(thr_per_hour)


def is_below_sil_4(thr_per_hour: float | None) -> bool:
    return thr_per_hour is not None and thr_per_hour < _SIL_4_STARTS_PER_HOUR * (1 - _NOISE)


def _deaths(table: Quantitative, tree: EventTree, key: str) -> float:
    """Σ C·F."""
    outcomes = tree.outcomes
    for name in table.fatality:
        require_known(f"{key}.fatality.{name}", "outcome", name, outcomes)
    for name in outcomes:
        if name not in table.fatality:
            raise StudyError(
                f"{key}.fatality: the outcome {name!r} is missing; add it, with 0 if it is harmless"
            )
    return math.fsum(chance * table.fatality[name] for name, chance in outcomes.items())


def _check_methods(hazards: Sequence[Hazard]) -> None:
    """A hazard that a method left out would take none of the budget."""
    used = [m for m in ("quantitative", "semi_quantitative") if any(getattr(h, m) for h in hazards)]
    if not used:
        raise StudyError("hazard[1]: add [hazard.quantitative], [hazard.semi_quantitative] or both")
    for method in used:
        for number, hazard in enumerate(hazards, start=1):
            if not getattr(hazard, method):
                raise StudyError(
                    f"hazard[{number}].{method}: other hazards use this method, and all share one "
                    "budget; add the table here, or remove it from them"
                )


def _requirements(study: AllocationStudy, factors: list[float]) -> tuple[Requirement, ...]:
    factors = [factor if factor > _SMALLEST_FACTOR else 0.0 for factor in factors]
    return tuple(
        Requirement(
            hazard.name,
            factor,
            share,
            study.tolerable_individual_risk * share / factor if factor else None,
        )
        for hazard, factor, share in zip(
            study.hazard, factors, _shares(study, factors), strict=True
        )
    )


def _shares(study: AllocationStudy, factors: list[float]) -> list[float]:
    given = {n: one.share for n, one in enumerate(study.hazard, start=1) if one.share is not None}
    if study.budget == "same-rate":
        if given:
            raise StudyError(
                f'hazard[{min(given)}].share: with budget = "same-rate" the shares are worked out; '
                "remove one of the two"
            )
        return [factor / (math.fsum(factors) or 1.0) for factor in factors]
    total, others = math.fsum(given.values()), len(study.hazard) - len(given)
    if total > 1 + (-_NOISE if others else _NOISE):
        raise StudyError(
            f"hazard[{max(given)}].share: the shares add up to {total:.10g}"
            + (", and leave nothing for the hazards with none" if others else ", which is over 1")
            + "; lower them"
        )
    return [hazard.share or (1 - total) / others for hazard in study.hazard]
