import os
import shutil
import signal
import sys

import pytest
from _pytest import runner
from hypothesis import HealthCheck, settings

from silbench_base.builtin import EXAMPLES
from silbench_base.stack import on_one_chunk

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


# A shell ignores Ctrl-C in a background job, and its children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_configure(config):
    config.addinivalue_line("markers", "needs_program(name): skipped without this system program")


def pytest_runtest_protocol(item, nextitem):
    """pytest's own. Its frames fill most of a chunk, so many tests would loop across the end."""
    return on_one_chunk(runner.pytest_runtest_protocol)(item, nextitem)


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs_program"):
        if not shutil.which(mark.args[0]):
            pytest.skip(f"{mark.args[0]} is not installed")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    return _fail_a_skip_in_ci(report)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    report = yield
    return _fail_a_skip_in_ci(report)


def _fail_a_skip_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"a skipped test fails in CI: {report.longrepr}"
    return report


_code_digests = {}


@pytest.fixture(autouse=True)
def our_source_read_once(monkeypatch):
    """And not for every run. A test that names other packages has those read each time."""
    header = sys.modules.get("fault_injection.running.header")
    if header is None:  # To import it would slow down the tests that have no need of it.
        return
    ours, digest = header._PACKAGES, header._code_digest

    def remembered():
        if header._PACKAGES is not ours or ours not in _code_digests:
            _code_digests[header._PACKAGES] = digest()
        return _code_digests[header._PACKAGES]

    monkeypatch.setattr(header, "_code_digest", remembered)


class Study:
    """A copy of the escalator example, to edit."""

    def __init__(self, folder):
        self.folder = shutil.copytree(EXAMPLES / "pessrae", folder / "study")
        self.campaign = self.folder / "pessrae-improved.toml"

    def edit(self, name, old, new):
        path = self.folder / name
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), encoding="utf-8")


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)
