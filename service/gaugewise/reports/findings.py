"""Words a result's reasons, warnings, conventions and next steps for the reader of a report.

A stored finding has a code and an English message for programmers, which is the only place where
most of its figures stand. `locale/en/findings.po` lists under each code every wording that any
release has stored, with the report's own English where that differs. The code picks the wordings,
the figures are read from the message, and the language's catalogue says it anew.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Protocol

from gaugewise.core.wording import Language, shortened
from gaugewise.reports.language import current, forms_of, read_catalogue
from gaugewise.reports.phrases import QUOTED, Reader, Wording

NEXT_STEP = "next_step"
"""The code under which next steps stand. A convention's code is its topic."""
_FIELD_NAME = re.compile("`([a-z0-9_.]+)`")
_LIST_WORD = re.compile(r" (and|or|more)\b")
_LONGEST_NAME_IN_A_STEP = 30
_LONGEST_MESSAGE = 6000
# Unicode keeps these apart for a program's own use, so no text holds one.
_STAND_INS = [chr(code) for code in range(0xFDD0, 0xFDF0)]
_labels: ContextVar[tuple[str, ...]] = ContextVar("labels", default=())


class Finding(Protocol):
    """A reason, a warning, or why a method was skipped."""

    @property
    def code(self) -> str: ...

    @property
    def message(self) -> str: ...


def worded(finding: Finding) -> str:
    """A finding in the report's language."""
    return worded_as(finding.code, finding.message)


def worded_as(context: str, message: str) -> str:
    """A message in the report's language, or in English if its wording is not listed."""
    return known_wording(context, message) or _FIELD_NAME.sub(
        lambda name: name[1].replace("_", " "), message
    )


def known_wording(context: str, message: str) -> str | None:
    """None if the message does not consist of listed wordings. Those of its code come first."""
    if len(message) > _LONGEST_MESSAGE:
        return None
    wordings, hidden = _wordings(current()), message
    labels = dict(zip(_STAND_INS, (own for own in _labels.get() if own in message), strict=False))
    for stand_in, label in labels.items():
        hidden = hidden.replace(label, stand_in)
    if labels and (text := Reader(hidden, wordings).reworded(context)):
        return text.translate(str.maketrans(labels))
    return Reader(message, wordings).reworded(context)


@contextmanager
def keeping(labels: Iterable[str]) -> Iterator[None]:
    """Inside the block, a user's label such as `Cut and weld` is not taken for a list of two."""
    risky = {label for label in labels if _LIST_WORD.search(label)}
    risky |= {shortened(label, _LONGEST_NAME_IN_A_STEP) for label in risky}
    token = _labels.set(tuple(sorted(risky, key=len, reverse=True)))
    try:
        yield
    finally:
        _labels.reset(token)


@cache
def _wordings(language: Language) -> dict[str, list[Wording]]:
    """By code or kind of phrase. Longer ones come first, as a name could swallow their words."""
    english = read_catalogue("en", "findings")
    own = english if language == "en" else read_catalogue(language, "findings")
    by_context: dict[str, list[Wording]] = defaultdict(list)
    for entry in filter(lambda entry: entry.id, english):
        stored, contexts = forms_of(entry.id), (entry.context or "").split()
        translated = own.get(stored[0], entry.context)
        choices = [forms_of(each.string) for each in (translated, entry) if each and not each.fuzzy]
        forms = next(filter(all, choices), stored)
        if not contexts[0].startswith("{"):
            contexts.append(QUOTED)
        for context in contexts:
            by_context[context] += [Wording.of(form, forms) for form in stored]
    return {
        context: sorted(wordings, key=lambda own: -sum(len(text) for text, _ in own.pieces))
        for context, wordings in by_context.items()
    }
