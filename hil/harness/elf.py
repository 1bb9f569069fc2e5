"""Finds a variable in a firmware's ELF file: by its symbol, and inside it through DWARF."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from hil.harness import dwarf
from silbench_base.errors import InputError
from silbench_base.suggestions import nearest, unknown

Kind = Literal["raw", "unsigned", "signed", "float"]  # A raw value may be given with either sign.

SIZES = (1, 2, 4, 8)
_PROCESSORS = {"EM_ARM": "arm", "EM_RISCV": "riscv"}
_NUMBER = r"0x[0-9a-fA-F]{1,16}|0|[1-9][0-9]{0,18}"
_STEP = re.compile(rf"\.(\w+)|\[({_NUMBER})\]", re.ASCII)
_PATH = rf"(?:[^:]+:)?\w+(?:{_STEP.pattern})*"  # A file's name may come first.
_VARIABLE = re.compile(rf"(?P<path>{_PATH})(?:\+(?P<offset>{_NUMBER}))?", re.ASCII)
_ENCODINGS: dict[int, Kind] = {4: "float", 5: "signed", 6: "signed"}  # DW_ATE_*
_EXECUTABLE = 0x4  # SHF_EXECINSTR


@dataclass(frozen=True)
class Place:
    """`bits` bits, `shift` above the lowest, of the number in `size` bytes at `address`."""

    address: int
    size: int
    bits: int
    shift: int = 0
    kind: Kind = "raw"


class Elf:
    """A linked, little-endian program. `name` is the file's, for messages."""

    def __init__(self, content: bytes, name: str) -> None:
        from elftools.elf.elffile import ELFFile

        self.name = name
        if not content.startswith(b"\x7fELF"):
            raise InputError(f"{name}: not an ELF file; give the linker's output, not a hex or bin")
        with self._parsing():
            opener: Any = ELFFile
            self._file = file = opener(io.BytesIO(content))
            self.processor = self._check_kind(file)
            _check_extents(file, len(content))
            self.code: dict[int, bytes] = {
                section["sh_addr"]: section.data()
                for section in file.iter_sections("SHT_PROGBITS")
                if section["sh_flags"] & _EXECUTABLE
            }
            self._symbols: dict[str, set[tuple[int, int]]] = {}
            for table in file.iter_sections("SHT_SYMTAB"):
                for symbol in table.iter_symbols():
                    self._note(symbol)

    def _check_kind(self, file: Any) -> str:
        """Returns the processor."""
        if file["e_machine"] not in _PROCESSORS or not file.little_endian:
            raise InputError(
                f"{self.name}: built for another processor ({file.get_machine_arch()}); give the "
                "board's firmware, for a little-endian Arm (32-bit) or RISC-V"
            )
        if file["e_type"] != "ET_EXEC":
            raise InputError(f"{self.name}: its addresses are not fixed; give the linked program")
        return _PROCESSORS[file["e_machine"]]

    def symbol(self, name: str) -> tuple[int, int]:
        """Its address and its size in bytes."""
        if not self._symbols:
            raise InputError(f"{self.name}: it has no symbols; give a file that is not stripped")
        if name not in self._symbols:
            meant = nearest(name, self._symbols, likeness=0)
            raise InputError(f"{self.name}: unknown symbol {name!r}; the nearest is {meant!r}")
        if len(found := sorted(self._symbols[name])) > 1:
            addresses = ", ".join(f"{address:#x}" for address, _ in found)
            raise InputError(f"{self.name}: {name!r} is at each of {addresses}; give the address")
        return found[0]

    def extents(self) -> dict[tuple[int, int], str]:
        """The name of each function and variable, by its address and its size."""
        named = sorted(self._symbols.items())
        return {place: name for name, places in named for place in sorted(places) if place[1]}

    def name_at(self, address: int) -> str:
        """The function or the variable that contains a byte, down to the member of a struct."""
        for (start, size), name in self.extents().items():
            if start <= address < start + size:
                with self._parsing():
                    return name + dwarf.member_at(self._types.get(start), address - start)
        return f"{address:#x}"

    def image(self) -> dict[int, bytes]:
        """What a programmer would write to the chip, by load address."""
        with self._parsing():
            segments = self._file.iter_segments("PT_LOAD")
            return {each["p_paddr"]: each.data() for each in segments if each["p_filesz"]}

    def locate(self, variable: str, size: int | None = None) -> Place:
        """`variable` is like `state.relays[1].on` or `state+8`. With `size`, its type is unused."""
        if not (match := _VARIABLE.fullmatch(variable)):
            raise InputError(f"{variable!r} is no variable; write name, name.member[2] or name+4")
        place, scalar, _ = self._find(match["path"])
        if match["offset"] or size:
            offset, size = int(match["offset"] or "0", 0), size or 4
            if place.bits != 8 * place.size or (place.size and offset + size > place.size):
                raise InputError(
                    f"{variable}: {size} byte(s) at offset {offset} do not fit in its "
                    f"{place.bits} bits; correct the offset or the size"
                )
            return Place(place.address + offset, size, 8 * size)
        if not scalar:
            raise InputError(f"{variable} is not one number; name a part of it, or give a size")
        return place

    def _find(self, path: str) -> tuple[Place, bool, Any]:
        """The place, whether it contains one number, and its type if that is known."""
        # A compiler puts a dot in the symbol of a function's static variable.
        heads = [path[: end.start()] for end in re.finditer(r"[.\[]|$", path)]
        heads = [head for head in heads if ":" in head or ":" not in path]
        name = next((head for head in reversed(heads) if head in self._symbols), heads[0])
        address, length = self.symbol(name)
        with self._parsing():
            rest, die = path[len(name) :], self._types.get(address) if length else None
        if die is None:
            if rest:
                raise InputError(f"{self.name}: no type for {name}; build with -g, or use {name}+4")
            return Place(address, length, 8 * length), length in SIZES, None
        with self._parsing():
            place, _, _ = found = self._walk(name, address, die, rest)
            # Altering a place that only the types vouch for could hit another variable.
            inside = address <= place.address and place.address + place.size <= address + length
            if not (inside and 0 <= place.bits <= 8 * place.size <= place.bits + 14):
                raise ValueError(f"the type of {name} does not fit its {length} bytes")
        return found

    def _note(self, symbol: Any) -> None:
        kind, address = symbol["st_info"]["type"], symbol["st_value"]
        placed = kind in ("STT_OBJECT", "STT_FUNC", "STT_NOTYPE")
        if placed and symbol["st_shndx"] != "SHN_UNDEF" and symbol.name[:1] not in ("", "$"):
            # Bit 0 of a function's address only marks Thumb code.
            address &= ~1 if kind == "STT_FUNC" and self.processor == "arm" else ~0
            self._symbols.setdefault(symbol.name, set()).add((address, symbol["st_size"]))

    def _walk(self, name: str, at: int, die: Any, rest: str) -> tuple[Place, bool, Any]:
        """Follows the members and indices in `rest`, from something of the type `die`."""
        counts, field = dwarf.counts_of(die), None
        for step in (member or int(index, 0) for member, index in _STEP.findall(rest)):
            if isinstance(step, int) and counts:
                count, *counts = counts
                if not count:
                    raise InputError(f"{name} has no fixed length, so no element can be named")
                if step >= count:
                    raise InputError(f"{name} has {count} elements; give an index below that")
                at += step * math.prod(counts) * dwarf.size_of(dwarf.type_of(die))
                name += f"[{step}]"
                if counts:
                    continue
                die = dwarf.type_of(die)
            elif isinstance(step, str) and die.tag in dwarf.RECORDS:
                if step not in (members := dict(dwarf.members_of(die))):
                    raise InputError(f"{name}: {unknown('member', step, members)}")
                member, bit = members[step]
                at, die, name = at + bit // 8, dwarf.type_of(member), f"{name}.{step}"
                if bits := dwarf.value(member, "bit_size"):
                    field = (bit % 8 + bits + 7) // 8, bits, bit % 8
            else:
                raise InputError(f"{name} has no part {step!r}; pointers are not followed")
            counts = dwarf.counts_of(die)
        size = (
            math.prod(counts) * dwarf.size_of(dwarf.type_of(die)) if counts else dwarf.size_of(die)
        )
        if counts or die.tag in dwarf.RECORDS:
            return Place(at, size, 8 * size), False, die
        encoding = dwarf.value(die, "encoding")
        kind = "raw" if encoding is None else _ENCODINGS.get(encoding, "unsigned")
        span, bits, shift = field or (size, 8 * size, 0)
        return Place(at, span, bits, shift, kind), size in SIZES, die

    @cached_property
    def _types(self) -> dict[int, Any]:
        """By address, since a name may also be that of another file's variable."""
        if self._file.get_section_by_name(".debug_info") is None:
            return {}
        return {at: dwarf.type_of(die) for at, die in dwarf.variables(self._file.get_dwarf_info())}

    @contextmanager
    def _parsing(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # pyelftools meets damage with errors of any class.
            raise InputError(f"{self.name}: damaged ELF file ({error!r}); build it again") from None


def _check_extents(file: Any, length: int) -> None:
    """pyelftools reads less than is stated without a word, and makes up any size of zeros."""
    for section in file.iter_sections():
        stored = section["sh_type"] != "SHT_NOBITS" or section.name.startswith(".debug")
        if stored and section["sh_size"] and section["sh_offset"] + section["sh_size"] > length:
            raise ValueError(f"the section {section.name} ends after the file does")
    for segment in file.iter_segments("PT_LOAD"):
        if segment["p_filesz"] and segment["p_offset"] + segment["p_filesz"] > length:
            raise ValueError("a segment ends after the file does")
