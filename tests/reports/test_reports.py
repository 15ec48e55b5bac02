import io
import re
from html.parser import HTMLParser
from urllib.parse import unquote

import pypdf
import pytest

from gaugewise.methods.registry import METHODS
from gaugewise.reports.render import render
from gaugewise.reports.sections.registry import sections_by_method
from tests.support.data import random_study
from tests.support.subjects import EXAMPLES, analysed

HOSTILE = ["<script>x</script>", '#panic("x")', "$\\frac{$", "_Ирина & Ωμέγα", "José*]`@a"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.links = [], "", []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data


def pages(pdf):
    return [
        " ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(pdf)).pages
    ]


def test_every_method_has_its_sections():
    assert sections_by_method().keys() == {name for _, name in METHODS} - {"evaluation"}


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_report_renders_and_an_evaluations_first_page_stands_alone(name):
    subject = analysed(*EXAMPLES[name])
    printed = pages(render(subject, "pdf"))
    assert not re.search(r"\b(nan|None|inf)\b", " ".join(printed))
    assert "Approved by" in printed[0 if subject.document().cover else -1]
    if subject.method == "evaluation":
        assert all(
            words in printed[0] for words in ("Verdict:", "Design", "Why", "What to do next")
        )
        assert printed[1].startswith("Data sheet")


def test_the_aiag_report_is_complete_and_self_contained(any_server):
    analysis = any_server.finished("/v1/evaluations", EXAMPLES["aiag"][0])
    page = Page(any_server.http.get(f"/v1/analyses/{analysis['id']}/report").text)
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert page.tags.count("figure") >= 7
    for words in (
        "Train appraiser C",
        "Verdict: Accept, with a warning",
        "misses and false alarms do not accept this gauge",
        "Do not release the gauge on this verdict alone",
        "Step 3",
        analysis["study"]["data_sha256"],
        analysis["study_id"],
        str(analysis["options"]["seed"]),
    ):
        assert words in page.text


def test_users_text_stays_text(any_server):
    study = random_study(
        12, 5, 2, names=HOSTILE, name=HOSTILE[0], gauge='../"Ø\r\nX: y', characteristic="W" * 1000
    )
    path = f"/v1/analyses/{any_server.finished('/v1/evaluations', study)['id']}/report"
    page, pdf = (
        Page(any_server.http.get(path).text),
        any_server.http.get(path, params={"format": "pdf"}),
    )
    assert "script" not in page.tags
    printed = " ".join(pages(pdf.content))
    for name in HOSTILE:
        assert name in page.text
        assert name in printed
    assert re.fullmatch(
        r"attachment; filename=\"[\w.-]+\"; filename\*=UTF-8''Ø-X-y-evaluation[\d-]+\.pdf",
        unquote(pdf.headers["content-disposition"]),
    )


def test_the_first_page_on_the_aiag_study_tells_one_story():
    first = pages(render(analysed(EXAMPLES["aiag"][0], "evaluation", {"policy": "risk"}), "pdf"))[0]
    # The manual prints these miss rates: 6.3% for A and B, and 12.5% for C.
    story = (
        "Verdict: Reject",
        "miss rate of appraiser C is 12.5%",
        "miss rate of appraiser A is 6.25%",
        "Train appraiser C",
        "Then repeat the study",
    )
    places = [first.index(words) for words in story]
    assert places == sorted(places)
    assert "can be trusted" not in first
