"""Prints a document's text and tables in a terminal."""

import re
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from gaugewise.reports.document import Banner, Block, Bullets, Document, Facts, Paragraph, Table

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def show(document: Document) -> None:
    """Print the details first, so that the verdict is what stays on the screen."""
    console = _console()
    parts = [(section.title, section.blocks) for section in document.sections]
    for title, blocks in [*parts, (document.title, document.summary)]:
        console.print()
        console.rule(_text(title, "bold"), align="left")
        for block in blocks:
            _show(console, block)


def show_blocks(blocks: Iterable[Block]) -> None:
    """Print blocks that belong to no document."""
    console = _console()
    for block in blocks:
        _show(console, block)


def _console() -> Console:
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 120
    return console


def _show(console: Console, block: Block) -> None:
    match block:
        case Paragraph():
            console.print(Text("\n") + _text(block.text))
        case Banner():
            console.print(Text("\n") + _text(block.title, "bold reverse"))
            console.print(_text(block.text))
        case Bullets():
            console.print(Text("\n") + _text(block.title, "bold"))
            console.print(_grid([("-", item) for item in block.items]))
        case Facts():
            console.print()
            console.print(_grid(list(block.pairs)))
        case Table():
            console.print(Text("\n") + _text(block.title, "bold"))
            table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
            for place, name in enumerate(block.header):
                is_label = place < block.labels
                table.add_column(
                    _text(name), justify="left" if is_label else "right", overflow="fold"
                )
            flagged = set(block.flagged)
            for y, row in enumerate(block.rows):
                table.add_row(*(_text(c + "*" * ((y, x) in flagged)) for x, c in enumerate(row)))
            console.print(table)
            if block.note:
                console.print(_text(block.note, "dim"))


def _grid(pairs: list[tuple[str, str]]) -> RichTable:
    grid = RichTable.grid(padding=(0, 1))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for pair in pairs:
        grid.add_row(*map(_text, pair))
    return grid


def _text(text: str, style: str = "") -> Text:
    """Never markup, and no control character that a terminal would obey."""
    return Text(_CONTROLS.sub(" ", text), style)
