"""The optional fields of a study, and the subgroups and factor of its readings."""

import hashlib

import pytest

from gaugewise import InvalidInputError, Readings
from tests.support.data import checked, codes, small_study, table_study


def _study(rows, **fields):
    observations = [{"part": "M", "appraiser": "A"} | row for row in rows]
    return checked({"kind": "variable", "observations": observations} | fields)


TWO = [{"value": 6.5}, {"value": 7}]


def test_a_study_without_the_optional_columns_has_the_released_export_and_hash():
    released = b"part,appraiser,trial,value\r\nM,A,1,6.5\r\nM,A,2,7\r\n"
    rows = [row | {"subgroup": None, "factor": ""} for row in TWO]
    study = _study(rows, tolerance=2, performed_on="2026-03-01", part_number=17)
    assert study.data == released
    assert study.description.data_sha256 == hashlib.sha256(released).hexdigest()


@pytest.mark.parametrize("study", [small_study, table_study])
@pytest.mark.parametrize("day", ["2026-03-01", "20260301", 20260301, "2026-03-01T23:30:00-05:00"])
def test_every_kind_of_study_says_when_and_by_whom(study, day):
    about = checked(study(performed_on=day, performed_by="Ana", part_number=4711)).description
    said = about.model_dump(mode="json", include={"performed_on", "performed_by", "part_number"})
    assert said == {"performed_on": "2026-03-01", "performed_by": "Ana", "part_number": "4711"}
    assert about.data_sha256 == checked(study()).description.data_sha256


def test_a_date_in_the_future_is_pointed_out():
    assert codes(_study(TWO, performed_on="2999-01-01").description) == {"performed_in_future"}


@pytest.mark.parametrize(
    ("rows", "fields", "field", "cause"),
    [
        (TWO, {"tolerance": 1, "lower_limit": 5, "upper_limit": 7}, "tolerance", "2 apart"),
        (TWO, {"tolerance": 0}, "tolerance", "greater than 0"),
        (TWO, {"performed_on": "01/03/2026"}, "performed_on", "year, month and day"),
        (TWO, {"performed_on": 1772323200}, "performed_on", "give a date"),
        (TWO, {"performed_on": "0026-03-01"}, "performed_on", "between the years"),
        (TWO, {"factor_name": "Station"}, "factor_name", "no observation has"),
        ([*TWO, {"part": 2, "value": 1}], {"reference_value": 6}, "reference_value", "2 parts"),
        ([{"value": 1, "reference_value": 5}], {"reference_value": 6}, "reference_value", "give 5"),
        ([*TWO, {"value": 1, "subgroup": 1}], {}, "subgroup", "Row 1: `subgroup` is empty"),
        ([*TWO, {"value": 1, "factor": "S"}], {}, "factor", "Row 1: `factor` is empty"),
        ([{"value": 1, "factor": "S", "trial": 1}] * 2, {}, "trial", "also in row 1"),
        ([{"value": 1, "factor": i} for i in range(101)], {}, "factor", "Too many levels"),
    ],
)
def test_fields_that_cannot_be_right_name_the_cause(rows, fields, field, cause):
    with pytest.raises(InvalidInputError, match=cause) as refused:
        _study(rows, **fields)
    assert refused.value.faults[0].field == field


def test_a_width_may_stand_beside_limits_that_agree_or_beside_one():
    assert _study(TWO, tolerance=0.06, lower_limit=5.97, upper_limit=6.03).arrays().room is None
    assert _study(TWO, tolerance=0.5, upper_limit=9).arrays().tolerance_span == 0.5
    assert _study(TWO, upper_limit=9).arrays().tolerance_span == 4.5
    with pytest.raises(InvalidInputError, match="contradicts"):
        Readings.from_array([[[1, 2]]], tolerance=1, lower_limit=0, upper_limit=2)


def test_the_studys_reference_value_is_stored_as_its_parts():
    on_rows = _study([row | {"reference_value": 0} for row in TWO])
    assert _study(TWO, reference_value=0).data == on_rows.data


@pytest.mark.parametrize("numbered", [True, False])
def test_subgroups_keep_their_order_and_count_their_own_trials(numbered):
    rows = [
        {"subgroup": day, "appraiser": who, "value": value} | ({"trial": trial} if numbered else {})
        for day, who, values in (("Wed", "B", [1, 2]), ("Mon", "A", [3, 4]), ("Fri", "B", [5]))
        for trial, value in enumerate(values, 1)
    ]
    study = _study(rows)
    design, readings = study.description.design, study.arrays()
    assert (design.subgroups, design.trials, design.missing) == (3, 2, 0)
    assert readings.subgroup.labels == ("Wed", "Mon", "Fri")
    assert readings.values[readings.subgroup.code == 1].tolist() == [3, 4]
    assert checked({"kind": "variable"} | study.as_objects()).data == study.data


@pytest.mark.parametrize(
    ("days", "warned"), [([9, 10], False), ([10, 9], True), (["2026-03-02", "2026-03-01"], True)]
)
def test_subgroups_that_seem_out_of_order_are_pointed_out(days, warned):
    about = _study([{"subgroup": day, "value": 1} for day in days]).description
    assert ("subgroups_out_of_order" in codes(about)) == warned


def test_each_level_of_a_factor_has_its_own_trials():
    rows = [
        {"part": part, "factor": station, "trial": trial, "value": part + trial}
        for station in ("S10", "S2")
        for part in (1, 2)
        for trial in (1, 2)
    ]
    design = _study(rows[1:], factor_name="Station").description.design
    assert (design.factor_levels, design.trials, design.missing) == (["S2", "S10"], 2, 1)
