"""The last step for any file: the account of its reading, and the checked study."""

from collections.abc import Iterable, Mapping
from typing import Any

from gaugewise.core.results import Notice
from gaugewise.core.validation import validated
from gaugewise.core.wording import printable
from gaugewise.intake.observations import Observations
from gaugewise.intake.table import Table
from gaugewise.settings import Settings
from gaugewise.studies.account import ColumnUse, Intake
from gaugewise.studies.columns import Columns
from gaugewise.studies.kinds import KINDS, Study, build_study

Uses = dict[int, dict[str, Any]]
"""The fields of a `ColumnUse`, by column."""


def shown_columns(table: Table) -> set[int]:
    """The columns that hold a title or anything below it."""
    return {*table.filled, *(column for column, title in enumerate(table.titles) if title)}


def intake_of(table: Table, uses: Uses, unused: Iterable[int], **facts: Any) -> Intake:
    """The account of a table's reading. Those of the `unused` columns without a use are ignored."""
    grid = table.grid
    columns = [
        ColumnUse(
            number=c + 1, header=printable(table.titles[c]), **uses.get(c, {"role": "ignored"})
        )
        for c in sorted({*uses, *unused})
    ]
    return Intake(
        format=grid.format,
        encoding=grid.encoding,
        delimiter=grid.delimiter,
        sheet=grid.sheet,
        header_row=grid.numbers[table.header] or None if table.header >= 0 else None,
        columns=columns,
        ignored_columns=[
            use.header or f"column {use.number}" for use in columns if use.role == "ignored"
        ],
        **facts,
    )


def study_of(
    fields: Mapping[str, Any],
    found: Observations,
    notices: Iterable[Notice],
    settings: Settings,
    **further: Any,
) -> Study:
    """Check the observations as those of a JSON body are. `further` goes into the description."""
    columns = Columns(dict(found.cells), found.numbers, settings, list(dict.fromkeys(notices)))
    return build_study(validated(KINDS[fields["kind"]].fields, fields), columns, **further)
