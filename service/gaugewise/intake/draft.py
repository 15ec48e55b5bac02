"""A proposal in the making: the role of each column, from the caller and from the titles."""

from collections import Counter
from typing import Any

from gaugewise.core.results import Notice
from gaugewise.core.validation import suggestion
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.intake import vocabulary
from gaugewise.intake.grid import Cell
from gaugewise.intake.proposal import (
    INFERRED,
    KEYS,
    NAMED,
    VAGUE,
    Evidence,
    Proposal,
    Slot,
    Wishes,
    question,
)
from gaugewise.intake.table import Table, cells_of
from gaugewise.studies.account import Layout

ROLES = (
    *("part", "appraiser", "trial", "rating", "value", "reference", "reference_value"),
    *("accepts", "rejects", "trials", "characteristic", "factor", "subgroup", "ignore"),
)


class Draft:
    """Each layout starts from a draft of its own.

    The ratings of an attribute study and the values of a variable one are both `rating` here.
    """

    def __init__(self, table: Table, kind: str, wishes: Wishes) -> None:
        self.table, self.kind, self.wishes = table, kind, wishes
        self.stated = wishes.choices.layout not in (None, "blocks")
        """Whether the caller has named the layout."""
        self._same = {"value": "rating"} | (
            {"reference": "reference_value"} if kind == "variable" else {}
        )
        self.given = {
            self._same.get(role, role): [] if wanted is None else table.find(wanted)
            for role, wanted in _by_role(wishes.choices.columns).items()
        }
        _check_mapping(self.given)
        if kind != "variable" and (role := wishes.choices.variable_role):
            raise InvalidInputError(f"Only a variable study has a {role}.", field="columns")
        self.keys: dict[str, int] = {}
        self.ignored = set(self.given.get("ignore", ()))
        self.only: dict[int, Cell] = {}
        self.numbered: list[str] = []
        self._taken = {column for columns in self.given.values() for column in columns}
        self._evidence: dict[str, Evidence] = {}
        self._notices: list[Notice] = []
        self._question: InvalidInputError | None = None
        for role, columns in self.given.items():
            if columns and role not in ("rating", "ignore"):
                self.assign(role, columns[0], NAMED, "as the caller says")

    def free(self) -> list[int]:
        """The columns that have no role yet and hold something."""
        return [c for c in self.table.filled if c not in self._taken and c not in self.ignored]

    def unnamed(self) -> list[int]:
        """The free columns with a title that names no role."""
        titles = self.table.titles
        return [c for c in self.free() if titles[c] and not vocabulary.role_of(titles[c])]

    def named(self, role: str) -> list[int]:
        """The columns without a role whose title plainly names this one."""
        roles = ((c, vocabulary.role_of(self.table.titles[c])) for c in self.table.span)
        return [
            column
            for column, name in roles
            if name and self._same.get(name, name) == role and column not in self._taken
        ]

    def is_settled(self, role: str) -> bool:
        """Whether the role has a column, or the caller says that it has none."""
        return role in self.keys or role in self.given

    def take_named(self, *roles: str) -> None:
        """Give each role the column that plainly names it, by its title or by its cells."""
        for role in roles:
            if not self.is_settled(role) and (columns := self.named(role)):
                self.assign(role, self.one_of(role, columns), NAMED, "by its title")
        for column in self.free():
            title = self.table.titles[column]
            if vocabulary.role_of(title) or vocabulary.says(title, "aside"):
                continue
            said = self.table.role_by_cells(column)
            if said and said in roles and not self.is_settled(said):
                self.assign(said, column, NAMED, "by its cells")

    def vague(self, role: str) -> list[int]:
        """The free columns whose title may name the role, or looks like a slip for it."""
        titles, free = self.table.titles, self.free()
        columns = [c for c in free if vocabulary.might_be(titles[c], role)]
        return columns or [c for c in free if vocabulary.resembles(titles[c], role)]

    def take_vague(self, role: str, columns: list[int] | None = None) -> None:
        """Give the role a column whose title may name it, if it has none yet."""
        if not self.is_settled(role) and (
            found := self.vague(role) if columns is None else columns
        ):
            self.assume(role, self.one_of(role, found), VAGUE, "by its title")

    def assign(self, role: str, column: int, weight: float, reason: str) -> None:
        """Give a column a role."""
        self.keys[role] = column
        self._taken.add(column)
        text = f"The {self.noun(role)} is in {self.table.name(column)}, {reason}."
        self._evidence[role] = Evidence(weight if role in (*KEYS, "rating") else weight / 4, text)

    def assume(
        self, role: str, column: int, weight: float = INFERRED, reason: str = "by its cells"
    ) -> None:
        """Give a column a role that its title does not plainly name."""
        self.assign(role, column, weight, reason)
        self.warn(
            "column_assumed",
            f"Took {self.table.name(column)} for the {self.noun(role)}. If that is wrong, say so "
            "in `columns`.",
        )

    def release(self, role: str) -> None:
        """Take a role's column back."""
        self._taken.discard(self.keys.pop(role))
        del self._evidence[role]

    def reserve(self, slots: list[Slot], weight: float, text: str) -> None:
        """Set the columns of observations aside, with the evidence for them."""
        self._taken.update(slot.column for slot in slots)
        self._evidence["layout"] = Evidence(weight, text)

    def warn(self, code: str, message: str) -> None:
        """Add a warning, which the study gets if this proposal is chosen."""
        self._notices.append(Notice(code=code, message=message))

    def ask(self, message: str, code: str, field: str = "columns") -> None:
        """Note what the caller must settle. Only the first question is put."""
        self._question = self._question or question(message, code, field)

    def ask_for(self, role: str, advice: str = "") -> None:
        """Ask for a role that no column has."""
        self.ask(
            f"No column was recognised as the {self.noun(role)}. {self.table.overview()} Name it "
            f'in `columns`, as in {{"{self.own_name(role)}": "its header"}}.{advice}',
            "missing_column",
        )

    def one_of(self, role: str, columns: list[int]) -> int:
        """Of several columns, the one that varies, or the one with the role's own name."""
        table = self.table
        if len(columns) > 1:
            rows = table.grid.rows
            contents = {tuple(cells_of(rows, table.body, c)): c for c in reversed(columns)}
            varied = [c for cells, c in contents.items() if len({*cells} - {""}) > 1]
            columns = sorted(varied or contents.values())
        name = self.own_name(role)
        exact = [c for c in columns if table.titles[c].casefold() == name]
        if len(exact or columns) > 1:
            self.ask(
                f"{listing(map(table.name, columns))} could each be the {self.noun(role)}. Choose "
                f'one in `columns`, as in {{"{name}": {columns[0] + 1}}}.',
                "ambiguous_columns",
            )
        return (exact or columns)[0]

    def own_name(self, role: str) -> str:
        """A role as the study's kind names it."""
        return "value" if role == "rating" and self.kind == "variable" else role

    def noun(self, role: str) -> str:
        """A role in a sentence."""
        return "reading" if self.own_name(role) == "value" else role.replace("_", " ")

    def proposal(self, layout: Layout, slots: list[Slot]) -> Proposal:
        """The finished proposal."""
        return Proposal(
            table=self.table,
            kind=self.kind,
            layout=layout,
            keys={role: column for role, column in self.keys.items() if role != "rating"},
            slots=tuple(slots),
            evidence=tuple(self._evidence.values()),
            notices=tuple(self._notices),
            question=self._question,
            ignored=frozenset(self.ignored),
            only=self.only,
            numbered=tuple(self.numbered),
        )


def _check_mapping(given: dict[str, list[int]]) -> None:
    named = Counter(column for columns in given.values() for column in columns)
    # A reference value may serve as the part's name too.
    shared = given.get("reference_value", [])
    for role, columns in given.items():
        several = len(columns) > 1 and role not in ("rating", "ignore")
        if several or any(named[c] > 1 + (c in shared) for c in columns):
            raise InvalidInputError(
                f"The {role.replace('_', ' ')} needs one column, and that column no other role. "
                "In `columns`, name columns that share a header by their numbers, from 1.",
                field="columns",
            )


def _by_role(mapping: dict[str, Any]) -> dict[str, Any]:
    """The mapping from role to column, also if it was given from column to role."""
    if unknown := [role for role in mapping if role not in ROLES]:
        if not all(isinstance(role, str) and role in ROLES for role in mapping.values()):
            raise InvalidInputError(
                f"`columns` has the unknown role {quoted(unknown[0])}. "
                + suggestion(unknown[0], ROLES),
                field="columns",
            )
        return {
            role: [header for header, own in mapping.items() if own == role]
            for role in mapping.values()
        }
    return mapping
