"""A report, described once for every format. All strings are plain text, never markup."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

from numpy.typing import ArrayLike

Detail = Literal["full", "summary"]
ALERT = -1
"""The style of marks that call for action."""


@dataclass(frozen=True)
class Paragraph:
    """Running text."""

    text: str


@dataclass(frozen=True)
class Bullets:
    """A list under a heading."""

    title: str
    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Names with their values."""

    pairs: Sequence[tuple[str, str]]
    columns: int = 1


@dataclass(frozen=True)
class Banner:
    """The verdict. `tone` picks a colour and a sign, which only repeat the words."""

    tone: str
    title: str
    text: str


@dataclass(frozen=True)
class Table:
    """The first `labels` columns are text, and the others figures."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    labels: int = 1
    flagged: Collection[tuple[int, int]] = ()
    """The row and column of each cell that stands out."""
    dense: bool = False


@dataclass(frozen=True)
class Signatures:
    """A line to sign for each role."""

    roles: Sequence[str]


@dataclass(frozen=True)
class Series:
    """Data in a chart. Each `style` has its own colour, and its own dashes, marker or hatching."""

    shape: Literal["line", "marked_line", "points", "bars"]
    x: ArrayLike
    y: ArrayLike
    label: str = ""
    style: int = 0
    width: float = 0.8
    """Of bars."""


@dataclass(frozen=True)
class Range:
    """A band over x, or horizontal intervals at each y."""

    shape: Literal["band", "intervals"]
    at: ArrayLike
    low: ArrayLike
    high: ArrayLike
    label: str = ""
    style: int = 0


@dataclass(frozen=True)
class Rule:
    """A straight line at one value of an axis."""

    axis: Literal["x", "y"]
    value: float
    label: str = ""
    style: int = 1
    tag: str = ""
    """Printed in the right margin, beside a level line."""


Mark = Series | Range | Rule


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Names stand at 0, 1, 2 and so on; on the y axis from the top."""

    x_label: str
    y_label: str
    marks: Sequence[Mark]
    title: str = ""
    x_names: Sequence[str] = ()
    y_names: Sequence[str] = ()
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Chart:
    """Panels in rows of `columns`, with one legend. `height` is a row's, in inches."""

    title: str
    note: str
    panels: Sequence[Panel]
    height: float = 2.3
    columns: int = 2


Block = Paragraph | Bullets | Facts | Banner | Table | Signatures | Chart


@dataclass(frozen=True)
class Section:
    """Blocks under a heading."""

    title: str
    blocks: list[Block] = field(default_factory=list)
    one_page: bool = False
    """In a PDF, set smaller if it would take more than a page. For use after a cover."""


@dataclass(frozen=True)
class Document:
    """`summary` stands alone; with `cover` it has exactly one page, to itself."""

    title: str
    footer: str
    summary: list[Block]
    sections: list[Section]
    cover: bool = False
    attachments: Sequence["Document"] = ()
    """Further reports in the same file, each from a new page."""


class Subject(Protocol):
    """Anything that has a report."""

    @property
    def file_name(self) -> str:
        """For a download, without a suffix."""

    def document(self, detail: Detail = "full") -> Document:
        """The report, in the language that is being spoken. A summary has at most two pages."""
