"""How far the reading of a file has got, so that a refusal can show it as a preview would."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from gaugewise.core.wording import printable
from gaugewise.errors import InvalidInputError, LimitError
from gaugewise.intake.formats.files import Contents
from gaugewise.intake.view import GridView, RefusedFileError, RoleFinder, proposed_roles, sheet_view

_MOST_SHOWN_SHEETS = 12


@dataclass
class Progress:
    """A file's contents, and what they have been taken for so far."""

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

    @contextmanager
    def shown_in_refusals(self) -> Iterator[None]:
        """Add the view to any refusal that the caller can settle."""
        try:
            yield
        except LimitError:
            raise
        except InvalidInputError as error:
            raise RefusedFileError(error, self.view()) from None
