"""Recognises the layout of a gauge study: where its ratings or readings stand."""

from collections import Counter
from dataclasses import dataclass

from gaugewise.core.labels import label_text, shortest_number
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.studies.intake import headers
from gaugewise.studies.intake.choices import Choices, Layout
from gaugewise.studies.intake.headers import Run
from gaugewise.studies.intake.numbers import looks_numeric
from gaugewise.studies.intake.roles import Roles
from gaugewise.studies.intake.sheet import Cell, at


@dataclass(frozen=True)
class Slot:
    """A column of observations, and what its header says about them."""

    column: int
    appraiser: str | None = None
    trial: int | None = None
    part: str | None = None


def word_of(cell: Cell) -> str:
    """A cell as the spellings of one rating share it."""
    return shortest_number(label_text(cell)).casefold()


def find_layout(roles: Roles, choices: Choices) -> tuple[Layout, list[Slot]]:
    """The layout and its columns of observations. The other roles are left in `roles`."""
    wanted, frame = choices.layout, roles.frame
    for role in ("part", "appraiser", "reference_value", "reference"):
        roles.take(role)
    if wanted == "counts" or (not wanted and _has_counts(roles, choices)):
        return "counts", []
    roles.take("trial")
    layout: Layout
    if frame.runs and "rating" not in roles.given and wanted in (None, "wide"):
        ignored = roles.given.get("ignore", ())
        slots = [Slot(c, run.name, run.trial) for c, run in frame.runs.items() if c not in ignored]
        layout = "wide"
    elif wanted != "long" and (found := _in_columns(roles, wanted)):
        layout, slots = found
    elif wanted not in (None, "long"):
        raise roles.missing("rating", " For this layout, give a list of columns.")
    else:
        layout, slots = "long", _long(roles)
    if not slots:
        raise roles.missing(
            "rating", " If each appraiser has a column, set `layout` to by_appraiser."
        )
    for slot in slots:
        roles.assign("rating", slot.column)
    _find_keys(roles, layout)
    return layout, slots


def _has_counts(roles: Roles, choices: Choices) -> bool:
    if roles.kind != "attribute" or "rating" in roles.given:
        return False
    if roles.given.get("accepts"):
        return True
    if roles.named("rating") or roles.named("trial"):
        return False
    titles, free = roles.frame.titles, roles.free()
    totals = roles.named("trials") or roles.named("rejects") or choices.trials
    accepts = roles.named("accepts")
    if "reference_value" in roles.found or "reference" in roles.found:
        totals = totals or any(headers.might_be(titles[c], "trials") for c in free)
        accepts = accepts or [c for c in free if totals and headers.might_be(titles[c], "accepts")]
    cells = roles.frame.filled(accepts[0]) if accepts else []
    numeric = bool(cells) and 2 * sum(map(looks_numeric, cells)) > len(cells)
    return numeric and bool(totals or {*map(word_of, cells)} - {"0", "1"})


def _long(roles: Roles) -> list[Slot]:
    frame, column = roles.frame, roles.take("rating", vaguely=True)
    if column is None and roles.kind == "variable" and "rating" not in roles.given:
        # Readings are often headed by what was measured, or are `Actual` beside `Nominal`.
        unnamed = [c for c in roles.free() if not headers.is_aside(frame.titles[c])]
        numeric = [
            c for c in _with_observations(roles, unnamed) if not headers.role_of(frame.titles[c])
        ]
        known = roles.found.get("reference_value")
        if not numeric and known is not None and headers.tokens(frame.titles[known]) == ("actual",):
            numeric = [roles.found.pop("reference_value")]
        if len(numeric) == 1:
            roles.assume("rating", column := numeric[0])
    return [] if column is None else [Slot(column)]


