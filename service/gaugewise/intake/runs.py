"""Labels that hold a number: `A-1`, `Anna Trial 2`, `2nd reading`, `Part 7`."""

import re
from functools import lru_cache
from typing import NamedTuple

from gaugewise.intake.grid import Cell
from gaugewise.intake.numbers import looks_numeric
from gaugewise.intake.vocabulary import might_be, ordinal_of, role_of, says, text_of

_TRIAL_LETTERS = frozenset("trvxme")
_NUMBERED = re.compile(r"(.*?)(\d{1,4})(?:\.0+)?[)\]]?", re.DOTALL)
_ORDINAL = re.compile(r"(\d{1,3})(?:st|nd|rd|th|\.|º|°|ª|er|e|ème|ra|da|ro|do)?[ .]*([^\W\d]*)")
_COUNTED = re.compile(
    r"(.*?)第?(\d{1,3}|[一二三四五]) ?(?:次|回目?|회차?|차)(?:测量|測量|測定|측정)?"
)
_LAST_WORD = re.compile(r"(?:[A-Z]?[^\W\dA-Z_]*|[A-Z]+)$")
_SEPARATORS = " -_./#:,([–\n"


class Run(NamedTuple):
    """What a header such as `Anna Trial 2` says."""

    name: str
    number: int | None
    explicit: bool = False
    """Whether a word says that the number is a trial's."""


def is_trial_word(word: str) -> bool:
    """Whether a word before a number makes it a trial's."""
    topics = ("trial", "trials", "vague_trial", "rating", "measured")
    return word.casefold() in _TRIAL_LETTERS or says(word, *topics)


@lru_cache(4096)
def run_of(text: str) -> Run:
    """Split a header into a name and a number: `A-1`, `A1`, `Anna Trial 2`, `Trial 2`, `2nd`."""
    text = re.sub(r"\s*[(\[][^\d()\[\]]*[)\]]$", "", text) or text
    if looks_numeric(text) and not re.fullmatch(r"\d{1,4}([.,]0*)?", text):
        return Run(text, None)
    if counted := _COUNTED.fullmatch(text):
        number = int(counted[2]) if counted[2].isdigit() else " 一二三四五".index(counted[2])
        return Run(_unseparated(counted[1]), number, True)
    if (first := _ORDINAL.fullmatch(text)) and (not first[2] or is_trial_word(first[2])):
        return Run("", int(first[1]), bool(first[2]))
    word, _, rest = text.partition(" ")
    if (ordinal := ordinal_of(word)) and (not rest or is_trial_word(rest)):
        return Run("", ordinal, True)
    leading = re.fullmatch(r"([^\W\d_]+)[ ._#-]*(\d{1,3})[ ._:/-]+(\D.*)", text)
    if leading and says(leading[1], "trial"):
        return Run(leading[3].lstrip(_SEPARATORS), int(leading[2]), True)
    if not (match := _NUMBERED.fullmatch(text)):
        return Run(text, None)
    stem = _unseparated(match[1])
    start = next(_LAST_WORD.finditer(stem)).start()
    name, word = stem[:start], stem[start:]
    is_word = len(word) > 1 or (word in ("T", "t") and name[-1:] in tuple(_SEPARATORS))
    if is_word and is_trial_word(word):
        return Run(_unseparated(name), int(match[2]), True)
    return Run(stem, int(match[2]))


def _unseparated(name: str) -> str:
    """Without what parts it from the next word. The full stop of `Müller, K.-1` is the name's."""
    return name.rstrip(".").rstrip(_SEPARATORS.replace(".", ""))


def trial_of(cell: Cell) -> int | None:
    """The number of a header or label that names a trial and nothing else."""
    run = run_of(text_of(cell))
    return run.number if not run.name or is_trial_word(run.name) else None


def role_in(label: str) -> str | None:
    """The role of which a label names one member: `Part 7`, `Operator B`, `Trial 2`."""
    run = run_of(label)
    if run.explicit and not run.name:
        return "trial"
    stem = run.name if run.number is not None else _split_name(label)[0]
    if (role := role_of(stem)) in ("part", "appraiser"):
        return role if run.number is not None or role == "appraiser" else None
    return "appraiser" if len(stem) > 1 and might_be(stem, "appraiser") else None


def appraiser_of(label: str) -> str:
    """`Appraiser A` and `Operator: Anna` name A and Anna. `Operator 1` stays whole."""
    stem, name = _split_name(label)
    is_titled = role_of(stem) == "appraiser" or (":" in label and might_be(stem, "appraiser"))
    return name if is_titled else label


def _split_name(label: str) -> tuple[str, str]:
    match = re.fullmatch(r"([^\W\d_]+(?: [Nn]ame(?=:))?)[ :：_-]+([^\d ].*)", label)
    match = match or re.fullmatch(r"([^\0-\u2fff]+)([A-Z])", label)
    return (match[1], match[2]) if match else ("", label)
