"""What an ELF file says about its MCU: its core, memory map, variables and functions."""

import itertools
import struct
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

from hil.backends.cortex_m.settings import PAGE, CoreName, Memory, Settings
from hil.harness.elf import Elf, Place
from silbench_base.errors import InputError

_ALLOCATED = 2  # SHF_ALLOC
_CORES: dict[int, CoreName] = {10: "m3", 11: "m0", 12: "m0", 13: "m4"}  # By Tag_CPU_arch.
_FPV5 = (7, 8)  # Of Tag_FP_arch.
_ROUNDED_TO = 1 << 16
_FAR = 1 << 20  # Two places that are further apart are in different memories.
_REMEDY = "build it for a little-endian Cortex-M0, M0+, M3, M4 or M7"


class Binary(Elf):
    """A key of `settings` takes the place of what the file says."""

    def __init__(self, content: bytes, settings: Settings) -> None:
        super().__init__(content, settings.elf)
        with self._parsing():
            self.core = settings.core or self._core()
            sections = [s for s in self._file.iter_sections() if s["sh_flags"] & _ALLOCATED]
            self._loaded_anywhere = loaded = dict(sorted(self._loaded(sections)))
            used = [(s["sh_addr"], s["sh_size"]) for s in sections if s["sh_size"]]
            self._functions = self._sized("STT_FUNC")
            objects = self._sized("STT_OBJECT")
        self.vectors = min(loaded, default=0)
        stack_top, reset = struct.unpack_from("<II", loaded.get(self.vectors, b"") + bytes(8))
        ends = [(at, len(data)) for at, data in loaded.items()]
        self.flash = settings.flash or _covering(ends or [(0, 1)], self.name, _ROUNDED_TO)[0]
        if not (reset & 1 and any(0 <= reset - at < size for at, size in ends)):
            raise InputError(
                f"{self.name}: there is no vector table at {self.vectors:#x}, its lowest address; "
                "give the whole program, linked with its start-up code"
            )
        if not self.flash.contains(self.vectors):
            raise InputError(
                f"{self.name}: it begins at {self.vectors:#x}; correct simulator.flash"
            )
        self.loaded = {at: data for at, data in loaded.items() if self.flash.contains(at)}
        changing = [each for each in {*used, *ends} if not self.flash.contains(*each)]
        self.ram = settings.ram or _covering([*changing, (stack_top - 4, 4)], self.name)
        self._check_map([*changing, (stack_top - 4, 4)])
        self.runs_from_ram = any(not self.flash.contains(at) for at in self.code)
        self.variables = {
            name: (at, size)
            for at, size, name in objects
            if self.is_writable(at) and self._symbols[name] == {(at, size)}
        }
        # Without symbols, all of each section counts. The stack is counted by its use.
        spans = [(at, size) for at, size, _ in objects] if objects else changing
        self.in_use = sorted(
            {(at, n) for at, n in spans if self.is_writable(at) and not at < stack_top <= at + n}
        )

    def first_image(self) -> bytes:
        """The flash, and then the RAM. What the file leaves out is erased, or is zero."""
        image = bytearray()
        for memory in (self.flash, *self.ram):
            start = len(image) - memory.start
            image += (b"\xff" if memory is self.flash else b"\0") * memory.size
            for address, data in self._loaded_anywhere.items():
                if memory.contains(address):
                    image[start + address : start + address + len(data)] = data
        return bytes(image)

    def is_writable(self, address: int) -> bool:
        return any(memory.contains(address) for memory in self.ram)

    def part(self, path: str) -> tuple[Place, bool]:
        """A variable or a part of one, and whether that is one number."""
        place, is_number, _ = self._find(path)
        return place, is_number

    def function(self, name: str) -> int:
        address, _ = self.symbol(name)
        if address not in {at for at, _, _ in self._functions}:
            raise InputError(f"{name} is no function")
        return address

    def variable_at(self, address: int) -> str:
        name = self.name_at(address)
        return name if not name.startswith("0x") else "(the stack or the heap)"

    def function_at(self, address: int) -> str:
        before = self._functions[: bisect_right(self._functions, (address + 1,))]
        return before[-1][2] if before and address < sum(before[-1][:2]) else f"{address & ~1:#x}"

    def _check_kind(self, file: Any) -> str:
        if file["e_machine"] != "EM_ARM" or not file.little_endian:
            raise InputError(
                f"{self.name}: built for another processor ({file.get_machine_arch()}); {_REMEDY}"
            )
        return super()._check_kind(file)

    def _core(self) -> CoreName:
        tags = {
            attribute.tag: attribute.value
            for section in self._file.iter_sections("SHT_ARM_ATTRIBUTES")
            for subsection in section.iter_subsections("aeabi")
            for part in subsection.iter_subsubsections()
            for attribute in part.iter_attributes()
        }
        if "TAG_CPU_ARCH" not in tags:
            raise InputError(f'{self.name}: it names no core; add a key such as core = "m4"')
        core, name = _CORES.get(tags["TAG_CPU_ARCH"]), str(tags.get("TAG_CPU_NAME", "")).lower()
        if core is None or tags.get("TAG_CPU_ARCH_PROFILE", ord("M")) != ord("M"):
            raise InputError(f"{self.name}: built for another processor ({name}); {_REMEDY}")
        return "m7" if "m7" in name or tags.get("TAG_FP_ARCH") in _FPV5 else core

    def _loaded(self, sections: Sequence[Any]) -> Iterator[tuple[int, bytes]]:
        """By sections, since a segment may begin with the file's own header."""
        for segment in self._file.iter_segments("PT_LOAD"):
            for section in sections:
                offset = section["sh_offset"] - segment["p_offset"]
                has_data = section["sh_type"] != "SHT_NOBITS" and section["sh_size"]
                if has_data and 0 <= offset < segment["p_filesz"]:
                    yield segment["p_paddr"] + offset, section.data()

    def _sized(self, kind: str) -> list[tuple[int, int, str]]:
        return sorted(
            (symbol["st_value"] & ~(kind == "STT_FUNC"), symbol["st_size"], symbol.name)
            for table in self._file.iter_sections("SHT_SYMTAB")
            for symbol in table.iter_symbols()
            if symbol["st_info"]["type"] == kind and symbol.name in self._symbols
            if symbol["st_size"] or kind == "STT_FUNC"
        )

    def _check_map(self, changing: Sequence[tuple[int, int]]) -> None:
        for start, size in changing:
            if not any(memory.contains(start, size) for memory in self.ram):
                raise InputError(
                    f"{self.name}: it uses {start:#x}; correct simulator.ram or .flash"
                )
        ordered = sorted([self.flash, *self.ram], key=lambda memory: memory.start)
        if any(a.start + a.size > b.start for a, b in itertools.pairwise(ordered)):
            raise InputError(
                f"{self.name}: its flash and its RAM overlap; copy simulator.flash and "
                "simulator.ram from the linker script"
            )


def _covering(spans: Sequence[tuple[int, int]], name: str, least: int = 4 * PAGE) -> list[Memory]:
    """The fewest memories that contain these spans."""
    found: list[list[int]] = []
    for start, size in sorted(spans):
        if found and start - found[-1][1] < _FAR:
            found[-1][1] = max(found[-1][1], start + size)
        else:
            found.append([start, start + size])
    if any(start < 0 or end > 0xE000_0000 or end - start > 1 << 23 for start, end in found):
        raise InputError(f"{name}: its memory map is not clear; give simulator.flash and .ram")
    memories = []
    for start, end in found:
        start -= start % _ROUNDED_TO
        size = max(least, 1 << (end - start - 1).bit_length())
        exact = end - start + (start - end) % PAGE
        memories.append(Memory(start=start, size=size if size <= _FAR else exact))
    return memories
