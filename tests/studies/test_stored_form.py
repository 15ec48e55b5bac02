"""JSON as it comes in, tables, and the CSV in which a study is stored."""

import pytest

from gaugewise import InvalidInputError
from gaugewise.studies.canonical import Verbatim, read_csv, write_csv
from gaugewise.studies.documents import parse_json, typed_fields
from tests.support.data import checked, codes


def table(**columns):
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return checked({"kind": "table", "rows": rows})


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ('{"a":\n ,}', "malformed_json", "at line 2, column 2"),
        (b'"\xff"', "malformed_json", "not UTF-8"),
        ("[" * 100_000, "malformed_json", "nested too deeply"),
        ("1" * 5000, "malformed_json", "too many digits"),
        ('{"a": 1, "b": 2, "b": 3}', "invalid_input", "'b' twice"),
    ],
    ids=range(5),
)
def test_text_that_is_no_json_is_told_why(text, code, words):
    with pytest.raises(InvalidInputError, match=words) as caught:
        parse_json(text)
    assert caught.value.code == code


def test_a_forms_fields_get_their_types():
    texts = {"metadata": '{"a": 1}', "columns": "{}", "options": "{}", "gauge": "[a,b]"}
    assert typed_fields(texts | {"name": " ", "delimiter": "\t", "categories": "a,b"}) == {
        **{"metadata": {"a": 1}, "columns": {}, "options": {}, "gauge": "[a,b]"},
        **{"delimiter": "\t", "categories": ["a", "b"]},
    }
    assert typed_fields({"delimiter": "", "categories": ' ["a,b"]'}) == {"categories": ["a,b"]}
    with pytest.raises(InvalidInputError, match=r"^`options` is not valid JSON"):
        typed_fields({"options": "{"})


@pytest.mark.parametrize(
    ("cell", "stored"),
    [
        *[(text, f"'{text}") for text in ("=A1", "+a", "-a", "@a", "NA", "#DIV/0!", "'=A1", "'1")],
        *[(text, text) for text in ("a", "-1.5", "'a", "x=1")],
        (Verbatim("007"), "'007"),
    ],
)
def test_a_cell_is_guarded_only_if_it_would_run_or_read_as_another(cell, stored):
    data = write_csv({"name": [cell]})
    assert data == f"name\r\n{stored}\r\n".encode()
    assert read_csv(data) == {"name": (cell,)}


def test_a_tables_columns_are_numbers_or_text_and_its_gaps_are_counted():
    found = table(a=[1, " ", 2**53], b=["007", None, None], c=[1, 2, 2**53 + 1], d=[True] * 3)
    design = found.description.design
    assert (design.rows, design.observations, design.missing) == (3, 3, 3)
    assert [(column.type, column.missing) for column in design.columns] == [
        *(("number", 1), ("text", 2), ("text", 0), ("text", 0))
    ]
    assert found.as_objects()["rows"][::2] == [
        {"a": 1, "b": "007", "c": "1", "d": "true"},
        {"a": 2**53, "b": None, "c": "9007199254740993", "d": "true"},
    ]
    assert [found.arrays().is_text(name, "") for name in "ab"] == [False, True]


@pytest.mark.parametrize(
    ("cells", "rows"),
    [([1, "x", 3], "'x' in row 2."), ([1, "x", None], None), ([1, "x", "y", 4, 5], "rows 2 and 3")],
)
def test_a_few_words_among_numbers_are_pointed_out(cells, rows):
    about = table(a=cells).description
    assert codes(about) == ({"text_among_numbers"} if rows else set())
    assert all(rows in notice.message for notice in about.warnings)


@pytest.mark.parametrize(
    ("columns", "field", "words"),
    [
        ({"a": [None, None], "b": [" ", None]}, "rows", "holds no values"),
        ({" ": [1]}, "rows", "empty or used twice"),
        ({"a": [1], "a ": [1]}, "rows", "empty or used twice"),
        ({"a\0": [1]}, "rows", "name holds the control character"),
        ({"a": [1, float("inf")]}, "a", "Row 2"),
    ],
)
def test_a_table_that_cannot_be_stored_is_refused(columns, field, words):
    with pytest.raises(InvalidInputError, match=words) as caught:
        table(**columns)
    assert caught.value.faults[0].field == field
