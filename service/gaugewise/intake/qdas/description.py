"""A study's fields, from the keys that describe a characteristic."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from gaugewise.intake.qdas.lines import number_of
from gaugewise.intake.qdas.records import Characteristic, Entry
from gaugewise.intake.title_block import added
from gaugewise.studies.account import FileField

_DATE = re.compile(r"(\d{1,4})([./-])(\d{1,2})\2(\d{1,4})(?:[/ ]|$)", re.ASCII)
_LIMIT_KEYS = {"lower_limit": (2110, 2112), "upper_limit": (2111, 2113)}
_LONGEST_TEXT = {"unit": 40, "part_number": 200, "gauge": 200}


def fields_of(own: Characteristic) -> dict[str, FileField]:
    """What the file says, whether or not the study can use it."""
    return {
        field.name: field for field in (*_limits(own), *_numbers(own), *_texts(own), *_day(own))
    }


def day_of(text: str) -> date | None:
    """The day in `D.M.Y`, `M/D/Y` or `Y-M-D`; None for a bad one."""
    if match := _DATE.match(text):
        first, second, third = int(match[1]), int(match[3]), int(match[4])
        year, month, day = {
            ".": (third, second, first),
            "/": (third, first, second),
            "-": (first, second, third),
        }[match[2]]
        year += 0 if year > 99 else 2000 if year < 69 else 1900
        with suppress(ValueError):
            return date(year, month, day) if 1900 <= year < 3000 else None
    return None


def _field(name: str, value: float | str, entry: Entry) -> FileField:
    return FileField(name=name, value=value, address=f"line {entry.line.number}")


def _number(own: Characteristic, key: int) -> float | None:
    return number_of(*own.keys[key], f"K{key}") if key in own.keys else None


def _limits(own: Characteristic) -> Iterator[FileField]:
    limits, nominal = [], _number(own, 2101)
    for name, (written, allowance) in _LIMIT_KEYS.items():
        if (limit := _number(own, written)) is not None:
            limits.append(_field(name, limit, own.keys[written]))
        elif nominal is not None and (deviation := _number(own, allowance)) is not None:
            limits.append(_field(name, added(nominal, deviation), own.keys[allowance]))
    # Programs write the same number twice for a characteristic without limits.
    if len(limits) < 2 or limits[0].value != limits[1].value:
        yield from limits


def _numbers(own: Characteristic) -> Iterator[FileField]:
    if (resolution := _number(own, 2404)) and resolution > 0:
        yield _field("resolution", resolution, own.keys[2404])
    if (reference := _number(own, 2213)) is not None:
        yield _field("reference_value", reference, own.keys[2213])


def _texts(own: Characteristic) -> Iterator[FileField]:
    """Many gauges share a name, so the number goes with it."""
    number, name = own.text(2401), own.text(2402)
    gauge = f"{name} ({number})" if name and number and number not in name else name or number
    for field, text, key in (
        ("unit", own.text(2142), 2142),
        ("part_number", own.text(1001), 1001),
        ("gauge", gauge, 2402 if name else 2401),
    ):
        if text and text.isprintable() and len(text) <= _LONGEST_TEXT[field]:
            yield _field(field, text, own.keys[key])


def _day(own: Characteristic) -> Iterator[FileField]:
    """The day of the last value."""
    lines = {value.date[:11]: value.line for value in own.values.values()}
    if days := [(day, line) for text, line in lines.items() if (day := day_of(text))]:
        day, line = max(days)
        yield _field("performed_on", day.isoformat(), Entry("", line))
