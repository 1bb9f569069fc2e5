"""What a worksheet claims, taken as one element and, where a campaign gives them, by blocks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from fmeda.assessment import Assessment, assess_claims
from fmeda.comparison import RowChange, compare_rows
from fmeda.integrity import HOURS_PER_FIT, Block, ElementType, sil_architecture, sil_from_pfh
from fmeda.rates import NoEffect, Rates, claimed_by_block, claimed_rates
from fmeda.rows import Worksheet
from fmeda.series import assess_series
from fmeda.target import Shortfall, shortfall_of_blocks, shortfall_of_sheet


@dataclass(frozen=True)
class Choices:
    """What is None takes its cautious default."""

    hft: int | None = None
    type: ElementType | None = None
    no_effect: NoEffect | None = None
    target_sil: int | None = None


@dataclass(frozen=True)
class Sheet:
    worksheet: Worksheet
    hft: int
    type: ElementType
    no_effect: NoEffect
    by_block: Assessment | None  # A bare worksheet has no architectures.
    pfh_markov_per_hour: float | None
    shortfall: Shortfall | None
    warnings: tuple[str, ...]

    @cached_property
    def rates(self) -> Rates:
        return claimed_rates(self.worksheet.rows)

    @property
    def rates_by_block(self) -> dict[str, Rates]:
        """Empty if the worksheet names no blocks."""
        return claimed_by_block(self.worksheet.rows) if self.worksheet.names_blocks else {}

    @property
    def sil_architecture(self) -> int:
        return sil_architecture(self.rates.sff(self.no_effect), self.hft, self.type)

    @property
    def pfh_conservative_per_hour(self) -> float:
        return (self.hft + 1) * self.rates.lambda_du_fit / HOURS_PER_FIT

    @property
    def sil_whole_sheet(self) -> int:
        return min(self.sil_architecture, sil_from_pfh(self.pfh_conservative_per_hour))


def total_sheet(worksheet: Worksheet, choices: Choices) -> Sheet:
    """Total a worksheet as one element."""
    hft, kind, no_effect = choices.hft or 0, choices.type or "B", choices.no_effect or "excluded"
    target = choices.target_sil
    shortfall = shortfall_of_sheet(worksheet.rows, hft, kind, no_effect, target) if target else None
    return Sheet(worksheet, hft, kind, no_effect, None, None, shortfall, worksheet.warnings)


def total_blocks(worksheet: Worksheet, blocks: Sequence[Block], choices: Choices) -> Sheet:
    """Total a worksheet as one element and by blocks. The warnings are those of the PFH alone."""
    blocks = [replace(block, type=choices.type or block.type) for block in blocks]
    no_effect, target = choices.no_effect or "excluded", choices.target_sil
    by_block = assess_claims(worksheet.rows, blocks, no_effect)
    series = assess_series({part.block.name: part.structure.voted for part in by_block.blocks})
    return Sheet(
        worksheet,
        max(block.hft for block in blocks) if choices.hft is None else choices.hft,
        "A" if all(block.type == "A" for block in blocks) else "B",
        no_effect,
        by_block,
        series.total.pfh_markov_per_hour,
        shortfall_of_blocks(worksheet.rows, blocks, no_effect, target) if target else None,
        series.pfh_warnings,
    )


def row_changes(before: Sheet, after: Sheet) -> list[RowChange]:
    old, new = before.worksheet, after.worksheet
    if old.names_blocks and new.names_blocks:
        return compare_rows(old.rows, new.rows)
    # A sheet with no block column has not moved its rows anywhere.
    return compare_rows(*([replace(row, block="") for row in one.rows] for one in (old, new)))
