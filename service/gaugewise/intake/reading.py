"""From a file's grids to its study: choice, observations, fields and audit, in that order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from gaugewise.core.results import Notice
from gaugewise.core.validation import validated
from gaugewise.core.wording import listing, printable, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.intake import labels, structure
from gaugewise.intake.audit import Audit, Role
from gaugewise.intake.choice import choose
from gaugewise.intake.fields import LIMITS, FileFields, fields_of
from gaugewise.intake.formats.files import Contents
from gaugewise.intake.grid import Grid, unreadable
from gaugewise.intake.layouts.table import PlainTable, read_table
from gaugewise.intake.numbers import figures_in
from gaugewise.intake.observations import Observations, observations_of
from gaugewise.intake.proposal import Block, Wishes, question
from gaugewise.intake.table import Table
from gaugewise.intake.view import GridView, RoleFinder, proposed_roles, sheet_view
from gaugewise.settings import Settings
from gaugewise.studies.account import ColumnUse, Intake
from gaugewise.studies.columns import Columns
from gaugewise.studies.kinds import KINDS, Study, build_study

_MOST_SHOWN_SHEETS = 12


@dataclass
class Progress:
    """How far the reading has got, so that a refusal can show it as a preview would."""

    contents: Contents
    roles: dict[str | None, RoleFinder] = field(default_factory=dict)
    """By the sheet's name."""
    characteristics: Sequence[str] = ()

    def view(self) -> GridView:
        """The sheets that are being read, or else the first ones."""
        grids = [g for g in self.contents.grids if g.sheet in self.roles or not self.roles]
        grids = grids[:_MOST_SHOWN_SHEETS]
        unread = proposed_roles(None)
        return GridView(
            sheets=[
                sheet_view(g, self.roles.get(g.sheet, unread), sheets=len(grids)) for g in grids
            ],
            sheet_names=self.contents.sheet_names,
            characteristics=[printable(name) for name in self.characteristics],
        )

    def audit(self, blocks: Sequence[Block], fields: FileFields) -> list[Audit]:
        """Audit each sheet that has blocks. The fields are from the first."""
        audits: list[Audit] = []
        for grid in self.contents.grids:
            if own := [block for block in blocks if block.table.grid.sheet == grid.sheet]:
                audits.append(Audit(grid, own, FileFields() if audits else fields))
        self.roles = {audit.grid.sheet: audit.role for audit in audits}
        return audits


def read_gauge_study(progress: Progress, wishes: Wishes, settings: Settings) -> Study:
    """An attribute or a variable study."""
    outcome = choose(progress.contents.grids, wishes, settings)
    progress.characteristics = outcome.characteristics
    if outcome.chosen:
        proposal = outcome.chosen.proposal
        progress.roles = {proposal.table.grid.sheet: proposed_roles(proposal)}
    if outcome.question or not outcome.chosen:
        raise outcome.question or unreadable("The file holds no study.")
    if not outcome.chosen.blocks[0].rows:
        raise unreadable(f"The file has no rows of data. {proposal.table.overview()}", "empty_file")
    is_form = len(outcome.chosen.blocks) > 1
    blocks = [
        labels.without_unused(labels.labelled(block, trials=wishes.choices.trials), is_form=is_form)
        for block in outcome.chosen.blocks
    ]
    found = observations_of(blocks, wishes, settings)
    grid = next(g for g in progress.contents.grids if g.sheet == proposal.table.grid.sheet)
    file_fields = _file_fields(grid, blocks, wishes, found)
    audits = progress.audit(blocks, file_fields)
    taken = {name: own.value for name, own in file_fields.taken.items()}
    _add_reference(
        found, proposal.kind, taken.pop("reference_value", wishes.choices.reference_value)
    )
    late = _late_limits(found, proposal.kind, taken)
    notices = [
        *progress.contents.warnings,
        *outcome.notices,
        *(notice for block in blocks for notice in (*block.proposal.notices, *block.notices)),
        *_doubt_of_kind(blocks[0], wishes),
        *found.notices,
        *(notice for audit in audits for notice in audit.notices()),
        *file_fields.notices,
    ]
    if "part" in blocks[0].labels:
        notices = [notice for notice in notices if notice.code != "one_part_assumed"]
    intake = _intake(
        proposal.table,
        _column_uses(blocks, found),
        decimal=found.decimal,
        layout="blocks" if is_form else proposal.layout,
        ignored_rows=audits[0].ignored_rows(),
        kind_from_file="kind" not in wishes.fields,
        ranges=[_range_of(block, with_sheet=len(audits) > 1) for block in blocks],
        evidence=[printable(evidence.text) for evidence in proposal.evidence],
        fields=list(file_fields.taken.values()),
    )
    fields = {"kind": proposal.kind, **found.implied, **taken, **wishes.fields}
    return _study(fields, found, notices, settings, intake=intake, **late)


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
    intake = _intake(
        table,
        {column: {"role": "data"} for column in plain.names},
        decimal=found.decimal,
        layout="table",
        ignored_rows=[n for n in grid.numbers if n not in used and n != header][:100],
        ranges=[str(table.area(plain.rows, list(plain.names) or [0]))],
    )
    notices = [*progress.contents.warnings, *found.notices]
    return _study(dict(wishes.fields), found, notices, settings, intake=intake)


