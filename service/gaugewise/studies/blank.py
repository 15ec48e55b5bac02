"""A blank study sheet, in random run order, that imports once it is filled in."""

import io
import random
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from gaugewise.core.options import MAX_SEED, Strict
from gaugewise.core.verdicts.evidence import USUAL_PARTS
from gaugewise.settings import Settings
from gaugewise.studies.canonical import guarded
from gaugewise.studies.cells import to_label
from gaugewise.studies.columns import Columns

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_ADVICE = (
    "Work from the top, and do not let an appraiser see the parts' labels or earlier results. "
    "Enter each part's reference once, afterwards."
)
_ADVICE_ON_SIZE = (
    f" To show that misses are rare, use {USUAL_PARTS} good and {USUAL_PARTS} bad parts, and three "
    "trials."
)


class BlankSheet(Strict):
    """The design of a study that is yet to be run."""

    kind: Literal["attribute", "variable"] = "attribute"
    parts: list[str] = Field(default=["30"], min_length=1)
    """How many, or their names with commas between."""
    appraisers: list[str] = Field(default=["3"], min_length=1)
    """How many, or their names with commas between."""
    trials: Annotated[int, Field(ge=1, le=1000)] = 3
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)] | None = None
    """Fixes the run order."""

    @field_validator("parts", "appraisers")
    @classmethod
    def _names(cls, given: list[str]) -> list[str]:
        names = [to_label(name) for name in (given[0].split(",") if len(given) == 1 else given)]
        if "" in names or len(set(names)) < len(names) or _count(names) == 0:
            raise ValueError("give a number from 1, or different names.")
        return names


def blank_sheet(design: BlankSheet, settings: Settings) -> bytes:
    """An xlsx file. In each trial every appraiser meets the parts in a new random order."""
    import xlsxwriter

    part_count, appraiser_count = _count(design.parts), _count(design.appraisers)
    settings.enforce("max_appraisers", appraiser_count, "appraisers", "appraisers")
    size = part_count * appraiser_count * design.trials
    settings.enforce("max_observations", size, "observations", "parts")
    parts = _labels(design.parts, [str(i + 1) for i in range(part_count)], "parts", settings)
    letters = [xlsxwriter.utility.xl_col_to_name(i) for i in range(appraiser_count)]
    appraisers = _labels(design.appraisers, letters, "appraisers", settings)

    file = io.BytesIO()
    # Names stay text, whatever they start with.
    plain = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(file, plain) as book:
        sheet = book.add_worksheet("Study")
        answers = (
            ["Rating", "Reference"] if design.kind == "attribute" else ["Value", "Reference value"]
        )
        advice = _ADVICE + (_ADVICE_ON_SIZE if design.kind == "attribute" else "")
        sheet.write(0, 0, advice, book.add_format({"italic": True}))
        heading = book.add_format({"bold": True, "bottom": 1})
        sheet.write_row(
            2, 0, ["Run order", "Trial", "Appraiser", "Part", *answers, "Notes"], heading
        )
        sheet.set_column(0, 6, 16, book.add_format({"align": "left"}))
        sheet.freeze_panes(3, 0)
        sheet.repeat_rows(2)
        sheet.fit_to_pages(1, 0)
        shuffle, run = random.Random(design.seed).sample, 0
        for trial in range(1, design.trials + 1):
            for appraiser in appraisers:
                for part in shuffle(parts, len(parts)):
                    run += 1
                    sheet.write_row(run + 2, 0, [run, trial, appraiser, part])
    return file.getvalue()


def _count(names: list[str]) -> int:
    is_count = len(names) == 1 and names[0].isascii() and names[0].isdigit() and len(names[0]) < 10
    return int(names[0]) if is_count else len(names)


def _labels(given: list[str], numbered: list[str], field: str, settings: Settings) -> list[Any]:
    columns = Columns({field: given}, range(1, len(given) + 1), settings)
    names = columns.labels(field)
    columns.check()
    is_count = len(names) != len(numbered) or names == ["1"]
    # The import reads a mark such as NA as missing unless it is guarded; formulas need no guard.
    return (
        numbered
        if is_count
        else [n if n[0] in "=+@" and n[1:2] != '"' else guarded(n) for n in names]
    )
