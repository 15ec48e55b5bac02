"""A row for each part and appraiser, with a column for each trial."""

from itertools import takewhile

from gaugewise.core.wording import listing
from gaugewise.intake import figures, structure
from gaugewise.intake.draft import Draft
from gaugewise.intake.layouts import bands, keys
from gaugewise.intake.layouts.observed import with_observations
from gaugewise.intake.layouts.subjects import chosen_place
from gaugewise.intake.numbers import figures_in, looks_numeric
from gaugewise.intake.proposal import Proposal, Slot
from gaugewise.intake.runs import run_of, trial_of


def propose(draft: Draft) -> Proposal | None:
    """The trials are numbered, as in `Trial 1` or `1`, or share one title."""
    table, given = draft.table, draft.given.get("rating")
    draft.take_named(*keys.NAMED_ROLES)
    if not draft.stated and (len(given) < 2 if given is not None else "trial" in draft.keys):
        return None
    slots, weight = _given_slots(draft, given) if given else _numbered_slots(draft)
    if not slots:
        slots, weight = _slots_of_one_title(draft), 3.5
    if not slots and draft.stated:
        columns = with_observations(draft, draft.free())
        slots = [Slot(column, trial=trial) for trial, column in enumerate(columns, 1)]
    if not slots:
        return None
    if not draft.stated and not any(run_of(table.titles[s.column]).explicit for s in slots):
        columns = [slot.column for slot in slots]
        if bands.caption_role(table, columns) in ("part", "appraiser"):
            return None
        if given and "appraiser" not in draft.keys and weight < 4:
            return None
        if not (given or "appraiser" in draft.keys) and all(
            looks_numeric(table.titles[c]) for c in columns
        ):
            draft.warn(
                "layout_assumed",
                "The numbered columns were taken for trials. If they are appraisers or parts, set "
                "`layout`.",
            )
    draft.reserve(slots, weight, f"The trials are in {len(slots)} columns.")
    keys.settle_rows(draft, slots, is_long=False)
    return draft.proposal("trials_in_columns", slots)


def _given_slots(draft: Draft, given: list[int]) -> tuple[list[Slot], float]:
    trials = [trial_of(draft.table.titles[column]) for column in given]
    if len(set(trials) - {None}) < len(given):
        return [Slot(column, trial=trial) for trial, column in enumerate(given, 1)], 3.5
    return [Slot(column, trial=trial) for column, trial in zip(given, trials, strict=True)], 4


def _numbered_slots(draft: Draft) -> tuple[list[Slot], float]:
    table = draft.table
    trials = {c: t for c in draft.unnamed() if (t := trial_of(table.titles[c])) is not None}
    if len({run_of(table.titles[column]).name for column in trials}) > 1:
        # R names its unnamed columns X, X.1 and so on, which read as trials.
        trials = {column: trials[column] for column in with_observations(draft, list(trials))}
    is_lone = len(trials) == 1 and (draft.named("rating") or "appraiser" not in draft.keys)
    if not trials or (is_lone and not draft.stated and not _has_unused_trials(draft)):
        return [], 0
    groups = bands.bands_of(trials)
    if len(set(trials.values())) < len(trials):
        captions = bands.captions_of(table, groups) if "appraiser" in draft.keys else None
        if captions and "part" in draft.keys:
            named = [pair for pair in zip(captions, groups, strict=True) if pair[0]]
            return [Slot(c, None, trials[c], None, name) for name, group in named for c in group], 4
        draft.ask(
            "The trials' numbers repeat, but no row above names one appraiser over each group. "
            f"{table.overview()} Add that row, or use headers such as A-1 and B-1. Or list the "
            f'right columns in `columns`, as in {{"{draft.own_name("rating")}": [3, 4, 5]}}.',
            "ambiguous_columns",
        )
    return [Slot(column, trial=trial) for column, trial in trials.items()], 4


def _has_unused_trials(draft: Draft) -> bool:
    return sum(trial_of(title) is not None for title in draft.table.titles) > 1


def _slots_of_one_title(draft: Draft) -> list[Slot]:
    """`Reading` three times, or `Length 1` to `Length 3` beside an appraiser."""
    table = draft.table
    named = [column for column in draft.named("rating") if table.sample(column)]
    if len(named) == 1 and "part" in draft.keys:
        named += _untitled_after(draft, named[0])
    if len(named) > 1 and len({table.titles[column] for column in named} - {""}) == 1:
        return [Slot(column, trial=trial) for trial, column in enumerate(named, 1)]
    if named or not {"part", "appraiser"} <= draft.keys.keys():
        return []
    groups: dict[str, list[int]] = {}
    for column in with_observations(draft, draft.unnamed()):
        if (run := run_of(table.titles[column])).number == len(groups.get(run.name, ())) + 1:
            groups.setdefault(run.name, []).append(column)
    groups = {name: group for name, group in groups.items() if _are_repeats(draft, group)}
    titles = [table.titles[column] for group in groups.values() for column in group]
    if not groups or chosen_place(titles, draft.wishes) is not None:
        return []
    columns = next(iter(groups.values()))
    draft.warn(
        "layout_assumed",
        f"{listing(map(table.name, columns))} were taken for trials. If they are different "
        "characteristics, name one in `characteristic`.",
    )
    return [
        Slot(column, trial=trial, characteristic=name if len(groups) > 1 else None)
        for name, group in groups.items()
        for trial, column in enumerate(group, 1)
    ]


def _untitled_after(draft: Draft, first: int) -> list[int]:
    """The further columns under a title that is merged over the trials."""
    table = draft.table
    scale = figures.Scale.of(table.sample(first), draft.kind)

    def is_trial(column: int) -> bool:
        cells = table.sample(column)
        is_full = 2 * len(cells) > len(table.sample(first))
        return not table.titles[column] and is_full and scale.mostly_fits(cells)

    return list(takewhile(is_trial, range(first + 1, table.span.stop)))


def _are_repeats(draft: Draft, columns: list[int]) -> bool:
    table = draft.table
    labels = list(zip(*(table.column(draft.keys[r]) for r in ("part", "appraiser")), strict=True))
    if len(columns) < 2 or len(set(labels)) < len(labels):
        return False
    first, *others = (figures_in(table.sample(column)) for column in columns)
    is_alike = all(figures.are_one_quantity(first, other) for other in others)
    return is_alike and not structure.columns_are_parts(table, columns)