def _file_fields(
    grid: Grid, blocks: Sequence[Block], wishes: Wishes, found: Observations
) -> FileFields:
    cells = found.cells
    values = figures_in((cells.get("value") or cells.get("reference_value") or [])[:5000])
    is_open = wishes.choices.reference_value is None and not _has(found, "reference_value")
    is_one_part = "value" in cells and bool(values) and len(set(cells["part"])) == 1
    return fields_of(
        grid,
        blocks,
        wishes,
        values=values,
        mark=found.decimal,
        wants_reference=is_open and is_one_part,
    )


def _has(found: Observations, name: str) -> bool:
    return any(cell != "" for cell in found.cells.get(name, ()))


def _add_reference(found: Observations, kind: str, value: Any) -> None:
    if value is None:
        return
    if kind != "variable" or len(set(found.cells["part"])) > 1:
        message = "One reference value is for the readings of one part. Give several a column."
        raise question(message, "invalid_input", "reference_value")
    found.cells["reference_value"] = [value] * len(found.numbers)


def _late_limits(found: Observations, kind: str, taken: dict[str, Any]) -> dict[str, Any]:
    """Limits from which no reference may be derived, as a title block never changes ratings."""
    if kind != "attribute" or not _has(found, "reference_value") or _has(found, "reference"):
        return {}
    late = {name: taken.pop(name) for name in LIMITS if name in taken}
    if late:
        found.warn(
            "reference_not_derived",
            "The file's limits were not used to tell good parts from bad. For that, give them as "
            "`lower_limit` and `upper_limit`.",
        )
    return late


def _doubt_of_kind(block: Block, wishes: Wishes) -> Iterator[Notice]:
    """A few different numbers may be grades, or the readings of a coarse gauge."""
    proposal = block.proposal
    if len(wishes.kinds) == 1 or proposal.layout in ("counts", "one_part"):
        return
    values = set(figures_in(set(proposal.sample)))
    are_small = all(value % 1 == 0 and 0 <= value <= 10 for value in values)
    if proposal.kind == "attribute" and not are_small and structure.is_numeric(proposal.sample):
        message = "The numbers were taken for grades. If they are readings, set `kind` to variable."
        yield Notice(code="kind_assumed", message=message)
    elif proposal.kind == "variable" and are_small:
        message = (
            "The numbers were taken for readings. If they are grades, set `kind` to attribute."
        )
        yield Notice(code="kind_assumed", message=message)


def _column_uses(blocks: Sequence[Block], found: Observations) -> dict[int, dict[str, Any]]:
    uses: dict[int, dict[str, Any]] = {}
    for block in (b for b in blocks if b.table.grid is blocks[0].table.grid):
        role = "value" if block.proposal.kind == "variable" else "rating"
        for slot in block.slots:
            uses[slot.column] = {"role": role, "appraiser": slot.appraiser, "trial": slot.trial}
        for name, column in block.proposal.keys.items():
            is_measured = name == "reference" and name not in found.cells
            uses[column] = {"role": "reference_value" if is_measured else name}
    return uses


def _range_of(block: Block, *, with_sheet: bool) -> str:
    return f"{block.table.grid.sheet}!{block.area}" if with_sheet else str(block.area)


def _intake(table: Table, uses: dict[int, dict[str, Any]], **facts: Any) -> Intake:
    grid = table.grid
    columns = [
        ColumnUse(number=c + 1, header=printable(title), **uses.get(c, {"role": "ignored"}))
        for c, title in enumerate(table.titles)
        if title or c in uses or c in table.filled
    ]
    return Intake.model_validate(
        facts
        | {
            "format": grid.format,
            "encoding": grid.encoding,
            "delimiter": grid.delimiter,
            "sheet": grid.sheet,
            "header_row": grid.numbers[table.header] or None if table.header >= 0 else None,
            "columns": columns,
            "ignored_columns": [
                use.header or f"column {use.number}" for use in columns if use.role == "ignored"
            ],
        }
    )


def _study(
    fields: dict[str, Any],
    found: Observations,
    notices: list[Notice],
    settings: Settings,
    **further: Any,
) -> Study:
    columns = Columns(dict(found.cells), found.numbers, settings, list(dict.fromkeys(notices)))
    return build_study(validated(KINDS[fields["kind"]].fields, fields), columns, **further)
