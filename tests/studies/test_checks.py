"""What every study of parts and appraisers is checked for, each limit from both sides."""

import numpy as np
import pytest

from gaugewise import InvalidInputError, Ratings, Readings
from gaugewise.settings import Settings
from gaugewise.studies import attribute, cells
from gaugewise.studies.kinds import stored_study, study_from_json
from tests.support.data import checked, codes

ANSWERS = {"attribute": {"rating": "OK"}, "variable": {"value": 1.5}}
EACH_KIND = pytest.mark.parametrize("kind", ANSWERS)


def study(*rows, kind="attribute", **fields):
    """Each row is part 1, 2 and so on by appraiser A, unless it says otherwise."""
    usual = {"appraiser": "A"} | ANSWERS[kind]
    observations = [{"part": part} | usual | row for part, row in enumerate(rows or [{}], 1)]
    return {"kind": kind, "observations": observations} | fields


def refusal(document, **settings):
    with pytest.raises(InvalidInputError) as caught:
        study_from_json(document, Settings.model_construct(**settings))
    return caught.value


def places(error):
    return [(fault.field, fault.row) for fault in error.faults]


def nested(depth):
    return {"a": nested(depth - 1)} if depth else 1


@pytest.mark.parametrize(
    ("field", "allowed", "refused"),
    [
        ("name", "x" * 1000, "x" * 1001),
        ("gauge", "x" * 200, "x" * 201),
        ("unit", "x" * 40, "x" * 41),
        ("lower_limit", -1e50, -1.01e50),
        ("upper_limit", 1e50, 1.01e50),
        ("resolution", 1e-9, 0),
        ("resolution", 1e50, 1.01e50),
        ("accept_label", "x", ""),
        ("accept_label", "x" * 1000, "x" * 1001),
        ("categories", ["OK"], []),
        ("categories", ["OK", "NOK"], ["OK", "ok"]),
        ("metadata", nested(19), nested(20)),
        # The JSON around the text takes 9 bytes, and each letter 2.
        ("metadata", {"a": "é" * 32_763 + "x"}, {"a": "é" * 32_764}),
        ("metadata", {"a": [1.5]}, {"a": [float("nan")]}),
    ],
    ids=lambda value: str(value)[:12],
)
def test_each_field_is_taken_up_to_its_limit(field, allowed, refused):
    kind = "variable" if field in ("unit", "resolution") else "attribute"
    assert getattr(checked(study(kind=kind, **{field: allowed})).description, field) == allowed
    assert places(refusal(study(kind=kind, **{field: refused}))) == [(field, None)]


@EACH_KIND
def test_the_upper_limit_must_lie_above_the_lower(kind):
    arrays = checked(study(kind=kind, lower_limit=0, upper_limit=1 / 1e50)).arrays()
    assert (arrays.lower_limit, arrays.upper_limit) == (0, 1 / 1e50)
    for lower, upper in ((2, 2), (2, 1), (0, 0.9e-50)):
        error = refusal(study(kind=kind, lower_limit=lower, upper_limit=upper))
        assert places(error) == [("upper_limit", None)]


@pytest.mark.parametrize(
    ("setting", "count", "field", "document"),
    [
        ("max_observations", 3, "observations", study({}, {}, {})),
        ("max_appraisers", 2, "appraiser", study({}, {"appraiser": "B"})),
        ("max_categories", 2, "rating", study({}, {"rating": "NOK"}, {"rating": "nok"})),
        ("max_categories", 3, "categories", study(categories=["OK", "dent", "burr"])),
        ("max_label_length", 5, "part", study({"part": "12345"})),
        ("max_columns", 4, "observations", study({}, {"reference_value": 1})),
        ("max_columns", 2, "rows", {"kind": "table", "rows": [{"a": 1, "b": 1}]}),
        ("max_label_length", 5, "rows", {"kind": "table", "rows": [{"yield": 1}]}),
    ],
)
def test_each_setting_allows_its_number_and_no_more(setting, count, field, document):
    within = study_from_json(document, Settings.model_construct(**{setting: count}))
    error = refusal(document, **{setting: count - 1})
    assert within.data == checked(document).data
    assert error.faults[0].field == field
    assert f"The limit is {count - 1} (GAUGEWISE_{setting.upper()})" in error.message