def _in_columns(roles: Roles, wanted: Layout | None) -> tuple[Layout, list[Slot]] | None:
    """The layouts with several observations in a row."""
    frame, given = roles.frame, roles.given.get("rating")
    if given is not None and len(given) < 2 and not wanted:
        return None
    named = roles.named("rating")
    repeated = len(named) > 1 and len({frame.titles[c] for c in named}) == 1
    columns = given or [
        c for c in roles.free() if frame.titles[c] and not headers.role_of(frame.titles[c])
    ]
    runs = {c: headers.run_of(frame.titles[c]) for c in columns}
    has = roles.found.keys()
    if wanted == "parts_in_columns" or (
        not wanted and not named and "part" not in has and _name_parts(runs, "trial" in has)
    ):
        parts = {c: run for c, run in runs.items() if given or run.trial is not None}
        slots = [Slot(c, part=str(run.trial or frame.titles[c])) for c, run in parts.items()]
        return ("parts_in_columns", slots) if slots else None
    trials = {c: headers.trial_of(frame.titles[c]) for c in columns}
    numbered = [Slot(c, trial=trial) for c, trial in trials.items() if trial is not None]
    if wanted == "trials_in_columns" or (not wanted and "appraiser" in has):
        if "trial" in has and not (given or wanted):
            return None
        if given and len({slot.trial for slot in numbered}) < len(given):
            numbered = [Slot(column, trial=i) for i, column in enumerate(given, 1)]
        elif not given and len({runs[slot.column].name for slot in numbered}) > 1:
            # R names its unnamed columns X, X.1 and so on, which read as trials.
            holding = _with_observations(roles, [slot.column for slot in numbered])
            numbered = [slot for slot in numbered if slot.column in holding]
        if not repeated and len({slot.trial for slot in numbered}) < len(numbered):
            raise InvalidInputError(
                f"Several columns name the same trial. {frame.overview()} List the right ones in "
                f'`columns`, as in {{"{roles.own_name("rating")}": [3, 4, 5]}}.',
                code="ambiguous_columns",
                field="columns",
            )
        enough = len(numbered) > bool(named and not repeated)
        return ("trials_in_columns", numbered) if enough else None
    if not given:
        columns = _with_observations(roles, [c for c in columns if not _is_aside(runs[c])])
        if (
            named
            and not wanted
            and ("trial" in has or sum(runs[c].trial is not None for c in columns) < 2)
        ):
            return None
    return _by_appraiser(roles, {c: runs[c] for c in columns}, wanted) if columns else None


def _is_aside(run: Run) -> bool:
    return bool(run.name) and headers.is_aside(run.name)


def _name_parts(runs: dict[int, Run], has_trials: bool) -> bool:
    numbered = [run for run in runs.values() if run.trial is not None and not run.explicit]
    names = {headers.role_of(run.name) if run.name else has_trials and "part" for run in numbered}
    return len(numbered) > 1 and names == {"part"}


def _by_appraiser(
    roles: Roles, runs: dict[int, Run], wanted: Layout | None
) -> tuple[Layout, list[Slot]] | None:
    """The layouts whose headers name the appraisers."""
    frame, given = roles.frame, "rating" in roles.given
    numbered = {c: run for c, run in runs.items() if run.trial is not None}
    names = {run.name for run in numbered.values()}
    people = any(
        headers.role_of(name) == "appraiser" or headers.might_be(name, "appraiser")
        for name in names
    )
    # One number for each name, as in `Anna 1` and `Ben 2`, is part of the name.
    are_trials = len(names) < len(numbered) or {run.trial for run in numbered.values()} == {1}
    # `A`, `A.1`, `A.2` is how some programs tell equal headers apart.
    plain = {c for c, run in runs.items() if run.trial is None and (given or run.name in names)}
    if wanted == "wide" or (
        not wanted
        and numbered
        and are_trials
        and not people
        and "trial" not in roles.found
        and (len(numbered) > 1 or len(runs) == len(plain) + 1)
    ):
        if names == {""}:
            if len({run.trial for run in numbered.values()}) < len(numbered):
                raise InvalidInputError(
                    f"The trials' numbers repeat, but no row above names one appraiser over each "
                    f"group. {frame.overview()} Add that row, or use headers such as A-1 and B-1.",
                    code="ambiguous_columns",
                    field="file",
                )
            return "trials_in_columns", [Slot(c, trial=run.trial) for c, run in numbered.items()]
        if len(names) == 1 and not wanted and not any(run.explicit for run in numbered.values()):
            frame.warn(
                "layout_assumed",
                f"{listing(quoted(frame.titles[c]) for c in numbered)} were taken for trials of "
                "one appraiser. If they are appraisers, set `layout` to by_appraiser.",
            )
        kept = [c for c in runs if c in numbered or c in plain]
        return "wide", [
            Slot(c, headers.appraiser_of(runs[c].name), None if plain else runs[c].trial)
            for c in kept
        ]
    if not (wanted or given) and not _one_row_a_part(roles, list(runs)):
        return None
    return "by_appraiser", [Slot(c, headers.appraiser_of(frame.label(c))) for c in runs]


