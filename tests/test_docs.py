"""Runs the commands and the programs of each page in its order, in a folder of a user's files."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import openpyxl
import pytest

from silbench_base.builtin import RIGS
from tests.silbench.conftest import call
from tests.worksheets import grid

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}

# These install something, or need a terminal of their own.
NOT_RUN = ("pip ", "apt-get ", "make ", "dask ", "silbench campaign heater --scheduler ")
# test_diff.py runs these in full.
NOT_RUN += ("silbench diff --rig virtual --parameter ", "silbench diff --parameter ")
# The commands' test_rig.py runs a campaign on a bench, and compares it.
NOT_RUN += ("silbench campaign pessrae-improved --rig bench.toml --trials 30 --out ",)
NOT_RUN += ("silbench compare on-bench ",)
# A long command gets these flags too. Its verdict may then differ, but it must reach one.
SHORTENED = {
    "campaign pessrae-improved": "--trials 1 --only RL6",
    "campaign pessrae-cpu": "--trials 1 --only U45 --workers 1",
    "campaign ssi-voter": "--trials 1 --only CLOCK --workers 1",
    "campaign ssi": "--trials 1 --only OUT",
    "diff": "--examples 1 --shrink-runs 0",
    "rig serve": "--seconds 0",
    "suite": "--only SAG-1",
}
VERDICTS = (0, 1, 4)
NEEDS = dict.fromkeys(["qemu.md", "debugger.md"], pytest.mark.needs_program("qemu-system-arm"))


def blocks(page, *kinds):
    text = PAGES[page].read_text(encoding="utf-8")
    found = re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return [(kind, block) for kind, block in found if kind in kinds]


@pytest.fixture(scope="module")
def users_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("user")
    for name in ("bench.toml", "my-bench.toml"):
        text = (RIGS / "virtual.toml").read_text(encoding="utf-8")
        quick = text.replace(
            'scope = "rigol-dho"', 'scope = "tektronix"'
        )  # Its shots are shortest.
        (folder / name).write_text(quick, encoding="utf-8")
    book = openpyxl.Workbook()
    book.active.title = "before"
    for row in grid():
        book.active.append(row)
    book.save(folder / "worksheet.xlsx")
    book.copy_worksheet(book.active).title = "after"
    book.save(folder / "board.xlsx")
    for name, volts in {
        "shot.csv": lambda n: (24 * (n < 30), 24 * (n >= 50)),
        "encoder.csv": lambda n: (5 * (n // 10 % 2), 5 * ((n + 5) // 10 % 2)),
    }.items():
        rows = "".join("{},{},{}\n".format(n / 1000, *volts(n)) for n in range(100))
        (folder / name).write_text(f"Time (s),CH1 (V),CH2 (V)\n{rows}", encoding="utf-8")
    (folder / "route.toml").write_text(blocks("risk.md", "toml")[0][1], encoding="utf-8")
    return folder


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_line(line):
    words, wanted = shlex.split(line, comments=True), re.search(r"# exits (\d)", line)
    allowed = [int(wanted[1])] if wanted else [0]
    if words[0] == "pytest":
        done = subprocess.run([sys.executable, "-m", *words], capture_output=True, text=True)
        assert (done.returncode, "2 passed" in done.stdout) == (0, True), done.stdout
        return
    assert words[0] == "silbench", "run it here, or list it in NOT_RUN"
    command = " ".join(words[1:])
    if more := next((v for k, v in SHORTENED.items() if f"{command} ".startswith(f"{k} ")), None):
        words, allowed = words + more.split(), VERDICTS
    done = call(*words[1:])
    assert done.code in allowed, f"{line}\n{done.err}{done.out}"


def run_page(page):
    for kind, block in blocks(page, "sh", "python", "diff"):
        if kind == "sh":
            for line in block.replace("\\\n", " ").splitlines():
                if not line.startswith(NOT_RUN):
                    run_line(line)
        elif kind == "diff":
            name, old, new = block.splitlines()
            path = Path(name.removeprefix("--- "))
            path.write_bytes(path.read_bytes().replace(old[1:].encode(), new[1:].encode()))
        elif "def test_" in block:
            Path("test_mine.py").write_text(block, encoding="utf-8")
        else:
            exec(block, {})


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=NEEDS.get(page, ()))
        for page in PAGES
        if blocks(page, "sh", "python") and page != "tutorial.md"
    ],
)
def test_the_commands_of_a_page_work(page, users_files, tmp_path):
    shutil.copytree(users_files, tmp_path, dirs_exist_ok=True)
    run_page(page)


def test_the_tutorial_refutes_a_claim_and_confirms_it_after_the_fix():
    run_page("tutorial.md")
    before, after = (json.loads(Path(r, "results.json").read_bytes()) for r in ("before", "after"))
    assert [row["verdict"] for row in before["rows"]] == ["refuted", *["confirmed"] * 3]
    assert 0.35 < before["rows"][0]["dc"] < 0.45
    assert after["verdict"] == "confirmed"
    assert not [*Path("my-heater").glob("*.py")]


@pytest.mark.parametrize("page", PAGES)
def test_a_page_has_sound_links_and_toml(page):
    assert not blocks(page, ""), "name the language of each block"
    for _, block in blocks(page, "toml"):
        tomllib.loads(block)
    text = re.sub(r"```.*?```|`.*?`", "", PAGES[page].read_text(encoding="utf-8"), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    listed = re.findall(r"\(docs/([\w-]+\.md)", PAGES["README.md"].read_text(encoding="utf-8"))
    assert set(listed) == set(PAGES) - {"README.md"}
