import hashlib

import pytest

from gaugewise.studies.trials import true_trials
from tests.support.data import aiag_study, checked


@pytest.mark.parametrize(
    ("parts", "appraisers", "given", "expected"),
    [
        ("1122", "AAAA", [10, 20, 20, 10], [10, 20, 20, 10]),
        ("11122", "AAAAA", [1, 2, 3, 1, 3], [1, 2, 3, 1, 3]),
        ("11111", "AAABB", [1, 2, 3, 1, 3], [1, 2, 3, 1, 3]),
        ("1212", "AAAA", [7, 2, 5, 9], [2, 1, 1, 2]),
        ("11112", "AABBB", [1, 2, 3, 4, 4], [1, 2, 1, 2, 2]),
        ("1121212", "AAABBBB", [1, 2, 2, 11, 12, 13, 14], [1, 2, 2, 1, 1, 2, 2]),
    ],
)
def test_a_shared_numbering_is_kept_and_any_other_is_ranked(parts, appraisers, given, expected):
    assert true_trials(parts, appraisers, given).tolist() == expected


def test_a_run_order_is_stored_as_given_and_a_missing_rating_shifts_no_trial():
    rows = sorted(aiag_study()["observations"], key=lambda row: row["trial"])
    rows[0]["rating"] = None
    plain = checked(aiag_study(observations=rows))
    ordered = checked(aiag_study(observations=[r | {"trial": i} for i, r in enumerate(rows, 1)]))
    assert ordered.arrays().codes.tolist() == plain.arrays().codes.tolist()
    assert ordered.description.design == plain.description.design
    assert [row["trial"] for row in ordered.as_objects()["observations"]] == [*range(1, 451)]
    assert ordered.description.data_sha256 == hashlib.sha256(ordered.data).hexdigest()
