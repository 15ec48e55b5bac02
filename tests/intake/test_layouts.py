"""Sheets with the traits of real ones. Each is read back cell for cell."""

import json
import statistics
from collections import Counter
from pathlib import Path

import pytest

from gaugewise.errors import InvalidInputError
from tests.support.data import codes
from tests.support.files import saved, workbook
from tests.support.reading import APPRAISERS, PARTS, cells, expected, read, refusal, value

pytestmark = pytest.mark.usefixtures("one_reader")
FILES = Path(__file__).parent / "files"
CASES = json.loads((FILES / "layouts.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_a_sample_file_is_read_or_its_trouble_is_named(case):
    try:
        study = read((FILES / case["file"]).read_bytes())
    except InvalidInputError as error:
        messages = error.message
    else:
        messages = " ".join(warning.message for warning in study.description.warnings)
        rows = study.as_objects()["observations"]
        assert len(rows) == case["observations"]
        assert {name: getattr(study.description, name) for name in case["study"]} == case["study"]
        for role in ("part", "appraiser"):
            totals = Counter()
            for row in rows:
                cell = row.get("value", row.get("rating"))
                totals[row[role]] += cell == "OK" if case["totals_of"] == "accepts" else float(cell)
            assert sorted(totals.values()) == pytest.approx(case[f"{role}_totals"], abs=1e-6)
        if "flagged" not in case:
            return
    assert case["flagged"] in messages


def across(name, trial):
    return [value(part, name, trial) for part in PARTS]


def repeats(part, names=APPRAISERS):
    return [value(part, name, trial) for name in names for trial in (1, 2)]


def aiag_form(first_cells):
    """The manual's form numbers its lines, and has the calculation's symbols among the data."""
    rows = []
    for name in APPRAISERS:
        lines = [across(name, trial) for trial in (1, 2)]
        means = [round(statistics.fmean(pair), 4) for pair in zip(*lines, strict=True)]
        ranges = [round(abs(one - other), 4) for one, other in zip(*lines, strict=True)]
        for label, line in zip((1, 2, "AVE", "R"), (*lines, means, ranges), strict=True):
            start = first_cells(len(rows) + 1, name if label == 1 else "")
            rows.append(
                [*start, label, *line, "" if label in (1, 2) else "x=", statistics.fmean(line)]
            )
    return [*rows, [], ["Trials", "K1"], [2, 0.8862], [3, 0.5908]]


PART_TITLES = [f"Part {part}" for part in PARTS]
RUNS = [(name, trial) for name in APPRAISERS for trial in (1, 2)]
SHEETS = {
    "line numbers with the names": [
        ["APPRAISER/", "", "PART", *[""] * 5, "AVERAGE"],
        ["TRIAL #", "", *PARTS],
        *aiag_form(lambda line, name: [f"{line}.  {name}"]),
    ],
    "line numbers before the names": [
        ["Appraiser/Trial #", "", "", "PART", *[""] * 5, "AVERAGE"],
        ["", "", "", *PARTS],
        *aiag_form(lambda line, name: [line, name]),
    ],
    "captions under one header": [
        ["Trial", *PART_TITLES],
        *(
            row
            for name in APPRAISERS
            for row in ([f"Operator {name}"], *([f"Trial {t}", *across(name, t)] for t in (1, 2)))
        ),
    ],
    "names in the corners": [
        row
        for name in APPRAISERS
        for row in ([name, *PARTS], *([f"Trial {t}", *across(name, t)] for t in (1, 2)), [])
    ],
    "name and trial in one cell": [
        ["", *PART_TITLES],
        *([f"{n}{t}", *across(n, t)] for n, t in RUNS),
    ],
    "appraisers over parts": [
        ["", "Ana", *[""] * 4, "Ben"],
        ["Trial", *PART_TITLES * 2],
        *([trial, *across("Ana", trial), *across("Ben", trial)] for trial in (1, 2)),
    ],
    "labelled header rows": [
        ["Operator", "Ana", "Ana", "Ben", "Ben"],
        ["Trial", 1, 2, 1, 2],
        ["Part"],
        *([part, *repeats(part)] for part in PARTS),
    ],
    "three header rows": [
        ["", "Operator 1", "", "Operator 2"],
        ["", "Name: Ana", "", "Name: Ben"],
        ["Part", *["1st Trial", "2nd Trial"] * 2],
        *([part, *repeats(part)] for part in PARTS),
    ],
    "trials over names": [
        ["Part", "Trial 1", "", "Trial 2"],
        ["", *APPRAISERS * 2],
        *([p, *(value(p, n, t) for t in (1, 2) for n in APPRAISERS)] for p in PARTS),
    ],
    "names merged over untitled trials": [
        ["Part", "Ana", "", "Ben", ""],
        *([part, *repeats(part)] for part in PARTS),
    ],
    "zeros for what is unused": [
        ["Appraiser", "Trial", "Part"],
        ["", "", *range(1, 8)],
        *(
            [n * (t == 1), t, *(across(n, t) if t < 3 else [0] * 5), 0, 0]
            for n in APPRAISERS
            for t in (1, 2, 3)
        ),
    ],
    "Korean counters": [
        ["측정자", "시행횟수", *(f"파트{part}" for part in PARTS)],
        *([name, f"{trial}회", *across(name, trial)] for name, trial in RUNS),
    ],
    "titles that no vocabulary has": [
        ["Osa", "Kuka", "Mitta"],
        *([part, name, value(part, name, trial)] for name, trial in RUNS for part in PARTS),
    ],
    "an index, batches and a copy with gaps": [
        ["No", "Batch", "Operator", "Dm", "Dm2"],
        *(
            [
                place,
                part,
                name,
                value(part, name, trial),
                value(part, name, trial) if place % 4 else "",
            ]
            for place, (part, (name, trial)) in enumerate(((p, r) for p in PARTS for r in RUNS), 1)
        ),
    ],
    "an average among the appraisers": [
        ["Part", "Operator", "Trial", "Value"],
        *([part, name, trial, value(part, name, trial)] for name, trial in RUNS for part in PARTS),
        *(
            [p, "Average", t, round((value(p, "Ana", t) + value(p, "Ben", t)) / 2, 4)]
            for p in PARTS
            for t in (1, 2)
        ),
    ],
}


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_is_read_unaided(name):
    width = max(map(len, SHEETS[name]))
    study = read([[*row, *[""] * (width - len(row))] for row in SHEETS[name]])
    assert cells(study) == expected()
    assert "totals_differ" not in codes(study.description)


def test_a_block_for_each_part():
    rows = [
        row
        for part in PARTS
        for row in (
            [f"Part {part}"],
            ["Operator", "Trial 1", "Trial 2"],
            *([name, *repeats(part, [name])] for name in APPRAISERS),
        )
    ]
    assert cells(read(rows)) == {(f"Part {p}", n, t): v for (p, n, t), v in expected().items()}


def test_a_row_of_reference_values_over_the_trials():
    rows = [["Part", *PARTS], ["Reference value", *(10 * part for part in PARTS)]]
    rows += [[trial, *across("Ana", trial)] for trial in (1, 2, 3)]
    found = read(rows).as_objects()["observations"]
    assert {(o["part"], o["reference_value"]) for o in found} == {(str(p), 10 * p) for p in PARTS}
    assert len(found) == 15


READINGS = [round(12 + (n * 37 % 11) / 1000, 3) for n in range(20)]
ONE_PART = {
    "pairs of columns": [
        ["Referenzwert", 12],
        ["Nr.", "Messwert"] * 2,
        *([n + 1, READINGS[n], n + 11, READINGS[n + 10]] for n in range(10)),
    ],
    "bands of rows": [
        ["Master value:", 12],
        *(
            row
            for n in (0, 10)
            for row in (["No.", *range(n + 1, n + 11)], ["Value", *READINGS[n : n + 10]])
        ),
    ],
    "stretches in columns": [
        ["Reference value = 12"],
        ["1-10", "11-20"],
        *zip(READINGS[:10], READINGS[10:], strict=True),
    ],
    "a title block at the side": [
        ["No", "Reading", "", "Reference", 12],
        [1, READINGS[0], "", "Mean", 12.005],
        *enumerate(READINGS[1:], 2),
    ],
    "no header": [["Reference value", 12], *enumerate(READINGS, 1)],
}


@pytest.mark.parametrize("name", ONE_PART)
def test_a_type_1_study_keeps_its_order_and_its_reference_apart(name):
    found = read(ONE_PART[name]).as_objects()["observations"]
    assert [(o["part"], o["value"], o["reference_value"]) for o in found] == [
        ("1", reading, 12) for reading in READINGS
    ]


def test_a_bare_matrix_is_asked_about_and_read_with_fields():
    rows = [["", "note"], [], *(["", *across(name, trial)] for name, trial in RUNS)]
    assert refusal(rows[2:]).faults[0].field == "layout"
    lettered = expected(names="AB")
    assert cells(read(rows, range="B3:F6", layout="parts_in_columns", trials=2)) == lettered
    assert cells(read([repeats(part) for part in PARTS], layout="wide", trials=2)) == lettered


def test_the_first_row_is_never_joined_to_the_header():
    rows = [["Part", "Appraiser", "Pass", "Value"]]
    rows += [[f"Part {p}", n, f"Trial {t}", value(p, n, t)] for n, t in RUNS for p in PARTS]
    for fields in ({}, {"header_row": 1}):
        assert read(rows, **fields).description.design.observations == 20


def block(name, factor=1):
    return [
        ["Part", "Trial 1", "Trial 2"],
        *([p, *(factor * v for v in repeats(p, [name]))] for p in PARTS),
    ]


def test_sheets_of_two_characteristics_are_not_two_appraisers():
    data = workbook({"Length": block("Ana"), "Width": block("Ben", 3)})
    assert refusal(data).code == "ambiguous_sheet"
    assert read(data, characteristic="width").description.intake.sheet == "Width"
    assert read(data, layout="blocks").description.design.appraiser_names == ["Length", "Width"]


def test_a_sheet_that_copies_the_data_is_no_second_appraiser():
    study = read(workbook({"Data": block("Ana"), "ANOVA": block("Ana")})).description
    assert (study.design.observations, study.intake.sheet) == (10, "Data")


SEVERAL = {
    "columns": [
        ["Part", "Operator", "Length", "Width"],
        *([p, n, 3 * value(p, n, t), value(p, n, t)] for n, t in RUNS for p in PARTS),
    ],
    "rows": [
        ["Part", "Operator", "Feature", "Value"],
        *(
            [p, n, feature, factor * value(p, n, t)]
            for n, t in RUNS
            for p in PARTS
            for feature, factor in (("Length", 3), ("Width", 1))
        ),
    ],
    "tables": [
        row
        for feature, factor in (("Length", 3), ("Width", 1))
        for row in (
            ["Characteristic:", feature],
            ["Part", *(f"{name}-{trial}" for name, trial in RUNS)],
            *([part, *(factor * v for v in repeats(part))] for part in PARTS),
        )
    ],
}


@pytest.mark.parametrize("name", SEVERAL)
def test_characteristic_picks_one_of_several(name):
    error = refusal(SEVERAL[name])
    assert (error.code, error.grid.characteristics) == ("several_studies", ["Length", "Width"])
    assert cells(read(SEVERAL[name], characteristic="Width")) == expected()


def test_a_range_names_its_sheet_and_is_checked():
    data = workbook({"It's": [["x"], *([7, *row] for row in block("Ana"))], "Other": block("Ben")})
    assert read(data, range="'It''s'!$B$2:D5").description.intake.ranges == ["C3:D5"]
    for wrong in ("B2", "A0:B3", "Z90:Z99"):
        assert refusal(saved(block("Ana"), ","), range=wrong).faults[0].field == "range"
