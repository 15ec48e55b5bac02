"""A report's warnings, the methods that did not apply, and the conventions."""

from collections.abc import Iterator

from gaugewise.core.results import Notice, Result
from gaugewise.core.wording import shortened
from gaugewise.reports.document import Block, Bullets, Section, Table
from gaugewise.reports.findings import worded, worded_as
from gaugewise.reports.language import tr
from gaugewise.reports.names import method_name
from gaugewise.reports.sections.common import parts_of

_MOST_ON_THE_FIRST_PAGE = 3
_LONGEST_ON_THE_FIRST_PAGE = 380
_MOST_WARNINGS = 40
# The first page tells one story, and the verdict's reasons have what matters of these.
_NOT_ON_THE_FIRST_PAGE = ("methods_disagree", "risk_not_accepted")
# A reader does not miss a method that nobody asked for, or that a better one replaces.
_NOT_MISSED = ("not_requested", "has_reference")


def take_note(warnings: list[Notice]) -> Iterator[Bullets]:
    """The first warnings, for the first page."""
    own = [warning for warning in warnings if warning.code not in _NOT_ON_THE_FIRST_PAGE]
    shown = own[:_MOST_ON_THE_FIRST_PAGE]
    notes = [shortened(worded(warning), _LONGEST_ON_THE_FIRST_PAGE) for warning in shown]
    if more := len(own) - len(shown):
        notes.append(tr("Further warnings in the full report's notes: {count}.", count=more))
    if notes:
        yield Bullets(tr("Take note"), notes)


def notes(method: str, result: Result, of_the_study: list[Notice]) -> Iterator[Section]:
    """Every method's notes, each once."""
    parts = {method: result} | parts_of(result)
    warnings = dict.fromkeys(warning for part in parts.values() for warning in part.warnings)
    lists = {
        tr("Notes on the data"): _worded(of_the_study),
        tr("Warnings"): _worded([own for own in warnings if own not in of_the_study]),
        tr("Methods that do not apply"): [
            f"{method_name(skipped.method)}: {worded(skipped)}"
            for skipped in getattr(result, "skipped", [])
            if skipped.code not in _NOT_MISSED
        ],
    }
    blocks: list[Block] = [Bullets(title, items) for title, items in lists.items() if items]
    rows = [
        [method_name(name), " ".join(worded_as(*entry) for entry in part.conventions.items())]
        for name, part in parts.items()
        if part.conventions
    ]
    if rows:
        title, header = tr("Conventions, where tools differ"), [tr("Method"), tr("Choices")]
        blocks.append(Table(title, header, rows, labels=2))
    if blocks:
        yield Section(tr("Notes and conventions"), blocks)


def _worded(warnings: list[Notice]) -> list[str]:
    items = [worded(warning) for warning in warnings[:_MOST_WARNINGS]]
    if more := len(warnings) - len(items):
        items.append(tr("Further warnings in the JSON result: {count}.", count=more))
    return items
