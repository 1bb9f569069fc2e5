"""The firmware as a shared library: its variables and functions, with their types."""

import math
import platform
import re
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

from hil.harness import dwarf
from hil.harness.elf import SIZES, Elf, Place
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown

_MACHINES = {"EM_X86_64": "x86_64", "EM_AARCH64": "aarch64"}
_BOOLEAN, _FLOAT, _SIGNED = 2, 4, (5, 6)  # DW_ATE_*
_WRITABLE = 0x1  # SHF_WRITE
_MOST_LISTED = 12


@dataclass(frozen=True)
class Scalar:
    """A type that has one number or one pointer."""

    name: str  # In C.
    size: int
    low: float
    high: float
    pointee: "Scalar | None" = None
    record: Any = field(default=None, compare=False)  # The type of a struct that it points to.

    @property
    def is_real(self) -> bool:
        return self.name in ("float", "double")

    @property
    def is_pointer(self) -> bool:
        return self.name == "void *"


VOID = Scalar("void", 0, 0, 0)


@dataclass(frozen=True)
class Function:
    name: str
    address: int | None  # None if it is only declared.
    size: int
    returns: Scalar | None  # None stands for a struct.
    takes: tuple[Scalar | None, ...]
    variadic: bool


class Library(Elf):
    """A name that several files define is written `file.c:name`.

    A static variable of a function is written `function.name`.
    """

    def __init__(self, content: bytes, name: str) -> None:
        super().__init__(content, name)
        self.file = self._file
        if self.file.get_section_by_name(".debug_info") is None:
            raise InputError(f"{name}: it has no code, or no debugging information (-g)")
        self.declared: dict[str, Function] = {}
        self.inlined: set[str] = set()
        self._copies: dict[str, list[str]] = {}
        with self._parsing():
            self._info = self.file.get_dwarf_info()
            sizes = dict(place for places in self._symbols.values() for place in places if place[1])
            self.functions: dict[str, Function] = self._unique(self._functions(sizes))
            found = [
                (_name(die), die, at) for at, die in dwarf.variables(self._info) if at in sizes
            ]
            variables = self._unique([each for each in found if each[0]])
            self.variables = {name: (at, sizes[at]) for name, at in variables.items()}
            self._symbols = {name: {place} for name, place in self.variables.items()}
            self._written = [
                (section["sh_addr"], section["sh_addr"] + section["sh_size"])
                for section in self.file.iter_sections()
                if section["sh_flags"] & _WRITABLE and not section.name.startswith(".data.rel.ro")
            ]

    def symbol(self, name: str) -> tuple[int, int]:
        if name not in self.variables:
            raise InputError(self._lacks("variable", name, self.variables))
        return self.variables[name]

    def part(self, path: str, pointer: Scalar | None = None) -> tuple[Place, Scalar | None]:
        """A variable or a part of one, with its type if it has one number or one pointer.

        With `pointer`, the path begins with that pointer's name, and the address is an offset.
        """
        if not re.fullmatch(r"([^:]+:)?\w+(\.\w+|\[\d{1,9}\])*", path, re.ASCII):
            raise InputError(f"{path!r} is no variable; write name, name.member or name[2]")
        path = re.sub(r"\[0+(?=\d)", "[", path)
        name, dot, rest = path.partition(".")
        if pointer and pointer.record is None:
            raise InputError(f"{name} does not point to a struct, so it has no members")
        with self._parsing():
            place, _, die = (
                self._walk(name, 0, pointer.record, dot + rest) if pointer else self._find(path)
            )
            return place, _scalar(die, place.bits)

    def members(self, of: str | Scalar) -> list[str]:
        """The paths within a variable, or within the struct that a pointer points to."""
        with self._parsing():
            die = self._find(of)[2] if isinstance(of, str) else of.record
            return [] if die is None else [path for path in dwarf.numbers_in(die) if path]

    def is_writable(self, address: int) -> bool:
        return any(start <= address < end for start, end in self._written)

    def copies_of(self, name: str) -> list[Function]:
        """Every function of that name. A static function in a header has a copy in each file."""
        names = [name] if name in self.functions else self._copies.get(name, [])
        if not (found := [self.functions[each] for each in names if each in self.functions]):
            raise InputError(self._lacks("function", name, self.functions))
        return found

    def function(self, name: str) -> Function:
        if name not in self.functions:
            raise InputError(self._lacks("function", name, self.functions))
        return self.functions[name]

    def variable_at(self, address: int) -> str:
        start, name = self._by_address[bisect_right(self._by_address, (address + 1,)) - 1]
        with self._parsing():
            return name + dwarf.member_at(self._types.get(start), address - start)

    def function_at(self, address: int) -> str | None:
        spans = ((name, f.address or 0, f.size) for name, f in self.functions.items())
        return next((name for name, start, size in spans if start <= address < start + size), None)

    @cached_property
    def _by_address(self) -> list[tuple[int, str]]:
        return sorted((address, name) for name, (address, _) in self.variables.items())

    def _check_kind(self, file: Any) -> str:
        if _MACHINES.get(file["e_machine"]) != platform.machine():
            raise InputError(
                f"{self.name}: built for another processor ({file.get_machine_arch()}); build it "
                f"for this computer ({platform.machine()}), or give its sources"
            )
        if file["e_type"] != "ET_DYN":
            raise InputError(f"{self.name}: not a shared library; build it with -shared -fPIC")
        return platform.machine()

    def _lacks(self, kind: str, name: str, known: Any) -> str:
        if copies := [each for each in self._copies.get(name, ()) if each in known]:
            return f"several files have a {kind} {name}; write one of: {', '.join(copies)}"
        if kind == "function" and name in self.inlined:
            return f"the compiler has inlined {name}; build with -O0, or give the sources"
        if name in self.functions or name in self.variables:
            return (
                f"{name} is a {'variable' if name in self.variables else 'function'}, not a {kind}"
            )
        maybe = f". If the compiler has inlined {name}, build with -O0"
        return unknown(kind, name, known, _MOST_LISTED) + maybe * (
            kind == "function" and ".so" in self.name
        )

    def _functions(self, sizes: dict[int, int]) -> list[tuple[str, Any, Function]]:
        found = []
        for die in (die for unit in self._info.iter_CUs() for die in unit.iter_DIEs()):
            if die.tag == "DW_TAG_inlined_subroutine":
                self.inlined.add(_name(die))
            if die.tag != "DW_TAG_subprogram" or not (name := _name(die)):
                continue
            parts = list(dwarf.children(dwarf.declared(die)))
            taken = [part for part in parts if part.tag == "DW_TAG_formal_parameter"]
            prototyped = dwarf.value(dwarf.declared(die), "prototyped")
            address = dwarf.value(die, "low_pc")
            function = Function(
                name,
                address,
                sizes.get(address, 0),
                _scalar(dwarf.type_of(die)),
                tuple(_scalar(dwarf.type_of(part)) for part in taken),
                prototyped and any(p.tag == "DW_TAG_unspecified_parameters" for p in parts),
            )
            if function.size:
                found.append((name, die, function))
            else:
                self.declared[name] = function
        return found

    def _unique(self, found: list[tuple[str, Any, Any]]) -> dict[str, Any]:
        """Gives each of several with one name the name of its file as well."""
        by_name: dict[str, dict[Any, Any]] = defaultdict(dict)
        for name, die, item in found:
            by_name[name].setdefault(item, die)
        named = {}
        for name, items in by_name.items():
            for item, die in items.items():
                file = PurePosixPath(_name(die.cu.get_top_DIE())).name
                own = name if len(items) == 1 else f"{file}:{name}"
                while own in named:
                    own += "_"
                named[own] = item
                self._copies.setdefault(name, []).append(own)
        return named


