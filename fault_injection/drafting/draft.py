"""Drafts a campaign for a user's worksheet, on an example's controller.

The draft runs at once and confirms nothing. Whatever in the example would flatter another design
(redundancy, type A, failures with no effect counted as safe) goes back to the cautious choice.
"""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path, PurePosixPath

import tomli_w

import fmeda
from fault_injection.drafting.fault_map import draft_map
from fault_injection.drafting.text import commented, inline, key, note, pairs
from fault_injection.planning.campaign import Campaign, Options, plan_campaign
from fault_injection.planning.claims import read_campaign_file
from fault_injection.planning.fault_map import plain
from fault_injection.planning.schema import CAMPAIGN_VERSION, CampaignFile
from fault_injection.planning.sources import Sources, is_built_in
from fmeda.worksheet import parse_worksheet
from hil.rig.loading import LISTING_PREFIX, RIG_PREFIX, built_in_rigs
from silbench_base.files import read_bytes

CAMPAIGN_FILE = "campaign.toml"
FAULT_MAP = "faults.toml"

# The tables that describe the controller and its trials, rather than the worksheet.
_KEPT = ("controller", "size", "operating_point", "duty", "demand")
_TABLE = re.compile(r"^(?:#.*\n)*\[+([\w-]+)", re.MULTILINE)
_BLOCK = {"architecture": "1oo1", "type": "B", "proof_test_interval_h": 8760, "mttr_h": 8}


@dataclass(frozen=True)
class Draft:
    files: dict[str, bytes]  # By name, relative to the campaign file.
    worksheet: fmeda.Worksheet
    worksheet_name: str  # Among `files`.
    to_review: int  # Rows for which the example's entry is offered.
    unknown_diagnostics: tuple[str, ...]  # The worksheet's names that are tied to nothing yet.
    map_in_use: bool  # A map with no entry is refused, so the campaign cannot list it yet.
    warnings: tuple[str, ...]


def example_files(example: Campaign) -> dict[str, bytes]:
    """The files that a campaign refers to, by their paths from it. A built-in rig has none."""
    rig, files = read_campaign_file(example.sources).rig, {}
    for name, content in example.sources.files.items():
        if name.startswith(RIG_PREFIX):
            if rig not in built_in_rigs():
                files[str(PurePosixPath(rig).parent / name.removeprefix(RIG_PREFIX))] = content
        elif name != example.sources.entry and not name.startswith(LISTING_PREFIX):
            files[name] = content
    return files


def draft_campaign(
    example: Campaign, worksheet: Path, settings: fmeda.ReadingSettings | None = None
) -> Draft:
    """Writes nothing. Raises InputError or FmedaError if the worksheet cannot be used."""
    settings = settings or fmeda.ReadingSettings()
    content = read_bytes(worksheet)
    sheet = parse_worksheet(content, str(worksheet), settings)
    file = read_campaign_file(example.sources)
    replaced = {file.worksheet, *file.fault_maps}
    files = {name: data for name, data in example_files(example).items() if name not in replaced}
    name = _free_name(worksheet, [CAMPAIGN_FILE, FAULT_MAP, *files])
    fault_map = draft_map(example, file.fault_maps, sheet.rows)
    unknown = _unknown_diagnostics(file, sheet)
    lines = [
        *_head(example, name, fault_map.has_entries),
        *pairs(file.model_dump(include={"rig"}, exclude_defaults=True)),
        *_reading(settings),
        "",
        _kept_tables(example.sources),
        *_diagnostics(file, sheet),
        *_stubs(example, unknown),
        *_blocks(sheet),
    ]
    campaign = ("\n".join(lines) + "\n").encode()
    files = {CAMPAIGN_FILE: campaign, name: content, FAULT_MAP: fault_map.text.encode(), **files}
    sources = Sources("draft", CAMPAIGN_FILE, None, example.sources.files | files)
    loaded = plan_campaign(sources, Options())
    return Draft(
        files=files,
        worksheet=sheet,
        worksheet_name=name,
        to_review=fault_map.to_review,
        unknown_diagnostics=tuple(unknown),
        map_in_use=fault_map.has_entries,
        warnings=loaded.plan.warnings,
    )


