import io
import struct
from types import SimpleNamespace

import pytest
from elftools.elf.elffile import ELFFile

from hil import InputError
from hil.harness.dwarf import counts_of
from hil.harness.elf import Elf, Place
from tests.gdb_targets import program


@pytest.mark.parametrize("debug", ["-gdwarf-3", "-gdwarf-4", "-gdwarf-5"])
def test_parts_are_where_the_arm_abi_puts_them(debug):
    elf = Elf(program(debug), "a.elf")
    state, size = elf.symbol("state")
    assert size == 44
    for part, offset, *rest in [
        (".speed", 0, 4, 32, 0, "signed"),
        (".relays[0][1].on", 8, 1, 8, 0, "unsigned"),
        (".relays[1][2].level", 26, 2, 16, 0, "signed"),
        (".mode", 28, 1, 3, 0, "unsigned"),
        (".trim", 28, 2, 7, 3, "signed"),
        (".gain", 32, 4, 32, 0, "float"),
        (".word", 36, 4, 32, 0, "unsigned"),
        (".next", 40, 4, 32, 0, "raw"),
        (".relays[1]+0x8", 24, 4, 32, 0, "raw"),
    ]:
        assert elf.locate("state" + part) == Place(state + offset, *rest)
    assert elf.locate("start.calls").kind == "signed"
    assert elf.locate("start", 2).address % 2 == 0


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        ("tikcs", "unknown symbol 'tikcs'; the nearest is 'ticks'"),
        ("state.sped", "did you mean 'speed'"),
        ("state.relays[2][0].on", "has 2 elements"),
        ("state.relays[0][3].on", "has 3 elements"),
        ("state.relays[0]", "not one number"),
        ("state.relays[0][0]", "not one number"),
        ("state.next[0]", "pointers are not followed"),
        ("state+41", "do not fit"),
        ("state.trim+0", "do not fit"),
        ("state->speed", "is no variable"),
    ],
)
def test_a_wrong_variable_is_refused(variable, message):
    with pytest.raises(InputError, match=message):
        Elf(program(), "a.elf").locate(variable)


def test_without_dwarf_a_part_needs_an_offset():
    elf = Elf(program("-g0"), "a.elf")
    assert elf.locate("ticks") == Place(elf.symbol("ticks")[0], 4, 32)
    assert elf.locate("state+26", 2) == Place(elf.symbol("state")[0] + 26, 2, 16)
    with pytest.raises(InputError, match="build with -g"):
        elf.locate("state.speed")


def test_a_wrong_file_is_refused():
    good = program()
    for content, message in [
        (b":020000040800F2", "not an ELF"),
        (good[:200], "damaged"),
        (good[:18] + b"\x03\0" + good[20:], r"another processor \(x86"),
        (good[:16] + b"\x01\0" + good[18:], "give the linked program"),
    ]:
        with pytest.raises(InputError, match=rf"a\.elf: .*{message}"):
            Elf(content, "a.elf")


def test_code_that_is_cut_short_is_refused():
    content = bytearray(program())
    file = ELFFile(io.BytesIO(content))
    header = file["e_shoff"] + file["e_shentsize"] * file.get_section_index(".text")
    for size_at in (header + 20, file["e_phoff"] + 16):  # sh_size and p_filesz
        damaged = content.copy()
        struct.pack_into("<I", damaged, size_at, 2**31)
        with pytest.raises(InputError, match=r"damaged.*ends after the file does"):
            Elf(bytes(damaged), "a.elf")


def test_a_member_outside_its_variable_is_refused():
    sized = struct.pack("<II", *Elf(program(), "a.elf").symbol("state"))
    elf = Elf(program().replace(sized, sized[:4] + struct.pack("<I", 8)), "a.elf")
    assert elf.locate("state.speed").size == 4
    with pytest.raises(InputError, match="type of state does not fit its 8 bytes"):
        elf.locate("state.gain")


def test_entries_that_form_a_loop_are_not_followed():
    child = SimpleNamespace(offset=9, attributes={})
    array = SimpleNamespace(offset=1, tag="DW_TAG_array_type", iter_children=lambda: [child] * 2)
    with pytest.raises(ValueError, match="loop"):
        counts_of(array)
