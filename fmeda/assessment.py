"""From the rates of each block to the SFF, PFH and SIL of the whole function."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from fmeda.errors import FmedaError
from fmeda.formulas import pfh_per_hour
from fmeda.integrity import HOURS_PER_FIT, Block, sil_architecture, sil_from_pfh
from fmeda.rates import NoEffect, Rates, claimed_by_block
from fmeda.rows import Row
from fmeda.subsystem import Subsystem


@dataclass(frozen=True)
class Structure:
    """A block as its PFH and route 1H see it. Trials may show less redundancy than it claims."""

    voted: Subsystem[float]
    hft: int
    unvoted_fit: float = 0.0
    """The undetected failures that defeat the block by themselves, in all its channels."""

    @property
    def pfh_per_hour(self) -> float:
        return pfh_per_hour(self.voted) + self.unvoted_fit / HOURS_PER_FIT


@dataclass(frozen=True)
class BlockAssessment:
    block: Block
    rates: Rates
    sff: float | None
    pfh_per_hour: float
    sil_architecture: int
    structure: Structure


@dataclass(frozen=True)
class Assessment:
    """Blocks in series. The rates are those of one channel of each block."""

    rates: Rates
    sff: float | None
    dc: float | None
    pfh_per_hour: float
    """The sum over the blocks, each by the formula for its architecture."""
    pfh_conservative_per_hour: float
    """The total λDU times the most channels of any block: redundancy is not counted."""
    sil_pfh: int
    sil_architecture: int
    """The lowest route 1H limit over the blocks, each from its own SFF, HFT and type."""
    sil: int
    blocks: tuple[BlockAssessment, ...]


def assess(
    rates_by_block: Mapping[str, Rates],
    blocks: Sequence[Block],
    no_effect: NoEffect,
    structures: Mapping[str, Structure] | None = None,
) -> Assessment:
    """Assess claimed or measured rates. Every block needs rates, and all rates need a block.

    Without `structures`, each block has the redundancy that it claims.
    """
    check_names(rates_by_block, [block.name for block in blocks])
    parts = tuple(
        _assess_block(b, rates_by_block[b.name], no_effect, (structures or {}).get(b.name))
        for b in blocks
    )
    total = sum((part.rates for part in parts), Rates())
    pfh = sum(part.pfh_per_hour for part in parts)
    channels = max(block.channels for block in blocks)
    by_pfh = sil_from_pfh(pfh)
    by_architecture = min(part.sil_architecture for part in parts)
    return Assessment(
        rates=total,
        sff=total.sff(no_effect),
        dc=total.dc,
        pfh_per_hour=pfh,
        pfh_conservative_per_hour=channels * total.lambda_du_fit / HOURS_PER_FIT,
        sil_pfh=by_pfh,
        sil_architecture=by_architecture,
        sil=min(by_pfh, by_architecture),
        blocks=parts,
    )


def assess_claims(rows: Iterable[Row], blocks: Sequence[Block], no_effect: NoEffect) -> Assessment:
    """Assess a worksheet, taking every claim as true."""
    return assess(claimed_by_block(rows), blocks, no_effect)


def _assess_block(
    block: Block, rates: Rates, no_effect: NoEffect, structure: Structure | None
) -> BlockAssessment:
    sff = rates.sff(no_effect)
    found = structure or Structure(
        block.subsystem(rates.lambda_dd_fit, rates.lambda_du_fit), block.hft
    )
    limit = sil_architecture(sff, found.hft, block.type)
    return BlockAssessment(block, rates, sff, found.pfh_per_hour, limit, found)


def check_names(used: Collection[str], defined: Sequence[str]) -> None:
    problems = [
        f"Block {name!r} is defined {count} times: keep one definition."
        for name, count in Counter(defined).items()
        if count > 1
    ]
    problems += [
        f"Block {name!r} of the worksheet has no architecture: define it, or correct its name."
        for name in used
        if name not in defined
    ]
    problems += [
        f"Block {name!r} has no row in the worksheet: remove it, or correct its name."
        for name in defined
        if name not in used
    ]
    if problems:
        raise FmedaError(" ".join(problems))
    if not defined:
        raise FmedaError("There is nothing to assess. Give at least one block and its rates.")
