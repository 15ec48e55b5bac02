import csv
import io
import json
import random
import zipfile

import openpyxl
import pytest

import gaugewise
from gaugewise.errors import InvalidInputError, TooLargeError
from tests.support.data import ROOT, SHARED, aiag_study, checked, codes
from tests.support.files import FORMATS, HEADERS, LAYOUTS, grid, saved
from tests.support.reading import read

AIAG = aiag_study()["observations"]


def contents(study):
    return sorted(study.as_objects()["observations"], key=str)


@pytest.mark.usefixtures("one_reader")
@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_aiag_study_is_the_same_in_every_layout_and_format(layout, form):
    assert contents(read(saved(grid(AIAG, layout), form))) == contents(checked(aiag_study()))


@pytest.mark.parametrize("document", [AIAG, aiag_study()], ids=["list", "study"])
def test_json_is_told_by_its_content(document):
    assert contents(read(json.dumps(document))) == contents(checked(aiag_study()))


def test_a_column_for_each_appraiser():
    first = [o for o in AIAG if o["trial"] == 1]
    rows = grid(first, "A-1")
    rows[0][2:] = "Ana", "Ben", "Cem"
    renamed = [o | {"appraiser": rows[0][2 + "ABC".index(o["appraiser"])]} for o in first]
    assert contents(read(saved(rows, ","))) == contents(checked(aiag_study(observations=renamed)))


def test_counts_of_accepts_feed_the_analytic_method():
    counts = (0, 1, 3, 5, 8, 16, 18, 20)
    text = "Reference value;Accepts;Trials\n" + "".join(
        f"0,{10 + i};{n};20\n" for i, n in enumerate(counts)
    )
    curve = gaugewise.gauge_curve(read(text, lower_limit="0,13").arrays()).limits[0]
    assert [(point.accepts, point.calls) for point in curve.points] == [(n, 20) for n in counts]
    assert curve.analytic.bias < 0


@pytest.mark.parametrize("seed", range(150))
def test_random_studies_in_random_forms_read_back_equal(seed):
    rng = random.Random(seed)
    kind, layout = rng.choice(["attribute", "variable"]), rng.choice(LAYOUTS)
    form = rng.choice(FORMATS if seed % 12 == 0 else FORMATS[:4])
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    names = rng.sample(
        [
            "Anna",
            "José",
            "Müller, K.",
            "Max",
            "O'Neil",
            *["Ирина", "田中"] * (encoding != "cp1252"),
        ],
        rng.randint(2, 3),
    )
    parts = [
        rng.choice(["{}", "{:03}", "P-{}"] if seed % 2 else ["{}"]).format(n)
        for n in range(1, rng.randint(5, 12))
    ]
    labels, trials = (
        rng.choice([("OK", "NOK"), ("pass", "fail"), ("i.O.", "n.i.O."), (1, 0)]),
        rng.randint(2, 3),
    )
    answer, known = ("rating", "reference") if kind == "attribute" else ("value", "reference_value")

    def draw():
        return rng.choice(labels) if kind == "attribute" else round(rng.uniform(5, 7), 4)

    truth = {part: draw() for part in parts}
    observations = [
        {"part": p, "appraiser": a, "trial": t, answer: draw(), known: truth[p]}
        for a in names
        for t in range(1, trials + 1)
        for p in parts
    ]
    rows = grid(observations, layout, rng.choice([*HEADERS]), answer)
    header_rows = 1 + (layout == "two rows")
    if rng.random() < 0.3:
        rows = [
            [*row, "Notes" if i == 0 else "scratch on the rim" if i % 5 == 3 else ""]
            for i, row in enumerate(rows)
        ]
    if layout.startswith("long") and rng.random() < 0.5:
        order = rng.sample(range(len(rows[0])), len(rows[0]))
        rows = [[row[i] for i in order] for row in rows]
    elif rng.random() < 0.3:
        rows.append(["Total", *[""] * (len(rows[0]) - 3), 17, 12])
    if rng.random() < 0.3:
        rows.insert(rng.randrange(header_rows, len(rows)), [])
    if rng.random() < 0.4:
        rows = [["Gauge study, line 4"], ["Date:", "2026-03-01"], [], *rows]
    if rng.random() < 0.2:
        rows = [["", *row] for row in rows]
    found = read(saved(rows, form, encoding, rng.choice(["\n", "\r\n", "\r"])), kind=kind)
    assert contents(found) == contents(checked({"kind": kind, "observations": observations}))


