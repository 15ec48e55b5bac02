"""What a command prints of a report unless it is asked for everything."""

from dataclasses import replace
from itertools import takewhile

from gaugewise.reports.document import Block, Document, Paragraph, Section, Table

_MORE = Paragraph("Add --verbose for every table, or --report FILE for a report with charts.")


def in_brief(document: Document) -> Document:
    """The summary, which holds the verdict and its reasons, and the main table."""
    main = [Section(each.title, _leading_tables(each)) for each in document.sections]
    return replace(
        document,
        sections=[section for section in main if section.blocks][:1],
        summary=[*document.summary, _MORE],
    )


def _leading_tables(section: Section) -> list[Block]:
    """The first table, and those that continue it, as false alarms do misses."""
    tables = [block for block in section.blocks if isinstance(block, Table)]
    leading = takewhile(lambda table: table.header[-1] == tables[0].header[-1], tables)
    return [*leading]
