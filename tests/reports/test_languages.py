"""The catalogues are whole, and a report says nothing in another language than its own."""

import json
import re
from functools import cache

import pytest

from gaugewise.reports.findings import known_wording
from gaugewise.reports.language import forms_of, read_catalogue, speaking
from gaugewise.reports.render import render
from tests.reports.test_reports import Page, pages
from tests.support.catalogues import LANGUAGES, fields_in, wanted
from tests.support.data import aiag_study, checked, random_study, readings_cube, variable_study
from tests.support.subjects import EXAMPLES, analysed

NAMES = [name for name in EXAMPLES if name != "large"]
example = cache(lambda name: analysed(*EXAMPLES[name]))
ENGLISH = re.compile(r"\b([Tt]he|and|of|with|is|are|[Pp]arts|appraiser)\b")


def words_of(subject, language):
    html = render(subject, "html", language=language).decode()
    return Page(re.sub("<style.*?</style>", "", html, flags=re.DOTALL).replace("><", "> <")).text


def findings_in(node):
    if isinstance(node, dict):
        if node.keys() >= {"code", "message"}:
            yield node["code"], node["message"]
        yield from node.get("conventions", {}).items()
    for child in (
        node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    ):
        yield from findings_in(child)


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("domain", ["reports", "findings"])
def test_every_text_is_translated_with_its_own_fields(language, domain):
    catalogue, texts = read_catalogue(language, domain), cache(wanted)(domain)
    assert len(catalogue) == len(texts), "Run `python -m tests.support.catalogues`"
    for context, text in texts:
        entry = catalogue.get(forms_of(text)[0], context)
        assert entry is not None, text
        for form in forms_of(entry.string):
            assert form, text
            assert fields_in(form) <= fields_in(forms_of(text)[0]), form


@pytest.mark.parametrize("name", NAMES)
def test_no_english_is_left_in_a_german_report_and_no_option_name_in_an_english_one(name):
    assert not re.search(r"`|[a-z]_[a-z]", words_of(example(name), "en"))
    words = words_of(example(name), "de")
    assert [words[max(m.start() - 40, 0) : m.end() + 40] for m in ENGLISH.finditer(words)] == []


@pytest.mark.parametrize("seed", range(12))
def test_the_findings_on_random_studies_are_all_listed(seed):
    cube = readings_cube(3 + seed, 1 + seed % 3, 1 + seed % 4, seed, missing=seed % 2).round(
        seed % 3
    )
    studies = {
        "risk": random_study(4 + 3 * seed, 1 + seed % 4, 1 + seed % 3),
        None: variable_study(cube, upper_limit=3, lower_limit=-3 if seed % 5 else None),
    }
    for policy, study in studies.items():
        if policy or seed % 4:
            result = json.loads(analysed(study, "evaluation", {}).result)
            found = [*findings_in(result), *findings_in(checked(study).description.model_dump())]
            assert [each for each in found if not known_wording(*each)] == []


@pytest.mark.parametrize(
    ("language", "sentence"),
    [
        ("de", "Die Durchschlupfrate von Prüfer C ist 12,5\xa0%"),
        ("es", "La tasa de fallos del evaluador C es 12,5\xa0%"),
        ("pt", "A taxa de erro do avaliador C é 12,5%"),
    ],
)
def test_a_stored_reason_is_worded_with_its_figures_in_the_languages_form(language, sentence):
    """The AIAG manual prints 12.5% as appraiser C's miss rate."""
    subject = analysed(aiag_study(), "evaluation", {"policy": "risk"})
    assert sentence in words_of(subject, language)


def test_a_users_text_is_never_translated():
    message = (
        "Appraiser good part rated 3 bad parts; acceptance needs at least 5 from every appraiser."
    )
    with speaking("de"):
        assert known_wording("appraiser_untested", message).startswith(
            "Prüfer good part hat 3 Schlechtteile"
        )


@pytest.mark.parametrize("name", ["aiag", "curve", "no reference", "crossed", "budget", "stations"])
@pytest.mark.parametrize("language", ["en", "de"])
def test_a_summary_has_at_most_two_pages(name, language):
    assert len(pages(render(example(name), "pdf", language=language, detail="summary"))) <= 2


def test_a_character_that_the_fonts_lack_is_named():
    first = pages(render(analysed(aiag_study(gauge="塞规"), "aiag", {}), "pdf"))[0]
    assert "lack characters" in first
    assert "U+585E" in first


def test_the_language_comes_from_the_query(any_server):
    path = f"/v1/analyses/{any_server.finished('/v1/evaluations', aiag_study())['id']}/report"
    assert '<html lang="pt"' in any_server.http.get(path, params={"language": "pt"}).text
    assert any_server.http.get(path, params={"language": "fr"}).status_code == 422
