"""Whatever is not read as data is said, and whatever is no data is not read."""

import io

import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from tests.support.data import codes
from tests.support.files import workbook
from tests.support.reading import (
    APPRAISERS,
    PARTS,
    cells,
    expected,
    imported,
    message,
    read,
    refusal,
    value,
)

pytestmark = pytest.mark.usefixtures("one_reader")
RUNS = [(name, trial) for name in APPRAISERS for trial in (1, 2)]
WIDE = [
    ["Part", *(f"{name}-{trial}" for name, trial in RUNS)],
    *([part, *(value(part, *run) for run in RUNS)] for part in PARTS),
]


@pytest.mark.parametrize("title", ["Station", "Cavity", "Spannstelle"])
def test_a_column_that_splits_the_repeats_is_named(title):
    rows = [["Part", "Operator", title, "Trial", "Value"]]
    rows += [[p, n, f"S{t}", t, value(p, n, t)] for n, t in RUNS for p in PARTS]
    assert f"'{title}' (column C)" in message(read(rows), "factor_ignored")
    assert "factor_ignored" not in codes(read(rows, columns={"ignore": title}).description)


def test_the_sheets_own_averages_are_compared_with_ours():
    rows = [[*WIDE[0], "Average"], *([*row, round(sum(row[1:]) / 4, 4)] for row in WIDE[1:])]
    assert codes(read(rows).description) == codes(read(WIDE).description)
    rows[3][-1] += 0.01
    assert "mean in F4" in message(read(rows), "totals_differ")
    stale = read([*WIDE, ["Average", 12.3, 12.21, 12.21, 12.21]])
    assert (cells(stale), "mean in B7" in message(stale, "totals_differ")) == (expected(), True)


def test_a_part_called_max_is_a_total_only_if_it_is_the_maximum():
    highest = [max(column) for column in list(zip(*WIDE[1:], strict=True))[1:]]
    assert read([*WIDE, ["Max", *highest]]).description.design.parts == 5
    assert read([*WIDE, ["Max", *(v + 0.05 for v in highest)]]).description.design.parts == 6


def test_an_appraiser_called_sd_is_one_unless_the_column_is_the_sd():
    rows = [[p, value(p, "Ana", 1), value(p, "Ben", 1), value(p, "Ben", 2)] for p in PARTS]
    header = ["Part", "Ana", "Ben", "SD"]
    assert read([header, *rows]).description.design.appraisers == 3
    rows = [[p, a, b, round(abs(a - b) / 2**0.5, 4)] for p, a, b, _ in rows]
    assert read([header, *rows]).description.design.appraisers == 2


def test_row_numbers_are_no_ratings():
    rows = [
        ["Obs", "Part", "Ana", "Ben"],
        *([n, f"P{n}", n % 5 + 1, n % 4 + 1] for n in range(1, 7)),
    ]
    assert read(rows).description.design.appraiser_names == ["Ana", "Ben"]
    rows = [["Part", "Operator", "Data"], *([n % 4, "AB"[n // 4], n + 1] for n in range(8))]
    assert "rows' numbers" in refusal(rows).message


def test_counts_by_category_are_no_ratings_unless_the_caller_says_so():
    rows = [["Part", "Pass", "Fail"], [1, 3, 0], [2, 1, 1], [3, 0, 4]]
    assert refusal(rows).code == "counts_by_category"
    rows = [["Part", "Ana", "Ben"], [1, 3, 1], [2, 1, 3], [3, 2, 2], [4, 2, 2]]
    assert refusal(rows).code == "counts_by_category"
    assert read(rows, layout="by_appraiser").description.design.observations == 8


def test_readings_outside_the_table_are_named():
    study = read([["Second run"], [12.11, 12.12, 12.13, 12.21], [], *WIDE])
    assert "A2:D2" in message(study, "cells_ignored")


def hide(book):
    book["Data"].row_dimensions[3].hidden = book["Data"].column_dimensions["C"].hidden = True


def hidden_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate(WIDE):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    sheet.row(2).hidden = sheet.col(2).hidden = True
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(*, hidden=False, merged=False):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    for column in range(5):
        sheet.addElement(
            table.TableColumn(visibility="collapse" if hidden and column == 2 else "visible")
        )
    for i, row in enumerate(WIDE):
        line = table.TableRow(visibility="collapse" if hidden and i == 2 else "visible")
        sheet.addElement(line)
        for j, cell in enumerate(row):
            typed = {"valuetype": "float", "value": cell} if i else {"valuetype": "string"}
            spans = {"numberrowsspanned": 2} if merged and (i, j) == (1, 1) else {}
            make = table.CoveredTableCell if merged and (i, j) == (2, 1) else table.TableCell
            line.addElement(element := make(**typed, **spans))
            element.addElement(text.P(text=str(cell)))
    book.spreadsheet.addElement(sheet)
    book.write(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "make", [lambda: workbook({"Data": WIDE}, hide), hidden_xls, lambda: ods(hidden=True)]
)
def test_hidden_rows_and_columns_are_named(make):
    assert "row 3 and column C" in message(read(make()), "hidden_cells")


@pytest.mark.parametrize(
    "make",
    [
        lambda: ods(merged=True),
        lambda: workbook({"D": WIDE}, lambda b: b["D"].merge_cells("B2:B3")),
    ],
)
def test_what_a_merge_covers_is_no_reading(make):
    assert cells(read(make())) == expected() | {("2", "Ana", 1): None}


def test_a_formula_that_was_never_calculated_is_no_reading():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(WIDE):
            sheet.write_row(number, 0, row)
        sheet.write_formula("C3", "=B3+0.001")
    assert "formula without a value in C3" in refusal(file.getvalue()).message
    rows = [["Part", "Appraiser", "Rating"], [1, "A", "OK"], [2, "A", '=IF(F3>1,"OK","NOK")']]
    assert refusal(rows).code == "error_cell"


def test_every_filled_cell_has_a_role_also_in_a_refusal():
    rows = [
        ["Study"],
        ["LSL", 11],
        *WIDE,
        ["Total", *map(sum, list(zip(*WIDE[1:], strict=True))[1:])],
    ]
    (sheet,) = imported(rows).grid().sheets
    assert [[cell.role for cell in row.cells] for row in sheet.rows] == [
        ["ignored"],
        ["field"] * 2,
        ["label"] * 5,
        *[["label", *["observation"] * 4]] * 5,
        ["derived"] * 5,
    ]
    (sheet,) = refusal([*WIDE, WIDE[1]]).grid.sheets
    assert [cell.role for cell in sheet.rows[-1].cells] == ["label", *["observation"] * 4]


def test_the_grid_of_a_long_file_shows_both_ends():
    rows = [["Part", "Appraiser", "Rating"], *([n, "A", "OK"] for n in range(1000))]
    (sheet,) = imported(rows).grid().sheets
    assert (len(sheet.rows), sheet.omitted_rows, sheet.rows[-1].number) == (200, 801, 1001)


def test_a_cell_a_million_rows_down_keeps_its_address():
    def scatter(book):
        book["Data"]["Z1048576"] = "a note"

    found = imported(workbook({"Data": WIDE}, scatter))
    assert (cells(found.study), found.study.description.intake.ignored_rows) == (
        expected(),
        [2**20],
    )
