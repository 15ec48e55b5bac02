import random

import pytest

from gaugewise.intake.reader import read_file
from tests.support import sheets
from tests.support.data import SETTINGS
from tests.support.files import saved, workbook

pytestmark = pytest.mark.usefixtures("one_reader")


def drawn_file(layout, seed):
    rng = random.Random(f"{layout} {seed}")
    study = sheets.draw(rng, layout)
    laid, fields = sheets.laid_out(study, layout)
    form = rng.choice([",", ",", ";", "\t", "xlsx"])
    if layout == "sheets" or form == "xlsx":
        return study, workbook(laid), fields
    width = max(map(len, laid["Study"]))
    return study, saved([row + [""] * (width - len(row)) for row in laid["Study"]], form), fields


def check(layout, seed):
    drawn, data, fields = drawn_file(layout, seed)
    imported = read_file(data, {}, SETTINGS)
    found, description = imported.study.as_objects()["observations"], imported.study.description
    answer, convert = ("value", float) if drawn.kind == "variable" else ("rating", str)
    assert description.kind == drawn.kind
    assert len(found) == len(drawn.cells)
    assert {(o["part"], o["appraiser"], o["trial"]): o[answer] for o in found} == {
        key: convert(cell) for key, cell in drawn.cells.items()
    }
    assert {name: getattr(description, name) for name in fields} == fields
    assert {"totals_differ", "factor_ignored"}.isdisjoint(w.code for w in description.warnings)
    shown = [cell for sheet in imported.grid().sheets for row in sheet.rows for cell in row.cells]
    assert sum(cell.role == "observation" for cell in shown) == len(drawn.cells)


@pytest.mark.parametrize("layout", sheets.LAYOUTS)
def test_a_random_study_reads_back_from_a_random_sheet(layout):
    for seed in range(25):
        check(layout, seed)
