"""Counts of accepts must be possible ones."""

import pytest

from gaugewise import InvalidInputError
from tests.support.reading import read

TRIALS_GIVEN_AS = {
    "a column": lambda accepts: (f"Reference value,Accepts,Trials\n1,0,20\n2,{accepts},20\n", {}),
    "a field": lambda accepts: (f"Reference value,Accepts\n1,0\n2,{accepts}\n", {"trials": "20"}),
}


@pytest.mark.parametrize("way", TRIALS_GIVEN_AS)
@pytest.mark.parametrize("accepts", [0, 7, 20])
def test_from_no_accept_to_all(way, accepts):
    text, fields = TRIALS_GIVEN_AS[way](accepts)
    assert read(text, **fields).arrays().part_counts.tolist() == [[20, 0], [20 - accepts, accepts]]


@pytest.mark.parametrize("way", TRIALS_GIVEN_AS)
@pytest.mark.parametrize("accepts", [21, -1, 2.5])
def test_more_accepts_than_trials_and_other_impossible_counts_name_their_row(way, accepts):
    text, fields = TRIALS_GIVEN_AS[way](accepts)
    with pytest.raises(InvalidInputError) as refused:
        read(text, **fields)
    assert [(fault.field, fault.row) for fault in refused.value.faults] == [("accepts", 3)]


def test_accepts_and_rejects_add_up_to_the_trials_of_which_there_must_be_one():
    text = "Reference value,Accepts,Rejects\n1,3,17\n2,0,{}\n"
    assert read(text.format(1)).arrays().part_counts.tolist() == [[17, 3], [1, 0]]
    with pytest.raises(InvalidInputError, match="Row 3: `accepts` is 0, of 0 trials"):
        read(text.format(0))