@pytest.mark.parametrize("form", [",", "xlsx", "xls", "ods"])
def test_damaged_files_are_read_or_refused(form):
    whole, rng, refused = saved(grid(AIAG[:60:2], "long"), form), random.Random(1), 0
    for turn in range(300 if form == "," else 8):
        data = bytearray(whole[: rng.randrange(len(whole))] if turn % 3 == 0 else whole)
        for _ in range(rng.randint(1, 20) * bool(data)):
            data[rng.randrange(len(data))] = rng.randrange(256)
        try:
            read(bytes(data))
        except InvalidInputError:
            refused += 1
    assert refused


@pytest.mark.parametrize(
    ("data", "fields", "field", "advice"),
    [
        (
            'part,appraiser,value\n1,A,"1,234"\n2,A,"1,250"\n',
            {"kind": "variable"},
            "decimal",
            "thousands",
        ),
        ("part,who,rating\n1,A,OK\n", {}, "columns", "appraiser"),
        (
            "part,appraiser,result,decision\n1,A,OK,NOK\n2,A,NOK,OK\n",
            {},
            "columns",
            "could each be",
        ),
        ('part,appraiser,rating\n1,A,"OK\n2,A,OK\n3,A,OK\n', {}, "file", "quote"),
        ("part,appraiser,value\n1,A,6,1\n2,A,6,2\n", {"kind": "variable"}, "file", "Row 2"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), {}, "file", "password"),
        (" \n", {}, "file", "empty"),
    ],
)
def test_an_ambiguous_file_names_the_field_that_settles_it(data, fields, field, advice):
    with pytest.raises(InvalidInputError, match=advice) as refused:
        read(data, **fields)
    assert refused.value.faults[0].field == field


def test_a_mapping_overrides_every_guess_and_the_reply_says_what_was_ignored():
    study = read(
        "sep=;\npart;serial;appraiser;rating\nshaft;007;A;OK\nshaft;7;A;NOK\n",
        columns={"part": "serial"},
    )
    assert [row["part"] for row in contents(study)] == ["007", "7"]
    assert study.description.intake.ignored_columns == ["part"]


def test_units_under_the_header_and_numbers_from_other_keyboards():
    study = read(
        "part;appraiser;value\n;;[mm]\n1;A;0,25-\n2;A;１２，５\n3;A;−1,5\n", kind="variable"
    )
    assert [row["value"] for row in contents(study)] == [-0.25, 12.5, -1.5]
    assert study.description.intake.ignored_rows == [2]


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page():
    with pytest.raises(InvalidInputError, match="Line 6 is not valid utf-8"):
        read(("part,appraiser,rating\n" + "1,Jörg,OK\n" * 4).encode() + b"2,J\xf6rg,OK\n")


_SHEET = [
    ["Part", "A-1", "A-2"],
    *([part, 10 + part / 8, 10.01 + part / 8] for part in range(1, 7)),
]


@pytest.mark.parametrize(
    "label",
    ["Grand Total", "Total of 6 parts", "Part Average", "X̄", "R-bar", "Gesamtmittelwert", "Totaal"],
)
def test_a_row_of_totals_is_never_a_part(label):
    study = read(saved([*_SHEET, [label, 62.625, 62.685]], ","), kind="variable").description
    assert (study.design.parts, study.intake.ignored_rows) == (6, [8])


def test_a_last_part_with_a_name_is_kept_with_a_warning():
    study = read(saved([*_SHEET, ["Master", 10.1, 10.1]], ","), kind="variable").description
    assert (study.design.parts, "odd_part_label" in codes(study)) == (7, True)
    assert read("who,n\nAna,1\nBen,5\nMax,2\n", kind="table").description.design.rows == 3


