"""The file's cells on the page, and correcting how they are read."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import (
    MARKUP,
    SAMPLES,
    assert_plain_words,
    box,
    cell,
    choose,
    enter,
    expect_read,
    press,
    readings,
)


def table(size):
    rows = [[p, *(round(size + p / 7 + n / 100, 3) for n in range(4))] for p in range(1, 5)]
    return [["Part", "A-1", "A-2", "B-1", "B-2"], *rows, []]


def choose_two_tables(page):
    choose(page, table(5) + table(70))
    expect(page.get_by_role("alert")).to_contain_text("could each be the study")
    assert_plain_words(page)


def expect_second_table(page):
    expect_read(page, "4 parts", "2 appraisers", "2 trials")
    expect(cell(page, "B8")).to_have_attribute("data-role", "observation")
    expect(cell(page, "B2")).to_have_attribute("data-role", "ignored")


def test_the_grid_shows_each_role_of_a_data_sheet(page):
    choose(page, SAMPLES / "data_sheet.xlsx")
    expect_read(page, "10 parts", "3 appraisers", "3 trials", "Took the lower limit 11.7 from B5")
    roles = {"C9": "observation", "A9": "label", "C12": "derived", "B5": "field", "A27": "ignored"}
    assert {at: cell(page, at).get_attribute("data-role") for at in roles} == roles
    colour = "cell => getComputedStyle(cell).backgroundColor"
    assert len({cell(page, at).evaluate(colour) for at in roles}) == len(roles)
    expect(box(page, "Lower limit")).to_have_attribute("placeholder", "11.7 (from B5)")

    # Overruling one of the file's limits keeps the other.
    enter(page, "Lower limit", "11,8")
    expect_read(page, "11.8 to 12.3")


def test_a_question_is_answered_by_choosing_what_a_column_holds(page):
    parts = ("x", "yy", MARKUP)
    rows = [[p, a, 5 + len(p + a) / 10 + t / 100] for p in parts for a in "DEF" for t in (1, 2)]
    choose(page, [["Osa", "Kuka", "Mitta"], *rows])
    expect(page.get_by_role("alert")).to_contain_text("nothing says which is the part")
    expect(cell(page, "A19")).to_have_text(MARKUP)
    assert_plain_words(page)

    role = page.get_by_label("Column A holds")
    role.focus()
    page.keyboard.press("ArrowDown")
    expect_read(page, "D, E, F")
    expect(role).to_be_focused()
    expect(cell(page, "B2")).to_have_attribute("data-role", "label")
    assert_plain_words(page)
    press(page, "Undo corrections")
    expect(page.get_by_role("alert")).to_be_visible()


def test_a_range_is_picked_by_keyboard(page):
    choose_two_tables(page)
    page.get_by_label("Column E holds").focus()
    for key in ("Tab", *["ArrowDown"] * 5):
        page.keyboard.press(key)
    expect(cell(page, "A7")).to_be_focused()
    page.keyboard.press("Control+Shift+End")
    page.keyboard.press("Enter")
    expect_second_table(page)
    expect(page.locator("td:focus")).to_have_count(1)


def test_a_dragged_range_is_read_only_once_it_is_confirmed(page):
    choose_two_tables(page)
    cell(page, "E11").drag_to(cell(page, "A7"))
    expect(page.get_by_role("gridcell", selected=True)).to_have_count(25)
    expect(page.get_by_role("alert")).to_be_visible()
    press(page, "Read only A7:E11")
    expect_second_table(page)


@pytest.mark.thorough
def test_a_range_is_picked_by_tapping_two_corners(phone):
    choose_two_tables(phone)
    cell(phone, "A7").tap()
    cell(phone, "E11").tap()
    press(phone, "Read only A7:E11")
    expect_second_table(phone)


@pytest.mark.thorough
def test_the_row_of_a_fault_is_marked_and_the_mended_file_is_read_anew(page, tmp_path):
    path, rows = tmp_path / "bore.csv", [["Part", "Appraiser", "Trial", "Reading"], *readings(0.01)]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    path.write_text(text.replace(str(rows[4][3]), "#DIV/0!", 1))
    choose(page, path)
    expect(page.get_by_role("alert")).to_contain_text("Row 5")
    expect(page.locator(".faulty th")).to_have_text("5")
    assert_plain_words(page)
    path.write_text(text)
    choose(page, path)
    expect_read(page, "90 readings")