def _one_row_a_part(roles: Roles, columns: list[int]) -> bool:
    """Guards against reading a long file with unknown headers as a column for each appraiser."""
    keys = [roles.found.get(role) for role in ("part", "trial")]
    rows = roles.frame.rows
    distinct = len({(at(row, keys[0]), at(row, keys[1])) for row in rows})
    unique = keys[0] is None or distinct > 0.8 * len(rows)
    if len(columns) == 1:
        return unique and keys[1] is None and "reference" in roles.found
    return unique or roles.kind == "attribute"


def _with_observations(roles: Roles, columns: list[int]) -> list[int]:
    """Those of the columns whose cells look like ratings or readings, not like notes."""
    frame = roles.frame
    cells = {c: [word_of(cell) for cell in frame.filled(c)] for c in columns}
    # An index counts the rows.
    columns = [c for c in columns if not _counts_up(cells[c])]
    if roles.kind == "variable":
        return [c for c in columns if 2 * sum(map(looks_numeric, cells[c])) > len(cells[c])]
    uses = Counter(word for c in columns for word in set(cells[c]))
    if "reference" in roles.found:
        uses.update({word_of(cell) for cell in frame.filled(roles.found["reference"])})
    shared = {word for word, count in uses.items() if count > 1}
    runs = {c: headers.run_of(frame.titles[c]) for c in columns}
    trials = Counter(run.name for run in runs.values() if run.trial is not None)
    return [
        c
        for c in columns
        if 2 * sum(word in shared for word in cells[c]) >= len(cells[c])
        or (trials[runs[c].name] > 1 and runs[c].trial is not None)
        or (
            len(set(cells[c])) <= 2
            and len(cells[c]) > 0.8 * len(frame.rows)
            and shared & {*cells[c]}
        )
    ]


def _counts_up(words: list[str]) -> bool:
    return len(words) > 9 and any(
        words[:-3] == [str(i) for i in range(start, start + len(words) - 3)] for start in (0, 1)
    )


def _find_keys(roles: Roles, layout: Layout) -> None:
    """Find the part, appraiser and trial where the layout needs a column for them."""
    frame = roles.frame
    in_rows = layout in ("long", "trials_in_columns", "parts_in_columns")
    if layout != "parts_in_columns" and roles.take("part", vaguely=True) is None:
        first = roles.free()[:1]
        if layout != "long" and first and not frame.titles[first[0]] and "part" not in roles.given:
            roles.assign("part", first[0])
    if in_rows:
        roles.take("appraiser", vaguely=True)
    if layout in ("long", "by_appraiser") and "trial" not in roles.found:
        # A `Run` that never repeats is the order of the runs.
        vague = [c for c in roles.free() if headers.might_be(frame.titles[c], "trial")]
        if all(2 * len({*frame.filled(c)}) <= len(frame.filled(c)) for c in vague):
            roles.take("trial", vaguely=True)
    if roles.kind == "attribute":
        roles.take("reference", vaguely=True)
    unexplained = [c for c in roles.free() if not headers.is_aside(frame.titles[c])]
    # An automatic gauge has no appraiser, and a type 1 study has one part.
    optional = not unexplained and (roles.kind == "variable" or layout != "long")
    for role, needed, may_lack in (
        (
            "part",
            layout != "parts_in_columns",
            optional and roles.kind == "variable" and layout == "long",
        ),
        ("appraiser", in_rows, optional),
    ):
        if needed and role not in roles.found and role not in roles.given:
            if not may_lack:
                raise roles.missing(role, f' For a study of one {role}, give {{"{role}": null}}.')
            if role == "appraiser" or "reference_value" not in roles.found:
                frame.warn(f"one_{role}_assumed", f"No column names the {role}, so there is one.")
