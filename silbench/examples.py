"""The built-in examples, as files to copy. To add a kind, add a line to `KINDS`.

Each kind imports its own reader, so that copying one does not wait for all the others.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fault_injection.planning.sources import built_in_campaigns
from silbench.reports.study import study
from silbench_base.builtin import RIGS
from silbench_base.errors import InputError
from silbench_base.files import read_bytes
from silbench_base.suggestions import unknown

Files = dict[str, bytes]
"""By name, relative to the first, which is the one that a command takes."""


@dataclass(frozen=True)
class Kind:
    noun: str
    names: Callable[[], list[str]]
    files: Callable[[str], Files]
    command: tuple[str, ...]  # What takes the copy.
    invitation: str = "Edit it, then run"


def _campaign(name: str) -> Files:
    from fault_injection import load_campaign
    from fault_injection.drafting.draft import CAMPAIGN_FILE, example_files

    example = load_campaign(name)
    files = {CAMPAIGN_FILE: example.sources.read(example.sources.entry), **example_files(example)}
    # A rig that has files of its own contains the design under test, which is there to be edited.
    rig = example.config.name
    if rig in _rigs() and len(own := _rig(rig)) > 1:
        built_in, copy = f'rig = "{rig}"'.encode(), f'rig = "{rig}.toml"'.encode()
        files |= {CAMPAIGN_FILE: files[CAMPAIGN_FILE].replace(built_in, copy, 1), **own}
    return files


def _scenarios() -> list[str]:
    from hil.scenarios.files import built_in_scenarios

    return built_in_scenarios()


def _scenario(name: str) -> Files:
    from hil.scenarios.files import scenario_path

    path = scenario_path(name)
    return {path.name: read_bytes(path)}


def _suites() -> list[str]:
    from hil.scenarios.suite.files import built_in_suites

    return built_in_suites()


def _suite(name: str) -> Files:
    from hil.scenarios.suite.files import suite_path

    path = suite_path(name)
    return {path.name: read_bytes(path)}


def _rigs() -> list[str]:
    from hil.rig.loading import built_in_rigs

    return built_in_rigs()


def _rig(name: str) -> Files:
    """A design that belongs to the rig is copied too, and the rig file then names the copy."""
    from hil.backends.rtl.settings import BUILT_IN, built_in_source
    from hil.rig.loading import load_config

    path, sources = RIGS / f"{name}.toml", load_config(name).file.simulator.get("sources", ())
    design = {each.removeprefix(BUILT_IN): built_in_source(each, path.name) for each in sources}
    return {path.name: read_bytes(path).replace(BUILT_IN.encode(), b""), **design}


def _sweep(name: str) -> Files:
    from silbench.reports.sweep.study import BUILT_IN, load_study

    path = BUILT_IN[name]
    printed = load_study(str(path)).printed
    names = [path.name, *([printed.file] if printed else [])]
    return {other: read_bytes(path.parent / other) for other in names}


def _sweeps() -> list[str]:
    from silbench.reports.sweep.study import BUILT_IN

    return list(BUILT_IN)


def _study_kind(command: str) -> Kind:
    def files(name: str) -> Files:
        sources = study.find_study(command, name)
        study.solve(study.tool_of(command), study.content_of(sources), sources)  # Reads them all.
        return sources.files

    names = [name for name, its in study.BUILT_IN.items() if its == command]
    return Kind("study", lambda: names, files, (command,))


CAMPAIGN = Kind("campaign", built_in_campaigns, _campaign, ("campaign",))
RIG = Kind("rig", _rigs, _rig, ("rig", "check"), "Make it describe your bench, then run")
KINDS = (
    CAMPAIGN,
    *(_study_kind(command) for command in study.BUILT_IN.values()),
    Kind("scenario", _scenarios, _scenario, ("run",)),
    Kind("suite", _suites, _suite, ("suite",)),
    RIG,
    Kind("sweep", _sweeps, _sweep, ("sweep",)),
)


def kind_of(name: str) -> Kind:
    for kind in KINDS:
        if name in kind.names():
            return kind
    names = [known for kind in KINDS for known in kind.names()]
    raise InputError(unknown("example", name, names))


def placed(files: Files, folder: Path) -> dict[Path, bytes]:
    paths = {}
    for name, content in files.items():
        relative = Path(name.replace("\\", "/"))
        if relative.anchor or ".." in relative.parts:
            raise InputError(f"this example cannot be copied, since {name} is outside its folder")
        paths[folder / relative] = content
    return paths
