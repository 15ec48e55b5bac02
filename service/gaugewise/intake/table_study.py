"""From a file's grids to a table study, whose columns have names but no roles."""

from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.intake.assembly import intake_of, shown_columns, study_of
from gaugewise.intake.audit import Role
from gaugewise.intake.layouts.table import PlainTable, read_table
from gaugewise.intake.progress import Progress
from gaugewise.intake.proposal import Wishes, question
from gaugewise.settings import Settings
from gaugewise.studies.kinds import Study


def read_table_study(progress: Progress, wishes: Wishes, settings: Settings) -> Study:
    """A table study, from the one sheet that holds a table."""
    choices, tables, faults = wishes.choices, list[PlainTable](), list[InvalidInputError]()
    for grid in progress.contents.grids:
        try:
            if not (confined := grid.confined(choices.area) if choices.area else grid).rows:
                raise question(f"The range {choices.area} is empty.", "empty_file", "range")
            tables.append(read_table(confined, choices))
        except InvalidInputError as error:
            faults.append(error)
    # A sheet with a faulty table counts as holding one.
    faulty = [e for e in faults if e.code not in ("unknown_column", "empty_file", "no_header")]
    if len(tables) + len(faulty) > 1:
        names = listing((quoted(grid.sheet) for grid in progress.contents.grids), most=20)
        message = f"The workbook has several sheets with data: {names}. Name one in `sheet`."
        raise question(message, "ambiguous_sheet", "sheet")
    if not tables:
        raise (faulty or faults)[0]
    plain, table = tables[0], tables[0].table
    found, grid = plain.observations, table.grid
    used = set(found.numbers)
    header = grid.numbers[table.header] if table.header >= 0 else None

    def role_of(number: int, column: int) -> tuple[Role, str | None]:
        if column not in plain.names or (number != header and number not in used):
            return "ignored", None
        return ("label", "header") if number == header else ("observation", None)

    progress.roles = {grid.sheet: role_of}
    if faults:
        found.warn("sheet_chosen", f"Read sheet {quoted(grid.sheet)}; set `sheet` for another.")
    settings.enforce("max_observations", len(used), "observations", "file")
    intake = intake_of(
        table,
        {column: {"role": "data"} for column in plain.names},
        shown_columns(table),
        decimal=found.decimal,
        layout="table",
        ignored_rows=[n for n in grid.numbers if n not in used and n != header][:100],
        ranges=[str(table.area(plain.rows, list(plain.names) or [0]))],
    )
    notices = [*progress.contents.warnings, *found.notices]
    return study_of(wishes.fields, found, notices, settings, intake=intake)
