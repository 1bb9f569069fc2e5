"""From the tables of a study file to a checked diagram. Nothing here recurses."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Literal

from rams.availability.counting import MOST_STEPS, steps_needed
from rams.availability.schema import AvailabilityStudy, BlockTable, CommonCauseTable
from rams.availability.worksheets import Worksheets
from rams.errors import StudyError, require_known

Kind = Literal["unit", "series", "parallel", "k_out_of_n", "standby"]

# Logarithms of probabilities grow with the number of units, and beyond this they lose digits.
_MOST_UNITS = 10**12
# The key that makes a block of each kind, with the keys that may go with it.
_KINDS: dict[str, tuple[Kind, tuple[str, ...]]] = {
    "rate": ("unit", ("mttr",)),
    "mtbf": ("unit", ("mttr",)),
    "worksheet": ("unit", ("mttr",)),
    "series": ("series", ("common_cause",)),
    "parallel": ("parallel", ("common_cause",)),
    "at_least": ("k_out_of_n", ("of", "common_cause")),
    "active": ("standby", ("standby", "changeover", "common_cause")),
}


@dataclass(frozen=True)
class Member:
    name: str
    count: int
    role: str  # The key that names it.


@dataclass(frozen=True)
class CommonCause:
    """Its rate is `rate_per_hour`, or else `share` of the rate of the block `of`."""

    mttr_hours: float
    rate_per_hour: float = 0.0
    share: float = 0.0
    of: str | None = None


@dataclass(frozen=True)
class Block:
    name: str
    kind: Kind
    members: tuple[Member, ...] = ()  # In a standby: active, standby, and any changeover.
    needed: int = 0  # How many members must work. In a standby, how many of its two paths.
    common_cause: CommonCause | None = None
    one_per: str | None = None  # If it is shared: each copy of that block contains one.
    separate: bool = False  # The file confirms that each use of it is a copy of its own.
    rate_per_hour: float = 0.0  # This and the rest are a unit's.
    mttr_hours: float = 0.0
    source: str | None = None

    @property
    def size(self) -> int:
        return sum(member.count for member in self.members)


@dataclass(frozen=True)
class Diagram:
    blocks: Mapping[str, Block]  # Each comes after its members, so the top one is the last.
    copies: Mapping[str, int]  # Of each block in the whole system.
    place: Mapping[str, int]  # Of each block in `blocks`.
    inside: Mapping[str, int]  # The set of the blocks in each, at any depth.

    def bit(self, name: str) -> int:
        """Sets of blocks are bits, since a deep diagram has a set at each level."""
        return 1 << self.place[name]


def build_diagram(study: AvailabilityStudy, worksheets: Worksheets) -> Diagram:
    top = study.top or next(iter(study.block))
    require_known("top", "block", top, study.block)
    blocks = {name: _marked(_block(name, study, worksheets), study, top) for name in study.block}
    order = _members_first(blocks)
    copies = Counter({top: 1})
    for name in reversed(order):
        if not copies[name]:
            raise StudyError(
                f"block.{name}: it is no part of {top!r}; make it a member of a block, remove it, "
                "or name the whole system with top"
            )
        if scope := blocks[name].one_per:
            copies[name] = copies[scope] or 1  # find_conditions refuses a scope that is not above.
        if copies[name] > _MOST_UNITS:
            raise StudyError(
                f"block.{name}: the system contains over {_MOST_UNITS:.0e} copies of it; check the "
                "counts, since a block that is named twice is two copies"
            )
        for member in blocks[name].members:
            copies[member.name] += copies[name] * member.count
    place = {name: index for index, name in enumerate(order)}
    inside = dict.fromkeys(order, 0)
    for name in order:
        for member in blocks[name].members:
            inside[name] |= inside[member.name] | 1 << place[member.name]
    diagram = Diagram({name: blocks[name] for name in order}, dict(copies), place, inside)
    _check_shares(diagram)
    return diagram


def _marked(block: Block, study: AvailabilityStudy, top: str) -> Block:
    uses: Counter[str] = Counter()
    for member in block.members:
        uses[member.name] += member.count
        if uses[member.name] > 1 and study.block[member.name].shared:
            raise StudyError(
                f"block.{block.name}.{member.role}: {member.name!r} is shared, so it is one part "
                "and cannot count several times here; name it once, or remove its key shared"
            )
    shared = study.block[block.name].shared
    if isinstance(shared, str):
        require_known(f"block.{block.name}.shared", "block", shared, study.block)
    if shared is None:
        return block
    return replace(block, one_per=top if shared is True else shared or None, separate=not shared)


def _block(name: str, study: AvailabilityStudy, worksheets: Worksheets) -> Block:
    key, table = f"block.{name}", study.block[name]
    kind = _kind(table, key)
    if kind == "unit":
        unit = Block(name, kind, mttr_hours=_mttr(table.mttr, study, key))
        if table.worksheet:
            rate, source = worksheets.rate_per_hour(table.worksheet, f"{key}.worksheet")
            return replace(unit, rate_per_hour=rate, source=source)
        return replace(unit, rate_per_hour=1 / table.mtbf if table.mtbf else table.rate or 0.0)
    members = _members(table)
    for member in members:
        require_known(f"{key}.{member.role}", "block", member.name, study.block)
    counts = [member.count for member in members]
    needed = sum(counts) if kind == "series" else table.at_least or 1
    if needed > sum(counts):
        raise StudyError(
            f"{key}.at_least: {needed:,} cannot work out of {sum(counts):,}; lower it, or add "
            "members to of"
        )
    if steps_needed(counts, needed) > MOST_STEPS:
        raise StudyError(
            f"{key}.of: {needed:,} out of {sum(counts):,} members that differ is too large to "
            "count; use up to 2,000 members, or identical ones"
        )
    block = Block(name, kind, members, needed)
    if table.common_cause is None:
        return block
    return replace(block, common_cause=_common_cause(table.common_cause, block, study))


def _kind(table: BlockTable, key: str) -> Kind:
    given = [name for name, value in table if value is not None]
    leading = [name for name in given if name in _KINDS]
    if len(leading) != 1:
        cause = f"it has {' and '.join(leading)}" if leading else "its kind is not given"
        raise StudyError(f"{key}: {cause}; give one of: {', '.join(_KINDS)}")
    kind, others = _KINDS[leading[0]]
    for name in given:
        if name not in (*leading, *others, "shared"):
            remedy = "give it to the units" if name == "mttr" else "remove it"
            raise StudyError(f"{key}.{name}: it does not go with {leading[0]}; {remedy}")
    for name in ("of", "standby"):
        if name in others and name not in given:
            raise StudyError(f"{key}.{name}: this key is required with {leading[0]}; add it")
    return kind


def _members(table: BlockTable) -> tuple[Member, ...]:
    lists = {"series": table.series, "parallel": table.parallel, "of": table.of}
    roles = {"active": table.active, "standby": table.standby, "changeover": table.changeover}
    return (
        *(Member(*pair, role) for role, its in lists.items() if its for pair in its.items()),
        *(Member(name, 1, role) for role, name in roles.items() if name),
    )


def _mttr(own: float | None, study: AvailabilityStudy, key: str) -> float:
    if (mttr := own or study.mttr) is None:
        raise StudyError(
            f'{key}.mttr: the repair time is missing; add mttr = "10 h" here, or at the top of '
            "the file for all"
        )
    return mttr


def _common_cause(table: CommonCauseTable, block: Block, study: AvailabilityStudy) -> CommonCause:
    key = f"block.{block.name}.common_cause"
    if (table.rate is None) == (table.share is None):
        raise StudyError(f"{key}: give either rate or share")
    mttr = _mttr(table.mttr, study, key)
    if table.share is None:
        if table.of:
            raise StudyError(f"{key}.of: it goes with share, not with rate; remove it")
        return CommonCause(mttr, table.rate or 0.0)
    names = {member.name for member in block.members if member.role != "changeover"}
    if table.of is None and len(names) > 1:
        raise StudyError(f"{key}.of: the members differ; name the block whose rate is meant")
    require_known(f"{key}.of", "block", table.of, study.block)
    return CommonCause(mttr, share=table.share, of=table.of or names.pop())


def _members_first(blocks: Mapping[str, Block]) -> list[str]:
    graph = {name: [member.name for member in block.members] for name, block in blocks.items()}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        shown = cycle if len(cycle) <= 12 else [*cycle[:6], "...", *cycle[-5:]]
        raise StudyError(
            f"block.{cycle[0]}: these blocks form a cycle: {' -> '.join(shown)}; a block cannot "
            "contain itself, so remove one of these members"
        ) from None


def _check_shares(diagram: Diagram) -> None:
    """The share of a common cause is that of a block inside."""
    for name, block in diagram.blocks.items():
        cause = block.common_cause
        if cause and cause.of and not diagram.inside[name] & diagram.bit(cause.of):
            raise StudyError(
                f"block.{name}.common_cause.of: {cause.of!r} is not inside this block; name one "
                "that is, or give a rate"
            )
