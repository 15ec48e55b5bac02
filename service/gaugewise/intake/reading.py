"""From a chosen candidate to its studies: observations, fields and audit, in that order."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from gaugewise.core.results import Notice
from gaugewise.core.wording import printable
from gaugewise.errors import InvalidInputError
from gaugewise.intake import characteristics, labels, structure
from gaugewise.intake.assembly import Uses, intake_of, shown_columns, study_of
from gaugewise.intake.audit import Audit, Findings
from gaugewise.intake.choice import Candidate, choose
from gaugewise.intake.fields import LIMITS, FileFields, fields_of
from gaugewise.intake.grid import unreadable
from gaugewise.intake.labelled import Labelled
from gaugewise.intake.layouts.subjects import chosen_place, several
from gaugewise.intake.numbers import decimal_mark, figures_in
from gaugewise.intake.observations import Observations, add_reference, observations_of
from gaugewise.intake.progress import Progress
from gaugewise.intake.proposal import Block, Wishes
from gaugewise.intake.view import proposed_roles
from gaugewise.settings import Settings
from gaugewise.studies.kinds import Study


def read_gauge_study(progress: Progress, wishes: Wishes, settings: Settings) -> Study:
    """The one attribute or variable study of a file, or the one that the caller picks."""
    outcome = choose(progress.contents.grids, wishes, settings)
    progress.characteristics = outcome.characteristics
    if not outcome.chosen:
        raise outcome.question or unreadable("The file holds no study.")
    reading = Reading(outcome.chosen, progress, wishes, outcome.notices)
    if len(names := list(reading.characteristics)) < 2:
        return reading.study(names[0], wishes, settings)
    progress.characteristics = names
    if (place := chosen_place(names, wishes)) is None:
        raise several(names, *characteristics.where(reading.blocks[0]))
    return reading.study(names[place], wishes, settings)


class Reading:
    """The blocks of one candidate, which may hold several characteristics.

    What these share, such as the title block and the audit, is worked out once.
    """

    def __init__(
        self, candidate: Candidate, progress: Progress, wishes: Wishes, notices: Sequence[Notice]
    ) -> None:
        proposal = candidate.proposal
        progress.roles = {proposal.table.grid.sheet: proposed_roles(proposal)}
        if proposal.question:
            raise proposal.question
        if not candidate.blocks[0].rows:
            message = f"The file has no rows of data. {proposal.table.overview()}"
            raise unreadable(message, "empty_file")
        self.proposal, self.progress, self.notices = proposal, progress, notices
        self.blocks = candidate.blocks
        self.characteristics = characteristics.split(self.blocks, wishes)
        """Each one's blocks by its name, which is empty if there is only one."""
        sheets = dict.fromkeys(block.table.grid.sheet for block in self.blocks)
        self._grids = [progress.contents.sheets[sheet] for sheet in sheets]
        self._labelled = Labelled(self._grids[0], self.blocks)

    def study(self, name: str, wishes: Wishes, settings: Settings) -> Study:
        """The study of one of the characteristics."""
        is_form = len(self.characteristics[name]) > 1
        blocks = [
            labels.without_unused(
                labels.labelled(block, trials=wishes.choices.trials), is_form=is_form
            )
            for block in self.characteristics[name]
        ]
        kind = blocks[0].proposal.kind
        found = observations_of(blocks, wishes, settings, mark=self._mark if name else None)
        file_fields = self._fields(blocks, wishes, found)
        if name and wishes.is_batch:
            findings = self._common_findings
        else:
            audits = self._audits(blocks, file_fields)
            self.progress.roles = {audit.grid.sheet: audit.role for audit in audits}
            findings = self._common_findings if name else Findings.of(audits)
        taken = {name: own.value for name, own in file_fields.taken.items()}
        add_reference(found, kind, taken.pop("reference_value", wishes.choices.reference_value))
        late = _late_limits(found, kind, taken)
        notices = [
            *self.progress.contents.warnings,
            *self.notices,
            *(notice for block in blocks for notice in (*block.proposal.notices, *block.notices)),
            *_doubt_of_kind(blocks[0], wishes),
            *found.notices,
            *findings.notices,
            *file_fields.notices,
        ]
        if "part" in blocks[0].labels:
            notices = [notice for notice in notices if notice.code != "one_part_assumed"]
        intake = intake_of(
            self.proposal.table,
            _column_uses(blocks, found),
            self._unused_columns,
            decimal=found.decimal,
            layout="blocks" if is_form else self.proposal.layout,
            ignored_rows=findings.ignored_rows,
            kind_from_file="kind" not in wishes.fields,
            ranges=[_range_of(block, with_sheet=len(self._grids) > 1) for block in blocks],
            evidence=[printable(evidence.text) for evidence in self.proposal.evidence],
            fields=list(file_fields.taken.values()),
        )
        fields = {"kind": kind, **found.implied, **taken, **wishes.stated}
        return study_of(fields, found, notices, settings, intake=intake, **late)

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark that any of the characteristics shows."""
        cells = {"": {cell for block in self.blocks for cell in block.observations()}}
        with suppress(InvalidInputError):
            return decimal_mark(cells, None, self._grids[0].delimiter)
        return None

    @cached_property
    def _common_findings(self) -> Findings:
        """The audit of all the characteristics together, as none is a stray to the others."""
        blocks = [characteristics.with_raw_labels(block) for block in self.blocks]
        fields = FileFields(cells=self._labelled.cells, columns=set(self._labelled.columns))
        return Findings.of(self._audits(blocks, fields))

    @cached_property
    def _unused_columns(self) -> set[int]:
        others = {slot.column for slot in self.proposal.slots if slot.characteristic}
        return shown_columns(self.proposal.table) - others

    def _audits(self, blocks: Sequence[Block], fields: FileFields) -> list[Audit]:
        """One for each sheet that has blocks. The fields are from the first."""
        audits: list[Audit] = []
        for grid in self._grids:
            if own := [block for block in blocks if block.table.grid.sheet == grid.sheet]:
                audits.append(Audit(grid, own, FileFields() if audits else fields))
        return audits

    def _fields(self, blocks: Sequence[Block], wishes: Wishes, found: Observations) -> FileFields:
        cells = found.cells
        values = figures_in((cells.get("value") or cells.get("reference_value") or [])[:5000])
        is_open = wishes.choices.reference_value is None and not _has(found, "reference_value")
        is_one_part = "value" in cells and bool(values) and len(set(cells["part"])) == 1
        return fields_of(
            self._labelled,
            blocks[0],
            wishes,
            values=values,
            mark=found.decimal,
            wants_reference=is_open and is_one_part,
        )


def _has(found: Observations, name: str) -> bool:
    return any(cell != "" for cell in found.cells.get(name, ()))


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


def _column_uses(blocks: Sequence[Block], found: Observations) -> Uses:
    uses: Uses = {}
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
