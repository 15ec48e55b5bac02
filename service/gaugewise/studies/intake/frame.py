"""Finds the header of a sheet, which may have two rows, and the rows below it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from gaugewise.core.results import Notice
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.studies.canonical import MISSING_MARK, unguarded
from gaugewise.studies.intake import headers
from gaugewise.studies.intake.choices import Choices
from gaugewise.studies.intake.headers import Run, text_of
from gaugewise.studies.intake.numbers import looks_numeric
from gaugewise.studies.intake.sheet import Cell, Sheet, at, unreadable

_SEARCHED_ROWS = 60
_UNIT = re.compile(r"\[\D{0,12}\]|\(\D{0,12}\)|[µμmck]?[mgsNVA]|inch|in|min|°[CF]?|%|-")


@dataclass
class Frame:
    """A sheet cut into its header and its body."""

    sheet: Sheet
    header: int
    """The index in the sheet of the header's last row; -1 if there is none."""
    titles: list[str]
    rows: list[list[Cell]]
    numbers: list[int]
    ignored_rows: list[int]
    runs: dict[int, Run] = field(default_factory=dict)
    """The appraiser and trial of the columns under a two-row header."""
    warnings: list[Notice] = field(default_factory=list)

    def filled(self, column: int, most: int = 2000) -> list[Cell]:
        """A column's cells that hold something, from rows spread over the whole body."""
        rows = self.rows[:: len(self.rows) // most + 1]
        return [cell for row in rows if (cell := at(row, column)) != ""]

    def label(self, column: int) -> str:
        """A column's name for messages."""
        return self.titles[column] or f"column {column + 1}"

    def find(self, wanted: object) -> list[int]:
        """The columns that a `columns` entry names, by header or by number."""
        if isinstance(wanted, list) and not any(isinstance(one, list) for one in wanted):
            return list(dict.fromkeys(column for one in wanted for column in self.find(one)))
        if isinstance(wanted, str) and wanted.strip():
            for fold in (str, str.casefold):
                found = [
                    i for i, title in enumerate(self.titles) if fold(title) == fold(text_of(wanted))
                ]
                if found:
                    return found
        elif type(wanted) is int and 1 <= wanted <= len(self.titles):
            return [wanted - 1]
        raise InvalidInputError(
            f"`columns` names {quoted(wanted)}, which is no column. {self.overview()}",
            code="unknown_column",
            field="columns",
        )

    def overview(self) -> str:
        """A sentence that shows what was taken for the header."""
        if self.header < 0:
            return f"The file has {len(self.titles)} columns and no header."
        titles = listing(map(quoted, filter(None, self.titles)), most=15)
        return f"Row {self.sheet.numbers[self.header]} was taken for the header: {titles}."

    def drop(self, indexes: set[int]) -> None:
        """Leave rows of the body out."""
        if indexes:
            self.ignored_rows += [self.numbers[i] for i in sorted(indexes)]
            self.rows = [row for i, row in enumerate(self.rows) if i not in indexes]
            self.numbers = [number for i, number in enumerate(self.numbers) if i not in indexes]

    def warn(self, code: str, message: str) -> None:
        """Add a warning to the study."""
        self.warnings.append(Notice(code=code, message=message))


def find_frame(sheet: Sheet, choices: Choices, *, table: bool) -> Frame:
    """Cut a sheet at its header."""
    if sheet.facts["format"] == "json":
        index = 0
    elif choices.header_row is None:
        index = _table_header(sheet) if table else _gauge_header(sheet, choices)
    elif choices.header_row == 0:
        index = -1
    elif choices.header_row in sheet.numbers:
        index = sheet.numbers.index(choices.header_row)
    else:
        raise InvalidInputError(f"Row {choices.header_row} is empty.", field="header_row")
    width = max(map(len, sheet.rows))

    def titles_at(row: int) -> list[str]:
        cells = sheet.rows[row] if 0 <= row < len(sheet.rows) else []
        return [text_of(_unguarded(at(cells, column))) for column in range(width)]

    first, titles, runs = index, titles_at(index), {}
    for top in () if table or index < 0 else (index, index - 1):
        upper, lower = titles_at(top), titles_at(top + 1)
        if runs := _two_rows(upper, lower, lower_is_header=top < index):
            first, index = top, top + 1
            titles = [
                f"{runs[i].name} {runs[i].trial}" if i in runs else _one_title(*pair)
                for i, pair in enumerate(zip(upper, lower, strict=True))
            ]
            break
    for column, (title, after) in enumerate(pairwise(titles), 1):
        # The AIAG form has `Appraiser/Trial #` over two columns.
        if not after and headers.role_of(title) == "appraiser" and "trial" in headers.tokens(title):
            titles[column] = "Trial"
    body = slice(index + 1, None)
    above = sheet.numbers[: max(first, 0)]
    frame = Frame(sheet, index, titles, sheet.rows[body], sheet.numbers[body], above, runs)
    # Joined files and printed pages repeat the header.
    repeated = sheet.rows[max(first, 0) : index + 1]
    frame.drop({i for i, row in enumerate(frame.rows) if row in repeated})
    if index >= 0 and sheet.facts["format"] != "json" and _starts_with_units(frame.rows):
        frame.warn("rows_ignored", f"Left out row {frame.numbers[0]}, which holds units.")
        frame.drop({0})
    if not frame.rows:
        raise unreadable(f"The file has no rows of data. {frame.overview()}", "empty_file")
    return frame


def _starts_with_units(rows: list[list[Cell]]) -> bool:
    """Whether the first row holds only the likes of `mm`, `[s]` or `-`, over rows with numbers."""
    if len(rows) < 3:
        return False
    cells = {str(cell): at(rows[1], c) for c, cell in enumerate(rows[0]) if cell != ""}
    numeric = {text for text, below in cells.items() if below != "" and looks_numeric(below)}
    return bool(numeric) and all(
        _UNIT.fullmatch(text) and (text in numeric or not text.isalpha()) for text in cells
    )


def _unguarded(cell: Cell) -> Cell:
    return unguarded(cell) if isinstance(cell, str) else cell


def _one_title(upper: str, lower: str) -> str:
    """The title of a column whose header spans both rows, such as `Reference` over `value`."""
    if headers.role_of(both := f"{upper} {lower}".strip()):
        return both
    return upper if headers.role_of(upper) or not lower else lower


def _gauge_header(sheet: Sheet, choices: Choices) -> int:
    """The row with the most known headers. Title blocks name parts and operators too, but fewer."""
    mapped = {
        text_of(name).casefold()
        for entry in (*choices.columns, *choices.columns.values())
        for name in (entry if isinstance(entry, list) else [entry])
        if isinstance(name, str)
    }
    usual = _usual_width(sheet)

    def merit(index: int) -> tuple[int, ...]:
        texts = [text_of(cell) for cell in sheet.rows[index] if cell != ""]
        labels = [text for text in texts if not text.endswith(":")] or texts
        known = {headers.role_of(t) or (t.casefold() in mapped and t) for t in labels} - {False}
        words = [text for text in labels if not looks_numeric(text)]
        runs = [run for run in map(headers.run_of, words) if run.name or run.explicit]
        numbered = sum(run.trial is not None for run in runs) >= max(2, len(texts) / 2)
        vague = any(headers.might_be(text, "part") for text in labels[:1])
        wide_enough = 2 * len(texts) >= usual
        if not known:
            return (wide_enough * (numbered or vague), 0, wide_enough, -index)
        return (len(known) + numbered + wide_enough, 1, len(texts), index)

    best = max(range(min(len(sheet.rows), _SEARCHED_ROWS)), key=merit)
    return sheet.rows.index(sheet.rows[best])


def _usual_width(sheet: Sheet) -> int:
    counts = Counter(len(row) - row.count("") for row in sheet.rows[:500])
    return max(counts, key=lambda width: (counts[width], width))


def _table_header(sheet: Sheet) -> int:
    """The first row that is as full as the data's, unless it is a title above a gap."""
    usual, rows = _usual_width(sheet), sheet.rows[:_SEARCHED_ROWS]
    full = [i for i, row in enumerate(rows) if len(row) - row[1:].count("") >= usual] or [0]

    def wordy(index: int) -> bool:
        texts = [text_of(cell) for cell in rows[index]]
        return not any(looks_numeric(text) or MISSING_MARK.fullmatch(text) for text in texts)

    # Above a gap and a row of words stands a title block.
    for before, index in pairwise(full[:12]):
        gap = sheet.numbers[index] > sheet.numbers[index - 1] + 1
        data_follow = index + 1 < len(rows) and not wordy(index + 1)
        titled = all(wordy(i) for i in full if i <= before)
        block = titled or any(str(rows[i][0]).endswith(":") for i in full if i <= before)
        if block and wordy(index) and data_follow and (gap or (usual == 1 and titled)):
            return index
    if all(looks_numeric(cell) for cell in rows[full[0]] if cell != ""):
        raise InvalidInputError(
            f"Row {sheet.numbers[full[0]]} holds numbers where the columns' names should be. Add "
            "a header, or set `header_row` (0 for none).",
            code="no_header",
            field="header_row",
        )
    return full[0]


def _two_rows(upper: list[str], lower: list[str], *, lower_is_header: bool) -> dict[int, Run]:
    """The runs of a header with appraisers over their trials, or trials over the appraisers."""
    roles = [headers.role_of(title) for title in upper]
    if "appraiser" in map(headers.role_of, lower) or "trial" in roles:
        return {}
    for role, above, below in zip(roles, upper, lower, strict=True):
        is_key = role in ("part", "reference") or headers.might_be(above, "part")
        if is_key and below not in ("", above) and not lower_is_header and not _one_of(below):
            return {}
    keys = {i for i, role in enumerate(roles) if role in ("part", "reference", "reference_value")}
    trials = {
        i: trial
        for i, title in enumerate(lower)
        if title and i not in keys and (trial := headers.trial_of(title)) is not None
    }
    groups: list[list[int]] = []
    for i in trials:
        if (
            not groups
            or trials[i] <= trials[groups[-1][-1]]
            or upper[i] not in _names(upper, groups[-1], i)
        ):
            groups.append([])
        groups[-1].append(i)
    runs: dict[int, Run] = {}
    for group in groups:
        names = {upper[i] for i in group if upper[i] and not upper[i].startswith("Unnamed")}
        if len(names) != 1 or headers.role_of(name := names.pop()) or trials[group[0]] > 1:
            return {}
        runs |= {i: Run(headers.appraiser_of(name), trials[i], True) for i in group}
    return runs or _trials_over_names(upper, lower)


def _one_of(title: str) -> bool:
    """Whether a title continues the one above it, as `no.` does `Part`."""
    return bool(headers.role_of(title)) or headers.is_aside(title) or title.startswith("Unnamed")


def _names(upper: list[str], group: list[int], column: int) -> set[str]:
    """The titles over a column that keep it in the group."""
    named = {upper[i] for i in group} - {""}
    unnamed = not named or upper[column].startswith("Unnamed")
    return {"", upper[column]} if unnamed else {"", *named}


def _trials_over_names(upper: list[str], lower: list[str]) -> dict[int, Run]:
    runs, trial = {}, None
    for i, (above, below) in enumerate(zip(upper, lower, strict=True)):
        if above:
            run = headers.run_of(above)
            trial = run.trial if run.explicit and not run.name else None
        if trial is not None and below and not headers.role_of(below):
            runs[i] = Run(headers.appraiser_of(below), trial, True)
    names, trials = {run.name for run in runs.values()}, {run.trial for run in runs.values()}
    return runs if len(names) > 1 and len(runs) == len(names) * len(trials) > len(names) else {}
