"""Each figure in a report is the result's, under the right header, in HTML and in PDF."""

import io
import json
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pypdf
import pytest

from gaugewise.methods.registry import METHODS
from gaugewise.reports.document import Chart, Range, Rule, Series
from gaugewise.reports.render import render_document
from tests.reports.columns import FACTS, TABLES
from tests.support.shown import Shown, states
from tests.support.subjects import EXAMPLES, analysed

NAMES = [name for name in EXAMPLES if name != "large"]
# In an evaluation, the section that holds each method.
SECTIONS = {
    "Misses and false alarms": "risk",
    "Agreement": "agreement",
    "The AIAG manual's method": "aiag",
    "The chain of tests": "lrt_chain",
    "Bayes factors": "bayes",
    "The nested model": "glmm_nested",
    "The crossed model": "glmm_crossed",
    "The gauge curve": "gauge_curve",
    "Error rates from agreement": "latent_class",
    "The crossed model without normal parts": "npml",
    "Gauge R&R": "gauge_rr",
    "Type 1 study": "type1",
    "Linearity": "linearity",
    "Stability": "stability",
    "The range method": "range_method",
    "Wheeler's evaluation (EMP)": "emp",
    "Misclassification": "misclassification",
    "Measurement uncertainty": "uncertainty",
    "Two-way analysis of variance": "two_way_anova",
}


def without_charts(document):
    """Drawing them takes most of the time, and no table depends on them."""

    def kept(blocks):
        return [block for block in blocks if not isinstance(block, Chart)]

    sections = [replace(section, blocks=kept(section.blocks)) for section in document.sections]
    return replace(document, summary=kept(document.summary), sections=sections)


class Report:
    def __init__(self, name):
        subject = analysed(*EXAMPLES[name])
        self.method, self.result = subject.method, json.loads(subject.result)
        self.document = subject.document()
        self.shown = Shown(render_document(without_charts(self.document), "html").decode())

    def part(self, section):
        """The method that a section is about, and its result."""
        if self.method != "evaluation":
            return self.method, self.result
        return SECTIONS.get(section), self.result.get(SECTIONS.get(section))

    def comparisons(self):
        """Each cell and fact that `columns` knows: its place, its text and the result's values."""
        for table in self.shown.tables:
            method, result = self.part(table.section)
            for title, (rows, columns) in TABLES.get(method, {}).items():
                if re.fullmatch(title, table.title):
                    rows = rows(result) if callable(rows) else at(result, rows)
                    yield from cells((method, title), table, rows, columns)
        for (section, name), text in self.shown.facts.items():
            method, result = self.part(section)
            is_own = section or self.method != "evaluation"
            if is_own and (fields := FACTS.get(method, {}).get(name)):
                yield (method, name, None), text, [at(result, field) for field in fields.split()]

    def panel(self, x_label):
        blocks = [block for section in self.document.sections for block in section.blocks]
        blocks = self.document.summary + blocks
        panels = [panel for block in blocks if isinstance(block, Chart) for panel in block.panels]
        return [panel for panel in panels if panel.x_label == x_label]


report = cache(Report)


def at(node, path):
    for step in path.split("."):
        node = node and (node[int(step)] if isinstance(node, list) else node.get(step))
    return node


def cells(place, table, rows, columns):
    rows = rows if isinstance(rows, list) else [rows]
    for shown, row in zip(table.rows, rows[:60], strict=True):
        for header, text in zip(table.header, shown, strict=True):
            if fields := columns.get(re.sub(r"^\d+% interval$", "interval", header)):
                yield (*place, fields), text, [at(row, field) for field in fields.split()]


def squeezed(*texts):
    """A PDF breaks lines and words where it must."""
    return re.sub(r"[\s\u200b\xad]", "", "".join(texts))


@pytest.mark.parametrize("name", NAMES)
def test_each_figure_in_the_html_is_the_results(name):
    compared = list(report(name).comparisons())
    assert len(compared) >= 2
    assert [entry for entry in compared if not states(*entry[1:])] == []


@pytest.mark.parametrize("name", NAMES)
def test_the_pdf_has_the_same_tables_and_facts(name):
    pdf = render_document(without_charts(report(name).document), "pdf")
    printed = squeezed(*(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(pdf)).pages))
    for table in report(name).shown.tables:
        start = 0
        for line in (table.header, *table.rows):
            start = printed.find(squeezed(*line), start)
            assert start >= 0, (table.title, line)
    for (section, fact), text in report(name).shown.facts.items():
        assert section == "Traceability" or squeezed(fact, text) in printed


def test_every_method_and_every_entry_of_the_columns_is_compared():
    """A table or a column that gets another title must not drop out of these tests unseen."""
    compared = {place for name in NAMES for place, _, _ in report(name).comparisons()}
    listed = {(method, title) for method in TABLES for title in TABLES[method]}
    listed |= {(method, name) for method in FACTS for name in FACTS[method]}
    assert listed - {place[:2] for place in compared} == set()
    assert {name for _, name in METHODS} - {method for method, _ in listed} == {"evaluation"}
    columns = {(m, f) for m in TABLES for _, own in TABLES[m].values() for f in own.values()}
    # These belong to sets of columns that several methods share.
    shared = {"se", "statistic", "p_value"}
    assert {c for c in columns - {(m, f) for m, _, f in compared} if c[1] not in shared} == set()


@pytest.mark.parametrize(("error", "limits"), [("miss", (2, 20, 5)), ("false_alarm", (5, 20, 10))])
def test_the_charts_of_misses_and_false_alarms_plot_their_own_rates(error, limits):
    result = report("aiag").result
    by_risk = [rate for rate in result["risk"]["rates"] if rate["error"] == error]
    by_manual = [appraiser[f"{error}_rate"] for appraiser in result["aiag"]["appraisers"]]
    expected = (
        (by_risk, ("estimate", "lower_bound", "upper_bound"), limits[:2]),
        (by_manual, ("estimate", "low", "high"), limits[::2]),
    )
    panels = report("aiag").panel(f"{error.replace('_', ' ').capitalize()} rate, %")
    for panel, (rates, fields, rules) in zip(panels, expected, strict=True):
        (points,), (lines,) = ([m for m in panel.marks if type(m) is t] for t in (Series, Range))
        figures = [[100 * rate[field] for rate in rates] for field in fields]
        np.testing.assert_allclose([points.x, lines.low, lines.high], figures)
        assert [m.value for m in panel.marks if isinstance(m, Rule)] == pytest.approx(rules)
        assert list(panel.y_names) == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("text", "values", "expected"),
    [
        ("6.25% (1,200 of 3e-07)", [0.06249, 1200, 3.4e-7], True),
        ("6.25%", [0.06256], False),
        ("0.1 to 0.2", [0.2, 0.1], False),
        ("–", [0.1], False),
        ("0.1", [None], False),
        ("<0.0001", [0.0002], False),
        ("Appraiser 1", ["Appraiser 2"], False),
    ],
)
def test_the_comparison_itself_tells_figures_apart(text, values, expected):
    assert states(text, values) == expected