@pytest.mark.parametrize(
    ("text", "size"),
    [
        (
            "Appraiser/Trial "
            "#;;1;2;3\nA;1;5,1;5,2;5,4\n;2;5,1;5,3;5,4\n"
            ";Average;5,1;5,25;5,4\nB;1;5,0;5,2;5,5\n;2;5,1;5,2;5,4\nPart Average;;5,1;5,2;5,4\n",
            (3, 2, 2),
        ),
        ("Part,Operator,Nominal,Actual\n1,A,5,5.1\n1,A,5,5.2\n2,A,5,4.9\n2,A,5,4.8\n", (2, 1, 2)),
        (
            "RunOrder,Parts,Operators,Diameter (mm)\n1,1,A,5.1\n2,1,B,5.2\n3,2,A,4.9\n4,2,B,4.8\n",
            (2, 2, 1),
        ),
        ("No.,Reading,Reference\n1,6.01,6\n2,6.02,6\n3,5.99,6\n", (1, 1, 3)),
    ],
)
def test_usual_sheets_of_readings(text, size):
    design = read(text, kind="variable").description.design
    assert (design.parts, design.appraisers, design.trials, design.missing) == (*size, 0)


def test_two_characteristics_are_not_taken_for_two_trials():
    text = "Part,Operator,Characteristic,Value\n1,A,Length,5.1\n1,A,Width,2.2\n"
    with pytest.raises(InvalidInputError, match="several studies"):
        read(text, kind="variable")
    assert (
        read(text, kind="variable", columns={"ignore": "Characteristic"}).description.design.trials
        == 2
    )


def test_merged_cells_sheets_and_error_cells():
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Data")
    for row in [[], *(["", *row] for row in grid(AIAG, "two rows"))]:
        sheet.append([cell if cell != "" else None for cell in row])
    for cells in ("B2:B3", "C2:C3", "D2:F2", "G2:I2", "J2:L2"):
        sheet.merge_cells(cells)
    book.save(file := io.BytesIO())
    study = read(file.getvalue())
    assert (contents(study), study.description.intake.sheet) == (
        contents(checked(aiag_study())),
        "Data",
    )
    assert "sheet_chosen" in codes(study.description)
    sheet["E9"] = "#DIV/0!"
    book.save(file := io.BytesIO())
    with pytest.raises(InvalidInputError, match=r"Row 9.*#DIV/0!"):
        read(file.getvalue(), sheet="data")


def test_highly_compressed_and_sparse_workbooks_are_too_large():
    with zipfile.ZipFile(
        file := io.BytesIO(saved(grid(AIAG, "long"), "xlsx")), "a", zipfile.ZIP_DEFLATED
    ) as archive:
        archive.writestr("xl/more.xml", bytes(101 * 2**20))
    with pytest.raises(TooLargeError, match="GAUGEWISE_MAX_UNPACKED_BYTES"):
        read(file.getvalue())
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    with pytest.raises(TooLargeError):
        read(file.getvalue())


def test_the_export_runs_no_formula_and_imports_to_the_same_data():
    rng = random.Random(1)
    signs = "=+-@'\",;\t\n 01.eNA#!é"
    for _ in range(300):
        texts = ("".join(rng.choices(signs, k=rng.randint(1, 5))) for _ in range(30))
        labels = [text for text in texts if text.strip()][: rng.randint(2, 6)]
        rows = [
            {"part": label, "appraiser": labels[0], "rating": ["OK", "NOK"][i % 2]}
            for i, label in enumerate(labels)
        ]
        study = checked({"kind": "attribute", "observations": rows})
        for row in csv.reader(io.StringIO(study.data.decode())):
            assert all(cell[0] not in "=+-@" or abs(float(cell)) >= 0 for cell in row)
        assert read(study.data).data == study.data, labels


@pytest.mark.skipif(not SHARED.exists(), reason="The folder of public data is absent")
def test_files_as_their_authors_saved_them():
    folder = SHARED / "data" / "public" / "layouts"
    for file in folder.glob("jasp_*"):
        tables = gaugewise.agreement(read(file.read_bytes()).arrays()).versus_reference
        assert {t.appraiser: (t.matched, t.inspected) for t in tables} == {
            "BL": (11, 15),
            "EG": (12, 15),
            "MH": (9, 15),
        }
    design = read((folder / "pypetb_Cube_surface.csv").read_bytes()).description.design
    assert (design.observations, design.categories) == (60, ["BAD", "OK"])


def test_a_workbook_whose_zip_headers_differ_in_a_date_is_read():
    """SharePoint rewrites the directory of a workbook's archive, but not its entries."""
    whole = (ROOT / "tests/intake/files/data_sheet.xlsx").read_bytes()
    changed = bytearray(whole)
    for entry in zipfile.ZipFile(io.BytesIO(whole)).infolist():
        changed[entry.header_offset + 10] ^= 0x21
    assert read(bytes(changed)).data == read(whole).data
