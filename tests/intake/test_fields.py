"""The kind, and the fields that a title block gives."""

import pytest

from tests.support.data import codes
from tests.support.reading import PARTS, message, read, refusal, value

DATA = [
    ["Part", "Operator", "Value"],
    *([p, "Ana", value(p, "Ana", t)] for p in PARTS for t in (1, 2)),
]


def limits(study):
    return study.description.lower_limit, study.description.upper_limit


@pytest.mark.parametrize(
    "title",
    [
        [["LSL", 11.7, "USL", 12.6]],
        [["Lower spec limit (mm):", "11,7 mm"], ["Upper spec limit (mm):", "12,6 mm"]],
        [["LSL = 11.7"], ["USL: 12.6"]],
        [["Lower limit", "Upper limit"], [11.7, 12.6]],
        [["Specification", "11.7 - 12.6"]],
        [["Tolerance:", "12.15 ± 0.45"]],
        [["Tolerance", "12.1 +0.5/-0.4"]],
        [["Nominal", 12.15], ["Tolerance", "±0.45"]],
        [["Nennmaß", 12.1], ["Oberes Abmaß", 0.5], ["Unteres Abmaß", -0.4]],
        [["Characteristic", "Specification", "", "Gage Type"], ["Length", 11.7, 12.6, "Dial"]],
        [["規格下限", 11.7], ["規格上限", 12.6]],
    ],
)
def test_limits_in_their_usual_spellings(title):
    study = read([*title, [], *DATA])
    assert limits(study) == (11.7, 12.6)
    assert "lower limit 11.7 from" in message(study, "fields_from_file")


@pytest.mark.parametrize(
    "title",
    [
        [["LSL", 117, "USL", 126]],
        [["LSL", 12.6, "USL", 11.7]],
        [["LSL", 11.7], ["LSL", 11.8]],
        [["Tolerance", "900 µm"]],
        [["Tolerance", 900]],
        [["Specification", 12.15]],
    ],
)
def test_doubtful_limits_are_left_with_a_warning(title):
    study = read([*title, [], *DATA])
    assert (limits(study), "field_ignored" in codes(study.description)) == ((None, None), True)


def test_control_limits_below_the_data_are_no_specification():
    assert limits(read([*DATA, [], ["Upper limit", 12.5], ["Lower limit", 11.9]])) == (None, None)


def test_constant_columns_and_titles_give_fields_with_their_addresses():
    rows = [["Part", "Operator", "Weight (g)", "USL"], *([*row, 12.6] for row in DATA[1:])]
    assert [tuple(dict(f).values()) for f in read(rows).description.intake.fields] == [
        ("upper_limit", 12.6, "D2"),
        ("unit", "g", "C1"),
        ("characteristic", "Weight", "C1"),
    ]


def test_the_caller_overrules_the_title_block():
    study = read([["Gauge:", "G-7", "LSL", 11.7, "USL", 12.6], *DATA], gauge="mine", upper_limit=13)
    assert (study.description.gauge, limits(study)) == ("mine", (None, 13))


def test_the_caller_gives_the_reference_value_of_one_part():
    study = read("Diameter\n6.01\n6.02\n5.99\n", reference_value="6,0")
    assert {row["reference_value"] for row in study.as_objects()["observations"]} == {6}
    assert refusal(DATA, reference_value=12).faults[0].field == "reference_value"


def test_limits_in_a_title_block_leave_the_ratings_data_as_they_are():
    rows = [
        ["Part", "Appraiser", "Rating", "Reference value"],
        [1, "A", "OK", 5],
        [2, "A", "NOK", 7],
    ]
    study = read([["LSL", 4], ["USL", 6], *rows])
    assert (study.data, limits(study)) == (read(rows).data, (4, 6))
    assert "reference_not_derived" in codes(study.description)


def test_the_file_decides_the_kind_and_the_reply_says_so():
    study = read(DATA).description
    assert (study.kind, study.intake.kind_from_file) == ("variable", True)
    assert not read(DATA, kind="variable").description.intake.kind_from_file
    assert refusal(DATA, kind="attribute").code == "looks_variable"
    few = [["Part", "Appraiser", "Result"], [1, "A", 37], [2, "A", 41], [3, "A", 37]]
    assert (read(few).description.kind, "kind_assumed" in codes(read(few).description)) == (
        "attribute",
        True,
    )
    assert read(few, unit="mm").description.kind == "variable"


@pytest.mark.parametrize("cell", [0.9, "0,9 mm", "±0.45", "+0.5/-0.4"])
def test_a_tolerance_without_a_nominal_is_a_width(cell):
    study = read([["Tolerance", cell], [], *DATA])
    assert (study.description.tolerance, limits(study)) == (0.9, (None, None))
    assert "tolerance 0.9 from B1" in message(study, "fields_from_file")


def test_the_callers_tolerance_overrules_the_files_limits():
    study = read([["LSL", 11.7, "USL", 12.6], [], *DATA], tolerance=0.5)
    assert (study.description.tolerance, limits(study)) == (0.5, (None, None))


@pytest.mark.parametrize(
    ("written", "day"),
    [
        ("2026-03-04", "2026-03-04"),
        ("4.3.2026", "2026-03-04"),
        ("3/14/2026", "2026-03-14"),
        ("3/4/2026", "None"),
    ],
)
def test_the_title_block_describes_the_study_for_the_auditor(written, day):
    title = [["Part No.:", "AX-17", "Date:", written], ["Performed by", "Rui", "Resolution", 0.001]]
    study = read([*title, [], *DATA, [], ["Date:", "2020-01-01"]]).description
    assert (study.part_number, study.performed_by, study.resolution) == ("AX-17", "Rui", 0.001)
    assert str(study.performed_on) == day


def test_a_resolution_in_another_unit_than_the_readings_is_not_taken():
    assert read([["Resolution", 1], [], *DATA]).description.resolution is None
