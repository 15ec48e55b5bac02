"""Turns the bytes of a text file into text."""

import codecs
import re
import unicodedata

from gaugewise.core.results import Notice
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.intake.grid import unreadable
from gaugewise.intake.vocabulary import is_known

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "cp1257", "cp850", "mac_roman")
_OTHER_PAGES = (
    "cp1251",
    "cp1253",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    "cp1256",
    "cp1255",
    "cp874",
)
_USUAL_SIGNS = set("：（）µ°±€–—‘’“”„«»×…ºª§\u00a0")


def decode(data: bytes, given: str | None, warnings: list[Notice]) -> tuple[str, str]:
    """The text and its encoding. A code page can only be guessed, so that gets a warning."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), given)
    encoding = encoding or _unmarked_utf16(data[:4000])
    if encoding is None and (b"\0" in data.rstrip(b"\0") or data.startswith(b"%PDF")):
        raise unreadable(
            "The file is neither text nor a workbook. Save it as CSV, xlsx, xls or ods.",
            "unsupported_format",
        )
    try:
        text, encoding = data.decode(encoding or "utf-8"), encoding or "utf-8"
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        encoding = encoding or ("utf-8" if _mostly_utf8(data) else None)
        if encoding or not (guess := _code_page(data, warnings)):
            line = data.count(b"\n", 0, start) + 1
            raise InvalidInputError(
                f"Line {line} is not valid {encoding or 'text in any usual encoding'}. Name the "
                "file's encoding in `encoding`, or save it as UTF-8.",
                code="unknown_encoding",
                field="encoding",
            ) from None
        text, encoding = data.decode(guess), guess
    # Joined files have a byte-order mark inside, and DOS programs end with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\0\x1a"), encoding


def _mostly_utf8(data: bytes) -> bool:
    """A code page would garble every other name of a UTF-8 file with one stray byte."""
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= 4 * broken


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(data: bytes, warnings: list[Notice]) -> str | None:
    """Statistical detectors need prose; a study has a few names. Those that read as words win."""
    pieces = dict.fromkeys(re.split(rb"[,;\t\r\n\"]", data))
    fields = [piece for piece in pieces if not piece.isascii()][:500]
    sample = b" ".join(field[:200] for field in fields if len(field) <= 200) or fields[0][:200]
    # A header that the vocabulary knows is the best sign of the right page.
    oddities = {
        page: (
            -sum(_is_known_word(field.decode(page, errors="replace")) for field in fields[:60]),
            _oddities(sample.decode(page, errors="replace")),
        )
        for page in _LATIN_PAGES + _OTHER_PAGES
        if _decodes(data, page)
    }
    if not oddities:
        return None
    best = [page for page, count in oddities.items() if count == min(oddities.values())]
    page = best[0]
    if len(best) > 1 and page not in _LATIN_PAGES:
        from charset_normalizer import from_bytes

        match = from_bytes(sample, cp_isolation=best).best()
        if match and match.coherence and match.encoding in best:
            page = match.encoding
    examples = [quoted(field.decode(page, errors="replace").strip()) for field in fields[:3]]
    message = (
        f"The file is not UTF-8 and was read as {page}, which gives {listing(examples)}. If that "
        "is misspelt, name the code page in `encoding`."
    )
    warnings.append(Notice(code="encoding_guessed", message=message))
    return page


def _is_known_word(text: str) -> bool:
    return not _oddities(text) and is_known(text[:60])


def _decodes(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeError:
        return False
    return True


def _oddities(text: str) -> int:
    """How much of the text no one would have typed."""
    count = sum(not (c.isascii() or c.isalpha() or c in _USUAL_SIGNS) for c in text)
    count += len(re.findall(r"\w[–—‘“”„«»×…§±€]\w|[\uff61-\uff9f]", text))
    for word in re.findall(r"[^\W\d_]+", text):
        if word.isascii() or word[0] == "µ":
            continue
        scripts = {unicodedata.name(letter, "?").split()[0] for letter in word} - {"MASCULINE"}
        mixed = len(scripts) > 1 and not scripts <= {"CJK", "HIRAGANA", "KATAKANA"}
        accents_only = scripts == {"LATIN"} and re.search(r"[^\0-\x7f]{4}|^[^\0-\x7f]{2,}$", word)
        odd_case = not word[1:].islower() and word != word.upper()
        count += mixed + 2 * bool(accents_only) + odd_case
    return count
