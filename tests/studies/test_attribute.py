import pytest

from gaugewise.errors import InvalidInputError
from tests.support.data import checked, codes


def study(ratings, **fields):
    rows = [
        {"part": part, "appraiser": "A"} | (r if isinstance(r, dict) else {"rating": r})
        for part, r in enumerate(ratings)
    ]
    return checked({"kind": "attribute", "observations": rows} | fields).description


@pytest.mark.parametrize(
    ("ratings", "categories", "accept", "warnings"),
    [
        ([1, 1.0, "1", "0"], ["0", "1"], "1", {"accept_label_assumed"}),
        (["OK", "OK", " ok ", "NG"], ["NG", "OK"], "OK", {"labels_merged"}),
        (["n.i.O.", "i.O."], ["i.O.", "n.i.O."], "i.O.", set()),
        (["OK"] * 40 + ["NOK"] * 9 + ["0K"], ["0K", "NOK", "OK"], "OK", {"stray_ratings"}),
        (["Go", "No-Go"], ["Go", "No-Go"], "Go", set()),
        (["red", "green", " "], ["green", "red"], None, {"unused_parts"}),
    ],
)
def test_labels_are_understood(ratings, categories, accept, warnings):
    found = study(ratings)
    assert (found.categories, found.accept_label, codes(found)) == (categories, accept, warnings)


def test_ordinal_numbers_sort_as_numbers():
    assert study([10, 9, 2], scale="ordinal").categories == ["2", "9", "10"]


def test_a_reference_is_derived_from_limits_and_a_given_one_wins():
    rows = [{"rating": "OK", "reference_value": 1}, {"rating": "NOK", "reference_value": 3}]
    assert (
        study(rows, upper_limit=2).design.reference,
        study(rows, upper_limit=2).design.bad_parts,
    ) == ("derived", 1)
    given = study([row | {"reference": "OK"} for row in rows], upper_limit=2)
    assert (given.design.bad_parts, codes(given)) == (0, {"reference_conflict"})


def test_a_reference_on_some_parts_only_names_the_row():
    with pytest.raises(InvalidInputError, match="Row 2"):
        study([{"rating": "OK", "reference": "OK"}, "NOK"])
