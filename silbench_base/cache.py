"""Keeps compiled engines, firmware and circuits between runs, in the user's cache folder.

An entry is a folder that is named by a digest of all its inputs, so changed inputs give another
entry. Each file has a checksum beside it, so a damaged file is only built again.
"""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from silbench_base.safe_writes import replace_file

_UNUSED_FOR_S = 30 * 24 * 3600
_KEY_DIGITS = 24
_ENTRY_NAME = re.compile("[0-9a-f]{24}|[0-9a-f]{32}")  # Older circuits have the longer key.


def cache_folder(kind: str) -> Path:
    return Path(os.environ.get("SILBENCH_CACHE") or user_cache_path("silbench")) / kind


def cache_key(*inputs: object) -> str:
    return sha256(repr(inputs).encode()).hexdigest()[:_KEY_DIGITS]


def cached_file(kind: str, key: str, name: str, build: Callable[[Path], bytes]) -> Path:
    """A file of an entry. If it is missing, `build` gets the entry's folder and gives the content.

    Of several processes, one builds and the others wait. A sound file is never written again.
    If the cache cannot be written, each process builds the file in a temporary folder.
    """
    try:
        return _build_once(cache_folder(kind) / key / name, build)
    except OSError:
        return _build_once(_temporary_folder() / kind / key / name, build)


def cached_content(kind: str, key: str, name: str) -> bytes | None:
    """The content of a file of an entry, or None if the file is missing or damaged."""
    return _sound_content(cache_folder(kind) / key / name)


def entry_lock(folder: Path) -> FileLock:
    return FileLock(folder / "lock")


def _build_once(path: Path, build: Callable[[Path], bytes]) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    os.utime(path.parent)  # The entry's time is that of its last use.
    with entry_lock(path.parent):
        if _sound_content(path) is None:
            content = build(path.parent)
            replace_file(path, content)
            replace_file(Path(f"{path}.sha256"), sha256(content).hexdigest())
            _remove_unused(path.parents[1])
    return path


def _sound_content(path: Path) -> bytes | None:
    with suppress(OSError):
        content = path.read_bytes()
        if Path(f"{path}.sha256").read_bytes() == sha256(content).hexdigest().encode():
            return content
    return None


def _remove_unused(folder: Path) -> None:
    """Only what is named by a key is removed, since the user may keep other files there."""
    for entry in folder.iterdir():
        with suppress(OSError):
            unused = time.time() - entry.stat().st_mtime > _UNUSED_FOR_S
            if unused and _ENTRY_NAME.fullmatch(entry.name):
                (shutil.rmtree if entry.is_dir() else os.unlink)(entry)


@cache
def _temporary_folder() -> Path:
    return Path(tempfile.mkdtemp(prefix="silbench-"))
