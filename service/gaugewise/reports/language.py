"""The language of the report that is being written, and its forms of numbers and dates.

Text is marked with `tr`, `tr_count` or `marked`, always as one literal, so that it can be
extracted into the catalogues in `locale/`. Text without a translation stays English.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from pathlib import Path
from string import Formatter
from typing import TYPE_CHECKING, Any, NamedTuple

from gaugewise.core.wording import Language

if TYPE_CHECKING:
    from babel.messages import Catalog

LOCALE = Path(__file__).parent / "locale"


class _Forms(NamedTuple):
    separators: dict[int, int | str]
    """From the English decimal point, thousands' comma and percent sign."""
    day: str


_SPACED_PERCENT = "\N{NO-BREAK SPACE}%"
_FORMS: dict[Language, _Forms] = {
    "en": _Forms({}, "%Y-%m-%d"),
    "de": _Forms({ord("."): ",", ord(","): ".", ord("%"): _SPACED_PERCENT}, "%d.%m.%Y"),
    "es": _Forms({ord("."): ",", ord(","): ".", ord("%"): _SPACED_PERCENT}, "%d/%m/%Y"),
    "pt": _Forms({ord("."): ",", ord(","): "."}, "%d/%m/%Y"),
}
_current: ContextVar[Language] = ContextVar("language", default="en")


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    """Write all text and figures in this language, inside the block."""
    token = _current.set(language)
    try:
        yield
    finally:
        _current.reset(token)


def current() -> Language:
    """The language that is being written."""
    return _current.get()


def tr(text: str, /, **fields: object) -> str:
    """Translate text and fill its `{fields}`: numbers in the language's form, strings untouched."""
    return _FILLER.format(_translations(current()).get(text, (text,))[0], **fields)


def tr_count(one: str, many: str, count: int, /, **fields: object) -> str:
    """As `tr`, for text whose wording depends on the field `{count}`."""
    forms = _translations(current()).get(one, (one, many))
    return _FILLER.format(forms[0 if count == 1 else -1], count=count, **fields)


def marked(text: str) -> str:
    """Mark a constant for the catalogues. Pass it through `tr` where it is shown."""
    return text


def localised(figure: str) -> str:
    """A figure that is written the English way, such as `1,234.5%`, in the language's form."""
    return figure.translate(_FORMS[current()].separators)


def day(when: date) -> str:
    """A date in the language's form."""
    return when.strftime(_FORMS[current()].day)


def read_catalogue(language: Language, domain: str) -> "Catalog":
    """One of the gettext catalogues."""
    from babel.messages.pofile import read_po

    with (LOCALE / language / f"{domain}.po").open("rb") as file:
        return read_po(file, ignore_obsolete=True, abort_invalid=True)


def forms_of(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    """A catalogue's entry as its singular and, if it has one, its plural."""
    return (text,) if isinstance(text, str) else tuple(text or ("",))


@cache
def _translations(language: Language) -> dict[str, tuple[str, ...]]:
    if language == "en":
        return {}
    return {
        forms_of(entry.id)[0]: forms_of(entry.string)
        for entry in read_catalogue(language, "reports")
        if entry.id and all(forms_of(entry.string)) and not entry.fuzzy
    }


class _Filler(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, str):
            return value
        # A count gets its thousands marked, and any other number the digits that it was given.
        return localised(format(value, format_spec or ("," if _is_count(value) else ".10g")))


def _is_count(value: object) -> bool:
    return hasattr(value, "__index__")


_FILLER = _Filler()
