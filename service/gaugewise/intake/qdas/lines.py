"""Reads the lines of a Q-DAS file. No index in it decides how much memory or time that takes."""

import codecs
import re
from collections import Counter
from collections.abc import Iterator

from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError, LimitError
from gaugewise.intake.formats.decoding import decode
from gaugewise.intake.grid import MOST_CHARACTERISTICS, unreadable
from gaugewise.intake.qdas.records import Address, Characteristic, Entry, Line, Transfer, Value
from gaugewise.settings import Settings
from gaugewise.studies.cells import LARGEST_NUMBER

_BETWEEN_CHARACTERISTICS, _BETWEEN_FIELDS = "\x0f", "\x14"
_START = re.compile(rb"\s*K\d{4}(/\d+)*( [^\r\n]*)?[\r\n]+\s*(K\d{4}[/ \r\n]|[-+.\d]+[\x0f\x14])")
_KEY_LINE = re.compile(r"K(\d{4})((?:/\d{1,12}){0,6})(?:[ \t](.*))?", re.ASCII | re.DOTALL)
_NUMBER = re.compile(r"[+-]?(\d{1,60}([.,]\d{0,60})?|[.,]\d{1,60})([eE][+-]?\d{1,6})?", re.ASCII)
_PART_KEYS = frozenset({1001, 1002})
_CHARACTERISTIC_KEYS = frozenset(
    {2001, 2002, 2004, 2101, 2110, 2111, 2112, 2113, 2120, 2121, 2142}
    | {2202, 2205, 2213, 2220, 2221, 2401, 2402, 2404}
)
_VALUE_KEYS = frozenset({1, 2, 4, 8, 14, 20, 21})
_OPERATOR_NAME = 4093
_TALLIED = ("1", "5", "6")
# The keys of the fields of a line without keys, as far as they are of use.
_FIELDS = (1, 2, 4, None, None, None, 8)
_ENTRIES_PER_VALUE = 10


def is_qdas(data: bytes) -> bool:
    """Whether a file starts as a .dfq, a .dfd or a .dfx does."""
    start = data[:4000].removeprefix(codecs.BOM_UTF8)
    if start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        start = start.decode("utf-16", "replace").encode()
    is_keyless = re.match(rb"\s*[-+.,\dEe ]+[\x0f\x14]", start)
    return bool(re.match(rb"\s*K0100(/\d+)?(\s|$)", start) or _START.match(start) or is_keyless)


def read_transfer(
    data: bytes, values_file: bytes | None, encoding: str | None, settings: Settings
) -> Transfer:
    """A .dfq, or a .dfd with its .dfx."""
    reader = _Reader(settings)
    text, name = _decoded(data, encoding)
    reader.read(text, "file")
    if values_file is not None:
        reader.read(_decoded(values_file, encoding)[0], "values_file")
    return reader.transfer(name)


def number_of(text: str, line: Line, what: str) -> float | None:
    """A number with a decimal point or comma; None for no text."""
    if not text:
        return None
    number = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None
    if number is None or abs(number) > LARGEST_NUMBER:
        raise line.refusal(f"{what} is {quoted(text)}, which is not a number such as 12.5.")
    return number


def _decoded(data: bytes, given: str | None) -> tuple[str, str]:
    if given or data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return decode(data, given, [])
    try:
        return data.decode("utf-8-sig"), "utf-8"
    except UnicodeError:
        return data.decode("cp1252", "replace"), "cp1252"


