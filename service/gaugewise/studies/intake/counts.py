"""The layout of the analytic method: for each reference value, how many trials accepted it."""

from typing import Any

from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError
from gaugewise.settings import Settings
from gaugewise.studies.categories import opposite
from gaugewise.studies.cells import to_label, to_number
from gaugewise.studies.columns import Columns
from gaugewise.studies.intake.choices import Choices
from gaugewise.studies.intake.frame import Frame
from gaugewise.studies.intake.roles import Roles

_COUNTS = ("accepts", "rejects", "trials")


def find_counts(roles: Roles, choices: Choices) -> list[int]:
    """The columns that hold counts."""
    if roles.kind != "attribute":
        raise InvalidInputError("Counts of accepts need `kind` attribute.", field="layout")
    if roles.take("accepts", vaguely=True) is None:
        raise roles.missing("accepts")
    totals_known = choices.trials or roles.take("rejects") is not None
    if not totals_known and roles.take("trials", vaguely=True) is None:
        raise roles.missing("trials", " If every part had as many, give that in `trials`.")
    if "reference_value" not in roles.found:
        if "reference" not in roles.found:
            raise roles.missing("reference_value")
        roles.found["reference_value"] = roles.found.pop("reference")
    roles.found.pop("trial", None)
    return [roles.found[role] for role in _COUNTS if role in roles.found]


def expand_counts(
    frame: Frame,
    cells: dict[str, list[Any]],
    fields: dict[str, Any],
    choices: Choices,
    settings: Settings,
) -> tuple[dict[str, list[Any]], list[int], dict[str, Any]]:
    """A rating for each trial, the rows that they came from, and the accept label."""
    columns = Columns(dict(cells), frame.numbers, settings)
    counts = {name: columns.read(name, _count) for name in _COUNTS if name in cells}
    for name, column in counts.items():
        for index in (i for i, cell in enumerate(cells[name]) if cell == "" and not column[i]):
            columns.fault(index, name, "is empty; every row needs a count.")
    columns.check()
    accepts = counts["accepts"]
    totals = counts.get("trials") or [choices.trials or 0] * len(accepts)
    if "rejects" in counts:
        totals = [a + r for a, r in zip(accepts, counts["rejects"], strict=True)]
    for index, (count, total) in enumerate(zip(accepts, totals, strict=True)):
        if count > total or not total:
            columns.fault(index, "accepts", f"is {count}, of {total} trials.")
    columns.check()
    settings.enforce("max_observations", sum(totals), "observations", "file")

    accept = to_label(fields.get("accept_label")) or "1"
    others = [c for c in map(to_label, fields.get("categories") or ()) if c != accept]
    reject = others[0] if others else opposite(accept)
    entries, ratings, turn = [], [], 0
    for index, (count, total) in enumerate(zip(accepts, totals, strict=True)):
        entries += [index] * total
        # The accepts take turns, or the first trials would seem to differ from the last.
        ratings += [accept if (trial - turn) % total < count else reject for trial in range(total)]
        turn += count
    frame.warn(
        "trial_order_unknown",
        "Counts do not say which trial gave which rating, so the accepts were spread evenly over "
        "the trials. Figures that compare trials with each other mean nothing here.",
    )
    long = {name: [c[i] for i in entries] for name, c in cells.items() if name not in _COUNTS}
    implied = {"accept_label": accept, "categories": sorted((accept, reject))}
    return long | {"rating": ratings}, [frame.numbers[i] for i in entries], implied


def _count(cell: Any) -> int:
    number = to_number(cell) or 0.0
    if number < 0 or not number.is_integer():
        raise ValueError(f"is {quoted(cell)}; a count is a whole number from 0.")
    return int(number)
