"""`silbench init`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Argument, Option

from fmeda import ReadingSettings
from silbench import terminal
from silbench.commands.options import Json
from silbench.commands.worksheet_options import with_reading_options
from silbench.exits import ExitCode
from silbench.text import counted, listed, shell_command
from silbench_base.errors import InputError

if TYPE_CHECKING:
    from fault_injection.drafting.draft import Draft
    from silbench.examples import Kind


_C_FILES = (".c", ".h", ".so")


@with_reading_options
def init(
    words: Annotated[
        list[str] | None,
        Argument(
            metavar="NAME DIR",
            help="A built-in campaign, scenario, suite, rig or study, and where to put the copy.",
            show_default=False,
        ),
    ] = None,
    worksheet: Annotated[
        Path | None,
        Option(
            "--worksheet",
            metavar="FILE",
            help="Draft a campaign for this worksheet. NAME may then be your own rig file.",
        ),
    ] = None,
    from_c: Annotated[
        list[Path] | None,
        Option(
            "--from-c",
            metavar="SOURCES",
            help="In place of NAME: C files, their folder or a library, to draft a harness for.",
        ),
    ] = None,
    includes: Annotated[
        list[Path] | None,
        Option("--include", "-I", metavar="DIR", help="With --from-c, a folder of headers."),
    ] = None,
    defines: Annotated[
        list[str] | None,
        Option("--define", "-D", metavar="NAME[=VALUE]", help="With --from-c, a macro."),
    ] = None,
    as_json: Json = False,
    *,
    reading: ReadingSettings,
) -> ExitCode:
    """Copy an example to edit, or draft the files for your own C or your own worksheet.

    Never overwrites a file, and writes nothing if anything is in the way.
    """
    from silbench.reports.document import Document, Text
    from silbench.reports.output import answer
    from silbench_base.safe_writes import write_new

    if worksheet is None and reading != ReadingSettings():
        raise InputError("these options say how to read a worksheet; add --worksheet FILE")
    if from_c:
        made = _from_c(words or [], from_c, includes or [], defines or [], worksheet)
    elif includes or defines:
        raise InputError("--include and --define say how to compile C; add --from-c SOURCES")
    else:
        made = _from_name(words or [], worksheet, reading)
    write_new(made.files, "choose another folder, or move what is in the way")

    command = shell_command(*made.kind.command, next(iter(made.files)))
    terminal.warn(made.warnings)
    data = {"kind": made.kind.noun, "out": str(made.folder), "files": list(map(str, made.files))}
    written = [Text(f"Wrote {path}", "code") for path in made.files]
    invitation = Text(f"{made.kind.invitation}: {command}", "code strong")
    more = {"next": command, "notes": made.notes, "warnings": made.warnings}
    answer(as_json, data | more, Document(parts=[*written, *made.notes, invitation]))
    return ExitCode.DONE


class _Made(NamedTuple):
    kind: "Kind"
    folder: Path
    files: dict[Path, bytes]
    notes: list[str]
    warnings: list[str]


def _from_c(
    words: list[str],
    given: list[Path],
    includes: list[Path],
    defines: list[str],
    worksheet: Path | None,
) -> _Made:
    """The shell turns `--from-c *.c` into one value and more arguments."""
    from fault_injection.drafting.from_c import HARNESS_FILE, RIG_FILE, draft_from_c
    from silbench.examples import RIG, placed

    sources = [*given, *(Path(word) for word in words if word.endswith(_C_FILES))]
    folders = [word for word in words if not word.endswith(_C_FILES)]
    if len(folders) > 1:
        raise InputError(f"give one folder for the draft, not {listed(folders)}")
    folder = Path(*folders)
    files = placed(draft_from_c(sources, includes, defines, folder), folder)
    then = shell_command("init", folder / RIG_FILE, "--worksheet", worksheet or "WORKSHEET")
    notes = [
        f"The roles of the symbols are guesses. {HARNESS_FILE} still lacks the safe values, the "
        "demands and the diagnostics.",
        f"When the check below passes, draft the campaign with: {then}",
    ]
    return _Made(replace(RIG, invitation="Finish both files, then run"), folder, files, notes, [])


def _from_name(words: list[str], worksheet: Path | None, reading: ReadingSettings) -> _Made:
    from silbench.examples import CAMPAIGN, KINDS, kind_of, placed

    if words and worksheet and words[0].lower().endswith(".toml"):
        from fault_injection.drafting.from_rig import draft_for_rig

        folder = Path(words[0]).parent
        if any(Path(word).resolve() != folder.resolve() for word in words[1:]):
            raise InputError("the campaign is drafted beside its rig file; give no folder")
        return _drafted(draft_for_rig(Path(words[0]), worksheet, reading), folder, worksheet)
    if len(words) != 2:
        names = ", ".join(name for kind in KINDS for name in kind.names())
        raise InputError(f"give NAME and DIR, or --from-c SOURCES. The names are: {names}")
    name, folder, kind = words[0], Path(words[1]), kind_of(words[0])
    if worksheet is None:
        return _Made(kind, folder, placed(kind.files(name), folder), [], [])
    if kind is not CAMPAIGN:
        raise InputError(
            f"--worksheet: {name} is a {kind.noun}; name a campaign: {', '.join(CAMPAIGN.names())}"
        )
    from fault_injection import load_campaign
    from fault_injection.drafting.draft import draft_campaign

    made = _drafted(draft_campaign(load_campaign(name), worksheet, reading), folder, worksheet)
    made.notes[-1] += " The controller and its limits are the example's."
    return made


def _drafted(draft: "Draft", folder: Path, worksheet: Path) -> _Made:
    from silbench.examples import CAMPAIGN, placed

    files, copy = placed(draft.files, folder), folder / draft.worksheet_name
    if copy.exists() and copy.samefile(worksheet):
        del files[copy]
    return _Made(CAMPAIGN, folder, files, _notes(draft), list(draft.warnings))


def _notes(draft: "Draft") -> list[str]:
    from fault_injection.drafting.draft import CAMPAIGN_FILE, FAULT_MAP

    sheet = draft.worksheet
    taken = [f"{use.heading!r} as {use.role}" for use in sheet.columns if use.role]
    notes = [f"Columns taken: {', '.join(taken)}."] if taken else []
    if sheet.skipped:
        lines = listed(f"{row.line} ({row.reason})" for row in sheet.skipped)
        notes.append(f"Not taken for failure modes: row {lines}.")
    notes.append(
        f"{FAULT_MAP} has a commented-out entry for each of {counted(len(sheet.rows), 'row')}. "
        "A row is untested until you choose its fault models."
    )
    if draft.to_review:
        notes.append(
            f"For {draft.to_review:,} of them it offers the example's entry of the same ref and "
            "mode, marked REVIEW."
        )
    if not draft.map_in_use:
        notes.append(f"With the first entry, add {FAULT_MAP} to fault_maps in {CAMPAIGN_FILE}.")
    if draft.unknown_diagnostics:
        names = listed(map(repr, draft.unknown_diagnostics))
        notes.append(f"Tie these to the model's diagnostics in {CAMPAIGN_FILE}: {names}.")
    notes.append("Every block is 1oo1 and type B.")
    return notes
