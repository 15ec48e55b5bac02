"""A batch's summary as an xlsx workbook, in which figures are numbers and all text stays text."""

import io
import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from gaugewise.core.wording import Language
from gaugewise.reports.batch.lines import Line, worst_first
from gaugewise.reports.batch.summary import Batched
from gaugewise.reports.findings import worded
from gaugewise.reports.language import marked, speaking, tr

Cell = str | float | None
# Each column's heading and width.
_COLUMNS = (
    (marked("Characteristic"), 28),
    (marked("Verdict"), 14),
    (marked("What decided"), 26),
    (marked("Value"), 10),
    (marked("Limit"), 10),
    (marked("Lower limit"), 11),
    (marked("Upper limit"), 11),
    (marked("Unit"), 8),
    (marked("% of the study variation"), 12),
    (marked("% of the tolerance"), 12),
    ("ndc", 7),
    ("Cg", 8),
    ("Cgk", 8),
    (marked("Finding"), 90),
    (marked("Study id"), 38),
    (marked("Analysis id"), 38),
)
_VERDICT, _VALUE = 1, 3
_ROUNDED = (_VALUE, 8, 9, 11, 12)
_FILLS = {"accept": "#d9ead3", "marginal": "#fff2cc", "reject": "#f4cccc"}
_LONGEST_CELL = 32_000
_ROWS_FOR_A_CHART = 18


def workbook(batch: Batched, language: Language) -> bytes:
    """A sheet with a row for each characteristic, one with the decision, and one with charts."""
    import xlsxwriter

    file, lines = io.BytesIO(), worst_first(batch.lines)
    with speaking(language), xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        _write_lines(book, lines)
        _write_decision(book, batch)
        _write_charts(book, lines)
    return file.getvalue()


def _write_lines(book: Any, lines: Sequence[Line]) -> None:
    sheet = book.add_worksheet(tr("Characteristics"))
    heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True})
    rounded = dict.fromkeys(_ROUNDED, book.add_format({"num_format": "0.00"}))
    fills = {decision: book.add_format({"bg_color": fill}) for decision, fill in _FILLS.items()}
    for column, (title, width) in enumerate(_COLUMNS):
        sheet.set_column(column, column, width)
        sheet.write_string(0, column, tr(title), heading)
    for row, line in enumerate(lines, 1):
        _write_row(sheet, row, _cells(line), rounded | {_VERDICT: fills.get(line.decision or "")})
    sheet.autofilter(0, 0, len(lines), len(_COLUMNS) - 1)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _cells(line: Line) -> list[Cell]:
    decided: list[Cell] = [None] * 3
    if own := line.plotted:
        decided = [tr(own.figure.label), own.value, own.limit]
    analysed = line.analysed
    about = analysed.study.description if analysed and analysed.study else None
    return [
        *(line.characteristic, line.verdict, *decided),
        *(getattr(about, name, None) for name in ("lower_limit", "upper_limit", "unit")),
        *_usual_figures(json.loads(analysed.result) if analysed else {}),
        line.finding,
        *((analysed.study_id, analysed.analysis_id) if analysed else ()),
    ]


def _usual_figures(evaluation: dict[str, Any]) -> list[Cell]:
    """Both percentages of the gauge R&R, ndc, Cg and Cgk, as far as the study gives them."""
    gauge_rr, type1 = evaluation.get("gauge_rr") or {}, evaluation.get("type1") or {}
    gauge = {each["source"]: each for each in gauge_rr.get("components", [])}.get("gauge", {})
    percentages = gauge.get("percent_study_variation"), gauge.get("percent_tolerance")
    indices = ((type1.get(name) or {}).get("estimate") for name in ("cg", "cgk"))
    return [*percentages, gauge_rr.get("ndc"), *indices]


def _write_decision(book: Any, batch: Batched) -> None:
    sheet, banner = book.add_worksheet(tr("Verdict")), batch.banner()
    rows: list[Sequence[Cell]] = [[batch.title], [banner.title], [banner.text], [], *batch.facts()]
    rows += [[tr("Batch id"), batch.batch_id]] if batch.batch_id else []
    rows += [[tr("Warning"), worded(warning)] for warning in batch.warnings]
    bold = book.add_format({"bold": True})
    sheet.set_column(0, 0, 30)
    sheet.set_column(1, 1, 100, book.add_format({"text_wrap": True}))
    for row, cells in enumerate(rows):
        _write_row(sheet, row, cells, {0: bold})


def _write_charts(book: Any, lines: Sequence[Line]) -> None:
    """Each kind of figure gets a chart, and beside the charts three columns of its own."""
    by_label: dict[str, list[Sequence[Cell]]] = defaultdict(list)
    for line in lines:
        if own := line.plotted:
            by_label[tr(own.figure.label)].append([line.characteristic, own.value, own.limit])
    if not by_label:
        return
    sheet = book.add_worksheet(tr("Charts"))
    for number, (label, rows) in enumerate(by_label.items()):
        first = 16 + 4 * number
        for row, cells in enumerate([[tr("Characteristic"), label, tr("Limit")], *rows]):
            _write_row(sheet, row, cells, {}, first)
        sheet.insert_chart(
            number * _ROWS_FOR_A_CHART, 0, _chart(book, sheet.name, first, len(rows))
        )


def _chart(book: Any, sheet: str, first: int, rows: int) -> Any:
    def series(column: int) -> dict[str, Any]:
        return {
            "name": [sheet, 0, column],
            "categories": [sheet, 1, first, rows, first],
            "values": [sheet, 1, column, rows, column],
        }

    bars, limits = book.add_chart({"type": "column"}), book.add_chart({"type": "line"})
    bars.add_series(series(first + 1) | {"gap": 40})
    dashes = {"type": "long_dash", "size": 9}
    limits.add_series(series(first + 2) | {"line": {"none": True}, "marker": dashes})
    bars.combine(limits)
    bars.set_legend({"position": "bottom"})
    bars.set_size({"width": 960, "height": 340})
    return bars


def _write_row(
    sheet: Any, row: int, cells: Sequence[Cell], formats: dict[int, Any], first: int = 0
) -> None:
    for column, cell in enumerate(cells, first):
        if isinstance(cell, str):
            sheet.write_string(row, column, _as_text(cell[:_LONGEST_CELL]), formats.get(column))
        elif cell is not None:
            sheet.write_number(row, column, cell, formats.get(column))


def _as_text(text: str) -> str:
    """XlsxWriter copies a string between `<r>` and `</r>` into the file as markup."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
