"""Small pieces of English shared by messages and reports."""

from collections.abc import Iterable
from typing import Literal

Language = Literal["en", "de", "es", "pt"]
"""Those that reports come in. Results and errors are always English."""


def listing(items: Iterable[object], *, most: int = 6, last: str = "and") -> str:
    """Join items as a sentence would, cutting a long list short."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def quoted(value: object, *, most: int = 60) -> str:
    """Quote a user's value for a message, shortened if it is long."""
    return repr(shortened(str(value), most))


def shortened(text: str, most: int) -> str:
    """Text cut to `most` characters."""
    return text if len(text) <= most else text[: most - 1] + "…"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """`1 part`, `2 parts`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def percent(share: float) -> str:
    """A share as a percentage with at most two decimals, such as `6.25%` or `80%`."""
    return f"{100 * share:.2f}".rstrip("0").rstrip(".") + "%"


def printable(text: str) -> str:
    """Text that UTF-8 and every database can hold, with escapes for what they cannot."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")