class _Reader:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.declared: int | None = None
        self.characteristics: dict[int, Characteristic] = {}
        self.for_all: dict[int, Entry] = {}
        self.parts: dict[int, dict[int, Entry]] = {}
        self.part = 1
        self.operators: dict[str, str] = {}
        self.carried: dict[int, dict[int, str]] = {}
        """What each characteristic's lines without keys hand on to the next."""
        self.values = self.entries = 0

    def read(self, text: str, file: str) -> None:
        for number, raw in enumerate(re.split(r"\r\n|\n|\r", text.rstrip("\0\x1a")), 1):
            if not (content := raw.strip(" \t\ufeff")):
                continue
            line = Line(number, file)
            if match := _KEY_LINE.fullmatch(content):
                indexes = [int(index) for index in match[2].split("/")[1:]]
                self._keyed(int(match[1]), indexes, (match[3] or "").strip(), line)
            elif content[0] in "Kk":
                raise line.refusal(f"{quoted(content)} is no key line such as K2002/1 Diameter.")
            else:
                self._keyless(content, line)

    def transfer(self, encoding: str) -> Transfer:
        if not self.characteristics:
            raise unreadable("The Q-DAS file describes no characteristic.", "empty_file")
        found = [self.characteristics[index] for index in sorted(self.characteristics)]
        for own in found:
            own.keys = self.parts.get(0, {}) | self.parts.get(own.part, {}) | own.keys
        if not self.values and not any(own.has_tallies for own in found):
            raise InvalidInputError(
                "The Q-DAS file has no values. If it is a .dfd, send it to /v1/batches/import "
                "with its .dfx as `values_file`.",
                code="needs_values_file",
                field="values_file",
            )
        return Transfer(dict(zip(_names(found), found, strict=True)), self.operators, encoding)

    def _keyed(self, key: int, indexes: list[int], text: str, line: Line) -> None:
        if key == 100:
            self._declare(text, line)
        elif 1000 <= key < 2000:
            self._describe_part(key, indexes[0] if indexes else self.part, Entry(text, line))
        elif key == _OPERATOR_NAME and indexes:
            self.operators[str(indexes[0])] = text
        elif key in _CHARACTERISTIC_KEYS:
            if indexes[:1] == [0]:
                self.for_all[key] = Entry(text, line)
            for own, piece in self._addressed(indexes, text, line):
                own.keys[key] = Entry(piece, line)
        elif key in _VALUE_KEYS:
            if key == 1 and indexes[:1] == [0]:
                raise line.refusal("K0001/0 would give every characteristic one value.")
            for own, piece in self._addressed(indexes, text, line):
                self._add(own, key, indexes[1:], piece, line)

    def _declare(self, text: str, line: Line) -> None:
        if not re.fullmatch(r"\d{1,12}", text, re.ASCII):
            raise line.refusal(f"K0100 is {quoted(text)}, but must count the characteristics.")
        if self.declared not in (None, int(text)) or (self.values and line.file == "file"):
            raise line.refusal("K0100 stands again, so two files seem joined. Send each alone.")
        self.declared = int(text)
        if self.declared > MOST_CHARACTERISTICS:
            raise LimitError(
                f"Line {line.number}: the file has {self.declared:,} characteristics. The limit "
                f"is {MOST_CHARACTERISTICS:,}.",
                field=line.file,
            )

    def _describe_part(self, key: int, index: int, entry: Entry) -> None:
        self.part = index or self.part
        if key in _PART_KEYS:
            self._spend(entry.line)
            self.parts.setdefault(index, {})[key] = entry

    def _characteristic(self, index: int, line: Line) -> Characteristic:
        self._spend(line)
        if index in self.characteristics:
            return self.characteristics[index]
        if self.declared is None:
            raise line.refusal(
                "K0100 must come first. If this is a .dfx, send its .dfd to /v1/batches/import, "
                "with this file as `values_file`."
            )
        if index > self.declared:
            raise line.refusal(f"there is no characteristic {index}; K0100 counts {self.declared}.")
        self.characteristics[index] = Characteristic(index, self.part, dict(self.for_all))
        return self.characteristics[index]

    def _addressed(
        self, indexes: list[int], text: str, line: Line
    ) -> Iterator[tuple[Characteristic, str]]:
        """The characteristics that a key line is for, each with its share of the content."""
        if indexes[:1] == [0]:
            for index in list(self.characteristics):
                yield self._characteristic(index, line), text
        elif indexes:
            yield self._characteristic(indexes[0], line), text
        else:
            for index, piece in enumerate(_pieces(text), 1):
                yield self._characteristic(index, line), piece.strip()

    def _add(self, own: Characteristic, key: int, place: list[int], text: str, line: Line) -> None:
        """Start a value, or add to one."""
        if key in (20, 21):
            own.has_tallies = True
            return
        value: Value | None
        if key == 1:
            value = self._started(own, place[0] if place else 0, line)
            value.address = Address(*place[1:]) if len(place) > 1 else None
        elif place and place[0]:
            value = own.values.get(place[0]) or self._started(own, place[0], line)
        elif len(place) > 1:
            value = own.addressed.get(Address(*place[1:]))
        else:
            value = own.latest
        if value is not None:
            _set(value, key, text, line)
            if key == 1 and value.address:
                own.addressed[value.address] = value

    def _started(self, own: Characteristic, number: int, line: Line) -> Value:
        """The value with this number, or the next one."""
        number = number or own.count + 1
        if number not in own.values:
            self.values += 1
            own.values[number] = Value(line)
        if max(number, self.values) > self.settings.max_observations:
            limit = self.settings.describe("max_observations")
            raise LimitError(f"Line {line.number}: too many values. {limit}", field=line.file)
        own.count, own.latest = max(own.count, number), own.values[number]
        return own.values[number]

    def _keyless(self, content: str, line: Line) -> None:
        for index, piece in enumerate(_pieces(content), 1):
            own = self._characteristic(index, line)
            texts = [text.strip() for text in piece.split(_BETWEEN_FIELDS, len(_FIELDS))]
            if own.text(2004) in _TALLIED:
                own.has_tallies = True
                continue
            carried = self.carried.setdefault(index, {})
            fields = {key: text for key, text in zip(_FIELDS, texts, strict=False) if key and text}
            carried |= {key: fields[key] for key in (4, 8) if key in fields}
            value = self._started(own, 0, line)
            for key, text in (fields | carried).items():
                _set(value, key, text, line)

    def _spend(self, line: Line) -> None:
        """A line for all characteristics is short, but costs as much as one for each."""
        self.entries += 1
        most = _ENTRIES_PER_VALUE * self.settings.max_observations + 100 * MOST_CHARACTERISTICS
        if self.entries > most:
            limit = self.settings.describe("max_observations")
            message = f"Line {line.number}: too many entries for so many values. {limit}"
            raise LimitError(message, field=line.file)


