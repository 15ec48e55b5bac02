"""SVG elements, and the room that their text takes."""

import re
import unicodedata
from html import escape

FONT_SIZE = 7.5
INK = "#1a1a1a"
# Widths in DejaVu Sans, as shares of the font's size. A reader's other fonts are narrower.
_WIDTHS = (
    dict.fromkeys("ijlIJ'.,:;|! \N{NO-BREAK SPACE}", 0.31)
    | dict.fromkeys("ftr()-/[]", 0.39)
    | dict.fromkeys("cszkvxy", 0.56)
    | dict.fromkeys("mwMW%@…&+<=>±×−", 0.92)
)
_NOT_IN_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def element(name: str, content: str = "", /, **attributes: object) -> str:
    """`content` is markup. An underscore in an attribute's name stands for a hyphen."""
    written = "".join(
        f' {key.replace("_", "-")}="{round(value, 2) if isinstance(value, float) else value}"'
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{name}{written}>{content}</{name}>" if content else f"<{name}{written}/>"


def text(words: str, x: float, y: float, anchor: str = "middle", **attributes: object) -> str:
    """One line, centred on `y`."""
    if not words:
        return ""
    content = escape(_NOT_IN_XML.sub(" ", words), quote=False)
    return element("text", content, x=x, y=y + 0.35 * FONT_SIZE, text_anchor=anchor, **attributes)


def upright(words: str, x: float, y: float, anchor: str = "middle") -> str:
    """One line that reads from the bottom up, centred on `x`."""
    return text(words, x, y, anchor, transform=f"rotate(-90 {x:.1f} {y:.1f})")


def text_width(words: str) -> float:
    """About how wide a line is."""
    return FONT_SIZE * sum(_WIDTHS.get(letter) or _other_width(letter) for letter in words)


def fitted(words: str, room: float) -> str:
    """Cut in the middle if too wide, as serial numbers differ at their end."""
    words = " ".join(words.split())
    shown, kept = words, min(len(words), int(room / (0.3 * FONT_SIZE)))
    while kept > 2 and text_width(shown) > room:
        kept -= 1
        shown = f"{words[: (kept + 1) // 2]}…{words[-(kept // 2) :]}"
    return shown


def _other_width(letter: str) -> float:
    if letter.isascii():
        return 0.72 if letter.isupper() else 0.63
    return 1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.68
