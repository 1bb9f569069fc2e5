"""The SIL bands and route 1H of IEC 61508, and the blocks that they are applied to."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, get_args

from fmeda.errors import FmedaError, require_choice, require_fraction, require_non_negative
from fmeda.subsystem import Architecture, Subsystem, Voted

ElementType = Literal["A", "B"]

HOURS_PER_FIT = 1e9

# A figure this close to a band's edge, relatively, is on the edge: sums of rates carry float noise.
_EDGE_NOISE = 1e-12

_PFH_LIMITS_PER_HOUR = (1e-5, 1e-6, 1e-7, 1e-8)
_PFD_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)
_SFF_EDGES = (0.60, 0.90, 0.99)

# The highest SIL by SFF band (under 60%, 60%, 90%, 99%), then by HFT (0, 1, 2). 0 is not allowed.
_ROUTE_1H = {
    "A": ((1, 2, 3), (2, 3, 4), (3, 4, 4), (3, 4, 4)),
    "B": ((0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 4)),
}


@dataclass(frozen=True)
class Block(Voted):
    """A subsystem of identical channels. Its repair time (MRT) is taken to equal its MTTR."""

    name: str
    architecture: Architecture
    type: ElementType
    beta: float
    beta_d: float
    proof_test_interval_h: float
    mttr_h: float

    def __post_init__(self) -> None:
        where = f"Block {self.name!r}: "
        if not self.name.strip():
            raise FmedaError(f"{where}the name is empty. Give the name that the worksheet uses.")
        require_choice(f"{where}type", self.type, get_args(ElementType))
        require_choice(f"{where}architecture", self.architecture, get_args(Architecture))
        try:
            self.subsystem(0.0, 0.0)
        except FmedaError as error:
            raise FmedaError(f"{where}{error}") from None

    def subsystem(self, lambda_dd_fit: float, lambda_du_fit: float) -> Subsystem[float]:
        """This block with the rates of one channel."""
        return Subsystem(
            self.architecture,
            lambda_dd_fit / HOURS_PER_FIT,
            lambda_du_fit / HOURS_PER_FIT,
            self.beta,
            self.beta_d,
            self.proof_test_interval_h,
            self.mttr_h,
        )


def complement(fraction: float) -> float:
    """1 − fraction without float noise, which could carry a figure over the edge of a band."""
    return float(1 - Decimal(str(fraction)))


def sil_from_pfh(pfh_per_hour: float) -> int:
    """Give the high-demand SIL of a PFH, or 0 for none.

    A PFH must be below a limit: 1e-7 is SIL 2, not 3. Raises FmedaError for a negative PFH.
    """
    require_non_negative("PFH", pfh_per_hour)
    return sum(pfh_per_hour < limit * (1 - _EDGE_NOISE) for limit in _PFH_LIMITS_PER_HOUR)


def sil_from_pfd(pfd_avg: float) -> int:
    """Give the low-demand SIL of a PFDavg, or 0 for none.

    A PFDavg must be below a limit: 1e-3 is SIL 2, not 3. Raises FmedaError if it is negative.
    """
    require_non_negative("PFDavg", pfd_avg)
    return sum(pfd_avg < limit * (1 - _EDGE_NOISE) for limit in _PFD_LIMITS)


def pfh_limit_per_hour(sil: int) -> float:
    if sil not in (1, 2, 3, 4):
        raise FmedaError(f"The target SIL is {sil!r}. Give 1, 2, 3 or 4.")
    return _PFH_LIMITS_PER_HOUR[sil - 1]


def sil_architecture(sff: float | None, hft: int, type: ElementType) -> int:
    """Give the highest SIL that route 1H allows an element, or 0 if it is not allowed.

    An SFF on an edge belongs to the band above. An SFF of None counts as the lowest band. An HFT
    above 2 counts as 2, where the table ends. Raises FmedaError for a value that is out of range.
    """
    require_choice("The element type", type, get_args(ElementType))
    if not isinstance(hft, int) or hft < 0:
        raise FmedaError(f"HFT is {hft!r}. Give a whole number, 0 or more.")
    known = 0.0 if sff is None else sff
    require_fraction("SFF", known)
    band = sum(known >= edge * (1 - _EDGE_NOISE) for edge in _SFF_EDGES)
    return _ROUTE_1H[type][band][min(hft, 2)]


def sff_needed(sil: int, hft: int, type: ElementType) -> float | None:
    """The least SFF with which route 1H allows this SIL, or None if no SFF does at this HFT."""
    return next(
        (sff for sff in (0.0, *_SFF_EDGES) if sil_architecture(sff, hft, type) >= sil), None
    )