def _pieces(text: str) -> list[str]:
    """Some programs end each line with a separator."""
    bare = text.rstrip(_BETWEEN_CHARACTERISTICS + " ")
    return bare.split(_BETWEEN_CHARACTERISTICS, MOST_CHARACTERISTICS)


def _set(value: Value, key: int, text: str, line: Line) -> None:
    if key == 1:
        value.number, value.line = number_of(text, line, "the value"), line
    elif key == 2:
        value.attribute = round(number_of(text, line, "the value's attribute") or 0)
    elif key == 4:
        value.date = text
    elif key == 8:
        value.operator = "" if text == "0" else text
    else:
        value.piece = text


def _names(found: list[Characteristic]) -> list[str]:
    """Names and numbers may be missing or repeat, so each gets what it takes to be told apart."""
    names = [own.text(2002) or own.text(2001) or f"Characteristic {own.index}" for own in found]
    names = [" ".join(re.sub(r"[\0-\x1f\x7f]", " ", name[:300]).split()) for name in names]
    for key in (2001, 1001, None):
        marks = [own.text(key)[:100] if key else f"no. {own.index}" for own in found]
        uses, pairs = Counter(names), Counter(zip(names, marks, strict=True))
        names = [
            f"{name} ({mark})"
            if pairs[name, mark] < uses[name] and mark not in ("", name)
            else name
            for name, mark in zip(names, marks, strict=True)
        ]
    return names if len(set(names)) == len(names) else [f"{n}: {v}" for n, v in enumerate(names, 1)]
