import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from silbench_base import cache
from silbench_base.cache import cache_key, cached_content, cached_file

KEY = cache_key("source")


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SILBENCH_CACHE", str(tmp_path))


def keep(content, key=KEY):
    return cached_file("rtl", key, "program", lambda _: content)


def test_a_sound_file_is_not_written_again():
    path = keep(b"program")
    written = path.stat().st_mtime_ns
    assert keep(b"another") == path
    assert (cached_content("rtl", KEY, "program"), path.stat().st_mtime_ns) == (b"program", written)
    assert keep(b"another", cache_key("edited")).read_bytes() == b"another"


def test_a_damaged_file_only_costs_a_build():
    keep(b"program").write_bytes(b"progra")
    assert cached_content("rtl", KEY, "program") is None
    assert keep(b"again").read_bytes() == b"again"


def test_a_cache_that_cannot_be_written_only_costs_a_build(tmp_path, monkeypatch):
    monkeypatch.setenv("SILBENCH_CACHE", sys.executable)
    monkeypatch.setattr(cache, "_temporary_folder", lambda: tmp_path)
    assert keep(b"program").read_bytes() == b"program"
    assert cached_content("rtl", KEY, "program") is None


def test_a_failed_build_leaves_nothing_to_find():
    with pytest.raises(ZeroDivisionError):
        cached_file("rtl", KEY, "program", lambda _: 1 / 0)
    assert keep(b"program").read_bytes() == b"program"


def test_of_two_builds_at_once_one_waits():
    builds = []

    def build(entry):
        builds.append(entry)
        time.sleep(0.1)
        return b"program"

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: cached_file("rtl", KEY, "program", build), range(2))
    assert (first, builds) == (second, [first.parent])


def test_only_our_own_unused_entries_expire(tmp_path):
    used, unused = keep(b"used").parent, keep(b"unused", cache_key("old")).parent
    of_a_release, of_the_user = tmp_path / "rtl" / ("a" * 32), tmp_path / "rtl" / ("a" * 40)
    for path in (of_a_release, of_the_user):
        path.touch()
    for path in (used, unused, of_a_release, of_the_user):
        os.utime(path, (0, time.time() - 31 * 24 * 3600))
    keep(b"used")
    new = keep(b"new", cache_key("new")).parent
    assert set((tmp_path / "rtl").iterdir()) == {used, new, of_the_user}
