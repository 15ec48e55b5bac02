"""Decides which column holds the parts, which the appraisers, and so on."""

from typing import Any

from gaugewise.core.validation import suggestion
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.studies.intake import headers
from gaugewise.studies.intake.frame import Frame
from gaugewise.studies.intake.sheet import at

ROLES = (
    *("part", "appraiser", "trial", "rating", "value", "reference", "reference_value"),
    *("accepts", "rejects", "trials", "ignore"),
)


class Roles:
    """The columns of each role, from the caller's mapping and then from the headers.

    The ratings of an attribute study and the values of a variable one are both `rating` here.
    """

    def __init__(self, frame: Frame, mapping: dict[str, Any], kind: str) -> None:
        self.frame, self.kind = frame, kind
        self._same = {"value": "rating"} | (
            {"reference": "reference_value"} if kind == "variable" else {}
        )
        self.given = {
            self._same.get(role, role): [] if wanted is None else frame.find(wanted)
            for role, wanted in _by_role(mapping).items()
        }
        named = [column for columns in self.given.values() for column in columns]
        # A reference value may serve as the part's name too.
        shared = self.given.get("reference_value", [])
        for role, columns in self.given.items():
            several = len(columns) > 1 and role not in ("rating", "ignore")
            if several or any(named.count(c) > 1 + (c in shared) for c in columns):
                raise InvalidInputError(
                    f"`columns` must give `{role}` one column, and that column no other role. "
                    "Name columns that share a header by their numbers, from 1.",
                    field="columns",
                )
        self.found = {role: columns[0] for role, columns in self.given.items() if columns}
        self.found.pop("ignore", None)
        self._taken = {*named, *frame.runs}

    def free(self) -> list[int]:
        """The columns that have no role yet and hold something."""
        columns = (c for c in range(len(self.frame.titles)) if c not in self._taken)
        return [c for c in columns if any(at(row, c) != "" for row in self.frame.rows)]

    def named(self, role: str) -> list[int]:
        """The columns without a role whose header plainly names this one."""
        found = (headers.role_of(title) for title in self.frame.titles)
        return [
            column
            for column, name in enumerate(found)
            if name and self._same.get(name, name) == role and column not in self._taken
        ]

    def take(self, role: str, *, vaguely: bool = False) -> int | None:
        """The role's column. `vaguely` admits vague and misspelt headers too."""
        if role in self.given or role in self.found:
            return self.found.get(role)
        titles, columns = self.frame.titles, self.named(role)
        if vaguely and not columns:
            free = self.free()
            columns = [c for c in free if headers.might_be(titles[c], role)]
            unknown = [c for c in free if not headers.role_of(titles[c])]
            columns = columns or [c for c in unknown if headers.resembles(titles[c], role)]
            if columns:
                self.assume(role, self._one(role, columns))
        if columns:
            self.assign(role, self._one(role, columns))
        return self.found.get(role)

    def assign(self, role: str, column: int) -> None:
        """Give a column a role."""
        self.found[role] = column
        self._taken.add(column)

    def assume(self, role: str, column: int) -> None:
        """Give a column a role that its header does not plainly name."""
        self.assign(role, column)
        self.frame.warn(
            "column_assumed",
            f"Column {quoted(self.frame.titles[column])} was taken for `{self.own_name(role)}`. "
            "If that is wrong, say so in `columns`.",
        )

    def missing(self, role: str, advice: str = "") -> InvalidInputError:
        """The error for a role that no column has."""
        role = self.own_name(role)
        return InvalidInputError(
            f"No column was recognised as `{role}`. {self.frame.overview()} Name it in "
            f'`columns`, as in {{"{role}": "its header"}}.{advice}',
            code="missing_column",
            field="columns",
        )

    def _one(self, role: str, columns: list[int]) -> int:
        """Of several columns, the one that varies, or the one with the role's own name."""
        frame = self.frame
        if len(columns) > 1:
            contents = {tuple(at(row, c) for row in frame.rows): c for c in reversed(columns)}
            varied = [c for cells, c in contents.items() if len({*cells} - {""}) > 1]
            columns = sorted(varied or contents.values())
        name = self.own_name(role)
        exact = [c for c in columns if frame.titles[c].casefold() == name]
        if len(exact or columns) > 1:
            labels = [f"{quoted(frame.label(c))} (column {c + 1})" for c in columns]
            raise InvalidInputError(
                f"{listing(labels)} could each be the `{name}`. Choose one in "
                f'`columns`, as in {{"{name}": {columns[0] + 1}}}.',
                code="ambiguous_columns",
                field="columns",
            )
        return (exact or columns)[0]

    def own_name(self, role: str) -> str:
        """A role as the study's kind names it."""
        return "value" if role == "rating" and self.kind == "variable" else role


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
