"""The options that say how a worksheet is read, for every command that reads one."""

from functools import partial
from typing import Any

import fmeda
from fmeda import settings
from fmeda.settings import ROLES
from silbench.commands.option_groups import option, option_group

# Each option has the name of its field in `ReadingSettings`.
_option = partial(option, rich_help_panel="Reading the worksheet")

# Errors name all of these options, so a command that takes one must take them all.
_OPTIONS = (
    _option("--sheet", str, "A workbook's sheet, or a Markdown table's heading.", metavar="NAME"),
    _option(
        "--column",
        list[str],
        "Use the column with this heading or letter for this role. ROLE= uses no column. "
        f"Repeatable. Roles: {', '.join(ROLES)}.",
        name="columns",
        metavar="ROLE=HEADER",
    ),
    _option("--header-row", int, "The header's first row.", metavar="N", min=1),
    _option("--last-row", int, "The table's last row.", metavar="N", min=1),
    _option(
        "--percent-scale",
        settings.PercentScale,
        "Whether a plain 1 is 1% (percent) or 100% (fraction).",
        metavar="SCALE",
    ),
    _option(
        "--rate-unit",
        settings.RateUnit,
        "For a sheet that gives no unit, or two: fit, per-hour or per-million-hours.",
        metavar="UNIT",
    ),
    _option("--rate-basis", settings.RateBasis, "Whether a rate is for a whole part or one mode."),
    _option("--encoding", str, "A text file's encoding, such as cp949.", metavar="NAME"),
    _option("--decimal-mark", settings.DecimalMark, "How to read 1,234 and 1.234."),
    _option(
        "--flag-means",
        settings.FlagMeans,
        "What O or Y means in the effect column, or a tick among blanks.",
    ),
    _option(
        "--not-dangerous",
        settings.NotDangerous,
        "The class of failures that a flag or a percentage leaves not dangerous. By default, safe.",
    ),
)


def reading_settings(columns: list[str] | None = None, **others: Any) -> fmeda.ReadingSettings:
    return fmeda.ReadingSettings(columns=_column_map(columns or []), **others)


def _column_map(pairs: list[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        written, equals, heading = pair.partition("=")
        role = written.strip().lower().replace("-", "_")
        if not equals or role not in ROLES:
            raise fmeda.FmedaError(
                f"--column {pair!r}: write ROLE=HEADER, where ROLE is one of: {', '.join(ROLES)}."
            )
        if role in columns:
            raise fmeda.FmedaError(
                f"--column {role} is given twice. Keep one; join stress factors with *."
            )
        columns[role] = heading.strip()
    return columns


with_reading_options = option_group("reading", _OPTIONS, reading_settings)


def as_flags(reading: fmeda.ReadingSettings) -> dict[str, object]:
    """The flags that would give these settings again."""
    flags: dict[str, object] = {key.replace("_", "-"): v for key, v in vars(reading).items()}
    del flags["columns"]
    return flags | {"column": [f"{role}={header}" for role, header in reading.columns.items()]}