def _free_name(worksheet: Path, taken: list[str]) -> str:
    name = worksheet.name
    # In a campaign file a backslash separates folders.
    usable = name.isprintable() and "\\" not in name
    if usable and name.casefold() not in map(str.casefold, taken):
        return name
    return f"worksheet{worksheet.suffix}"


def _head(example: Campaign, worksheet: str, map_in_use: bool) -> Iterator[str]:
    if is_built_in(example.plan.name):
        yield note(f"A draft for {worksheet}, from the example {example.plan.name}.")
        yield note("REVIEW: the controller, [duty] and [demand] are those of the example.")
    else:
        yield note(f"A draft for {worksheet}, on {example.plan.name}.")
        yield note("REVIEW: the times in [duty], [demand] and [diagnostics] are placeholders.")
    title = f"Draft campaign for {worksheet}"
    yield from pairs({"version": CAMPAIGN_VERSION, "title": title, "worksheet": worksheet})
    if map_in_use:
        yield f"fault_maps = {inline([FAULT_MAP])}"
    else:
        yield f"fault_maps = []  # Write {inline([FAULT_MAP])} once that file has an entry."
    yield 'no_effect = "excluded"  # as in IEC 61508 edition 2; "safe" counts them in SFF'
    yield "# target_sil = 2"


def _reading(settings: fmeda.ReadingSettings) -> list[str]:
    given = {name: value for name, value in asdict(settings).items() if value not in (None, {})}
    return ["", "[reading]", *pairs(given)] if given else []


def _kept_tables(sources: Sources) -> str:
    """As the example writes them, comments included, if they can be cut out of its text."""
    text = sources.read(sources.entry).decode("utf-8-sig").replace("\r\n", "\n")
    wanted = {name: table for name, table in tomllib.loads(text).items() if name in _KEPT}
    tables = list(_TABLE.finditer(text))
    ends = [table.start() for table in tables[1:]] + [len(text)]
    cut = "".join(
        text[table.start() : end]
        for table, end in zip(tables, ends, strict=False)
        if table[1] in _KEPT
    )
    return (cut if tomllib.loads(cut) == wanted else tomli_w.dumps(wanted)).rstrip()


def _unknown_diagnostics(file: CampaignFile, sheet: fmeda.Worksheet) -> list[str]:
    seen = {
        plain(written)
        for name, table in file.diagnostics.items()
        for written in (name, *table.worksheet_names)
    }
    unknown: dict[str, str] = {}
    for row in sheet.rows:
        for written in row.diagnostics:
            if plain(written) not in seen:
                unknown.setdefault(plain(written), written)
    return list(unknown.values())


def _diagnostics(file: CampaignFile, sheet: fmeda.Worksheet) -> Iterator[str]:
    named = {plain(written) for row in sheet.rows for written in row.diagnostics}
    for name, table in file.diagnostics.items():
        used = [written for written in table.worksheet_names if plain(written) in named]
        yield from ("", f"[diagnostics.{key(name)}]")
        yield from pairs(table.model_dump(exclude_defaults=True) | {"worksheet_names": used})


def _stubs(example: Campaign, unknown: list[str]) -> Iterator[str]:
    if unknown:
        yield ""
        yield note("The worksheet also names those below. Before you map a row that names one, add")
        yield note("it to worksheet_names above, or give its stub the model's name for it.")
        yield note(f"The model's diagnostics: {', '.join(example.model.diagnostics) or 'none'}.")
    for written in unknown:
        table = pairs({"worksheet_names": [written], "test_interval_s": "?"})
        yield from ("", *commented(['[diagnostics."?"]', *table]))


def _blocks(sheet: fmeda.Worksheet) -> Iterator[str]:
    yield ""
    yield note("REVIEW: the intervals are placeholders. Redundancy also needs beta and beta_d.")
    for name in dict.fromkeys(row.block for row in sheet.rows):
        yield from ("", "[[block]]", *pairs({"name": name, **_BLOCK}))
