"""Reads a CSV of printed PFH values. Each heading carries its unit, so that none is guessed."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from fmeda import FmedaError
from fmeda.sweep import Point
from silbench.quantities import READERS, per_hour, share
from silbench_base.errors import InputError
from silbench_base.files import read_bytes

# For each of a Point's fields and then the PFH: its reader, and its headings with their units.
_COLUMNS: tuple[tuple[Callable[[str, str], float], dict[str, str]], ...] = (
    (share, {"beta_percent": "%"}),
    (share, {"beta_d_percent": "%"}),
    (share, {"dc_percent": "%"}),
    (READERS["interval"], {"t1_months": "month", "t1_hours": "h", "t1_years": "year"}),
    (per_hour, {"pfh_per_hour": "", "thr_per_hour": "", "pfh_fit": "FIT"}),
)
_HEADINGS = {heading for _, units in _COLUMNS for heading in units}
_DELIMITERS = ",;\t|"
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")

_Row = tuple[int, list[str]]


def read_printed(path: Path) -> dict[Point, float]:
    """Lines above the header, empty rows and other columns are ignored."""
    try:
        return _values(_text(read_bytes(path)))
    except FmedaError as error:
        raise InputError(f"{path}: {error}") from None


def _text(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    # Headings and numbers are ASCII, so the code page of a title or a remark does not matter.
    return data.decode(encoding, "replace").rstrip("\x1a")


def _values(text: str) -> dict[Point, float]:
    tables = [_rows(text, delimiter) for delimiter in _DELIMITERS]
    rows = max(tables, key=lambda table: max(map(_known, table), default=0))
    header = max(rows, key=_known, default=(1, []))
    names = [_heading(cell) for cell in header[1]]
    places = [_place(names, units, header[0]) for _, units in _COLUMNS]

    values: dict[Point, float] = {}
    rows_by_point: dict[Point, int] = {}
    for number, cells in rows[rows.index(header) + 1 :]:
        # The space tells a comment from a spreadsheet's #DIV/0!.
        if cells == header[1] or cells[0].startswith("# "):
            continue
        if any(cells[len(names) :]):
            raise FmedaError(
                f"row {number} has more cells than the header. If it has a decimal comma, write "
                "a point."
            )
        cells += [""] * len(names)
        *keys, pfh = (
            read(_with_unit(cells[at], units[names[at]]), f"row {number}, {names[at]}")
            for at, (read, units) in zip(places, _COLUMNS, strict=True)
        )
        point = Point(*keys)
        if (first := rows_by_point.setdefault(point, number)) != number:
            raise FmedaError(f"row {number} has the β, DC and T1 of row {first}. Delete one.")
        values[point] = pfh
    if not values:
        raise FmedaError("there is no row below the header. Add one for each printed value.")
    return values


def _rows(text: str, delimiter: str) -> list[_Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [_plain(cell) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise FmedaError(
            f"row {reader.line_num} is not valid CSV ({error}). Save the table as CSV."
        ) from None
    return [(number, cells) for number, cells in rows if any(cells)]


def _plain(cell: str) -> str:
    """Without what a spreadsheet adds: invisible marks, and the apostrophe before a text."""
    seen = "".join(c for c in cell if unicodedata.category(c) != "Cf")
    return seen.replace("−", "-").strip().strip("'")


def _heading(cell: str) -> str:
    return "_".join(re.findall(r"[a-z0-9]+", cell.lower().replace("%", " percent")))


def _known(row: _Row) -> int:
    return len(_HEADINGS.intersection(map(_heading, row[1])))


def _place(names: list[str], units: dict[str, str], number: int) -> int:
    places = [at for at, name in enumerate(names) if name in units]
    if len(places) != 1:
        cause, remedy = ("more than one", "Keep one") if places else ("no", "Add it to the header")
        raise FmedaError(f"row {number} has {cause} column {' or '.join(units)}. {remedy}.")
    return places[0]


def _with_unit(cell: str, unit: str) -> str:
    # 4,380 may be thousands or a decimal, so its comma stays and the reader refuses it.
    if not _THOUSANDS.fullmatch(cell):
        cell = cell.replace(",", ".")
    return cell + unit if cell[-1:].isdigit() else cell
