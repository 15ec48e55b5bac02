"""Reads single values as labels, numbers and trials, or says what is wrong with them."""

import math
import re
import unicodedata
from typing import Any

from gaugewise.core.labels import NUMBER, label_text
from gaugewise.core.wording import quoted

# Squares and higher powers of anything larger would overflow.
LARGEST_NUMBER = 1e50
LAST_TRIAL = 10**15
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_INVISIBLE = " \u200b\ufeff"


def clean_text(text: str) -> str:
    """Text in its composed Unicode form without outer space, or ValueError."""
    if found := _UNSTORABLE.search(text):
        raise ValueError(f"holds the control character U+{ord(found[0]):04X}; remove it.")
    while (bare := text.strip().strip(_INVISIBLE)) != text:
        text = bare
    return unicodedata.normalize("NFC", text)


def to_label(value: Any) -> str:
    """The text of a label; empty if there is none."""
    if isinstance(value, list | dict):
        raise ValueError("must be text or a number, not a list or an object.")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError("is NaN or infinite; give null for a missing value.")
    return clean_text(label_text(value))


def to_number(value: Any) -> float | None:
    """A finite number, or None if there is none."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        if not (text := to_label(value)):
            return None
        if not NUMBER.fullmatch(text):
            raise ValueError(f"is {quoted(text)}, which is not a number such as 12.5.")
        value = float(text)
    if not abs(value) <= LARGEST_NUMBER:
        raise ValueError(
            f"is NaN, infinite or past {LARGEST_NUMBER:g}; leave a missing value empty."
        )
    return float(value) + 0.0


def to_trial(value: Any) -> int | None:
    """A trial's number, or None if there is none."""
    number = to_number(value)
    if number is not None and not (number.is_integer() and 0 <= number <= LAST_TRIAL):
        raise ValueError(f"is {quoted(value)}; number the trials 1, 2, 3.")
    return None if number is None else int(number)


def number_text(number: float | None) -> str:
    """The shortest text that reads back as exactly this number."""
    return "" if number is None else repr(number).removesuffix(".0")
