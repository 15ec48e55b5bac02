"""A row for each appraiser and trial, with a column for each part, as on the AIAG data sheet."""

from itertools import takewhile

from gaugewise.core.wording import listing
from gaugewise.intake import structure
from gaugewise.intake.draft import Draft
from gaugewise.intake.layouts import bands, keys
from gaugewise.intake.layouts.observed import as_appraisers, with_observations
from gaugewise.intake.layouts.subjects import choose_rows
from gaugewise.intake.numbers import looks_numeric
from gaugewise.intake.proposal import NAMED, VAGUE, Proposal, Slot
from gaugewise.intake.runs import appraiser_of, role_in, run_of, trial_of
from gaugewise.intake.vocabulary import is_aside, mentions, role_of, text_of


def propose(draft: Draft) -> Proposal | None:
    """The parts are titled `Part 1`, or are numbers that a caption or the cells show for parts."""
    table, given = draft.table, draft.given.get("rating")
    if not draft.stated and (draft.given.get("part") or (given is not None and len(given) < 2)):
        return None
    # `Appraiser/Trial #` stands over two or three columns, in any of them.
    shared = [
        c for c in table.span if all(mentions(table.titles[c], r) for r in ("appraiser", "trial"))
    ]
    draft.take_named(*keys.NAMED_ROLES)
    for role in ("appraiser", "trial"):
        if draft.keys.get(role) in shared and role not in draft.given:
            draft.release(role)
    slots, weight = _parts_over_trials(draft) or _parts(draft, has_shared_title=bool(shared))
    if not slots:
        return None
    for role in ("part", "reference", "reference_value"):
        if role in draft.keys and role not in draft.given:
            draft.release(role)
    draft.reserve(slots, weight, f"The parts are in {len(slots)} columns.")
    choose_rows(draft)
    _find_labels(draft, slots)
    return draft.proposal("parts_in_columns", slots)


def _parts(draft: Draft, *, has_shared_title: bool) -> tuple[list[Slot], float]:
    table, given = draft.table, draft.given.get("rating")
    columns = given or [
        c for c in draft.unnamed() if not is_aside(run_of(table.titles[c]).name or "x")
    ]
    runs = {column: run_of(table.titles[column]) for column in columns}
    called = [c for c in columns if role_in(table.titles[c]) == "part"]
    bare = [c for c in columns if looks_numeric(table.titles[c])]
    has_part = "part" in draft.keys and not _holds_other_labels(draft, draft.keys["part"])
    has_rows = has_shared_title or "trial" in draft.keys
    if given and draft.stated:
        return _slots(draft, given), 5
    if len(called) > 1 and not has_part:
        return _slots(draft, called), 5
    if len(bare) > 1 and not (draft.named("rating") and not draft.stated):
        caption = bands.caption_role(table, bare)
        if (
            caption == "part"
            or draft.stated
            or (not has_part and has_rows and caption != "appraiser")
        ):
            return _slots(draft, bare), 5
        if "part" in draft.keys and not has_part:
            return _slots(draft, bare), 5
        if (
            draft.kind == "variable"
            and caption is None
            and structure.columns_are_parts(table, bare)
        ):
            return _slots(draft, bare), 6.5 if has_part else 4.5
    if draft.stated:
        unlabelled = [c for c in draft.free() if table.header < 0 or table.titles[c]]
        return _slots(draft, with_observations(draft, unlabelled)), 5
    if has_part or draft.named("rating"):
        return [], 0
    if len(holding := as_appraisers(draft, [c for c in columns if not runs[c].explicit])) < 3:
        return [], 0
    if bands.caption_role(table, holding) == "part":
        return _slots(draft, holding), 5
    is_series = len({runs[c].name for c in holding}) == 1 and runs[holding[0]].number is not None
    if is_series and (has_shared_title or "appraiser" in draft.keys) and not draft.vague("part"):
        draft.warn(
            "layout_assumed",
            f"{listing(map(table.name, holding))} were taken for parts. If they are not, set "
            "`layout`.",
        )
        return _slots(draft, holding), 2
    return [], 0


def _holds_other_labels(draft: Draft, column: int) -> bool:
    """`Part` in the corner may be the title of its row, over a column of trials or appraisers."""
    table = draft.table
    first = table.texts(table.body.start)[column]
    if role_of(first) == "reference_value" or _numbers_lines(draft, column):
        return True
    return not table.sample(column) or table.role_by_cells(column) in ("trial", "appraiser")


