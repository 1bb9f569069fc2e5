"""One subsystem over a range of DC, proof test interval and β, by each method of finding PFH."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fmeda import markov
from fmeda.errors import require_choice, require_fraction, require_non_negative
from fmeda.formulas import NoFormulaError, pfh_per_hour
from fmeda.integrity import ElementType, complement, sil_architecture, sil_from_pfh
from fmeda.markov_states import Shutdown
from fmeda.subsystem import Architecture, Subsystem, Voted

Method = Literal["edition_1", "edition_2", "markov"]

# A limit is a whole number of steps of 0.01%, so that the value shown is one that was tried.
_STEPS = 10_000
_STRIDE = 500


@dataclass(frozen=True)
class Point:
    beta: float
    beta_d: float
    dc: float
    proof_test_interval_h: float


@dataclass(frozen=True)
class Design(Voted):
    """The values that a sweep does not vary."""

    architecture: Architecture | Literal["1oo2D"]
    rate_per_hour: float
    """Of one channel, safe and dangerous together."""
    safe_share: float
    type: ElementType
    mttr_h: float
    mrt_h: float | None = None
    shutdown: Shutdown = "when-lost"

    def __post_init__(self) -> None:
        require_non_negative("rate_per_hour", self.rate_per_hour)
        require_fraction("safe_share", self.safe_share)

    @property
    def methods(self) -> tuple[Method, ...]:
        """Those that exist for this architecture."""
        try:
            self.pfh_per_hour(Point(0, 0, 0, 1), "edition_1")
        except NoFormulaError:
            return ("edition_2", "markov")
        return get_args(Method)

    def subsystem(self, point: Point) -> Subsystem[float]:
        """1oo2D needs λSD. We take its diagnostics to cover safe failures by the same DC."""
        require_fraction("dc", point.dc)
        dangerous = self.rate_per_hour * complement(self.safe_share)
        safe = self.rate_per_hour * self.safe_share
        return Subsystem(
            self.architecture,
            dangerous * point.dc,
            dangerous * complement(point.dc),
            point.beta,
            point.beta_d,
            point.proof_test_interval_h,
            self.mttr_h,
            self.mrt_h,
            safe * point.dc if self.architecture == "1oo2D" else 0.0,
        )

    def pfh_per_hour(self, point: Point, method: Method) -> float:
        require_choice("The method", method, get_args(Method))
        if method == "markov":
            return markov.solve(self.subsystem(point), self.shutdown).pfh_per_hour
        return pfh_per_hour(self.subsystem(point), 1 if method == "edition_1" else 2)

    def sff(self, dc: float) -> float:
        require_fraction("dc", dc)
        return 1 - complement(self.safe_share) * complement(dc)

    def sil_architecture(self, dc: float) -> int:
        return sil_architecture(self.sff(dc), self.hft, self.type)


@dataclass(frozen=True)
class Combination:
    point: Point
    sff: float
    sil_architecture: int
    pfh_per_hour: Mapping[Method, float]

    def sil_pfh(self, method: Method) -> int:
        return sil_from_pfh(self.pfh_per_hour[method])

    def sil(self, method: Method) -> int:
        return min(self.sil_pfh(method), self.sil_architecture)


def sweep(
    design: Design,
    common_causes: Sequence[tuple[float, float]],
    dcs: Sequence[float],
    intervals_h: Sequence[float],
) -> list[Combination]:
    """Every combination. A common cause is a pair of β and βD."""
    points = [Point(*pair, dc, t1) for pair, dc, t1 in product(common_causes, dcs, intervals_h)]
    methods = design.methods
    return [
        Combination(
            point,
            design.sff(point.dc),
            design.sil_architecture(point.dc),
            {method: design.pfh_per_hour(point, method) for method in methods},
        )
        for point in points
    ]


def least_dc(design: Design, point: Point, method: Method, sil: int) -> float | None:
    """The DC from which on the PFH is in this SIL's band. None if it is not there at 100%."""
    return _limit(lambda dc: _reaches(design, replace(point, dc=dc), method, sil), downwards=True)


def least_dc_for_route_1h(design: Design, sil: int) -> float | None:
    return _limit(lambda dc: design.sil_architecture(dc) >= sil, downwards=True)


def largest_beta(
    design: Design, point: Point, method: Method, sil: int, beta_d_ratio: float
) -> float | None:
    """The β up to which the PFH is in this SIL's band. None if it is not there at 0."""

    def is_met(beta: float) -> bool:
        moved = replace(point, beta=beta, beta_d=min(1.0, beta * beta_d_ratio))
        return _reaches(design, moved, method, sil)

    return _limit(is_met, downwards=False)


def unrepaired_reliability(
    architecture: Architecture | Literal["1oo2D"], rate_per_hour: float, times_h: ArrayLike
) -> NDArray[np.float64]:
    """The textbook R(t): every failure counts, none is common, and nothing is repaired."""
    never_h = 2 * float(np.max(times_h)) + 1
    return markov.reliability(Subsystem(architecture, 0, rate_per_hour, 0, 0, never_h, 1), times_h)


def _reaches(design: Design, point: Point, method: Method, sil: int) -> bool:
    return sil_from_pfh(design.pfh_per_hour(point, method)) >= sil


def _limit(is_met: Callable[[float], bool], *, downwards: bool) -> float | None:
    """How far from its favourable end a share can move before `is_met` first fails.

    PFH is not monotonic in every design, so bisection alone could land beyond a range that fails.
    It is kept to the first stride that does.
    """

    def share(steps: int) -> float:
        return (_STEPS - steps if downwards else steps) / _STEPS

    bad = next((n for n in range(0, _STEPS + 1, _STRIDE) if not is_met(share(n))), None)
    if bad is None:
        return share(_STEPS)
    if bad == 0:
        return None
    good = bad - _STRIDE
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if is_met(share(middle)) else (good, middle)
    return share(good)
