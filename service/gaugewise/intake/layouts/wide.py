"""A row for each part, with a column for each appraiser and trial."""

from gaugewise.core.wording import listing, quoted
from gaugewise.intake.draft import Draft
from gaugewise.intake.figures import Scale
from gaugewise.intake.grid import letters
from gaugewise.intake.layouts import bands, keys
from gaugewise.intake.layouts.observed import is_derived, with_observations
from gaugewise.intake.proposal import Proposal, Slot
from gaugewise.intake.runs import Run, appraiser_of, role_in, run_of, trial_of
from gaugewise.intake.vocabulary import is_aside, role_of, summary_of


def propose(draft: Draft) -> Proposal | None:
    """The header has two rows, or titles such as `A-1` and `Anna Trial 2`."""
    given = draft.given.get("rating")
    draft.take_named(*keys.NAMED_ROLES)
    if not draft.stated and given is not None and len(given) < 2:
        return None
    if not draft.stated and ("appraiser" in draft.keys or "trial" in draft.keys):
        return None
    # `R-1` and `R-2` are trials only if no title beside them has another name.
    names = {run.name for run in map(run_of, draft.table.titles) if run.number == 1}
    is_banded = len(names) < 2 or "" in names
    slots = _names_over_trials(draft) if is_banded else []
    slots = slots or _trials_over_names(draft) or _names_with_trials(draft)
    if not slots and draft.stated and (trials := draft.wishes.choices.trials):
        columns = enumerate(given or with_observations(draft, draft.free()))
        slots = [Slot(c, letters(place // trials), place % trials + 1) for place, c in columns]
    if not slots:
        return None
    people = list(dict.fromkeys(slot.appraiser for slot in slots))
    weight = 6 if len(people) > 1 else 4.25
    draft.reserve(slots, weight, f"The header has trials of {listing(map(quoted, people))}.")
    keys.settle_rows_as_parts(draft, slots)
    return draft.proposal("wide", slots)


def _candidates(draft: Draft) -> list[int]:
    """The titled columns without a role, the empty ones too."""
    table = draft.table
    taken = {*draft.keys.values(), *draft.ignored}
    return [c for c in table.span if table.titles[c] and c not in taken]


def _wanted(draft: Draft, slots: list[Slot]) -> list[Slot]:
    given = draft.given.get("rating")
    return [slot for slot in slots if not given or slot.column in given]


def _names_over_trials(draft: Draft) -> list[Slot]:
    table = draft.table
    titled = [c for c in table.span if table.titles[c] and c not in draft.keys.values()]
    trials = {c: trial for c in titled if (trial := trial_of(table.titles[c])) is not None}
    groups = bands.bands_of(trials)
    if not groups or any(trials[group[0]] > 1 for group in groups):
        return []
    if bands.caption_role(table, list(trials)) == "part":
        return []
    captions = bands.captions_of(table, groups)
    if not captions and len(groups) > 1 and bands.caption_role(table, list(trials)) == "appraiser":
        captions = [letters(place) for place in range(len(groups))]
        draft.warn("appraisers_numbered", "The appraisers have no names, and were lettered.")
    if not captions or any(role_in(caption) in ("part", "trial") for caption in captions):
        return []
    if len(groups) == 1 and not (draft.stated or _has_lone_caption(draft)):
        return []
    slots = [
        Slot(column, appraiser_of(caption), trials[column])
        for group, caption in zip(groups, captions, strict=True)
        for column in group
        if caption and column not in draft.ignored
    ]
    return _wanted(draft, slots)


def _has_lone_caption(draft: Draft) -> bool:
    """Whether the text over a single band is a name, and no part of a title block."""
    table = draft.table
    is_lone = sum(map(bool, table.texts(table.upper[0]))) == 1
    is_close = "part" in draft.keys and not table.grid.follows_gap(table.header)
    return is_close and (is_lone or table.has_upper_titles)


def _trials_over_names(draft: Draft) -> list[Slot]:
    table, slots, trial = draft.table, [], None
    if not table.upper:
        return []
    candidates = _candidates(draft)
    for column, above in enumerate(table.texts(table.upper[0])):
        if above:
            trial = trial_of(above) if role_in(above) == "trial" else None
        title = table.titles[column]
        if trial is not None and column in candidates and not role_of(title):
            slots.append(Slot(column, appraiser_of(title), trial))
    holding = with_observations(draft, [slot.column for slot in slots])
    slots = [s for s in slots if s.column in holding or not summary_of(table.titles[s.column])]
    names, trials = {slot.appraiser for slot in slots}, {slot.trial for slot in slots}
    is_crossed = len(names) > 1 and len(slots) == len(names) * len(trials) > len(names)
    return _wanted(draft, slots) if is_crossed else []


def _names_with_trials(draft: Draft) -> list[Slot]:
    table, given = draft.table, draft.given.get("rating")
    columns = given or with_observations(draft, draft.unnamed())
    runs = {column: run_of(table.titles[column]) for column in columns}
    numbered = {c: run for c, run in runs.items() if run.number is not None and run.name}
    if not given:
        numbered = _without_asides(draft, numbered)
    names = {run.name for run in numbered.values()}
    # `A`, `A.1`, `A.2` is how some programs tell equal headers apart.
    plain = {c for c, run in runs.items() if run.number is None and (given or run.name in names)}
    plain = {c for c in plain if given or not is_derived(draft, c, list(numbered))}
    if not numbered or not (draft.stated or _are_trials(draft, numbered.keys() | plain, plain)):
        return []
    if len(names) == 1 and not draft.stated and not any(r.explicit for r in numbered.values()):
        draft.warn(
            "layout_assumed",
            f"{listing(quoted(table.titles[c]) for c in numbered)} were taken for trials of one "
            "appraiser. If they are appraisers, set `layout` to by_appraiser.",
        )
    return [
        Slot(column, appraiser_of(run.name), None if plain else run.number)
        for column, run in runs.items()
        if column in numbered or column in plain
    ]


def _without_asides(draft: Draft, runs: dict[int, Run]) -> dict[int, Run]:
    """`SD-1` and `SD-2` are an appraiser's if they hold what the others' trials do."""
    by_name: dict[str, list[int]] = {}
    for column, run in runs.items():
        by_name.setdefault(run.name, []).append(column)
    plain = [columns for name, columns in by_name.items() if not is_aside(name)]
    first = (plain or [*by_name.values(), []])[0]
    scale = Scale.of([cell for c in first for cell in draft.table.sample(c)], draft.kind)

    def is_appraiser(name: str, columns: list[int]) -> bool:
        groups = [group for other, group in by_name.items() if other != name]
        groups += [
            [c for c in runs if runs[c].number == runs[own].number and c != own] for own in columns
        ]
        return len(columns) == len(first) > 1 and all(
            scale.mostly_fits(draft.table.sample(column))
            and not any(is_derived(draft, column, group) for group in groups)
            for column in columns
        )

    kept = {n for n, columns in by_name.items() if columns in plain or is_appraiser(n, columns)}
    return {column: run for column, run in runs.items() if run.name in kept}


def _are_trials(draft: Draft, columns: set[int], plain: set[int]) -> bool:
    """One number for each name, as in `Anna 1` and `Ben 2`, is part of the name."""
    titles = [draft.table.titles[column] for column in columns - plain]
    runs = [run_of(title) for title in titles]
    if any(role_in(f"{run.name} 1") for run in runs):
        return False
    if not all(run.explicit or (run.number or 0) <= 2 * len(runs) + 1 for run in runs):
        return False
    repeats = len({run.name for run in runs}) < len(runs) or {run.number for run in runs} == {1}
    holding = with_observations(draft, draft.unnamed())
    others = [c for c in holding if c not in columns and not is_aside(draft.table.titles[c])]
    return repeats and (len(runs) > 1 or (not others and not draft.named("rating")))
