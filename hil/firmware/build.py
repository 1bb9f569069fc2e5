"""Compiles the C controller with the `ziglang` wheel, and keeps the result in the user's cache.

A build is named by a digest of its sources, headers, options and compiler.
"""

import re
import sys
import tempfile
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import firmware_model.c
from hil.firmware.compiler import Compiler, zig
from silbench_base.cache import cache_key, cached_file
from silbench_base.errors import RigError

SOURCES = Path(firmware_model.c.__file__).parent
CONTROLLER = SOURCES / "controller"

Defines = Mapping[str, str | int]

_INCLUDE = re.compile(r'^\s*#\s*include\s*["<]([^">\n]+)', re.MULTILINE)
_OPTIONS = (
    *("-std=c11", "-O2", "-ffreestanding", "-fno-stack-protector", "-fno-sanitize=undefined"),
    *("-Wall", "-Wextra", "-Wconversion", "-Werror"),
)
# With no run-time library, a use of the heap or of floating point fails to link.
_NO_LIBRARIES = ("-nostdlib", "-rtlib=none")
_CORTEX_M3 = ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m3", "-g", "-ffunction-sections")


def build_cortex_m3(
    sources: Sequence[Path],
    defines: Defines | None = None,
    *,
    controller: Path = CONTROLLER,
    more: Sequence[str] = (),
) -> Path:
    """Build the controller, the start-up code and `sources` into an ELF file for mps2-an385.

    One of `sources` has `main`. Their folders are searched for headers. The test port is built in
    only if `defines` has TEST_PORT. The result is a path in the cache, so copy the file to keep it.
    Raises RigError if the compiler or a source is missing, or the code does not compile.
    """
    script = SOURCES / "cortex_m3" / "mps2_an385.ld"
    own = [SOURCES / "runtime.c", SOURCES / "cortex_m3" / "startup.c"]
    options = [*_CORTEX_M3, *_NO_LIBRARIES, "-Wl,-e,reset_handler", "-T", str(script), *more]
    return _build("firmware.elf", controller, [*own, *sources], options, defines or {}, [script])


def build_production(defines: Defines) -> Path:
    """Build the ELF file with no test port, from the `defines` that `firmware_defines` gives.

    The result and the errors are those of `build_cortex_m3`.
    """
    return build_cortex_m3([SOURCES / "cortex_m3" / "production.c"], defines)


def build_host(
    sources: Sequence[Path] = (), defines: Defines | None = None, *, controller: Path = CONTROLLER
) -> Path:
    """A shared library for ctypes, always with the test port."""
    # Only Linux loads a library that is linked against nothing; elsewhere the system's is used.
    bare = sys.platform == "linux"
    own = [SOURCES / "runtime.c"] if bare else []
    # The baseline processor, since machines may share a home folder and so the cache.
    options = ["-shared", "-fPIC", "-mcpu=baseline", *(_NO_LIBRARIES if bare else ())]
    name = "controller" + {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
    defines = {"TEST_PORT": 1, **(defines or {})}
    return _build(name, controller, [*own, *sources], options, defines, [])


def _build(
    name: str,
    controller: Path,
    extra: Sequence[Path],
    options: Sequence[str],
    defines: Defines,
    also_read: Sequence[Path],
) -> Path:
    compiler = zig()
    own = sorted(controller.glob("*.c"))
    if not own:
        raise RigError(f"{controller} has no C file: name the folder of the controller's sources")
    sources = [path.resolve() for path in (*own, *extra)]
    folders = list(dict.fromkeys(path.parent for path in sources))
    arguments = [*_OPTIONS, *options, *(f"-I{folder}" for folder in folders)]
    arguments += [f"-D{key}={value}" for key, value in sorted(defines.items())]
    arguments += map(str, sources)
    texts = _read_with_headers([*sources, *also_read], folders)
    key = cache_key(compiler.identity, arguments, texts)
    return cached_file("firmware", key, name, partial(_compile, compiler, arguments, name))


def _read_with_headers(files: Sequence[Path], folders: Sequence[Path]) -> dict[Path, str]:
    """The files, and all that they may include by name. The compiler's own headers are left out."""
    texts: dict[Path, str] = {}
    waiting = list(files)
    while waiting:
        path = waiting.pop().resolve()
        if path in texts:
            continue
        try:
            texts[path] = path.read_text(encoding="utf-8", errors="surrogateescape")
        except OSError as error:
            raise RigError(
                f"cannot read the firmware source {path}: {error.strerror}. Check the path"
            ) from error
        for name in _INCLUDE.findall(texts[path]):
            waiting += filter(Path.is_file, (folder / name for folder in (path.parent, *folders)))
    return texts


def _compile(compiler: Compiler, arguments: Sequence[str], name: str, entry: Path) -> bytes:
    with tempfile.TemporaryDirectory(dir=entry) as folder:
        output = Path(folder, name).resolve()
        code, printed = compiler.run(
            [*arguments, "-o", str(output)], objects=entry.with_name("zig")
        )
        if code != 0:
            raise RigError(f"the firmware does not compile:\n{printed.strip()}")
        return output.read_bytes()