def test_the_cells_that_a_design_spans_are_limited(monkeypatch):
    monkeypatch.setattr(attribute, "MOST_CELLS", 4)
    assert checked(study({}, {"appraiser": "B"})).description.design.missing == 2
    error = refusal(study({}, {}, {"appraiser": "B"}))
    assert (error.code, places(error)) == ("limit_exceeded", [("trial", None)])


@EACH_KIND
@pytest.mark.parametrize(
    ("rows", "code", "faults", "words"),
    [
        ([{}, {"part": " "}], "invalid_input", [("part", 2)], "is empty"),
        ([{"appraiser": None}, {}], "invalid_input", [("appraiser", 1)], "is empty"),
        ([{}, {"part": [1]}], "invalid_input", [("part", 2)], "not a list"),
        ([{}, {"part": {}}], "invalid_input", [("part", 2)], "not a list"),
        ([{"part": float("inf")}], "invalid_input", [("part", 1)], "infinite"),
        ([{"part": "a\x07"}], "invalid_input", [("part", 1)], "U+0007"),
        ([{}, {"prat": 1}, {"prat": 1}], "invalid_input", [("prat", 2)], "mean 'part'"),
        ([{"trial": 1}, {}], "invalid_input", [("trial", 2)], "every row, or on none"),
        ([{"trial": 1.5}], "invalid_input", [("trial", 1)], "number the trials"),
        (
            [{"reference_value": "big"}, {"trial": -1}],
            "invalid_input",
            [("reference_value", 1), ("trial", 2)],
            "not a number such as 12.5. (1 more to fix.)",
        ),
        (
            [{"trial": 7}, {"trial": 7}, {"part": "2.0", "trial": 7}],
            "duplicate_observation",
            [("trial", 3)],
            "7 of part '2' by appraiser 'A' is also in row 2",
        ),
        (
            [{}, {"reference_value": 1}, {"part": 2, "reference_value": 2}],
            "conflicting_reference",
            [("reference_value", 3)],
            "in row 2",
        ),
    ],
)
def test_a_bad_row_is_named(kind, rows, code, faults, words):
    error = refusal(study(*rows, kind=kind))
    assert (error.code, places(error)) == (code, faults)
    assert words in error.message


def test_faults_are_all_counted_and_the_first_fifty_listed_by_row():
    error = refusal(study({"part": None}, *[{"reference_value": "x"}] * 60))
    assert [row for _, row in places(error)] == [*range(2, 52)]
    assert error.message.endswith("(60 more to fix.)")
    error = refusal(study({"part": None}, {"reference_value": "x"}))
    assert places(error) == [("part", 1), ("reference_value", 2)]


@pytest.mark.parametrize(
    ("document", "place", "words"),
    [
        ({}, ("kind", None), "is required"),
        ({"kind": "tabel"}, ("kind", None), "cannot be 'tabel'. Did you mean 'table'?"),
        ({"kind": ["table"]}, ("kind", None), "cannot be"),
        ({"kind": "attribute", "observations": []}, ("observations", None), "one or more"),
        ({"kind": "variable", "observations": 3}, ("observations", None), "one or more"),
        ({"kind": "table", "rows": [{"a": 1}, 2]}, ("rows", 2), "must hold objects"),
        (study({"rating": " "}), ("rating", None), "No row has"),
        (study({"value": None}, kind="variable"), ("value", None), "No row has"),
    ],
)
def test_a_study_without_data_or_a_kind_is_refused(document, place, words):
    error = refusal(document)
    assert places(error) == [place]
    assert words in error.message


@pytest.mark.parametrize(
    ("read", "given", "expected"),
    [
        (cells.to_number, -1e50, -1e50),
        (cells.to_number, 1.01e50, ValueError),
        (cells.to_number, float("nan"), ValueError),
        (cells.to_number, True, ValueError),
        (cells.to_number, " 1e3 ", 1000.0),
        (cells.to_number, "-0", 0.0),
        (cells.to_number, "", None),
        (cells.to_trial, 0, 0),
        (cells.to_trial, -1, ValueError),
        (cells.to_trial, 10**15, 10**15),
        (cells.to_trial, 10**15 + 1, ValueError),
        (cells.to_label, "\ufeff\t Jose\u0301\u200b ", "José"),
    ],
)
def test_single_values(read, given, expected):
    if expected is ValueError:
        with pytest.raises(ValueError, match=r"^is "):
            read(given)
    else:
        assert repr(read(given)) == repr(expected)


