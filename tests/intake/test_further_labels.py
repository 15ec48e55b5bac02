"""Stability sheets, and the column of a third factor."""

import csv
import random

import pytest

from tests.support.data import checked, codes, station_study
from tests.support.reading import message, read, refusal

_noise = random.Random(3).gauss
DAYS = [f"2026-03-{day:02}" for day in range(1, 13)]
READINGS = {day: [round(_noise(12, 0.01), 3) for _ in range(3)] for day in DAYS}


def by_subgroup(study):
    found = {}
    for row in study.as_objects()["observations"]:
        found.setdefault(row["subgroup"], []).append(row["value"])
    return found


@pytest.mark.parametrize("label", ["Date", "Subgroup", "Datum", "Fecha"])
@pytest.mark.parametrize(
    "titles", [["Reading 1", "Reading 2", "Reading 3"], "123", ["X1", "X2", "X3"]]
)
def test_a_row_for_each_date_is_a_stability_study(label, titles):
    rows = [[d, *own, sum(own) / 3, max(own) - min(own), 12.02] for d, own in READINGS.items()]
    means = [sum(column) / 12 for column in zip(*READINGS.values(), strict=True)]
    header = [label, *titles, "Average", "Range", "UCL"]
    study = read([["Reference value", 12], [], header, *rows, ["Average", *means]])
    assert by_subgroup(study) == READINGS
    design = study.description.design
    assert (design.parts, design.appraisers, design.subgroups, design.trials) == (1, 1, 12, 3)
    assert set(codes(study.description)) <= {"column_assumed", "fields_from_file"}


def test_dates_across_are_subgroups_too():
    rows = [[trial + 1, *(own[trial] for own in READINGS.values())] for trial in range(3)]
    assert by_subgroup(read([["Trial", *DAYS], *rows])) == READINGS


def test_a_long_file_keeps_its_dates_aside_until_the_caller_says():
    rows = [["Date", "Value"], *([day, value] for day in DAYS for value in READINGS[day])]
    assert "role `subgroup`" in message(read(rows), "factor_ignored")
    assert by_subgroup(read(rows, columns={"subgroup": "Date"})) == READINGS
    assert by_subgroup(read([["Subgroup", "Value"], *rows[1:]])) == READINGS


def test_dates_beside_several_parts_make_no_stability_study():
    rows = [[day, place, *own] for place, (day, own) in enumerate(READINGS.items(), 1)]
    design = read([["Date", "Part", "Trial 1", "Trial 2", "Trial 3"], *rows]).description.design
    assert (design.parts, design.subgroups) == (12, None)


def test_the_warning_about_a_station_offers_the_role_which_then_reads_it():
    posted = checked(station_study(1))
    header, *rows = csv.reader(posted.data.decode().splitlines())
    assert read([header, *rows]).data == posted.data
    rows = [["Station" if title == "factor" else title for title in header], *rows]
    rows = [
        [cell for cell, title in zip(row, header, strict=True) if title != "trial"] for row in rows
    ]
    assert "role `factor`" in message(read(rows), "factor_ignored")
    for columns in ({"factor": "Station"}, {"Station": "factor"}):
        study = read(rows, columns=columns)
        assert (study.data, study.description.factor_name) == (posted.data, "Station")
    assert read(rows, columns=columns, factor_name="Rig").description.factor_name == "Rig"
    assert "Only a variable study" in refusal(rows, kind="attribute", columns=columns).message


def test_numbered_labels_beside_a_day_are_no_readings():
    rows = [[day, 1 + n % 2, 1 + n // 2, v] for day in DAYS for n, v in enumerate(READINGS[day])]
    study = read([["Day", "Analyst", "Device", "Value"], *rows], columns={"part": None})
    assert study.description.intake.ranges == ["D2:D37"]


def test_a_wild_reading_does_not_cost_its_column():
    rows = [[day, *own] for day, own in READINGS.items()]
    rows[0][1], rows[1][1] = 1200.1, "１２．０１"
    found = by_subgroup(read([["Date", "Reading 1", "Reading 2", "Reading 3"], *rows]))
    assert [found[day][0] for day in DAYS[:2]] == [1200.1, 12.01]
