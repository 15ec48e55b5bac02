"""A stability sheet: a row for each date or subgroup, with one master's readings across."""

from gaugewise.intake import figures
from gaugewise.intake.draft import Draft
from gaugewise.intake.layouts.observed import is_derived, with_observations
from gaugewise.intake.numbers import figures_in
from gaugewise.intake.proposal import NAMED, Proposal, Slot
from gaugewise.intake.runs import trial_of
from gaugewise.intake.title_block import field_of
from gaugewise.intake.vocabulary import is_aside, role_of, says, summary_of


def propose(draft: Draft) -> Proposal | None:
    """Rows that name several parts are a gauge R&R study, whatever dates they have."""
    if draft.kind != "variable" or draft.given.get("subgroup") == []:
        return None
    if draft.stated and "subgroup" not in draft.keys:
        return None
    draft.take_named("part", "appraiser", "reference_value", "trial")
    if "trial" in draft.keys or not ("subgroup" in draft.keys or has_one_part(draft)):
        return None
    occasions = _occasions(draft)
    if "subgroup" not in draft.keys and not occasions:
        return None
    columns = draft.given.get("rating") or _readings(draft, occasions)
    if len(columns) < 2:
        return None
    if "subgroup" not in draft.keys:
        labels = draft.table.sample(occasions[0])
        # With a titled column of readings elsewhere, or many rows a day, the table is a long one.
        if 4 * len(set(labels)) < len(labels) or set(draft.named("rating")) - set(columns):
            return None
        if says(draft.table.titles[occasions[0]], "subgroup"):
            draft.assign("subgroup", occasions[0], NAMED, "by its title")
        else:
            draft.assume("subgroup", occasions[0], NAMED, "as no column names several parts")
        draft.ignored.update(occasions[1:])
    slots = [Slot(column) for column in columns]
    draft.reserve(slots, 9, f"Each subgroup has its readings in {len(slots)} columns.")
    return draft.proposal("trials_in_columns", slots)


def has_one_part(draft: Draft) -> bool:
    """Whether no column names several parts, or their several sizes."""
    columns = [draft.keys[role] for role in ("part", "reference_value") if role in draft.keys]
    return all(len(set(draft.table.sample(column))) < 2 for column in columns)


def _occasions(draft: Draft) -> list[int]:
    """The columns that may name the subgroups, the plainest and most varied first."""
    table = draft.table
    levels = {
        column: len(set(table.sample(column)))
        for column in draft.free()
        if says(table.titles[column], "subgroup", "vague_subgroup")
    }
    varied = [column for column in levels if levels[column] > 1]
    return sorted(varied, key=lambda c: (not says(table.titles[c], "subgroup"), -levels[c]))


def _readings(draft: Draft, occasions: list[int]) -> list[int]:
    """The largest group of columns that measure one quantity, without their means and ranges."""
    table, titles = draft.table, draft.table.titles
    free = [c for c in draft.free() if c not in occasions and not field_of(titles[c])]
    free = [c for c in free if not ((titles[c] and is_aside(titles[c])) or summary_of(titles[c]))]
    free = [c for c in free if not says(titles[c], "control_limit")]
    numeric = with_observations(draft, [c for c in free if role_of(titles[c]) in (None, "rating")])
    numbered = [c for c in free if trial_of(titles[c]) is not None]
    if len(numbered) > 1:
        return numbered
    values = {column: figures_in(table.sample(column)) for column in numeric}
    groups = [
        [c for c in numeric if figures.are_one_quantity(values[first], values[c])]
        for first in numeric[:3]
    ]
    found: list[int] = []
    for column in max(groups, key=len, default=[]):
        if not is_derived(draft, column, found):
            found.append(column)
    return found
