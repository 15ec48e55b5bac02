"""What a layout proposes: which cell is which observation, and the evidence for that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from gaugewise.core.results import Notice
from gaugewise.errors import InvalidInputError
from gaugewise.intake.choices import Choices
from gaugewise.intake.figures import Scale
from gaugewise.intake.grid import Area, Cell
from gaugewise.intake.table import Table, cells_of
from gaugewise.studies.account import Layout
from gaugewise.studies.kinds import KINDS

KEYS = ("part", "appraiser", "trial")
"""The roles that place an observation."""
# The weight of each role that a proposal fills.
NAMED, VAGUE, INFERRED = 2.0, 1.0, 0.5


@dataclass(frozen=True)
class Wishes:
    """All that the caller has stated."""

    choices: Choices
    fields: Mapping[str, Any]
    """The study's own fields, as given."""
    is_batch: bool = False
    """Whether the file is meant to hold several characteristics."""
    supplied: Mapping[str, Any] = field(default_factory=dict)
    """Fields of one characteristic of a batch. A limit here leaves the other to the file."""

    @property
    def stated(self) -> dict[str, Any]:
        """Every field that the file has no say in."""
        return {**self.fields, **self.supplied}

    def of_one(self, supplied: Mapping[str, Any]) -> "Wishes":
        """The wishes for one characteristic of a batch."""
        own, choices = {**self.supplied, **supplied}, self.choices
        if "reference_value" in own:
            choices = choices.model_copy(update={"reference_value": own.pop("reference_value")})
        return replace(self, choices=choices, supplied=own)

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of study that the file may be, the likelier first."""
        if "kind" in self.fields:
            return (self.fields["kind"],)
        kinds = ("variable",) if self.choices.variable_role else ("attribute", "variable")
        # A field that only one kind has, such as `unit` or `scale`, says which.
        fitting = (k for k in kinds if self.fields.keys() <= KINDS[k].fields.model_fields.keys())
        return tuple(fitting) or kinds[:1]

    @property
    def are_grades(self) -> bool:
        """Whether numbers are ratings, however many they are."""
        return bool(self.fields.keys() & {"scale", "categories"})


class Evidence(NamedTuple):
    """One reason for a proposal."""

    weight: float
    text: str


@dataclass(frozen=True)
class Slot:
    """A column of observations, and what its header says about them."""

    column: int
    appraiser: str | None = None
    trial: int | None = None
    part: str | None = None
    characteristic: str | None = None
    """Only in a table that has columns for several."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """One way to read a table."""

    table: Table
    kind: str
    layout: Layout
    keys: Mapping[str, int]
    """The column of each role that labels or describes a row."""
    slots: tuple[Slot, ...]
    evidence: tuple[Evidence, ...]
    notices: tuple[Notice, ...] = ()
    question: InvalidInputError | None = None
    """What the caller must settle before the table can be read this way."""
    ignored: frozenset[int] = frozenset()
    """The columns that are left out by the caller's wish."""
    only: Mapping[int, Cell] = field(default_factory=dict)
    """Only the rows with these cells in these columns belong to the study."""
    numbered: tuple[str, ...] = ()
    """The roles that no cell names, and that are numbered in the order of the rows."""
    rows: Sequence[int] | None = None
    """The rows of observations, if the layout has settled them itself."""
    by_rows: bool = False
    """Whether the observations are taken row by row, and not column by column."""

    @property
    def weight(self) -> float:
        """The sum of the evidence."""
        return sum(evidence.weight for evidence in self.evidence)

    @property
    def columns(self) -> list[int]:
        """The columns of observations."""
        return [slot.column for slot in self.slots]

    @property
    def has_subjects(self) -> bool:
        """Whether the columns are those of several characteristics."""
        return bool(self.slots) and self.slots[0].characteristic is not None

    @cached_property
    def sample(self) -> list[Cell]:
        """Some of the observations."""
        return [cell for column in self.columns for cell in self.table.sample(column)]

    @cached_property
    def area(self) -> Area:
        """Roughly where the observations and their labels stand."""
        table = self.table
        rows = self.rows or table.core or table.body or [table.header]
        return table.area(rows, [*self.columns, *self.keys.values()] or table.span)


@dataclass(frozen=True, eq=False)
class Block:
    """A proposal whose rows are settled. A study is one block or several."""

    proposal: Proposal
    rows: Sequence[int]
    slots: tuple[Slot, ...]
    scale: Scale
    others: Mapping[int, str]
    """The role of each row of the body that holds no observations."""
    notices: tuple[Notice, ...] = ()
    labels: Mapping[str, Cell] = field(default_factory=dict)
    """What holds for the whole block, such as its appraiser."""
    label_cells: tuple[tuple[int, int], ...] = ()
    """The row and column of the cells that say so."""
    row_labels: Mapping[str, list[Cell]] = field(default_factory=dict)
    """Each row's part, appraiser and so on, once `labels.labelled` has settled them."""

    @property
    def table(self) -> Table:
        """The table that the block is in."""
        return self.proposal.table

    @property
    def columns(self) -> list[int]:
        """The columns of observations."""
        return [slot.column for slot in self.slots]

    @property
    def area(self) -> Area:
        """Where the observations stand."""
        return self.table.area(self.rows, self.columns)

    def has(self, role: str) -> bool:
        """Whether a column, the header or a caption names this role."""
        in_header = getattr(self.slots[0], role) is not None
        return in_header or role in self.labels or any(cell != "" for cell in self.cells(role))

    def cells(self, role: str) -> list[Cell]:
        """The cells of a role's column; none if it has no column."""
        column = self.proposal.keys.get(role)
        return [] if column is None else cells_of(self.table.grid.labels, self.rows, column)

    def observations(self) -> list[Cell]:
        """The cells of observations, column by column."""
        rows = self.table.grid.rows
        return [cell for column in self.columns for cell in cells_of(rows, self.rows, column)]


def question(message: str, code: str, field: str) -> InvalidInputError:
    """A refusal that `field` can settle."""
    return InvalidInputError(message, code=code, field=field)
