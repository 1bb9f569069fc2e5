"""Reads variables and types from the debugging entries (DWARF) that pyelftools gives."""

import math
from collections.abc import Iterator
from typing import Any

_ALIASES = {f"DW_TAG_{n}" for n in ("typedef", "const_type", "volatile_type", "atomic_type")}
RECORDS = {f"DW_TAG_{n}_type" for n in ("structure", "union", "class")}


def variables(info: Any) -> Iterator[tuple[int, Any]]:
    """Each variable that has a fixed address, after that address."""
    from elftools.dwarf import dwarf_expr

    parser: Any = dwarf_expr.DWARFExprParser
    for unit in info.iter_CUs():
        parse = parser(unit.structs).parse_expr
        for die in unit.iter_DIEs():
            location = value(die, "location") if die.tag == "DW_TAG_variable" else None
            operations = parse(location) if isinstance(location, list) else []
            names = [each.op_name.removeprefix("DW_OP_") for each in operations]
            if names[:1] in (["addr"], ["addrx"]) and names[1:] in ([], ["plus_uconst"]):
                base, *offset = (each.args[0] for each in operations)
                base = info.get_addr(unit, base) if names[0] == "addrx" else base
                yield base + sum(offset), die


def declared(die: Any) -> Any:
    """The entry with the name and the type, if this one only refers to it."""
    for link in ("DW_AT_specification", "DW_AT_abstract_origin"):
        if link in die.attributes and "DW_AT_type" not in die.attributes:
            return declared(die.get_DIE_from_attribute(link))
    return die


def children(die: Any) -> Iterator[Any]:
    """A link to a sibling that points back would be followed for ever."""
    offset = die.offset
    for child in die.iter_children():
        if child.offset <= offset:
            raise ValueError("its debugging entries form a loop")
        offset = child.offset
        yield child


def value(die: Any, attribute: str, default: Any = None) -> Any:
    found = die.attributes.get(f"DW_AT_{attribute}")
    return default if found is None else found.value


def type_of(die: Any) -> Any:
    """Without its typedefs and qualifiers. It is None for void."""
    if "DW_AT_type" not in (die := declared(die)).attributes:
        return None
    die = die.get_DIE_from_attribute("DW_AT_type")
    return type_of(die) if die.tag in _ALIASES else die


def counts_of(die: Any) -> list[int]:
    """An array's dimensions."""
    ranges = children(die) if die.tag == "DW_TAG_array_type" else ()
    return [value(each, "count", value(each, "upper_bound", -1) + 1) for each in ranges]


def size_of(die: Any) -> int:
    if counts := counts_of(die):
        return math.prod(counts) * size_of(type_of(die))
    return int(value(die, "byte_size", die.cu["address_size"]))


def member_at(die: Any, offset: int) -> str:
    for name, (member, bit) in members_of(die) if die is not None and die.tag in RECORDS else ():
        if 0 <= offset - bit // 8 < size_of(type_of(member)):
            return f".{name}{member_at(type_of(member), offset - bit // 8)}"
    return ""


def members_of(record: Any, base: int = 0) -> Iterator[tuple[str, tuple[Any, int]]]:
    """Each with its offset in bits. Those of a nameless member count as the record's own."""
    for member in children(record):
        if member.tag != "DW_TAG_member" or value(member, "declaration"):
            continue
        bit = value(member, "data_bit_offset", 8 * value(member, "data_member_location", 0))
        if (from_top := value(member, "bit_offset")) is not None:  # As before DWARF 4.
            from_top -= (from_top >> 63 == 1) << 64  # In a packed record it may be negative.
            unit_bits = 8 * value(member, "byte_size", size_of(type_of(member)))
            bit += unit_bits - from_top - value(member, "bit_size")
        if name := value(member, "name"):
            yield name.decode("utf-8", "replace"), (member, base + bit)
        else:
            yield from members_of(type_of(member), base + bit)


def numbers_in(die: Any) -> Iterator[str]:
    """The path of each part that is no struct, such as `.cells[*].mv`."""
    indices = "[*]" * len(counts_of(die))
    if indices:
        yield from (indices + rest for rest in numbers_in(type_of(die)))
    elif die.tag in RECORDS:
        for name, (member, _) in members_of(die):
            yield from (f".{name}{rest}" for rest in numbers_in(type_of(member)))
    else:
        yield ""
