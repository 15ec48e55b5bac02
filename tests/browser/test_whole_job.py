"""A quality engineer's whole job: plan, fill in, evaluate, and find the gauge again."""

import base64

import openpyxl
import pypdf
import pytest
from playwright.sync_api import expect

from tests.browser.steps import (
    MARKUP,
    assert_accessible,
    assert_fits,
    assert_plain_words,
    banner,
    box,
    downloaded,
    enter,
    expect_read,
    expect_verdict,
    go,
    heading,
    press,
    report,
    unique,
)

_DROP = """([name, content]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(content), (c) => c.charCodeAt())], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def drop_filled(page, blank, path, missed):
    """Odd parts are bad, and Ben passes those that are `missed`."""
    with blank.open("rb") as file:
        book = openpyxl.load_workbook(file)
    rows = iter(book.active.rows)
    titles = next(titles for row in rows if "Rating" in (titles := [c.value for c in row]))
    for row in rows:
        cells = dict(zip(titles, row, strict=True))
        part = int(cells["Part"].value)
        truth = "NOK" if part % 2 else "OK"
        is_miss = part in missed and cells["Appraiser"].value == "Ben"
        cells["Rating"].value, cells["Reference"].value = "OK" if is_miss else truth, truth
    book.save(path)
    page.evaluate(_DROP, [path.name, base64.b64encode(path.read_bytes()).decode()])


def do_the_whole_job(page, tmp_path, check):
    """`check` is called in every view."""
    gauge = unique(f"{MARKUP} Plug/Größe")
    go(page, "Plan")
    enter(page, "Appraisers", "Ana, Ben")
    enter(page, "A good gauge’s wrong calls, %", "0")
    enter(page, "A poor gauge’s wrong calls, %", "20")
    press(page, "Work out the number of parts")
    # A flawless study needs 11 parts of each class: the least n with 0.8 ** n under 0.1.
    expect(page.locator("#size")).to_contain_text("22 parts: 11 good and 11 bad")
    check(page)
    blank = downloaded(page, "Download the blank sheet")

    studies = [("2020-03-01", (), "accept"), ("2021-03-01", (1, 3, 5, 7), "reject")]
    for day, missed, decision in studies:
        drop_filled(page, blank, tmp_path / f"{decision}.xlsx", missed)
        expect(page.locator("#chosen")).to_have_text(f"{decision}.xlsx")
        expect_read(page, "22 parts", "Ana, Ben", "11 good, 11 bad")
        enter(page, "Gauge", gauge)
        enter(page, "Date of the study", day)
        box(page, "Criteria").select_option(label="Gaugewise (by risk)")
        if missed:
            check(page)
        press(page, "Evaluate")
        expect_verdict(page, decision)
        expect(report(page)).to_contain_text(f"{decision}.xlsx")
    expect(banner(page)).to_contain_text("The miss rate of appraiser Ben is 36.")
    expect(report(page)).to_contain_text(gauge)
    check(page)

    go(page, "Gauges")
    box(page, "Search by name").fill(gauge[-14:].upper())
    expect(page.locator("#gauges tbody tr")).to_have_count(1)
    expect(page.locator("#gauges")).to_contain_text("Reject1 Mar 2021")
    check(page)
    go(page, gauge)
    expect(heading(page)).to_have_text(gauge)
    enter(page, "Days between studies", "365")
    press(page, "Save")
    expect(banner(page)).to_contain_text("Overdue since 1 Mar 2022")
    expect(page.locator(".trend g")).to_have_count(2)
    check(page)

    for day, decision in [("1 Mar 2020", "accept"), ("1 Mar 2021", "reject")]:
        go(page, day)
        expect_verdict(page, decision)
        expect(report(page)).to_contain_text(f"{decision}.xlsx")
        expect(report(page).get_by_role("heading", level=1)).to_be_visible()
        go(page, "The gauge’s history")


def test_the_whole_job_in_plain_words(page, tmp_path):
    do_the_whole_job(page, tmp_path, assert_plain_words)
    go(page, "1 Mar 2021")
    first_page = pypdf.PdfReader(downloaded(page, "Download PDF")).pages[0].extract_text()
    assert "Verdict: Reject" in first_page


@pytest.mark.thorough
def test_axe_finds_no_fault_in_the_whole_job(page, tmp_path):
    assert_accessible(page)
    do_the_whole_job(page, tmp_path, assert_accessible)
    go(page, "1 Mar 2021")
    press(page, "Judge by other criteria")
    expect(page.get_by_role("dialog")).to_be_visible()
    assert_accessible(page)
    page.keyboard.press("Escape")
    go(page, "Studies")
    expect(page.get_by_role("table", name="Studies")).to_be_visible()
    assert_accessible(page)


@pytest.mark.thorough
def test_the_whole_job_fits_a_phone(phone, tmp_path):
    do_the_whole_job(phone, tmp_path, assert_fits)
    go(phone, "Studies")
    expect(phone.get_by_role("table", name="Studies")).to_be_visible()
    assert_fits(phone)
    assert_accessible(phone)
