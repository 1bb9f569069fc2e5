"""A sweep study, and everything that it finds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fmeda import markov, sweep
from fmeda.integrity import sil_from_pfh
from fmeda.series import assess_series
from fmeda.sweep import Combination, Design, Method, Point
from fmeda.sweep_printed import Printed, inferred_pfh_per_hour

Limits = Mapping[Point, Mapping[Method, float | None]]
"""By PFH alone. Of a key, the part that is searched for is 0."""

_USUAL_BETA_D_RATIO = 0.5


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    credit: str
    target_sil: int
    design: Design
    common_causes: tuple[tuple[float, float], ...]
    dcs: tuple[float, ...]
    intervals_h: tuple[float, ...]
    reliability_rates_per_hour: tuple[float, ...]
    reliability_times_h: tuple[float, ...]
    reliability_note: str
    printed: Printed | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Findings:
    study: Study
    combinations: tuple[Combination, ...]
    least_dc: Limits
    least_dc_for_route_1h: float | None
    largest_beta: Limits
    """Empty at HFT 0, where no formula has a β."""
    beta_d_ratio: float
    reached_with_no_shutdown: int
    """By the Markov model and route 1H, were a detected failure only to call for a repair."""
    printed: Mapping[Point, float]
    """Those of the printed values that belong to a combination."""
    inferred: Mapping[Point, float]
    warnings: tuple[str, ...]

    @property
    def methods(self) -> tuple[Method, ...]:
        return self.study.design.methods

    def reaching(self, method: Method, *, route_1h: bool) -> list[Point]:
        level = Combination.sil if route_1h else Combination.sil_pfh
        return [c.point for c in self.combinations if level(c, method) >= self.study.target_sil]

    @property
    def optimistic(self) -> int:
        """In how many combinations edition 2 gives a higher SIL band than the Markov model."""
        return sum(c.sil_pfh("markov") < c.sil_pfh("edition_2") for c in self.combinations)

    def pfh_per_hour(self, method: Method) -> dict[Point, float]:
        return {c.point: c.pfh_per_hour[method] for c in self.combinations}

    def dc_with_route_1h(self, dc: float | None) -> float | None:
        needed = self.least_dc_for_route_1h
        return None if dc is None or needed is None else max(dc, needed)

    def matches(self) -> dict[str, int]:
        """How many printed values each method reproduces, and the inference if there is one."""
        printed = self.study.printed
        if printed is None:
            return {}
        computed: dict[str, Mapping[Point, float]] = {m: self.pfh_per_hour(m) for m in self.methods}
        if printed.inference:
            computed["inference"] = self.inferred
        return {name: printed.matches(values) for name, values in computed.items()}

    def extremes(self) -> list[Point]:
        """The combinations with the lowest and the highest Markov PFH."""
        ranked = sorted(self.combinations, key=lambda c: c.pfh_per_hour["markov"])
        return list(dict.fromkeys((ranked[0].point, ranked[-1].point)))

    def maintained_reliability(self, point: Point, times_h: ArrayLike) -> NDArray[np.float64]:
        design = self.study.design
        return markov.reliability(design.subsystem(point), times_h, design.shutdown)


def run_study(study: Study) -> Findings:
    design, target, methods = study.design, study.target_sil, study.design.methods
    combinations = sweep.sweep(design, study.common_causes, study.dcs, study.intervals_h)
    points = [one.point for one in combinations]
    ratio = max((d / beta for beta, d in study.common_causes if beta), default=_USUAL_BETA_D_RATIO)
    without_dc = dict.fromkeys(replace(point, dc=0) for point in points)
    without_beta = dict.fromkeys(replace(p, beta=0, beta_d=0) for p in points if design.hft)
    running_on = replace(design, shutdown="never")
    printed = study.printed.pfh_per_hour if study.printed else {}
    inferred = inferred_pfh_per_hour(study.printed, design) if study.printed else {}
    return Findings(
        study=study,
        combinations=tuple(combinations),
        least_dc={
            p: {m: sweep.least_dc(design, p, m, target) for m in methods} for p in without_dc
        },
        least_dc_for_route_1h=sweep.least_dc_for_route_1h(design, target),
        largest_beta={
            p: {m: sweep.largest_beta(design, p, m, target, ratio) for m in methods}
            for p in without_beta
        },
        beta_d_ratio=ratio,
        reached_with_no_shutdown=sum(
            sil_from_pfh(running_on.pfh_per_hour(one.point, "markov")) >= target
            for one in combinations
            if one.sil_architecture >= target
        ),
        printed={point: printed[point] for point in points if point in printed},
        inferred={point: inferred[point] for point in points if point in inferred},
        warnings=_warnings(study, points),
    )


def _warnings(study: Study, points: list[Point]) -> tuple[str, ...]:
    design, found = study.design, list(study.warnings)
    has_edition_1 = "edition_1" in design.methods
    if not has_edition_1:
        found.append(f"There is no edition 1 formula for {design.architecture}.")
    # The first point has the least β and T1, and the last the longest T1, so any doubt about the
    # formulas shows at one of them. Gaps to the Markov model are counted over all combinations.
    for point in (points[0], points[-1]):
        series = assess_series({"": design.subsystem(point)}, 1 if has_edition_1 else 2)
        found += [warning for warning in series.pfh_warnings if not warning.startswith("PFH ")]
    if design.architecture == "1oo2D":
        found.append("λSD is taken as DC times the safe rate. That is our assumption.")
    if study.printed and (stray := len(study.printed.pfh_per_hour.keys() - set(points))):
        rows = "1 row" if stray == 1 else f"{stray:,} rows"
        found.append(
            f"{study.printed.file}: left out {rows} whose β, βD, DC and T1 are "
            "not among those swept."
        )
    return tuple(dict.fromkeys(found))
