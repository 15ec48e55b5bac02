from statistics import fmean

import pytest

from gaugewise.errors import InvalidInputError
from gaugewise.intake.batch import read_batch
from gaugewise.intake.reader import holds_several, read_file
from tests.support import batches
from tests.support.data import SETTINGS
from tests.support.files import saved, workbook

pytestmark = pytest.mark.usefixtures("one_reader")
NAMES = ["Bore", "X", "Y", "Position", "Dim 1", "Dim 2", "Runout max"]


def file_of(drawn, shape):
    if shape == "qdas":
        return batches.qdas(drawn)
    laid = batches.laid_out(drawn, shape)
    return workbook(laid) if shape == "sheets" else saved(laid["Data"], ",")


def items_of(rows, **fields):
    data = rows if isinstance(rows, bytes) else saved(rows, ",")
    return read_batch(data, "plant.csv", fields, SETTINGS).items


def cells_of(study):
    rows = study.as_objects()["observations"]
    return {(row["part"], row["appraiser"], row["trial"]): row["value"] for row in rows}


def codes_of(item):
    return {warning.code for warning in item.study.description.warnings}


@pytest.mark.parametrize("shape", batches.SHAPES)
def test_each_characteristic_reads_back_with_its_own_limits(shape):
    drawn = batches.draw(NAMES)
    items = items_of(file_of(drawn, shape))
    assert [item.characteristic for item in items] == NAMES
    for item, study in zip(items, drawn, strict=True):
        assert cells_of(item.study) == study.cells
        assert (item.lower_limit, item.upper_limit) == (study.lower, study.upper)
        assert (item.observations, item.mean) == (20, pytest.approx(fmean(study.cells.values())))
        assert item.study.description.characteristic == study.name
        assert codes_of(item) == {"fields_from_file"}


@pytest.mark.parametrize("shape", batches.SHAPES)
def test_the_single_import_points_to_batches_or_picks_the_same_study(shape):
    data = file_of(batches.draw(NAMES), shape)
    with pytest.raises(InvalidInputError, match="/v1/batches/import") as refusal:
        read_file(data, {}, SETTINGS)
    assert holds_several(refusal.value)
    assert refusal.value.grid.characteristics == NAMES
    alone, item = read_file(data, {"characteristic": "y"}, SETTINGS).study, items_of(data)[2]
    assert alone.data == item.study.data
    assert alone.description.upper_limit == item.upper_limit