def _name(die: Any) -> str:
    own = dwarf.value(die, "name") or dwarf.value(dwarf.declared(die), "name", b"")
    owner = die.get_parent() if die.tag == "DW_TAG_variable" and own else None
    while owner is not None and owner.tag != "DW_TAG_subprogram":
        owner = owner.get_parent()
    return ("" if owner is None else f"{_name(owner)}.") + str(own.decode("utf-8", "replace"))


def _scalar(die: Any, bits: int | None = None, pointed_to: bool = False) -> Scalar | None:
    """`bits` is the width of a bit field. None stands for a struct, an array or a rare type."""
    if die is None:
        return VOID
    if die.tag == "DW_TAG_restrict_type" or (
        die.tag == "DW_TAG_enumeration_type" and dwarf.type_of(die) is not None
    ):
        return _scalar(dwarf.type_of(die), bits, pointed_to)
    if die.tag == "DW_TAG_pointer_type":
        pointee = None if pointed_to else _scalar(dwarf.type_of(die), pointed_to=True)
        record = dwarf.type_of(die)
        is_record = record is not None and record.tag in dwarf.RECORDS
        return Scalar("void *", 8, 0, 0, pointee, record if is_record else None)
    size, encoding = dwarf.value(die, "byte_size"), dwarf.value(die, "encoding")
    if die.tag not in ("DW_TAG_base_type", "DW_TAG_enumeration_type") or size not in SIZES:
        return None
    if encoding == _BOOLEAN:
        return Scalar("bool", size, 0, 1)
    if encoding == _FLOAT:
        most = {4: 3.4e38, 8: 1.7e308}.get(size)
        return Scalar("float" if size == 4 else "double", size, -most, most) if most else None
    # A formula's value is a double, which must not be rounded up to more than the type can contain.
    count = min(2.0 ** (bits or 8 * size), math.nextafter(2.0**63, 0))
    if encoding in _SIGNED:
        return Scalar(f"int{8 * size}_t", size, -count / 2, count / 2 - 1)
    return Scalar(f"uint{8 * size}_t", size, 0, count - 1)