def _numbers_lines(draft: Draft, column: int) -> bool:
    """Whether a column only counts a form's lines, as an untitled one beside it has the trials."""
    table = draft.table
    labels = table.sample(column)
    beside = takewhile(lambda c: not table.titles[c], range(column + 1, table.span.stop))
    trials = ([trial_of(cell) for cell in table.sample(c)] for c in beside)
    repeats = any(own[:2] == [1, 2] and own.count(1) > 1 for own in trials)
    return repeats and len(set(labels)) == len(labels)


def _slots(draft: Draft, columns: list[int]) -> list[Slot]:
    table, parts = draft.table, {}
    for place, column in enumerate(columns, 1):
        title = table.titles[column]
        parts[column] = _part_of(title) if title else str(place)
    if len(set(parts.values())) == len(parts):
        return [Slot(column, part=part) for column, part in parts.items()]
    order = list(dict.fromkeys(parts.values()))
    groups = bands.bands_of({column: order.index(part) for column, part in parts.items()})
    captions = bands.captions_of(table, groups)
    if not captions:
        draft.ask(
            f"The parts repeat, but no row above names each group. {table.overview()} Add that "
            "row, or confine the reading with `range`.",
            "ambiguous_columns",
            "range",
        )
        return [Slot(column, part=part) for column, part in parts.items()]
    are_trials = all(role_in(caption) == "trial" for caption in captions if caption)
    return [
        Slot(column, None, trial_of(caption), parts[column])
        if are_trials
        else Slot(column, appraiser_of(caption), None, parts[column])
        for group, caption in zip(groups, captions, strict=True)
        for column in group
        if caption
    ]


def _part_of(title: str) -> str:
    number = run_of(title).number
    return str(number) if number and role_in(title) == "part" else title


def _parts_over_trials(draft: Draft) -> tuple[list[Slot], float] | None:
    """A caption for each part, over its trials."""
    table = draft.table
    trials = {c: t for c in draft.unnamed() if (t := trial_of(table.titles[c])) is not None}
    groups = bands.bands_of(trials)
    captions = bands.captions_of(table, groups) if len(groups) > 1 else None
    if not captions or "part" in draft.keys:
        return None
    if "appraiser" not in draft.keys and any(role_in(c) != "part" for c in captions if c):
        return None
    pairs = zip(groups, captions, strict=True)
    return [Slot(c, None, trials[c], _part_of(name)) for group, name in pairs for c in group], 7


def _find_labels(draft: Draft, slots: list[Slot]) -> None:
    """The labels stand to the left of the parts: the trial nearest, and the appraiser before."""
    table = draft.table
    left = [c for c in draft.free() if c < slots[0].column and table.sample(c)]
    if not draft.is_settled("trial") and slots[0].trial is None:
        for column in reversed(left):
            trials = [trial_of(cell) for cell in table.sample(column)]
            is_numbered = 1 in trials[:2] and trials.count(None) < len(trials) / 2
            if is_numbered and not mentions(table.titles[column], "factor"):
                draft.assign("trial", column, NAMED, "as it counts from 1")
                break
    if slots[0].appraiser is None:
        draft.take_vague("appraiser")
    left = [c for c in left if c in draft.free() and not is_aside(table.titles[c] or "x")]
    # `Trials`, written once beside the trials' numbers, is no one's name.
    left = [c for c in left if not all(role_of(text_of(cell)) for cell in table.sample(c))]
    names = [c for c in left if not all(looks_numeric(cell) for cell in table.sample(c))]
    names = names or [
        c
        for c in left
        if not structure.has_fractions(table.sample(c)) and len(table.sample(c)) < len(table.core)
    ]
    if not draft.is_settled("appraiser") and slots[0].appraiser is None and names:
        if mentions(table.titles[names[-1]], "appraiser") or not table.titles[names[-1]]:
            draft.assign("appraiser", names[-1], NAMED, "as it stands before the parts")
        else:
            draft.assume("appraiser", names[-1], VAGUE, "as it stands before the parts")
    if not draft.is_settled("trial") and "appraiser" in draft.keys and _holds_runs(draft):
        draft.assign("trial", draft.keys["appraiser"], NAMED, "after the appraiser's name")


def _holds_runs(draft: Draft) -> bool:
    """Whether one column names both, as `A-1`, `A-2`, `B-1` does."""
    runs = [run_of(text_of(cell)) for cell in draft.table.sample(draft.keys["appraiser"])]
    runs = [run for run in runs if run.number is not None and not role_in(f"{run.name} 1")]
    names = {run.name for run in runs}
    return 1 < len(names) < len(set(runs)) and len(runs) > 0.6 * len(draft.table.core)
