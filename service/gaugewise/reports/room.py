"""Guesses how much of a printed page blocks take, to choose those that fit. In points."""

import math
from collections.abc import Iterable, Sequence

from gaugewise.reports.document import Banner, Block, Bullets, Chart, Facts, Paragraph, Table

PAGE = 748
_LINE = 11.8
_LETTERS_IN_A_LINE = 115
_HEADING = 22
_SIGNATURES = 85


def left_by(blocks: Iterable[Block]) -> float:
    """The room on a page that has a title and these blocks."""
    return PAGE - _HEADING - sum(map(_height, blocks))


def fitting(blocks: Iterable[Block], room: float) -> list[Block]:
    """Each block in turn, if it still fits."""
    chosen = []
    for block in blocks:
        if (height := _height(block)) <= room:
            chosen.append(block)
            room -= height
    return chosen


def _height(block: Block) -> float:
    match block:
        case Paragraph():
            return 8 + _lines([block.text])
        case Bullets():
            return _HEADING + _lines(block.items) + 2 * len(block.items)
        case Facts():
            return 8 + _LINE * (math.ceil(len(block.pairs) / block.columns) + 1)
        case Banner():
            return 38 + _lines([block.text])
        case Table():
            return (
                _HEADING
                + (10.6 if block.dense else 12.2) * (len(block.rows) + 1.5)
                + _lines([block.note])
            )
        case Chart():
            rows = math.ceil(len(block.panels) / block.columns)
            return _HEADING + 72 * block.height * rows + 15 + _lines([block.note])
    return _SIGNATURES


def _lines(texts: Sequence[str]) -> float:
    return _LINE * sum(math.ceil(len(text) / _LETTERS_IN_A_LINE) for text in texts)
