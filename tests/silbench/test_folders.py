"""Each command that writes a folder, against the folder of each other command."""

import json
import shutil
from pathlib import Path

import pytest

from hil.scenarios import run as scenario_run
from hil.scenarios.differential import sequences
from tests.silbench.conftest import call

CAMPAIGN = ("campaign", "heater", "--trials", 1, "--engine", "reference", "--workers", 1)
COMMANDS = {
    "run": ("run", "overspeed"),
    "suite": ("suite", "--only", "STP-2"),
    "diff": ("diff", "--examples", 1),
    "ram": ("ram", "arex"),
    "allocate": ("allocate", "psd"),
    "risk": ("risk", "propylene"),
    "campaign": CAMPAIGN,
    "demo": ("demo",),
    "report": ("report", "campaign"),
}
SWEEP = """target_sil = 2
subsystem = { architecture = "1oo1", rate = "200FIT", safe_share = "50%", mttr = "8h" }
sweep = { dc = ["90%"], proof_test_interval = ["1year"] }
"""


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


@pytest.fixture(scope="module", autouse=True)
def small_pool():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sequences, "_POOL", 30)
        yield


@pytest.fixture(scope="module")
def written(tmp_path_factory, small_pool, surveyed_once):
    """A folder for each command, under its name. The demo has begun one run."""
    root = tmp_path_factory.mktemp("written")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(root)
        for name, words in COMMANDS.items():
            if name != "demo":
                assert call(*words, "--out", name).code in (0, 1, 4)
        shutil.copytree("campaign", "demo/pessrae-initial")
    return root


@pytest.fixture(autouse=True)
def copies(written, in_an_empty_folder):
    shutil.copytree(written, ".", dirs_exist_ok=True)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_folder_of_every_other_command_is_refused_and_unchanged(command):
    before = contents(".")
    for other in COMMANDS.keys() - {command, "campaign" if command == "report" else command}:
        done = call(*COMMANDS[command], "--out", other)
        assert (done.code, done.out, "contains" in done.err) == (2, "", True), other
    assert contents(".") == before


@pytest.mark.parametrize("command", ["run", "suite", "diff", "ram", "allocate", "risk"])
def test_a_command_runs_again_into_its_own_folder(command):
    results = Path(command, "results.json")
    data = json.loads(results.read_bytes())
    assert data.pop("out") == command  # Earlier releases of run, suite and diff lack this key.
    results.write_text(json.dumps(data), encoding="utf-8")
    Path(command, "notes.txt").write_text("mine", encoding="utf-8")
    names = contents(command).keys()
    assert call(*COMMANDS[command], "--out", command).code == 0
    assert json.loads(results.read_bytes())["out"] == command
    assert contents(command).keys() == names


def test_a_scenario_that_was_stopped_among_its_files_keeps_its_folder():
    Path("run/results.json").unlink()
    assert "other results (junit.xml)" in call(*COMMANDS["suite"], "--out", "run").err
    assert call(*COMMANDS["run"], "--out", "run").code == 0


def test_a_page_of_another_command_is_not_left_beside_new_results():
    shutil.copy("ram/report.html", "run")
    done = call(*COMMANDS["run"], "--out", "run")
    assert done.code == 2 and "other results (report.html)" in done.err


@pytest.mark.parametrize("text", ["", "[1]", '{"scenario": "of another program"}'])
@pytest.mark.parametrize("name", ["results.json", "junit.xml", "scope.png"])
def test_a_file_of_unknown_origin_is_kept(name, text):
    Path(name).write_text(text, encoding="utf-8")
    assert f"other results ({name})" in call(*COMMANDS["run"], "--out", ".").err
    assert Path(name).read_text(encoding="utf-8") == text


def test_a_demo_checks_the_folders_of_its_runs_before_it_starts():
    shutil.copytree("risk", "new/pessrae-improved")
    before = contents("new")
    assert "from a risk study" in call("demo", "--out", "new").err
    assert contents("new") == before


def test_results_that_arrive_during_a_run_are_kept(monkeypatch):
    real = scenario_run.run_scenario

    def meanwhile(*arguments):
        shutil.copytree("ram", "new", dirs_exist_ok=True)
        return real(*arguments)

    monkeypatch.setattr(scenario_run, "run_scenario", meanwhile)
    assert call(*COMMANDS["run"], "--out", "new").code == 2
    assert Path("new/results.json").read_bytes() == Path("ram/results.json").read_bytes()


@pytest.mark.parametrize("folder", ["campaign", "suite", "ram"])
def test_commands_with_names_of_their_own_share_a_folder(folder):
    Path("own.toml").write_text(SWEEP, encoding="utf-8")
    before = contents(folder)
    assert call("sweep", "own.toml", "--out", folder).code == 0
    assert call("replay", "campaign", 0, "--out", folder).code == 0
    assert call("export", "campaign", "--out", f"{folder}/results.xlsx").code == 0
    after = contents(folder)
    assert before.items() <= after.items() and len(after) == len(before) + 5


def test_the_plot_of_a_capture_replaces_only_a_plot_of_a_capture():
    samples = "".join(f"{n / 1000},{5 * (n >= 50)}\n" for n in range(100))
    Path("shot.csv").write_text(f"TIME,CH1\n{samples}", encoding="utf-8")
    assert call("replay", "campaign", 0).code == 0
    before = contents(".")
    for plot in ("run/scope.png", "diff/difference.png", "campaign/trial-0.png"):
        assert call("capture", "shot.csv", "--plot", plot).code == 2
    assert contents(".") == before
    for _ in range(2):
        assert call("capture", "shot.csv", "--plot", "suite/scope.png").code == 0
    assert call(*COMMANDS["suite"], "--out", "suite").code == 0
    assert Path("suite/scope.png").exists()


@pytest.mark.parametrize(
    "command", [*sorted(COMMANDS.keys() - {"demo"}), "sweep", "replay", "init"]
)
def test_every_command_names_the_folder_that_it_wrote(command):
    """The demo is too slow for this test, so test_demo.py checks it."""
    Path("small.toml").write_text(SWEEP, encoding="utf-8")
    words = COMMANDS | {"sweep": ("sweep", "small.toml"), "replay": ("replay", "campaign", 0)}
    words = ("init", "heater") if command == "init" else (*words[command], "--out")
    data = call(*words, "new", "--json").json
    assert (data["out"], data["format_version"]) == ("new", 1) and contents("new")
    assert data.get("folder") == ("new" if command in ("run", "suite", "diff") else None)


@pytest.mark.parametrize("out", ["demo", "demo/pessrae-initial", "ram/report.html"])
def test_replay_refuses_another_run_and_a_file(out):
    before = contents(".")
    assert call("replay", "campaign", 0, "--out", out).code == 2
    assert contents(".") == before
