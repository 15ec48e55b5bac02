"""Reads numbers as any locale writes them, and refuses to guess between 1.234 and 1234."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from gaugewise.core.labels import NUMBER
from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError
from gaugewise.intake.grid import Cell
from gaugewise.studies.canonical import Verbatim
from gaugewise.studies.cells import LARGEST_NUMBER

_COMMA_NUMBER = re.compile(r"[+-]?([0-9]+,[0-9]*|,[0-9]+)([eE][+-]?[0-9]+)?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}
_SPACED = re.compile(r"[+-]?[1-9][0-9]{0,2}([ \u00a0\u202f'’][0-9]{3})+([.,][0-9]*)?")
# Typeset minus signs, and the full-width digits and marks of East Asian keyboards.
_PLAIN_SIGNS = str.maketrans("−–－＋．，０１２３４５６７８９", "---+.,0123456789")
_OTHER = {".": ",", ",": "."}


@lru_cache(2**14)
def looks_numeric(cell: Cell) -> bool:
    """Whether a cell is a number in some locale."""
    return not isinstance(cell, str) or bool(_readings(cell))


@lru_cache(2**14)
def figure_of(cell: Cell) -> float | None:
    """A cell's likeliest value, for comparing cells before the decimal mark is settled."""
    if not isinstance(cell, str):
        return cell if abs(cell) <= LARGEST_NUMBER else None
    readings = _readings(cell)
    plain = cell.translate(_PLAIN_SIGNS)
    value = readings.get("." if plain.rfind(".") > plain.rfind(",") else ",")
    value = next(iter(readings.values()), None) if value is None else value
    return None if value is None else figure_of(value)


def figures_in(cells: Iterable[Cell]) -> list[float]:
    """The likeliest values of those cells that are numbers."""
    return [value for value in map(figure_of, cells) if value is not None]


def decimal_mark(
    columns: Mapping[str, Iterable[Cell]], given: str | None, delimiter: str | None
) -> str | None:
    """The file's decimal mark, from its columns of numbers; None if nothing shows or needs it."""
    if given:
        return given
    shown, grouped, doubtful = set(), False, {}
    for name, cells in columns.items():
        own: set[str] = set()
        unsure: dict[str, str] = {}
        hundreds = False
        for text in {cell for cell in cells if type(cell) is str}:
            readings = _readings(text)
            if len(readings) == 1:
                own |= readings.keys()
                grouped |= any(_OTHER[mark] in text for mark in readings)
            elif either := _EITHER.fullmatch(_tidy(text)):
                unsure[either[1]] = min(text, unsure.get(either[1], text))
            else:
                hundreds |= len(text.lstrip("+-")) == 3 and text.lstrip("+-").isdigit()
        shown |= own
        for mark, text in unsure.items():
            # Beside 987, 1.012 may well be a thousand and twelve.
            doubtful[name, mark] = (text, hundreds and mark not in own)
    marks = shown or {mark for _, mark in doubtful}
    for (name, mark), (text, beside_hundreds) in doubtful.items():
        usual = delimiter == ";" if mark == "," else delimiter != ";" or not beside_hundreds
        settled = mark in marks and (bool(shown) or usual)
        if len(marks) > 1 or not (settled or grouped):
            raise InvalidInputError(
                f"{quoted(text)} in {quoted(name)} may be a decimal number or a number of "
                "thousands. Set `decimal` to the file's decimal mark, `point` or `comma`.",
                code="ambiguous_number",
                field="decimal",
            )
    return marks.pop() if len(marks) == 1 else None


def number_from(cell: Cell, mark: str | None) -> Cell:
    """A cell as a number if it is one, and otherwise as it is.

    With no mark, each cell that can be read in only one way is read that way.
    """
    if not isinstance(cell, str) or isinstance(cell, Verbatim):
        return cell
    readings = _readings(cell)
    if mark is None and len(set(readings.values())) == 1:
        return readings.popitem()[1]
    return readings.get(mark or "", cell)


def _tidy(text: str) -> str:
    text = text.translate(_PLAIN_SIGNS)
    if text.endswith("-"):
        # As SAP writes a negative number.
        text = "-" + text[:-1]
    return re.sub(r"[ \u00a0\u202f'’]", "", text) if _SPACED.fullmatch(text) else text


def _readings(text: str) -> dict[str, float]:
    """The text's value under each decimal mark that makes it a number."""
    if NUMBER.fullmatch(text) and not _EITHER.fullmatch(text):
        return dict.fromkeys(".," if "." not in text else ".", float(text))
    text, found = _tidy(text[:400]), {}
    for mark, plain in ((".", NUMBER), (",", _COMMA_NUMBER)):
        whole = NUMBER.fullmatch(text) and "." not in text
        if whole or plain.fullmatch(text) or _GROUPED[mark].fullmatch(text):
            found[mark] = float(text.replace(_OTHER[mark], "").replace(",", "."))
    return found
