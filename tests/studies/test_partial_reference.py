"""A reference on only some parts."""

import pytest

import gaugewise
from gaugewise import InvalidInputError, NotApplicableError, Ratings
from tests.support.data import aiag_study, checked, random_study

VERIFIED = {"6": 1, "14": 1, "21": 1, "22": 0, "34": 0}


def _only(study, name, parts):
    rows = [row | ({} if row["part"] in parts else {name: None}) for row in study["observations"]]
    return study | {"observations": rows}


def test_the_refusal_points_to_the_field():
    with pytest.raises(InvalidInputError, match="set `partial_reference` to true"):
        checked(_only(aiag_study(), "reference", VERIFIED))
    with pytest.raises(InvalidInputError, match="partial_reference=True"):
        Ratings.from_array([[[1]], [[0]]], reference=[1, None])


def test_verified_parts_are_kept_but_are_no_reference():
    study = checked(_only(aiag_study(partial_reference=True), "reference", VERIFIED))
    design, ratings = study.description.design, study.arrays()
    assert (design.verified_parts, design.reference, design.good_parts) == (5, None, None)
    assert {p: k for p, k in zip(ratings.parts, ratings.known, strict=True) if k >= 0} == VERIFIED
    for method in (gaugewise.risk, gaugewise.aiag, gaugewise.lrt_chain, gaugewise.bayes):
        with pytest.raises(NotApplicableError, match="only 5 of 50"):
            method(ratings)


def test_the_field_changes_nothing_where_every_part_has_a_reference():
    plain, flagged = checked(aiag_study()), checked(aiag_study(partial_reference=True))
    assert (plain.data, plain.description.design) == (flagged.data, flagged.description.design)
    assert gaugewise.risk(flagged.arrays()) == gaugewise.risk(plain.arrays())


def test_sizes_of_only_the_verified_parts_give_their_truth_but_no_gauge_curve():
    study = _only(random_study(20, partial_reference=True), "reference_value", {"P1", "P2", "P3"})
    ratings = checked(study).arrays()
    assert ratings.verified_count == 3
    with pytest.raises(NotApplicableError, match="each part's measured size"):
        gaugewise.gauge_curve(ratings)
