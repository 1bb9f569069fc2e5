"""Loads a library at a fixed address, as the memory image that the runner starts from.

The system's loader would put it beside the C library, at another address in each run. Here each
call that leaves the firmware goes through a thunk, to a stub or to a function that has no state.
"""

import mmap
import re
import struct
from collections.abc import Mapping
from typing import Any

from hil.backends.host.library import Library
from silbench_base.errors import InputError

THUNK_BYTES = 16
_THUNK_AREA = 1 << 16
# No two of these addresses differ in only one bit, and nothing else is mapped near them.
STACK_ADDRESS, _FIRST_BASE, _STRIDE = 0x17F8_6430_0000, 0x1930_0000_0000, 0x137_9BD0_0000
# A symbol that nothing defines gets an address that is not mapped, so a use of it is recognised.
_UNDEFINED, _UNDEFINED_STEP = 0x53_9A00_0000, 1 << 16
_ERRNO_BYTES = 16

COUNTER = "__sanitizer_cov_trace_pc"
_BEFORE_LOAD = "__sanitizer_cov_load"
_HEAP = ("malloc", "calloc", "realloc", "free")
_OWN = {
    COUNTER: "count_block",
    f"{_BEFORE_LOAD}\\d+": "before_load",
    "__errno_location": "own_errno",
    "(__)?(v?f?printf|f?puts|f?putc|putchar|fwrite|fflush|perror|setv?buf)(_chk)?": "own_nothing",
    "abort|_?exit|_Exit|quick_exit|raise|__assert_fail|__stack_chk_fail": "own_abort",
    **{name: f"own_{name}" for name in (*_HEAP, "rand", "srand")},
}
_WITHOUT_STATE = re.compile(
    r"(__)?(mem(cpy|move|set)|strn?(cpy|cat)|v?sn?printf)(_chk)?|mem(cmp|chr)|bcmp|bzero"
    r"|str(n?len|n?cmp|n?casecmp|r?chr|str|c?spn|pbrk)|(__isoc(99|23)_)?(sscanf|strto(u?ll?|d|f))"
    r"|ato(i|ll?|f)|l{0,2}(abs|div)|qsort|bsearch|to(upper|lower)|[hn]to[nh][ls]"
    r"|is(alnum|alpha|x?digit|space|upper|lower|print)|__ctype_(b|toupper|tolower)_loc"
    r"|(a?(sin|cos|tan)h?|atan2|sincos|exp(2|m1)?|log(2|10|1p)?|pow|sqrt|cbrt|hypot|erfc?"
    r"|fabs|fmod|fmin|fmax|fdim|fma|floor|ceil|trunc|l{0,2}(round|rint)|nearbyint|remainder"
    r"|copysign|ldexp|frexp|modf|scalbn|nextafter|__fpclassify|__isnan|__isinf)f?"
)
_READ_AS_ZERO = ("stdin", "stdout", "stderr", "__stack_chk_guard")
# The types of relocation, for x86-64 and for AArch64.
_NONE, _RELATIVE, _BY_SYMBOL = (0,), (8, 1027), (1, 6, 7, 257, 1025, 1026)


def stand_in(name: str) -> str | None:
    """The C expression for what a function of the C library is in the runner, if it has one."""
    own = next((own for pattern, own in _OWN.items() if re.fullmatch(pattern, name)), None)
    return own or (f"library_{name}" if _WITHOUT_STATE.fullmatch(name) else None)


def imports_of(library: Library) -> list[str]:
    """What it uses but does not define."""
    symbols = library.file.get_section_by_name(".dynsym").iter_symbols()
    named = {each.name for each in symbols if each.name and each["st_shndx"] == "SHN_UNDEF"}
    return sorted(named.difference(_READ_AS_ZERO))