@EACH_KIND
def test_gaps_are_counted_and_empty_parts_and_appraisers_left_out(kind):
    blank, noun = dict.fromkeys(ANSWERS[kind]), "rating" if kind == "attribute" else "reading"
    rows = [{}, {}, {"part": 1}, {"part": 1, "appraiser": "B"}, {"appraiser": "C"} | blank]
    found = checked(study(*rows, kind=kind))
    design, arrays = found.description.design, found.arrays()
    assert (design.parts, design.appraisers, design.trials) == (2, 2, 2)
    assert (design.observations, design.missing, design.appraiser_names) == (4, 2, ["A", "B"])
    assert (arrays.parts, arrays.appraisers) == (("1", "2"), ("A", "B"))
    assert {notice.code: notice.message for notice in found.description.warnings} == {
        f"missing_{noun}s": f"Missing: 2 {noun}s of the 6 that the parts, appraisers and trials "
        "call for.",
        "unused_parts": f"Analyses leave out part '5': no {noun}s.",
        "unused_appraisers": f"Analyses leave out appraiser 'C': no {noun}s.",
    }


@pytest.mark.parametrize(
    ("field", "names", "count", "warnings"),
    [
        ("part", ["1.0", 1], 1, set()),
        ("part", ["1.10", "1.1"], 2, set()),
        ("part", ["007", "7"], 2, {"similar_parts"}),
        ("appraiser", ["Ana B", "ＡＮＡB"], 2, {"similar_appraisers"}),
    ],
)
def test_names_that_look_alike(field, names, count, warnings):
    found = checked(study(*({"part": 1, field: name} for name in names))).description
    assert (getattr(found.design, f"{field}s"), codes(found)) == (count, warnings)


@pytest.mark.parametrize(
    ("cells_measured", "is_nested", "missing"),
    [("1A 2B", True, 0), ("1A 1A 2B", True, 1), ("1A 2A", False, 0), ("1A 2B 1B", False, 1)],
)
def test_a_study_is_nested_if_each_part_met_one_of_several(cells_measured, is_nested, missing):
    rows = [{"part": part, "appraiser": who} for part, who in cells_measured.split()]
    design = checked(study(*rows, kind="variable")).description.design
    assert (design.nested, design.missing) == (is_nested, missing)


def test_readings_keep_their_part_appraiser_trial_and_reference_value():
    rows = [
        {"part": 10, "appraiser": "B", "value": 1, "reference_value": 0},
        {"part": 9, "appraiser": "A", "value": 2},
        {"part": 10, "appraiser": "B", "value": 0},
        {"part": 9, "appraiser": "B", "value": 4.25},
    ]
    stored = checked(study(*rows, kind="variable", resolution=0.25))
    opened = stored_study("variable", stored.description.model_dump_json(), stored.data)
    found = opened.arrays()
    assert (found.parts, found.appraisers, found.resolution) == (("9", "10"), ("B", "A"), 0.25)
    assert np.c_[found.part, found.appraiser, found.trial, found.values].tolist() == [
        *([0, 0, 1, 4.25], [1, 0, 1, 1], [1, 0, 2, 0], [0, 1, 1, 2])
    ]
    np.testing.assert_array_equal(found.reference_values, [np.nan, 0])
    assert opened.as_objects()["observations"][:2] == [
        {"part": "10", "appraiser": "B", "trial": 1, "value": 1, "reference_value": 0},
        {"part": "9", "appraiser": "A", "trial": 1, "value": 2, "reference_value": None},
    ]


@pytest.mark.parametrize("data", [Ratings, Readings])
@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"appraisers": ["A", "A"]}, "appraisers"),
        ({"appraisers": ["A", "B", "B"]}, "appraisers"),
        ({"reference_values": [1, 2]}, "reference_values"),
        ({"reference_values": [1, 2, np.inf]}, "reference_values"),
        ({"lower_limit": 1, "upper_limit": 1}, "lower_limit"),
    ],
)
def test_the_library_checks_what_comes_beside_an_array(data, given, field):
    cube = np.ones((3, 2, 4))
    assert data.from_array(cube, lower_limit=1, upper_limit=1.001).appraisers == ("1", "2")
    with pytest.raises(InvalidInputError) as caught:
        data.from_array(cube, **given)
    assert places(caught.value) == [(field, None)]
