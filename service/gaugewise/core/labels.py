"""Labels are text, but numbers are accepted: `1`, `1.0` and `"1"` are one rating."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

# Without leading zeros or an exponent: `007` and `1E5` are codes, and stay as typed.
_PLAIN_NUMBER = re.compile(r"[+-]?(0|[1-9][0-9]*)(\.[0-9]+)?")
NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DIGITS = re.compile(r"([0-9]+)")


def label_text(value: object) -> str:
    """The text of a label given as text, a number or a truth value; empty if it is missing."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return shortest_number(format(Decimal(repr(float(value))), "f"))
    return str(value).strip()


def shortest_number(text: str) -> str:
    """`1.0` and `+1` become `1`. Text that is no plain number is unchanged."""
    if not _PLAIN_NUMBER.fullmatch(text):
        return text
    short = (text.rstrip("0").rstrip(".") if "." in text else text).lstrip("+")
    return "0" if short == "-0" else short


def all_numbers(labels: Iterable[str]) -> bool:
    """Whether every label reads as a number."""
    return all(NUMBER.fullmatch(label) for label in labels)


def natural_key(label: str) -> tuple[list[str | int], str]:
    """A sort key that puts `part 2` before `part 10`."""
    pieces = _DIGITS.split(label.casefold())
    return [int(piece) if i % 2 else piece for i, piece in enumerate(pieces)], label


def sorted_labels(labels: Iterable[str]) -> list[str]:
    """Numbers in numerical order, and any other labels in natural order."""
    items = list(labels)
    if all_numbers(items):
        return sorted(items, key=lambda label: (float(label), label))
    return sorted(items, key=natural_key)