class Image:
    """One channel's copy. Its thunks come first, then its code, its data, a message and a heap."""

    def __init__(self, library: Library, channel: int, message_bytes: int, heap_bytes: int) -> None:
        self.library, self.imports = library, imports_of(library)
        self.tells_of_loads = any(name.startswith(_BEFORE_LOAD) for name in self.imports)
        self.base = _FIRST_BASE + channel * _STRIDE
        self.zero = self.base + _THUNK_AREA  # Where the library's address 0 is.
        segments = list(library.file.iter_segments("PT_LOAD"))
        end = max(each["p_vaddr"] + each["p_memsz"] for each in segments)
        if any(library.file.iter_segments("PT_TLS")) or end > 1 << 26:
            raise InputError(
                f"{library.name}: it has thread-local variables, or needs over 64 MiB; the host "
                "back end runs one thread of a small controller"
            )
        written = (
            section["sh_addr"]
            for section in library.file.iter_sections()
            if section["sh_size"]
            and re.match(r"(?!\.data\.rel\.ro|\.relro|\.got|\.dyn)", section.name)
            if section["sh_type"] in ("SHT_PROGBITS", "SHT_NOBITS")
            if library.is_writable(section["sh_addr"])
        )
        self.spare = self.zero + _round_up(end, 16)
        self.heap = self.spare + _ERRNO_BYTES + _round_up(message_bytes, 16)
        self.heap_bytes = heap_bytes if set(_HEAP) & set(self.imports) else 0
        self.code_bytes = _THUNK_AREA + min(written, default=end) // mmap.PAGESIZE * mmap.PAGESIZE
        whole = _round_up(self.heap + self.heap_bytes - self.base, mmap.PAGESIZE)
        self.data_bytes = whole - self.code_bytes
        self._content = bytearray(whole)
        for segment in segments:
            start = _THUNK_AREA + segment["p_vaddr"]
            self._content[start : start + segment["p_filesz"]] = segment.data()

    def linked(self, thunks: Mapping[str, int]) -> bytes:
        """`thunks` has the number of the thunk for each import that has one."""
        content, file = bytearray(self._content), self.library.file
        symbols = file.get_section_by_name(".dynsym")
        for section in (*file.iter_sections("SHT_RELA"), *file.iter_sections("SHT_RELR")):
            for entry in section.iter_relocations() if section["sh_flags"] & 2 else ():
                at, plain = _THUNK_AREA + entry["r_offset"], section["sh_type"] == "SHT_RELR"
                kind = _RELATIVE[0] if plain else entry["r_info_type"]
                addend = struct.unpack_from("<q", content, at)[0] if plain else entry["r_addend"]
                if kind in _RELATIVE:
                    struct.pack_into("<q", content, at, self.zero + addend)
                elif kind in _BY_SYMBOL:
                    address = self._address(symbols.get_symbol(entry["r_info_sym"]), thunks)
                    struct.pack_into("<q", content, at, address + addend)
                elif kind not in _NONE:
                    raise InputError(
                        f"{self.library.name}: it has a relocation of type {kind}, which cannot be "
                        "loaded; build it from plain C, with -shared -fPIC"
                    )
        return bytes(content)

    def constructors(self) -> list[int]:
        """Where the addresses of the functions are kept that C runs before `main`."""
        return [
            self.zero + section["sh_addr"] + offset
            for section in self.library.file.iter_sections("SHT_INIT_ARRAY")
            for offset in range(0, section["sh_size"], 8)
        ]

    def undefined_at(self, address: int) -> str | None:
        number = (address - self.base - _UNDEFINED) // _UNDEFINED_STEP
        return self.imports[number] if 0 <= number < len(self.imports) else None

    def _address(self, symbol: Any, thunks: Mapping[str, int]) -> int:
        if symbol["st_shndx"] != "SHN_UNDEF":
            return int(self.zero + symbol["st_value"])
        if symbol.name in thunks:
            return self.base + thunks[symbol.name] * THUNK_BYTES
        if symbol.name in _READ_AS_ZERO:
            return self.zero - THUNK_BYTES
        if symbol["st_info"]["bind"] == "STB_WEAK":
            return 0
        return self.base + _UNDEFINED + self.imports.index(symbol.name) * _UNDEFINED_STEP


def _round_up(size: int, step: int) -> int:
    return -(-size // step) * step
