"""Compiles a user's C sources into a shared library, from the copies that the run store keeps."""

import json
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from glob import glob
from pathlib import Path

from hil.backends.host.settings import Settings
from hil.firmware.compiler import Compiler, host_compiler
from hil.harness.formulas import located
from hil.rig.config import RigConfig
from silbench_base.cache import cache_key, cached_file
from silbench_base.errors import InputError

# These follow the user's flags. Without optimisation, each function is called and each variable is
# in memory, so that a stub, an inhibit or a fault reaches it.
_TESTABLE = (
    *("-O0", "-g", "-fPIC", "-fno-plt", "-fno-lto", "-fno-inline", "-w", "-U_FORTIFY_SOURCE"),
    *("-Dalways_inline=noinline", "-D__always_inline__=__noinline__"),
    *("-fno-stack-protector", "-fno-sanitize=all"),
)
# By `is_clang`: keep the functions that nothing calls, count every basic block, and tell of every
# load, which only clang can do.
_BY_COMPILER = {
    True: ["-femit-all-decls", "-fsanitize-coverage=bb,no-prune,trace-pc,trace-loads"],
    False: ["-fkeep-static-functions", "-fsanitize-coverage=trace-pc"],
}
# Only with these does clang describe a function that is called but not defined.
WITH_PROTOTYPES = ("-O1", "-fplt", "-Xclang", "-disable-llvm-passes")
# In C99, an `inline` function that is not `static` has no code unless it is inlined.
WITH_INLINES = ("-fgnu89-inline",)
_MOST_LINES = 30  # Of the compiler's message.


def compiler_for(settings: Settings, source: str) -> Compiler:
    if (compiler := host_compiler(settings.compiler)) is None:
        raise InputError(f"{source}: simulator.compiler: {settings.compiler!r} is not installed")
    return compiler


class Build:
    """The sources of one firmware, with every header that they include."""

    def __init__(
        self,
        settings: Settings,
        where: str,
        read: Callable[[str], bytes],
        found: Callable[[str, Callable[[Path], bytes]], bytes],
    ) -> None:
        self._where, self.compiler = where, compiler_for(settings, where.partition(": ")[0])
        self._includes = [name.replace("\\", "/") for name in settings.includes]
        self._options = [f"-D{name}={value}" for name, value in settings.defines.items()]
        self._options += ["-fcommon", *settings.flags, *self.compiler.for_any_host, *_TESTABLE]
        self._options += _BY_COMPILER[self.compiler.is_clang]
        key = cache_key(settings.sources, settings.includes, settings.defines, settings.flags)
        listed = json.loads(found(f"C files {key[:8]}", partial(self._search, settings.sources)))
        self.sources: list[str] = listed["sources"]
        with located(where):
            self.files = {name: read(name) for name in (*self.sources, *listed["headers"])}

    @classmethod
    def of_rig(cls, settings: Settings, config: RigConfig) -> "Build":
        return cls(settings, f"{config.source}: simulator.sources", config.read, config.found)

    def library(self, *more: str) -> bytes:
        """`more` are options that come last."""
        options = [*self._options, *more]
        key = cache_key(self.compiler.identity, options, self._includes, self.sources, self.files)
        return cached_file(
            "firmware", key, "firmware.so", partial(self._link, options)
        ).read_bytes()

    def _search(self, patterns: Sequence[str], folder: Path) -> bytes:
        sources: list[str] = []
        for pattern in (each.replace("\\", "/") for each in patterns):
            matches = glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
            if not (names := [pattern] if (folder / pattern).is_file() else sorted(matches)):
                raise InputError(f"{self._where}: there is no file {pattern}; check the path")
            if stray := [name for name in names if not name.endswith((".c", ".C", ".h"))]:
                raise InputError(f"{self._where}: {stray[0]} is not a C file; list only .c files")
            sources += names
        for name in self._includes:
            if not (folder / name).is_dir():
                where = self._where.replace(".sources", ".includes")
                raise InputError(f"{where}: there is no folder {name}; check the path")
        sources = list({os.path.normpath(name): name for name in sources}.values())
        with tempfile.TemporaryDirectory() as scratch:
            searched = [f"-I{_as_argument(name)}" for name in self._includes]
            commands = (
                [*searched, *self._options, "-MM", "-MT", "x", "-xc", _as_argument(name)]
                for name in sources
            )
            rules = self._run_all(commands, folder, Path(scratch))
        headers = dict.fromkeys(name for rule in rules for name in _prerequisites(rule)[1:])
        return json.dumps({"sources": sources, "headers": list(headers)}, indent=1).encode()

    def _link(self, options: Sequence[str], entry: Path) -> bytes:
        with tempfile.TemporaryDirectory(dir=entry) as scratch:
            root = Path(scratch).resolve()
            folder, moved = _lay_out(root, self.files, self._includes)
            searched = [f"-I{moved(name)}" for name in self._includes]
            same_anywhere = [
                f"-ffile-prefix-map={root}/absolute=",
                f"-fdebug-prefix-map={folder}=.",
            ]
            objects = [str(root / f"{number}.o") for number in range(len(self.sources))]
            commands = (
                [*searched, *options, *same_anywhere, "-c", "-xc", moved(name), "-o", output]
                for name, output in zip(self.sources, objects, strict=True)
            )
            self._run_all(commands, folder, root)
            link = ["-shared", "-g", "-nostdlib", *objects, "-o", str(root / "firmware.so")]
            link += ["-rtlib=none"] * self.compiler.is_zig
            self._run_all([link], folder, root)
            return (root / "firmware.so").read_bytes()

    def _run_all(self, commands: Iterable[list[str]], folder: Path, scratch: Path) -> list[str]:
        run = partial(self.compiler.run, objects=scratch / "zig", folder=folder)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            results = list(pool.map(run, commands))
        for code, printed in results:
            if code != 0:
                lines = printed.replace(f"{scratch}/absolute", "").strip().splitlines()
                told = "\n".join(lines[:_MOST_LINES])
                raise InputError(f"{self._where}: the firmware does not compile:\n{told}")
        return [printed for _, printed in results]


def _as_argument(name: str) -> str:
    """A name must not pass for an option, or for a file of options."""
    return f"./{name}" if name.startswith(("-", "@")) else name


def _prerequisites(rule: str) -> list[str]:
    """The file names in a rule for make."""
    text = re.split(r"^x:", rule, flags=re.MULTILINE)[-1].replace("\\\n", " ").partition("\n")[0]
    names = re.findall(r"(?:\\[ #]|\S)+", text)
    return [re.sub(r"\\([ #])", r"\1", name).replace("$$", "$") for name in names]


def _lay_out(
    root: Path, files: Mapping[str, bytes], includes: Sequence[str]
) -> tuple[Path, Callable[[str], str]]:
    """Writes the files below `root`. Returns the rig file's folder there, and how to name one."""
    depth = max(name.split("/").count("..") for name in (*files, *includes))
    folder = root.joinpath("relative", *["_"] * depth)

    def moved(name: str) -> str:
        return f"{root}/absolute{name}" if name.startswith("/") else _as_argument(name)

    for name in (*includes, *(os.path.dirname(name) for name in files), ""):  # noqa: PTH120
        if not (path := folder / moved(name)).resolve().is_relative_to(root):
            raise InputError(f"{name} leads above the root of the file system; shorten the path")
        path.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / moved(name)).write_bytes(content)
    return folder, moved
