"""A row for each part, or for each part and trial, with a column for each appraiser."""

from collections import Counter
from itertools import pairwise

from gaugewise.core.wording import listing, quoted
from gaugewise.intake import figures, structure
from gaugewise.intake.draft import Draft
from gaugewise.intake.layouts import bands, keys
from gaugewise.intake.layouts.observed import as_appraisers, with_observations
from gaugewise.intake.layouts.subjects import chosen_place
from gaugewise.intake.numbers import figures_in
from gaugewise.intake.proposal import Proposal, Slot
from gaugewise.intake.runs import appraiser_of, role_in
from gaugewise.intake.vocabulary import might_be


def propose(draft: Draft) -> Proposal | None:
    """Any title can be a name, so the cells must show that the columns are alike."""
    table, given = draft.table, draft.given.get("rating")
    draft.take_named(*keys.NAMED_ROLES)
    if not draft.stated:
        if "appraiser" in draft.keys or (len(given) < 2 if given is not None else False):
            return None
        if given is None and draft.named("rating"):
            return None
    columns = given or _find_columns(draft)
    if not columns or not (draft.stated or given or _is_likely(draft, columns)):
        return None
    names = _with_untitled(draft, {column: table.label(column) for column in columns})
    slots = [Slot(column, appraiser_of(name)) for column, name in names.items()]
    is_plain = all(role_in(name) == "appraiser" for name in names.values())
    is_plain |= bands.caption_role(table, columns) == "appraiser"
    text = f"{listing(map(quoted, dict.fromkeys(names.values())))} hold observations alike."
    draft.reserve(slots, 5 if is_plain else 3.75 if given else 2, text)
    keys.settle_rows_as_parts(draft, slots)
    if "reference" not in draft.keys and not (given or is_plain):
        draft.warn(
            "layout_assumed",
            "Each column of data was taken for an appraiser. If one is not, give it its role, "
            "such as `reference` or `ignore`, in `columns`.",
        )
    return draft.proposal("by_appraiser", slots)


def _find_columns(draft: Draft) -> list[int]:
    table = draft.table
    if table.header < 0:
        return with_observations(draft, draft.free())
    labels = [c for c in draft.vague("part")[:1] if not draft.is_settled("part")]
    # A `Run` is never an appraiser, though its numbers may look like grades.
    labels += [c for c in draft.free() if might_be(table.titles[c], "trial")]
    if draft.kind == "attribute" and not draft.is_settled("reference"):
        labels += draft.vague("reference")
    return as_appraisers(draft, [column for column in draft.unnamed() if column not in labels])


def _is_likely(draft: Draft, columns: list[int]) -> bool:
    """Guards against long files with unknown titles, and against several characteristics."""
    table = draft.table
    labels = [table.column(draft.keys[role]) for role in ("part", "trial") if role in draft.keys]
    is_unique = "part" not in draft.keys or (
        len(set(zip(*labels, strict=True))) > 0.8 * len(table.core) or "" in labels[0]
    )
    if len(columns) == 1:
        return is_unique and "trial" not in draft.keys and "reference" in draft.keys
    if draft.kind == "attribute":
        return is_unique or not _are_design(draft, columns)
    first, *others = (figures_in(table.sample(column)) for column in columns)
    if not all(figures.are_one_quantity(first, other) for other in others):
        return False
    original, *copies = map(table.column, columns)
    if all("" in cells and structure.is_copy(cells, original) for cells in copies):
        return False
    is_picked = chosen_place([table.titles[c] for c in columns], draft.wishes) is not None
    return not is_picked and (is_unique or not draft.vague("appraiser"))


def _are_design(draft: Draft, columns: list[int]) -> bool:
    """Whether every pair of labels stands equally often, as appraisers' numbers and trials do."""
    pairs = Counter(zip(*map(draft.table.column, columns[:2]), strict=True))
    is_crossed = len(pairs) == len({one for one, _ in pairs}) * len({two for _, two in pairs})
    return is_crossed and len(pairs) > 3 and len(set(pairs.values())) == 1


def _with_untitled(draft: Draft, names: dict[int, str]) -> dict[int, str]:
    """A name merged over an appraiser's trials leaves the further columns without a title."""
    table = draft.table
    untitled = [c for c in draft.free() if not table.titles[c] and c not in names]
    widths = {later - column for column, later in pairwise(names)}
    if len(widths) != 1 or not untitled:
        return names
    width = widths.pop()
    spread = {column + step: name for column, name in names.items() for step in range(width)}
    holding = with_observations(draft, [*names, *untitled])
    return spread if spread.keys() <= set(holding) else names
