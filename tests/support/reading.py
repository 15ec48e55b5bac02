"""A small study of readings, and short ways to import a sheet."""

import pytest

from gaugewise.errors import InvalidInputError
from gaugewise.intake.reader import read_file
from tests.support.data import SETTINGS
from tests.support.files import saved

PARTS, APPRAISERS = [1, 2, 3, 4, 5], ["Ana", "Ben"]


def value(part, name, trial):
    """Parts differ by tenths, and repeats by thousandths."""
    noise = (7 * part + 13 * trial + 5 * APPRAISERS.index(name) * trial) % 17
    return round(12 + (part * 3 % 5) / 10 + noise / 1000, 3)


def expected(names=APPRAISERS):
    return {
        (str(part), shown, trial): value(part, name, trial)
        for part in PARTS
        for name, shown in zip(APPRAISERS, names, strict=True)
        for trial in (1, 2)
    }


def imported(data, **fields):
    """`data` is a file's bytes or text, or the rows of a CSV file."""
    data = saved(data, ",") if isinstance(data, list) else data
    return read_file(data.encode() if isinstance(data, str) else data, fields, SETTINGS)


def read(data, **fields):
    return imported(data, **fields).study


def refusal(data, **fields):
    with pytest.raises(InvalidInputError) as refused:
        read(data, **fields)
    return refused.value


def cells(study):
    rows = study.as_objects()["observations"]
    return {(row["part"], row["appraiser"], row["trial"]): row["value"] for row in rows}


def message(study, code):
    """The text of the study's one warning with this code."""
    (found,) = [warning.message for warning in study.description.warnings if warning.code == code]
    return found
