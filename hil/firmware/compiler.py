"""Finds and runs a C compiler: the `ziglang` wheel, or one that the user has."""

import importlib.metadata
import importlib.util
import os
import platform
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from silbench_base.errors import RigError
from silbench_base.extras import install_extra
from silbench_base.tools import run_tool


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    version: str

    @property
    def is_zig(self) -> bool:
        return self.version.startswith("zig")

    @property
    def is_clang(self) -> bool:
        return self.is_zig or "clang" in self.version

    @property
    def identity(self) -> tuple[str, ...]:
        """For the key of a cached build."""
        return self.version, sys.platform, platform.machine()

    @property
    def for_any_host(self) -> list[str]:
        """Machines may share a cache or a campaign, and must then run the same instructions."""
        return ["-ffp-contract=off", *["-mcpu=baseline"] * self.is_zig]

    def run(
        self, arguments: Sequence[str], objects: Path, folder: Path | None = None
    ) -> tuple[int, str]:
        """The exit code, and what it printed. zig keeps a cache of its own in `objects`."""
        own = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(objects.resolve()))
        environment = os.environ | own | {"SOURCE_DATE_EPOCH": "0"}  # __DATE__ must not change.
        return run_tool([*self.command, *arguments], folder, environment, "the C compiler")


def zig() -> Compiler:
    spec = importlib.util.find_spec("ziglang")
    if spec is None or spec.origin is None:
        raise RigError(
            f"building the firmware needs the ziglang compiler; {install_extra('firmware')}"
        )
    program = Path(spec.origin).with_name("zig")
    return Compiler((str(program), "cc"), f"zig {importlib.metadata.version('ziglang')}")


def host_compiler(name: str | None) -> Compiler | None:
    """The named one, or else zig, or else the system's. None if the named one is not there."""
    if name is not None:
        return _installed(program) if (program := shutil.which(name)) else None
    program = shutil.which("cc") if importlib.util.find_spec("ziglang") is None else None
    return _installed(program) if program else zig()


@cache
def _installed(program: str) -> Compiler:
    _, printed = run_tool([program, "--version"])
    return Compiler((str(Path(program).absolute()),), printed.partition("\n")[0].strip())
