"""What an HTML report shows, and whether a text states given figures."""

import re
from decimal import Decimal
from html.parser import HTMLParser
from typing import NamedTuple

_FIGURE = re.compile(r"(< ?)?(?<![\w.])([-+]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?)(%)?")
_CONFIDENCE = re.compile(r"\d+% interval")


class ShownTable(NamedTuple):
    section: str
    title: str
    header: list
    rows: list


class Shown(HTMLParser):
    """The tables of a report, and its facts by section and name."""

    def __init__(self, html):
        super().__init__()
        self.tables, self.facts, self._section, self._name, self._text = [], {}, "", "", ""
        self.feed(html)

    def handle_starttag(self, tag, _attributes):
        if tag in ("h2", "caption", "th", "td", "dt", "dd"):
            self._text = ""
        if tag == "table":
            self.tables.append(ShownTable(self._section, "", [], []))
        elif tag == "tr" and self.tables[-1].header:
            self.tables[-1].rows.append([])

    def handle_data(self, data):
        self._text += data

    def handle_endtag(self, tag):
        text = self._text.strip()
        if tag == "h2":
            self._section = text
        elif tag == "caption":
            self.tables[-1] = self.tables[-1]._replace(title=text)
        elif tag in ("th", "td"):
            table = self.tables[-1]
            (table.rows[-1] if table.rows else table.header).append(text)
        elif tag == "dt":
            self._name = text
        elif tag == "dd":
            self.facts[self._section, self._name] = text


def states(text, values):
    """Whether the text has just these figures, in order and to its own digits, and these words."""
    text, figures = _CONFIDENCE.sub("", text).replace("−", "-"), []
    for value in values:
        if isinstance(value, bool | str):
            word = {True: "yes", False: "no"}.get(value, value).replace("_", " ").lower()
            text, found = re.subn(re.escape(word), "", text.replace("_", " ").lower(), count=1)
            if not found:
                return False
        elif value is not None:
            figures.append(value)
    shown = _FIGURE.findall(text)
    return len(shown) == len(figures) and all(map(_is_rounded, shown, figures))


def _is_rounded(shown, value):
    under, digits, percent = shown
    figure, value = Decimal(digits.replace(",", "")), value * (100 if percent else 1)
    if under:
        return value < figure
    return abs(float(figure) - value) <= 0.50001 * 10.0 ** figure.as_tuple().exponent
