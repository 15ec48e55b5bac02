"""The layout of the analytic method: for each reference value, how many trials accepted it."""

from collections.abc import Sequence
from typing import Any

from gaugewise.core.wording import quoted
from gaugewise.intake import structure
from gaugewise.intake.draft import Draft
from gaugewise.intake.layouts.subjects import choose_rows
from gaugewise.intake.proposal import NAMED, Proposal, Slot, Wishes
from gaugewise.intake.vocabulary import word_of
from gaugewise.settings import Settings
from gaugewise.studies.categories import opposite
from gaugewise.studies.cells import to_label, to_number
from gaugewise.studies.columns import Columns

COUNTS = ("accepts", "rejects", "trials")


def propose(draft: Draft) -> Proposal | None:
    """A column of accepts that holds counts, with the trials or the rejects beside it."""
    draft.take_named("part", "appraiser", "reference_value", "reference")
    if not draft.stated and not _has_counts(draft):
        return None
    if draft.kind != "attribute":
        draft.ask("Counts of accepts need `kind` attribute.", "invalid_input", "layout")
    draft.take_named("accepts")
    draft.take_vague("accepts")
    if "accepts" not in draft.keys:
        draft.ask_for("accepts")
    if not draft.wishes.choices.trials:
        draft.take_named("rejects")
        if "rejects" not in draft.keys:
            draft.take_named("trials")
            draft.take_vague("trials")
            if "trials" not in draft.keys:
                draft.ask_for("trials", " If every part had as many, give that in `trials`.")
    if "reference_value" not in draft.keys and "reference" in draft.keys:
        column = draft.keys["reference"]
        draft.release("reference")
        draft.assign("reference_value", column, NAMED, "by its title")
    if "reference_value" not in draft.keys:
        draft.ask_for("reference_value")
    if "trial" in draft.keys:
        draft.release("trial")
    choose_rows(draft)
    slots = [Slot(draft.keys[role]) for role in COUNTS if role in draft.keys]
    draft.reserve(slots, 7, "The rows count accepts.")
    draft.warn(
        "trial_order_unknown",
        "Counts do not say which trial gave which rating, so the accepts were spread evenly over "
        "the trials. Figures that compare trials with each other mean nothing here.",
    )
    return draft.proposal("counts", slots)


def _has_counts(draft: Draft) -> bool:
    if draft.kind != "attribute" or "rating" in draft.given:
        return False
    if draft.given.get("accepts"):
        return True
    if draft.named("rating") or draft.named("trial"):
        return False
    totals = bool(draft.named("trials") or draft.named("rejects") or draft.wishes.choices.trials)
    accepts = draft.named("accepts")
    if "reference_value" in draft.keys or "reference" in draft.keys:
        totals = totals or bool(draft.vague("trials"))
        accepts = accepts or (draft.vague("accepts") if totals else [])
    cells = draft.table.sample(accepts[0]) if accepts else []
    return structure.is_numeric(cells) and (totals or bool({*map(word_of, cells)} - {"0", "1"}))


def expand_counts(
    cells: dict[str, list[Any]], numbers: Sequence[int], wishes: Wishes, settings: Settings
) -> tuple[dict[str, list[Any]], list[int], dict[str, Any]]:
    """A rating for each trial, the rows that they came from, and the accept label."""
    columns = Columns(dict(cells), numbers, settings)
    counts = {name: columns.read(name, _count) for name in COUNTS if name in cells}
    for name, column in counts.items():
        for index in (i for i, cell in enumerate(cells[name]) if cell == "" and not column[i]):
            columns.fault(index, name, "is empty; every row needs a count.")
    columns.check()
    accepts = counts["accepts"]
    totals = counts.get("trials") or [wishes.choices.trials or 0] * len(accepts)
    if "rejects" in counts:
        totals = [a + r for a, r in zip(accepts, counts["rejects"], strict=True)]
    for index, (count, total) in enumerate(zip(accepts, totals, strict=True)):
        if count > total or not total:
            columns.fault(index, "accepts", f"is {count}, of {total} trials.")
    columns.check()
    settings.enforce("max_observations", sum(totals), "observations", "file")

    accept = to_label(wishes.fields.get("accept_label")) or "1"
    others = [c for c in map(to_label, wishes.fields.get("categories") or ()) if c != accept]
    reject = others[0] if others else opposite(accept)
    entries, ratings, turn = [], [], 0
    for index, (count, total) in enumerate(zip(accepts, totals, strict=True)):
        entries += [index] * total
        # The accepts take turns, or the first trials would seem to differ from the last.
        ratings += [accept if (trial - turn) % total < count else reject for trial in range(total)]
        turn += count
    long = {name: [c[i] for i in entries] for name, c in cells.items() if name not in COUNTS}
    implied = {"accept_label": accept, "categories": sorted((accept, reject))}
    return long | {"rating": ratings}, [numbers[i] for i in entries], implied


def _count(cell: Any) -> int:
    number = to_number(cell) or 0.0
    if number < 0 or not number.is_integer():
        raise ValueError(f"is {quoted(cell)}; a count is a whole number from 0.")
    return int(number)
