"""Renders a document as HTML or PDF. Both templates get the same data, and only as data."""

import json
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, Literal

from gaugewise.core.wording import Language
from gaugewise.reports.charts import Font, draw
from gaugewise.reports.document import Block, Chart, Detail, Document, Subject, Table
from gaugewise.reports.fonts import FAMILY, lacking, typst_fonts
from gaugewise.reports.formatting import listed
from gaugewise.reports.language import current, speaking, tr

Format = Literal["html", "pdf"]
_TEMPLATES = Path(__file__).parent / "templates"
# At this size its letters are as wide as those that charts leave room for.
_PRINTED_CHARTS = Font(FAMILY, 8.8)
_LONG_WORD = re.compile(r"\S{28,}")
_LONG_WORD_IN_A_CELL = re.compile(r"(?![\d.,e+-]+(?!\S))\S{20,}")
_HASH = re.compile("[0-9a-f-]{36,64}")


def render(
    subject: Subject,
    format: Format,
    fonts: Path | None = None,
    language: Language = "en",
    detail: Detail = "full",
) -> bytes:
    """A subject's report. `fonts` is a folder of further fonts for the PDF."""
    with speaking(language):
        return render_document(subject.document(detail), format, fonts)


def render_document(document: Document, format: Format, fonts: Path | None = None) -> bytes:
    """One self-contained file, in the language that is being spoken."""
    data = {
        "language": current(),
        "font": FAMILY,
        "words": {
            "signature": tr("Signature"),
            "date": tr("Date"),
            "remarks": tr("Remarks"),
            "page": tr("Page {page} of {pages}", page="{page}", pages="{pages}"),
        },
        "reports": [_report(each, format) for each in _with_attachments(document)],
    }
    if format == "html":
        return str(_html_template().render(data)).encode()
    return _pdf(data, fonts)


def warm() -> None:
    """Load what every HTML report needs. The PDF's library loads with the first PDF."""
    from gaugewise.reports.findings import worded_as
    from gaugewise.reports.sections.registry import sections_by_method

    sections_by_method()
    worded_as("", "")
    _html_template()


def _with_attachments(document: Document) -> Iterator[Document]:
    yield document
    for attachment in document.attachments:
        yield from _with_attachments(attachment)


def _report(document: Document, format: Format) -> dict[str, Any]:
    return {
        "title": document.title,
        "footer": document.footer,
        "cover": document.cover,
        "summary": [_block(block, format) for block in document.summary],
        "sections": [
            vars(section) | {"blocks": [_block(block, format) for block in section.blocks]}
            for section in document.sections
        ],
    }


def _block(block: Block, format: Format) -> dict[str, Any]:
    if isinstance(block, Chart):
        svg = draw(block, _PRINTED_CHARTS) if format == "pdf" else draw(block)
        return {"type": "Chart", "title": block.title, "note": block.note, "svg": svg}
    data = {"type": type(block).__name__, **vars(block)}
    if isinstance(block, Table):
        data["flagged"] = {f"{row} {column}": True for row, column in sorted(block.flagged)}
    return data


def _pdf(data: dict[str, Any], fonts: Path | None) -> bytes:
    import typst

    text = json.dumps(_each_text(data, _breakable) | {"warning": ""}, ensure_ascii=False)
    if absent := lacking(text, fonts):
        numbers = {letter: f"U+{ord(letter):04X}" for letter in absent}
        warning = tr(
            "This PDF's fonts lack characters of the study's text, so their Unicode numbers stand "
            "in their place: {numbers}. The HTML report shows them. For the PDF, have a font for "
            "this script added to the service.",
            numbers=listed(numbers.values(), most=4),
        )
        stand_ins = str.maketrans({letter: f"[{number}]" for letter, number in numbers.items()})
        data = _each_text(data, lambda own, key: _breakable(own.translate(stand_ins), key))
        text = json.dumps(data | {"warning": warning}, ensure_ascii=False)
    return typst.compile(
        (_TEMPLATES / "report.typ").read_bytes(),
        font_paths=typst_fonts(fonts),
        sys_inputs={"report": text},
    )


def _each_text(node: Any, change: Callable[[str, str], str], key: str = "") -> Any:
    """A copy with every string changed. `change` also gets the key that the string is under."""
    if isinstance(node, str):
        return change(node, key)
    if isinstance(node, dict):
        return {key: _each_text(value, change, key) for key, value in node.items()}
    if isinstance(node, list | tuple):
        return [_each_text(item, change, key) for item in node]
    return node


def _breakable(text: str, key: str) -> str:
    """Typst lets a long word run over its margin, so offer it places to break."""
    if key == "svg" or _HASH.fullmatch(text):
        return text
    long_word = _LONG_WORD_IN_A_CELL if key in ("header", "rows") else _LONG_WORD
    return long_word.sub(lambda word: "\u200b".join(re.findall(".{1,5}", word[0])), text)


@cache
def _html_template() -> Any:
    import jinja2

    loader = jinja2.FileSystemLoader(_TEMPLATES)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template("report.html")
