"""Copies of the example heater-elf, whose ELF file a test can build from its own C."""

import shutil
from pathlib import Path

import pytest

from hil.firmware.build import SOURCES
from hil.firmware.compiler import zig
from silbench_base.builtin import EXAMPLES
from silbench_base.cache import cache_key, cached_file
from tests.hil.backends.host.conftest import Heater

START_UP = SOURCES / "cortex_m3" / "startup.c"


def build(sources, core="cortex_m3", entry="reset_handler", more=()):
    hard = "hf" if "fp" in core else ""
    options = ["-target", f"thumb-freestanding-eabi{hard}", f"-mcpu={core}", "-O1", "-g", "-w"]
    options += ["-fno-inline", "-ffreestanding", "-nostdlib", "-rtlib=none", "-fno-sanitize=all"]
    options += [f"-Wl,-e,{entry}", "-T", str(START_UP.with_name("mps2_an385.ld")), *more]

    def compiled(folder):
        output = folder / "linked"
        arguments = [*options, *map(str, sources), "-o", str(output)]
        code, printed = zig().run(arguments, folder.with_name("zig"))
        assert code == 0, printed
        return output.read_bytes()

    key = cache_key(options, [Path(source).read_text("utf-8") for source in sources])
    return cached_file("firmware", key, "test.elf", compiled)


class ElfHeater(Heater):
    def __init__(self, folder):
        super().__init__(folder)
        for name in ("rig.toml", "board.c"):
            shutil.copy(EXAMPLES / "heater-elf" / name, self.folder)

    def built(self, *more):
        sources = [self.folder / "firmware.c", self.folder / "board.c", START_UP]
        shutil.copy(build(sources, more=more), self.folder / "firmware.elf")
        return self


@pytest.fixture
def heater(tmp_path):
    return ElfHeater(tmp_path)
