"""Batches, Q-DAS files, a third factor, stability and a partial reference, on the page."""

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.browser.steps import (
    SAMPLES,
    assert_accessible,
    assert_plain_words,
    banner,
    box,
    choose,
    downloaded,
    enter,
    expect_read,
    expect_verdict,
    go,
    heading,
    press,
    readings,
    report,
)
from tests.support.data import ROOT


def test_a_row_of_a_batch_opens_its_report(page):
    choose(page, ROOT / "examples/housing.csv")
    expect(page.get_by_role("alert")).to_contain_text("several studies")
    assert_plain_words(page)
    press(page, "Study all characteristics")
    expect_read(page, "5 characteristics", "24.98 to 25.02")
    assert_accessible(page)
    press(page, "Evaluate")
    expect(heading(page)).to_have_text("Worst verdict: reject")
    assert_plain_words(page)
    assert_accessible(page)
    with downloaded(page, "Download workbook").open("rb") as saved:
        assert "Bore" in str(list(openpyxl.load_workbook(saved).active.values))
    worst = page.locator("#batch-items tbody a").first
    name = worst.inner_text()
    worst.click()
    expect_verdict(page, "reject")
    expect(banner(page)).to_contain_text(name)
    expect(banner(page)).to_contain_text("of the tolerance")
    go(page, "All characteristics")
    expect(page.locator("#batch-items tbody tr")).to_have_count(5)


@pytest.mark.thorough
def test_a_pair_of_qdas_files_is_judged_only_once_its_design_is_given(page):
    texts = {
        "bore.dfd": "K0100 1\nK2002/1 Bore\nK2110/1 11.7\nK2111/1 12.3\n",
        "bore.dfx": "".join(f"{row[3]}\n" for row in readings(0.002)),
    }
    choose(page, tuple({"name": n, "mimeType": "", "buffer": t.encode()} for n, t in texts.items()))
    expect(box(page, "Number of parts")).to_be_visible()
    assert_plain_words(page)
    enter(page, "Number of parts", "10")
    enter(page, "Number of appraisers", "3")
    enter(page, "Trials, if no cell says", "3")
    box(page, "Order of the values").select_option("trial,appraiser,part")
    expect_read(page, "10 × 3 × 3")
    press(page, "Evaluate")
    expect(heading(page)).to_have_text("Worst verdict: accept")


@pytest.mark.thorough
def test_a_station_is_given_its_role_in_the_grid(page):
    choose(page, SAMPLES / "third_factor.csv")
    expect_read(page, "the role “Third factor”")
    column = "ABCDE"[(SAMPLES / "third_factor.csv").read_text().split(",").index("Station")]
    page.get_by_label(f"Column {column} holds").select_option("factor")
    expect_read(page, "Third factor: Station")
    press(page, "Evaluate")
    expect(report(page)).to_contain_text("Station")


@pytest.mark.thorough
def test_a_sheet_of_dates_is_a_stability_study(page):
    rows = [[f"2026-03-{d:02}", *(12 + d / 100 + t / 200 for t in (0, 2, 1))] for d in range(1, 13)]
    choose(page, [["Date", "Reading 1", "Reading 2", "Reading 3"], *rows])
    expect_read(page, "12 subgroups", "Stability")
    press(page, "Evaluate")
    expect_verdict(page, "reject")
    expect(banner(page)).to_contain_text("drift")


@pytest.mark.thorough
def test_a_reference_on_some_parts_is_offered(page):
    calls = ["OK", "NOK"] * 6
    rows = [[p, call * (p < 3), call, call, call] for p, call in enumerate(calls, 1)]
    choose(page, [["Part", "Reference", "Ana", "Ben", "Cy"], *rows])
    press(page, "Go on with the parts that were verified")
    expect_read(page, "Known for 2 of the parts")
