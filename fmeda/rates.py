"""Failure rates by class, and the SFF and DC that follow from them."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Literal, get_args

from fmeda.errors import require_choice, require_non_negative
from fmeda.rows import Row

NoEffect = Literal["excluded", "safe"]
"""How SFF treats failures with no effect. IEC 61508 edition 2 excludes them."""


@dataclass(frozen=True)
class Rates:
    """The failure rates of one channel by class, in FIT, with their SFF and DC.

    Add them with `+`, or with `sum(rates, Rates())`. Raises FmedaError for a negative rate.
    """

    lambda_s_fit: float = 0.0
    lambda_dd_fit: float = 0.0
    lambda_du_fit: float = 0.0
    lambda_no_effect_fit: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            require_non_negative(field.name, getattr(self, field.name))

    def __add__(self, other: "Rates") -> "Rates":
        return Rates(
            self.lambda_s_fit + other.lambda_s_fit,
            self.lambda_dd_fit + other.lambda_dd_fit,
            self.lambda_du_fit + other.lambda_du_fit,
            self.lambda_no_effect_fit + other.lambda_no_effect_fit,
        )

    def sff(self, no_effect: NoEffect) -> float | None:
        """(λS + λDD) / (λS + λDD + λDU), or None when no failure counts."""
        require_choice("The convention for failures with no effect", no_effect, get_args(NoEffect))
        credited = self.lambda_s_fit + self.lambda_dd_fit
        if no_effect == "safe":
            credited += self.lambda_no_effect_fit
        counted = credited + self.lambda_du_fit
        return credited / counted if counted else None

    @property
    def dc(self) -> float | None:
        """λDD / λD, or None when no failure is dangerous."""
        dangerous = self.lambda_dd_fit + self.lambda_du_fit
        return self.lambda_dd_fit / dangerous if dangerous else None


def claimed_rates(rows: Iterable[Row]) -> Rates:
    """Add up the failure rates that the rows of a worksheet claim, by class."""
    return sum(map(_claimed, rows), Rates())


def claimed_by_block(rows: Iterable[Row]) -> dict[str, Rates]:
    blocks: dict[str, Rates] = {}
    for row in rows:
        blocks[row.block] = blocks.get(row.block, Rates()) + _claimed(row)
    return blocks


def _claimed(row: Row) -> Rates:
    dangerous = row.rate_fit * row.dangerous_share
    other = row.rate_fit - dangerous
    detected = dangerous * row.dc
    return Rates(
        lambda_s_fit=0.0 if row.no_effect else other,
        lambda_dd_fit=detected,
        lambda_du_fit=dangerous - detected,
        lambda_no_effect_fit=other if row.no_effect else 0.0,
    )
