"""Which ratings a study has, which of them passes, and which parts are good."""

import pytest

from gaugewise import InvalidInputError
from tests.support.data import checked, codes


def study(ratings, references=None, sizes=None, **fields):
    absent = [None] * len(ratings)
    rows = [
        {"part": part, "appraiser": "A", "rating": r, "reference": truth, "reference_value": size}
        for part, (r, truth, size) in enumerate(
            zip(ratings, references or absent, sizes or absent, strict=True), 1
        )
    ]
    return checked({"kind": "attribute", "observations": rows} | fields)


def references(found):
    return [row.get("reference") for row in found.as_objects()["observations"]]


@pytest.mark.parametrize(
    ("limits", "good"),
    [
        ({"lower_limit": 1, "upper_limit": 2}, [0, 0, 1, 1, 0]),
        ({"lower_limit": 1}, [0, 0, 1, 1, 1]),
        ({"upper_limit": 2}, [1, 1, 1, 1, 0]),
    ],
)
def test_a_part_exactly_on_a_limit_is_good(limits, good):
    found = study(["OK"] * 4 + ["NG"], sizes=[-5, 0.999999, 1, 2, 2.000001], **limits)
    design = found.description.design
    assert found.arrays().good.tolist() == good
    assert found.arrays().reference_values.tolist() == [-5, 0.999999, 1, 2, 2.000001]
    assert (design.reference, design.good_parts, design.bad_parts) == (
        ("derived", sum(good), 5 - sum(good))
    )


@pytest.mark.parametrize(
    ("size", "reference", "conflict"),
    [(2, "OK", False), (2, "NG", True), (2.001, "OK", True), (2.001, "NG", False)],
)
def test_a_given_reference_wins_and_is_held_against_the_limit(size, reference, conflict):
    found = study(["OK", "NG"], [reference, None], [size, 3], upper_limit=2)
    assert (references(found), found.description.design.reference) == ([reference, "NG"], "given")
    assert codes(found.description) == ({"reference_conflict"} if conflict else set())


@pytest.mark.parametrize(
    ("rating", "fields", "sizes", "expected"),
    [
        ("Go", {}, [1, 3], ["Go", "nogo"]),
        ("yes", {}, [1, 3], ["yes", "no"]),
        ("green", {"accept_label": "green"}, [1, 3], ["green", "not green"]),
        ("Go", {}, [1, 2], ["Go", "Go"]),
    ],
)
def test_a_gauge_that_passes_everything_still_has_bad_parts(rating, fields, sizes, expected):
    found = study([rating] * 2, sizes=sizes, upper_limit=2, **fields)
    assert references(found) == expected
    assert set(found.description.categories) == set(expected)


@pytest.mark.parametrize(
    ("ratings", "fields", "warnings"),
    [
        (["a", "b", "c"], {"upper_limit": 2, "accept_label": "a"}, {"reference_not_derived"}),
        (["a", "b", "b"], {"upper_limit": 2}, {"reference_not_derived"}),
        (["a", "b", "b"], {"accept_label": "a"}, set()),
    ],
)
def test_no_reference_is_made_up(ratings, fields, warnings):
    found = study(ratings, sizes=[1, 2, 3], **fields).description
    assert (found.design.reference, found.design.good_parts, found.design.bad_parts) == (None,) * 3
    assert codes(found) == warnings


@pytest.mark.parametrize(
    ("ratings", "fields", "categories", "accept", "warnings"),
    [
        (["ok", "NG"], {"categories": ["OK", "NG"]}, ["OK", "NG"], "OK", {"labels_merged"}),
        (["ok", "ok", "OK", "NG"], {}, ["NG", "ok"], "ok", {"labels_merged"}),
        (["OK ", "NG"], {}, ["NG", "OK"], "OK", {"labels_merged"}),
        (["a", "b"], {"accept_label": "B"}, ["a", "b"], "b", set()),
        (["NG"], {"accept_label": "OK"}, ["NG", "OK"], "OK", {"accept_label_unused"}),
        (["NG"], {}, ["NG"], None, set()),
        (["-1", "0"], {}, ["-1", "0"], None, set()),
        (["Não", "Sim"], {}, ["Não", "Sim"], "Sim", {"accept_label_assumed"}),
        (["OK", "NG", "dent"], {}, ["dent", "NG", "OK"], None, {"accept_label_unknown"}),
        (["OK", "NG", "N.G."], {}, ["N.G.", "NG", "OK"], "OK", {"stray_ratings"}),
        # One rating is a stray from 25 on, where it is 2% when rounded.
        (["OK", "NG"] * 12 + ["x"], {}, ["NG", "OK", "x"], "OK", {"stray_ratings"}),
        (["OK"] * 12 + ["NG"] * 11 + ["x"], {}, ["NG", "OK", "x"], None, {"accept_label_unknown"}),
        ([0, 1] * 20 + [2], {}, ["0", "1", "2"], "1", {"stray_ratings"}),
        ([0, 1] * 20 + [2], {"scale": "ordinal"}, ["0", "1", "2"], None, set()),
        ([0, 1] * 20 + [2], {"categories": [2, 1, 0]}, ["2", "1", "0"], None, set()),
    ],
)
def test_the_categories_and_the_one_that_passes(ratings, fields, categories, accept, warnings):
    found = study(ratings, **fields)
    about, arrays = found.description, found.arrays()
    assert (about.categories, about.accept_label, codes(about)) == (categories, accept, warnings)
    assert arrays.accept == (accept and categories.index(accept))
    assert arrays.ordinal == ("scale" in fields)


@pytest.mark.parametrize(
    ("ratings", "truth", "fields", "code", "faults"),
    [
        (["a", "b"], None, {"accept_label": "c"}, "invalid_input", [("accept_label", None)]),
        (["low", "high"], None, {"scale": "ordinal"}, "invalid_input", [("categories", None)]),
        (["OK", "NG"], [1, 0], {}, "invalid_input", [("reference", None)]),
        (
            ["a", "c"],
            ["d", "a"],
            {"categories": ["a", "b"]},
            "unknown_category",
            [("reference", 1), ("rating", 2)],
        ),
        (["a", "b", None], ["a", None, None], {}, "incomplete_reference", [("reference", 2)]),
    ],
)
def test_labels_that_cannot_be_meant_are_refused(ratings, truth, fields, code, faults):
    with pytest.raises(InvalidInputError) as caught:
        study(ratings, truth, **fields)
    assert caught.value.code == code
    assert [(fault.field, fault.row) for fault in caught.value.faults] == faults


def test_an_appraiser_who_is_always_wrong_is_no_fault_of_the_file():
    assert study(["OK", "OK"], ["NG", "NG"]).description.design.bad_parts == 2


def test_each_rating_lands_in_the_cell_of_its_part_and_run():
    calls = [("p", "B", 20, "x"), ("q", "B", 10, "y"), ("p", "B", 10, "z"), ("q", "A", 20, "x")]
    rows = [dict(zip(("part", "appraiser", "trial", "rating"), c, strict=True)) for c in calls]
    found = checked({"kind": "attribute", "observations": rows}).arrays()
    assert (found.parts, found.appraisers) == (("p", "q"), ("B", "A"))
    assert (found.run_appraiser.tolist(), found.run_trial.tolist()) == ([0, 0, 1], [10, 20, 20])
    assert found.codes.tolist() == [[2, 0, -1], [1, -1, 0]]
