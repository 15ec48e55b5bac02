"""Each bound on a study's fields, from both sides. The bounds are those of the OpenAPI document."""

from datetime import UTC, datetime, timedelta

import pytest

from gaugewise import InvalidInputError
from gaugewise.errors import LimitError
from gaugewise.studies.cells import LARGEST_NUMBER
from tests.support.data import SETTINGS, checked, codes


def study_of(rows=({"value": 6.5}, {"value": 7}), **fields):
    observations = [{"part": "M", "appraiser": "A"} | row for row in rows]
    return checked({"kind": "variable", "observations": observations} | fields)


def refusal(*rows, **fields):
    with pytest.raises(InvalidInputError) as refused:
        study_of(*rows, **fields)
    return refused.value


AT_STATIONS = [{"value": 6.5, "factor": "left"}, {"value": 7, "factor": "right"}]


@pytest.mark.parametrize(
    ("field", "longest"),
    [
        *[("gauge", 200), ("part_number", 200), ("performed_by", 200)],
        *[("unit", 40), ("factor_name", 100), ("name", 1000)],
    ],
)
def test_a_text_may_be_as_long_as_its_limit(field, longest):
    study = study_of(AT_STATIONS, **{field: "x" * longest})
    assert getattr(study.description, field) == "x" * longest
    assert refusal(AT_STATIONS, **{field: "x" * (longest + 1)}).faults[0].field == field


@pytest.mark.parametrize(("taken", "refused"), [("1900", "1899"), ("2999", "3000")])
def test_a_year_must_be_a_plausible_one(taken, refused):
    assert study_of(performed_on=f"{taken}-06-01").description.performed_on.year == int(taken)
    assert "years 1900 and 2999" in refusal(performed_on=f"{refused}-06-01").message


@pytest.mark.parametrize(("days", "warns"), [(0, False), (1, False), (2, True)])
def test_tomorrow_may_be_today_in_the_plants_time_zone(days, warns):
    today = datetime.now(UTC).date()
    study = study_of(performed_on=str(today + timedelta(days=days)))
    is_past_midnight = datetime.now(UTC).date() != today
    assert ("performed_in_future" in codes(study.description)) == warns or is_past_midnight


def test_a_tolerance_is_not_so_small_that_a_ratio_overflows():
    least = 1 / LARGEST_NUMBER
    assert study_of(tolerance=least).description.tolerance == least
    assert f"at least {least:g}." in refusal(tolerance=0.9 * least).message
    assert study_of(tolerance=None).description.tolerance is None


def test_the_most_appraisers_are_taken_and_one_more_is_not():
    rows = [{"appraiser": f"A{i}", "value": i} for i in range(SETTINGS.max_appraisers + 1)]
    assert study_of(rows[1:]).description.design.appraisers == SETTINGS.max_appraisers
    error = refusal(rows)
    assert isinstance(error, LimitError)
    assert error.message.startswith("Too many appraisers: 101.")
    assert error.faults[0].field == "appraiser"


def test_trials_may_count_from_zero():
    assert study_of([{"trial": 0, "value": 1}, {"trial": 1, "value": 2}]).data.count(b"M,A,0,") == 1


def test_each_contradiction_among_the_fields_has_its_code():
    two_parts = [{"part": 1, "value": 1}, {"part": 2, "value": 2}]
    assert refusal(two_parts, reference_value=1).code == "needs_one_part"
    own = [{"value": 1, "reference_value": 2}]
    assert refusal(own, reference_value=1).code == "conflicting_reference"
    assert refusal(factor_name="Station").code == "needs_factor"


def test_names_that_differ_only_in_case_stay_apart_with_a_warning():
    study = study_of([{"appraiser": "Ana", "value": 1}, {"appraiser": "ana", "value": 2}])
    assert study.description.design.appraisers == 2
    assert "similar_appraisers" in codes(study.description)


def test_trials_and_gaps_are_counted_at_each_station():
    rows = [
        {"part": part, "factor": station, "value": part + trial / 10}
        for part in (1, 2)
        for station in ("right", "left")
        for trial in (1, 2)
    ]
    study = study_of(rows[:-1])
    design = study.description.design
    assert (design.trials, design.missing, design.factor_levels) == (2, 1, ["left", "right"])
    assert study.data.startswith(b"part,appraiser,trial,factor,value\r\n")


def test_only_labels_that_all_tell_the_time_can_be_out_of_order():
    def warned(*labels):
        rows = [{"subgroup": label, "value": i} for i, label in enumerate(labels)]
        return [notice.message for notice in study_of(rows).description.warnings]

    assert warned("2026-03-02", "2026-03-01", "after repair") == []
    (message,) = warned("2026-03-02", "2026-03-01")
    assert message.index("03-02") < message.index("comes before") < message.index("03-01")
