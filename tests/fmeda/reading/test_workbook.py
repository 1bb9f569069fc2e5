import datetime
import io
import re
import subprocess
import sys
import zipfile

import pytest
import xlsxwriter

from fmeda import FmedaError, read_worksheet
from fmeda.reading.tables import MOST_FILE_BYTES, MOST_ROWS, MOST_UNPACKED_BYTES
from tests.worksheets import (
    BODY,
    DC,
    RATE,
    SHARE,
    as_csv,
    as_markdown,
    as_xlsx,
    assert_clean,
    grid,
    read,
    repacked,
    without,
)

FORMULAS = as_xlsx(grid((RATE, ..., "=2*250", "=D2")))


def merging(*ranges):
    return lambda sheet: [sheet.merge_cells(cells) for cells in ranges]


def adding(title, rows, state="visible"):
    def edit(sheet):
        other = sheet.parent.create_sheet(title, 0)
        other.sheet_state = state
        sheet.parent.active = 1
        for row in rows:
            other.append(row)

    return edit


def with_results(data, result):
    """openpyxl writes an empty value in another way where lxml is installed."""
    empty, filled = rb"</f>(<v />|<v></v>|<v/>)", b"</f><v>%s</v>" % result
    return repacked(data, lambda xml: re.sub(empty, filled, xml))


def test_merged_cells():
    top = [
        "Block",
        "Component",
        "",
        "Failure rate (FIT)",
        "Failure",
        "",
        "Effect",
        "Diagnostic",
        "",
    ]
    under = ["", "Ref", "Function", "", "mode", "distribution", "", "method", "coverage"]
    header = ["A1:I1", "A2:A3", "B2:C2", "D2:D3", "E2:F2", "G2:G3", "H2:I2"]
    body = ["A4:A6", "B4:B5", "C4:C5", "D4:D5", "B7:B8", "D7:D8", "G7:G8"]
    rows = [["FMEDA"], top, under, *BODY[:2], ["", "Subtotal", "", 500], *BODY[2:]]
    assert_clean(read(as_xlsx(rows, merging(*header, *body))))


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (as_xlsx(grid(), merging("F2:F3")), "one share is merged"),
        (as_xlsx(without(grid(), SHARE), merging("D2:D3")), "stands for several modes"),
        (
            repacked(as_xlsx(grid(), merging("B2:B3")), lambda x: x.replace(b"B2:B3", b"G2:G3")),
            r"Sheet1!G3.*hides another value",
        ),
    ],
    ids=["share", "rate", "effect"],
)
def test_merged_cells_with_two_readings(data, expected):
    with pytest.raises(FmedaError, match=expected):
        read(data)


def test_hidden_rows_and_columns_are_read():
    def hide(sheet):
        sheet.row_dimensions[2].hidden = sheet.column_dimensions["I"].hidden = True

    assert_clean(read(as_xlsx(grid(), hide)))


@pytest.mark.parametrize(
    ("number_format", "values"), [("0%", (0.99, 0.9)), ('0"%"', (99, 90)), (r"0.0\ \%", (99, 90))]
)
def test_percent_cells(number_format, values):
    def style(sheet):
        sheet["I2"].number_format = sheet["I4"].number_format = number_format

    assert_clean(read(as_xlsx(grid((DC, ..., values[0], "", values[1])), style)))


def test_a_number_cell_has_no_thousands():
    rows = grid((RATE, ..., 1.125, 1.125, "0,25", "0,25"))
    assert read(as_xlsx(rows)).rows[0].rate_fit == pytest.approx(0.45)


def test_formulas_give_their_stored_values():
    assert_clean(read(with_results(FORMULAS, b"500")))


def test_a_formula_may_give_empty_text():
    data = as_xlsx(grid((DC, ..., ..., '=""')))
    assert_clean(read(repacked(data, lambda xml: xml.replace(b'r="I3"', b'r="I3" t="str"'))))


@pytest.mark.parametrize(
    ("data", "cell"),
    [
        (FORMULAS, "D2"),
        (with_results(FORMULAS, b"0"), "D2"),
        (as_xlsx(grid((RATE, ..., 500, "=D2"))), "D3"),
        (as_xlsx(grid((DC, ..., "=90+9"))), "I2"),
    ],
    ids=["none", "placeholder", "not inherited", "not empty"],
)
def test_a_formula_with_no_value_is_refused(data, cell):
    with pytest.raises(FmedaError, match=rf"\(Sheet1!{cell}\): the formula has no stored value"):
        read(data)


