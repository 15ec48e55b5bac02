"""What a command prints of a report unless it is asked for everything."""

from dataclasses import replace

from gaugewise.reports.document import Document, Paragraph

_MORE = Paragraph("Add --verbose for every table, or --report FILE for a report with charts.")


def in_brief(document: Document) -> Document:
    """The first page, which holds the verdict, its reasons and the key figures."""
    return replace(document, sections=[], summary=[*document.summary, _MORE])
