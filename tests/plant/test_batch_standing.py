"""A batch's state from its items' states. Expected values are worked out by hand."""

from collections import Counter

import pytest

from gaugewise.store.batches import standing

ACCEPTED, MARGINAL = ("succeeded", "accept"), ("succeeded", "marginal")
REJECTED = "succeeded", "reject"


@pytest.mark.parametrize(
    ("items", "left_out", "expected"),
    [
        ([ACCEPTED, ACCEPTED], 0, ("succeeded", 1, "accept")),
        ([ACCEPTED, MARGINAL], 0, ("succeeded", 1, "marginal")),
        ([ACCEPTED], 1, ("succeeded", 1, "inconclusive")),
        ([REJECTED], 1, ("succeeded", 1, "reject")),
        ([("queued", None)], 0, ("queued", 0, None)),
        ([ACCEPTED, ("queued", None)], 0, ("running", 0.5, None)),
        ([REJECTED, ("running", None)], 0, ("running", 0.5, "reject")),
        ([ACCEPTED, ("failed", None)], 0, ("failed", 1, "inconclusive")),
        ([ACCEPTED, ("cancelled", None)], 0, ("cancelled", 1, "inconclusive")),
        ([("failed", None)], 0, ("failed", 1, None)),
    ],
)
def test_a_batch_is_accepted_only_when_every_characteristic_is(items, left_out, expected):
    found = standing(Counter(items), left_out)
    assert (found.status, found.progress, found.decision) == expected
