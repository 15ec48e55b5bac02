"""Reads the figures and names out of an English message, and words it anew.

A wording's `{fields}` say by their names what they hold; a final digit only tells two apart.

| Field | Holds |
|---|---|
| `name` | A user's text, which is copied |
| `names` | Such texts in a list, of which only the last "and" is translated |
| `finding` | Whole sentences of another finding |
| `x`, where wordings have the context `{x}` | One of those wordings |
| `x_list` | Several of `x`, in a list |
| Any other | A number, with its percent sign if it has one |
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from string import Formatter
from typing import NamedTuple

from gaugewise.reports.language import localised, tr

_NUMBER = re.compile(r"[-+]?(\d{1,3}(,\d{3})+|\d+)(\.\d+)?(e[-+]?\d+)?%?")
_SEPARATOR = re.compile("[,;] | and | or ")
_FULL_STOP = re.compile(r"\. [A-Z0-9]")
_LAST_NAME = re.compile(r"(.+) (and|or) (?:([\d,]+) more|(.+))", re.DOTALL)
_LONGEST = {"name": 300, "names": 3000}
# Names that imitate the wordings could make the search take for ever.
_MOST_STEPS = 20_000
QUOTED = "{finding}"
"""The context under which all whole sentences stand."""

Reading = tuple[int, str]
"""Where a piece of the message ends, and its new wording."""


class Wording(NamedTuple):
    """One way in which a message can read, and what to say in its place."""

    pieces: tuple[tuple[str, str | None], ...]
    """Fixed text, each with the field that follows it."""
    forms: tuple[str, ...]
    """The new wording, and its plural if that depends on the field `count`."""

    @classmethod
    def of(cls, stored: str, forms: tuple[str, ...]) -> "Wording":
        """`stored` is the message with fields in place of its figures."""
        return cls(tuple((text, field) for text, field, *_ in Formatter().parse(stored)), forms)


class Reader:
    """Searches for the wordings that make up one message."""

    def __init__(self, message: str, wordings: Mapping[str, Sequence[Wording]]) -> None:
        self._message, self._wordings, self._steps = message, wordings, 0
        self._names_hold_stops = False

    def reworded(self, context: str) -> str | None:
        """None unless the whole message consists of known sentences. The context's come first."""
        # A name with a full stop could swallow whole sentences, so it is the last resort.
        for with_stops in (False, True):
            self._names_hold_stops = with_stops
            for among in (context, QUOTED):
                readings = self._sentences(among, 0)
                if text := next((own for end, own in readings if end == len(self._message)), None):
                    return text
        return None

    def _sentences(self, context: str, start: int) -> Iterator[Reading]:
        for end, text in self._one_of(context, start):
            if self._message.startswith(" ", end):
                for last, rest in self._sentences(context, end + 1):
                    yield last, f"{text} {rest}"
            yield end, text

    def _one_of(self, context: str, start: int) -> Iterator[Reading]:
        for wording in self._wordings.get(context, ()):
            if self._message.startswith(wording.pieces[0][0], start):
                for end, fields in self._pieces(wording.pieces, start):
                    form = wording.forms[0 if fields.get("count") == "1" else -1]
                    yield end, form.format_map(fields)

    def _pieces(
        self, pieces: tuple[tuple[str, str | None], ...], start: int
    ) -> Iterator[tuple[int, dict[str, str]]]:
        self._steps += 1
        if not pieces:
            yield start, {}
            return
        (text, field), rest = pieces[0], pieces[1:]
        if self._steps > _MOST_STEPS or not self._message.startswith(text, start):
            return
        if field is None:
            yield from self._pieces(rest, start + len(text))
            return
        following = rest[0][0] if rest else ""
        for end, value in self._field(field.rstrip("0123456789"), start + len(text), following):
            for last, fields in self._pieces(rest, end):
                yield last, fields | {field: value}

    def _field(self, kind: str, start: int, following: str = "") -> Iterator[Reading]:
        if kind in _LONGEST:
            for end in self._ends_of_names(start, start + _LONGEST[kind], following):
                text = self._message[start:end]
                yield end, text if kind == "name" else _with_last_name_joined(text)
        elif kind == "finding":
            yield from self._sentences(QUOTED, start)
        elif kind.endswith("_list"):
            yield from self._list(kind.removesuffix("_list"), start)
        elif f"{{{kind}}}" in self._wordings:
            yield from self._one_of(f"{{{kind}}}", start)
        elif number := _NUMBER.match(self._message, start):
            yield number.end(), localised(number[0])

    def _ends_of_names(self, start: int, last: int, following: str) -> Iterator[int]:
        """Shortest first. A name that ends a phrase ends at a space or a punctuation mark."""
        end_of_name = re.compile(f"(?={re.escape(following)})" if following else r"(?=[ .,;:)]|$)")
        if not self._names_hold_stops and (stop := _FULL_STOP.search(self._message, start)):
            last = min(last, stop.start())
        for found in end_of_name.finditer(self._message, start + 1):
            if found.start() > last:
                return
            yield found.start()

    def _list(self, kind: str, start: int) -> Iterator[Reading]:
        for end, text in self._field(kind, start):
            if separator := _SEPARATOR.match(self._message, end):
                for last, rest in self._list(kind, separator.end()):
                    yield last, _joined(text, separator[0], rest)
            yield end, text
        if (more := _NUMBER.match(self._message, start)) and self._message.startswith(
            " more", more.end()
        ):
            yield more.end() + len(" more"), tr("{count} more", count=localised(more[0]))


def _with_last_name_joined(names: str) -> str:
    if not (found := _LAST_NAME.fullmatch(names)):
        return names
    others, word, more, last = found.groups()
    return _joined(others, f" {word} ", last or tr("{count} more", count=localised(more)))


def _joined(others: str, separator: str, last: str) -> str:
    if separator == " and ":
        return tr("{others} and {last}", others=others, last=last)
    if separator == " or ":
        return tr("{others} or {last}", others=others, last=last)
    return f"{others}{separator}{last}"
