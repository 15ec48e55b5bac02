"""Renders a document as HTML or PDF. Both templates get the same data, and only as data."""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any, Literal

from gaugewise.core.wording import Language
from gaugewise.reports.document import Block, Chart, Detail, Document, Panel, Section, Series
from gaugewise.reports.language import speaking
from gaugewise.reports.subjects import Subject

Format = Literal["html", "pdf"]
_TEMPLATES = Path(__file__).parent / "templates"
_LONG_WORD = re.compile(r"\S{24,}")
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
    """One self-contained file."""
    data = vars(document) | {
        "summary": [_data(block) for block in document.summary],
        "sections": [
            {"title": section.title, "blocks": [_data(block) for block in section.blocks]}
            for section in document.sections
        ],
    }
    if format == "html":
        return str(_html_template().render(data)).encode()
    import typst

    return typst.compile(
        (_TEMPLATES / "report.typ").read_bytes(),
        font_paths=_fonts(fonts),
        sys_inputs={"report": json.dumps(_breakable(data))},
    )


def warm() -> None:
    """Load the libraries and fonts."""
    chart = Chart("", "", [Panel("x", "y", [Series("line", [0, 1], [0, 1], "line")])])
    document = Document("Report", "", [], [Section("", [chart])])
    render_document(document, "html")
    render_document(document, "pdf")


def _data(block: Block) -> dict[str, Any]:
    if isinstance(block, Chart):
        from gaugewise.reports.charts import draw

        return {"type": "Chart", "title": block.title, "note": block.note, "svg": draw(block)}
    return {"type": type(block).__name__, **vars(block)}


def _breakable(node: Any) -> Any:
    """Typst lets a long word run over the margin, so offer it places to break."""
    if isinstance(node, str):
        return node if _HASH.fullmatch(node) else _LONG_WORD.sub(_with_breaks, node)
    if isinstance(node, dict):
        return {key: value if key == "svg" else _breakable(value) for key, value in node.items()}
    return [_breakable(item) for item in node] if isinstance(node, list | tuple) else node


def _with_breaks(word: re.Match[str]) -> str:
    return "\u200b".join(re.findall(".{1,8}", word[0]))


@cache
def _html_template() -> Any:
    import jinja2

    loader = jinja2.FileSystemLoader(_TEMPLATES)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template("report.html")


@cache
def _fonts(further: Path | None) -> Any:
    """The system's fonts are left out, so that a report looks the same on every machine."""
    import matplotlib
    import typst

    folders = [Path(matplotlib.get_data_path()) / "fonts" / "ttf", *filter(None, [further])]
    return typst.Fonts(include_system_fonts=False, font_paths=[str(path) for path in folders])