def test_a_formula_that_feeds_nothing_only_warns():
    assert_clean(read(as_xlsx([*grid(), ["Total", "", "", "=D2+D4"]])), "not checked: 1")


def test_a_number_that_became_a_date_is_refused():
    with pytest.raises(FmedaError, match=r"Sheet1!D2.*not a number"):
        read(as_xlsx(grid((RATE, ..., datetime.date(2024, 5, 1)))))


@pytest.mark.parametrize("rows", [[["FMEDA"], ["Rev", "B"]], [], grid()[:1]])
def test_the_fmeda_is_found_among_other_sheets(rows):
    sheet = read(as_xlsx(grid(), adding("Cover", rows)))
    assert_clean(sheet)
    assert sheet.sheet == "Sheet1"


@pytest.mark.parametrize(
    "data",
    [
        as_xlsx(grid(), adding("Old", grid()[:3], "hidden")),
        b"# Old\n" + as_markdown(grid()[:3]) + b"\n# Sheet1\n" + as_markdown(grid()),
    ],
    ids=["xlsx", "markdown"],
)
def test_two_fmedas_need_a_choice(data):
    with pytest.raises(FmedaError, match=r"'Old', 'Sheet1' each contain.*--sheet NAME.*sheet = "):
        read(data)
    with pytest.raises(FmedaError, match="no sheet 'New'; it has 'Old', 'Sheet1'"):
        read(data, sheet="New")
    assert_clean(read(data, sheet="sheet1"))
    assert len(read(data, sheet="Old").rows) == 2


def test_a_false_extent_hides_no_row():
    assert_clean(read(repacked(as_xlsx(grid()), lambda xml: xml.replace(b"A1:I5", b"A1:B2"))))


def test_rows_out_of_order_are_not_dropped():
    with pytest.raises(FmedaError, match="out of order"):
        read(repacked(as_xlsx(grid()), lambda xml: xml.replace(b'<row r="4"', b'<row r="2"')))


def test_a_small_file_that_unpacks_past_the_limit():
    out = io.BytesIO(as_xlsx(grid()))
    with (
        zipfile.ZipFile(out, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/padding.xml", "w") as member,
    ):
        for _ in range(MOST_UNPACKED_BYTES // 2**20):
            member.write(bytes(2**20))
    assert out.tell() < 2**20
    with pytest.raises(FmedaError, match="134,217,728 bytes when unpacked"):
        read(out.getvalue())


def test_a_file_past_the_limit(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(MOST_FILE_BYTES + 1)
    with pytest.raises(FmedaError, match=r"large\.csv.*33,554,432 bytes"):
        read_worksheet(tmp_path / "large.csv")


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: as_xlsx(grid(), lambda sheet: sheet.cell(MOST_ROWS + 1, 1, "x")), "200,000 rows"),
        (lambda: as_xlsx(grid(), lambda sheet: sheet.cell(1, 16384, "x")), "256 columns"),
        (lambda: as_xlsx(grid(), lambda sheet: sheet.cell(100_000, 200, "x")), "5,000,000 cells"),
        (lambda: as_csv(grid()) + b"\n" * MOST_ROWS + b"x", "200,000 rows"),
        (lambda: as_csv([*grid(), ["x"] * 257]), "256 columns"),
        (lambda: as_markdown(grid()) + b"x\n" * MOST_ROWS, "200,000 rows"),
    ],
)
def test_a_sheet_past_a_limit(make, limit):
    with pytest.raises(FmedaError, match=f"past the limit of {limit}"):
        read(make())


def test_a_thousand_rows():
    # As Excel stores them, with shared strings. openpyxl takes longer to write than we to read.
    body = [[row[0], f"{row[1]}-{n}", *row[2:]] for n in range(250) for row in BODY]
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        cells = book.add_worksheet()
        for number, row in enumerate([grid()[0], *body]):
            cells.write_row(number, 0, row)
    sheet = read(out.getvalue())
    assert (len(sheet.rows), sheet.warnings) == (1000, ())
    assert sum(row.rate_fit for row in sheet.rows) == 250 * 500.25


def test_importing_the_package_loads_no_workbook_library():
    code = "import sys, fmeda; sys.exit('openpyxl' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
