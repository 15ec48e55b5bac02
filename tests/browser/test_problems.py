"""What the page says when something is wrong."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import (
    SAMPLES,
    assert_plain_words,
    box,
    choose,
    enter,
    expect_read,
    go,
    heading,
    press,
    tab,
)
from tests.support.processes import Server, run

WORDINGS = {
    'Name it in `columns`, as in {"part": "its header"}. Or set `layout` to by_appraiser.': (
        "Name it in the grid. Or set “Layout” to “A column for each appraiser”."
    ),
    "If only some parts were verified, set `partial_reference` to true.": (
        "If only some parts were verified, tick “Only some parts were verified”."
    ),
    "Row 1,204: `value` is no number.": "Row 1,204: the reading is no number.",
    "`resolution`: Input should be greater than 0.": "“Resolution” should be greater than 0.",
    "Set `options.gauge_rr.basis` to tolerance.": (
        "Set “Judge the gauge against” to “The tolerance”."
    ),
    "`accept_label` '`kind`, a_b {1}' is none of the ratings.": (
        "“Rating that passes a part” '`kind`, a_b {1}' is none of the ratings."
    ),
    "Set `never_heard_of`.": "Set never heard of.",
}


def test_messages_name_boxes_and_leave_the_users_text_alone(page):
    reword = "async (texts) => texts.map((await import('./page/common/wording.js')).plain)"
    assert page.evaluate(reword, list(WORDINGS)) == list(WORDINGS.values())


def test_a_wrong_entry_is_named_by_its_label_and_marked(page):
    choose(page, SAMPLES / "data_sheet.xlsx")
    expect_read(page, "10 parts")
    entries = {
        "twelve": "“Upper limit” must be a number",
        "12,300": "“Upper limit” could mean 12.300 or 12300",
        "3": "“Upper limit”: 3 must be above “Lower limit”",
    }
    for text, message in entries.items():
        enter(page, "Upper limit", text)
        press(page, "Evaluate")
        expect(page.get_by_role("alert")).to_contain_text(message)
        expect(page.get_by_role("alert")).to_be_in_viewport()
        expect(box(page, "Upper limit")).to_have_attribute("aria-invalid", "true")
    enter(page, "Upper limit", "12.4")
    expect_read(page, "11.7 to 12.4")
    expect(box(page, "Upper limit")).not_to_have_attribute("aria-invalid", "true")


@pytest.mark.thorough
def test_every_sample_and_broken_file_is_answered_in_plain_words(page):
    broken = [b"", b"\0\1\2" * 99, b"PK\3\4 cut short", b"{", b"[1]", b"Dear colleague,\nhello"]
    files = [{"name": f"{n}.csv", "mimeType": "", "buffer": data} for n, data in enumerate(broken)]
    for file in [*sorted(SAMPLES.glob("*.*")), *files]:
        choose(page, file)
        name = file["name"] if isinstance(file, dict) else file.name
        expect(page.locator("#chosen")).to_have_text(name)
        expect(page.locator(":is(#refusal, .tiles):visible").first).to_be_visible()
        assert_plain_words(page)


@pytest.mark.thorough
def test_a_lost_connection_and_a_dead_link_are_told(page):
    page.goto("/#/report?id=none")
    expect(heading(page)).to_have_text("This cannot be shown")
    expect(page.get_by_role("alert")).to_contain_text("no analysis")
    page.context.set_offline(True)
    go(page, "Gauges")
    expect(page.get_by_role("alert")).to_contain_text("The service cannot be reached.")


@pytest.mark.thorough
def test_the_page_asks_for_the_key_and_cancels_what_waits(browser, tmp_path):
    key = run("keys", "create", "engineer", cwd=tmp_path).stdout.strip()
    with Server(workers=0, cwd=tmp_path) as server, tab(browser, server.ready()) as page:
        box(page, "API key").fill("wrong")
        page.keyboard.press("Enter")
        expect(page.get_by_role("dialog")).to_contain_text("unknown, or has been revoked")
        box(page, "API key").fill(key)
        page.keyboard.press("Enter")
        press(page, "Try the example")
        expect_read(page, "50 parts")
        press(page, "Evaluate")
        expect(heading(page)).to_have_text("Waiting for its turn…")
        press(page, "Cancel")
        expect(heading(page)).to_have_text("Cancelled")
        press(page, "Forget the API key")
        expect(page.get_by_role("dialog")).to_be_visible()
