"""What a Q-DAS file says, before anything is made of it."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from gaugewise.errors import Fault, InvalidInputError

VALID, EMPTY, FILLER = 0, 255, 256
"""Of K0002. An empty value keeps its position, and a filler does not."""


class Line(NamedTuple):
    """Where something stands."""

    number: int
    file: str
    """The field that the file came in."""

    def refusal(self, problem: str, code: str = "unreadable_file") -> InvalidInputError:
        """The refusal of this line."""
        where = " of the values' file" * (self.file == "values_file")
        message = f"Line {self.number}{where}: {problem}"
        return InvalidInputError(
            message, code=code, faults=[Fault(message, self.file, self.number)]
        )


class Entry(NamedTuple):
    """The content of a key."""

    text: str
    line: Line


class Address(NamedTuple):
    """A value's place in a study, as its key gives it. 0 stands for none."""

    part: int
    trial: int = 0
    operator: int = 0
    reference: int = 0


@dataclass(slots=True)
class Value:
    """One measured value, with what the file adds to it."""

    line: Line
    number: float | None = None
    attribute: int = VALID
    date: str = ""
    operator: str = ""
    piece: str = ""
    address: Address | None = None

    @property
    def is_valid(self) -> bool:
        """Whether it counts."""
        return self.number is not None and self.attribute == VALID


@dataclass
class Characteristic:
    """A characteristic's description and its values."""

    index: int
    part: int
    """The index of the part that it follows in the file."""
    keys: dict[int, Entry] = field(default_factory=dict)
    values: dict[int, Value] = field(default_factory=dict)
    """By their numbers from 1."""
    count: int = 0
    """The highest of those numbers."""
    latest: Value | None = None
    addressed: dict[Address, Value] = field(default_factory=dict)
    has_tallies: bool = False
    """Whether it has sample sizes and counts of defects, in place of values."""

    def text(self, key: int) -> str:
        """A key's content; empty if it has none."""
        return self.keys[key].text if key in self.keys else ""

    @property
    def readings(self) -> list[float]:
        """The valid values."""
        return [v.number for v in self.values.values() if v.is_valid and v.number is not None]


@dataclass(frozen=True)
class Transfer:
    """A whole file, or a pair of files."""

    characteristics: dict[str, Characteristic]
    """By their names, which are made different. Each has its part's keys too."""
    operators: dict[str, str]
    """The catalogue's name for each index."""
    encoding: str

    @cached_property
    def operator_names(self) -> Counter[str]:
        """How often each name stands in the catalogue."""
        return Counter(self.operators.values())
