"""Finds the part and the appraiser of each row where no title plainly names them."""

from gaugewise.core.wording import listing
from gaugewise.intake import structure
from gaugewise.intake.draft import Draft
from gaugewise.intake.layouts.subgroups import has_one_part
from gaugewise.intake.layouts.subjects import choose_rows
from gaugewise.intake.proposal import INFERRED, NAMED, VAGUE, Slot
from gaugewise.intake.runs import role_in
from gaugewise.intake.vocabulary import is_aside, mentions, role_of, says, summary_of

NAMED_ROLES = ("part", "appraiser", "reference_value", "reference", "trial")
_FEWEST_OF_ONE_PART = 10


def settle_rows_as_parts(draft: Draft, slots: list[Slot]) -> None:
    """For the layouts whose header names the appraisers."""
    choose_rows(draft)
    if "subgroup" in draft.keys:
        return
    draft.take_vague("part")
    _take_first_column(draft, slots)
    take_vague_trial(draft)
    take_vague_reference(draft)
    if not draft.is_settled("part") and "reference_value" not in draft.keys:
        if "trial" in draft.keys:
            warn_of_one(draft, "part")
        else:
            number_parts(draft)


def settle_rows(draft: Draft, slots: list[Slot], *, is_long: bool) -> None:
    """For the layouts in which columns name both the part and the appraiser."""
    choose_rows(draft)
    _take_further_labels(draft)
    draft.take_vague("appraiser")
    if "subgroup" in draft.keys:
        take_vague_trial(draft)
        return
    design = _design_columns(draft)
    vague = draft.vague("part")
    if design and "appraiser" in draft.keys:
        vague = [c for c in vague if not structure.counts_rows(draft.table.column(c))]
    draft.take_vague("part", vague)
    if is_long:
        take_vague_trial(draft)
    take_vague_reference(draft)
    _take_by_structure(draft, slots)
    if not is_long:
        _take_first_column(draft, slots)
    # An automatic gauge has no appraiser, and a type 1 study has one part.
    optional = not _unexplained(draft, slots) and (draft.kind == "variable" or not is_long)
    if not draft.is_settled("part"):
        if _has_part_caption(draft):
            warn_of_one(draft, "part")
        elif not is_long and (draft.stated or "appraiser" not in draft.keys) and optional:
            number_parts(draft)
        elif not (optional and is_long):
            draft.ask_for("part", ' For a study of one part, give {"part": null}.')
        elif "reference_value" not in draft.keys:
            warn_of_one(draft, "part")
    if not draft.is_settled("appraiser") and not optional:
        draft.ask_for("appraiser", ' For a study of one appraiser, give {"appraiser": null}.')


def take_vague_trial(draft: Draft) -> None:
    """A `Run` that never repeats is the order of the runs, and a constant `Repeats` a count."""
    columns = draft.vague("trial")
    samples = map(draft.table.column, columns)
    if all(1 < len(set(cells) - {""}) <= len(cells) / 2 for cells in samples):
        plural = [c for c in columns if role_of(draft.table.titles[c]) == "trials"]
        if len(plural) == 1 and not draft.is_settled("trial"):
            draft.assign("trial", plural[0], NAMED, "by its title")
        draft.take_vague("trial", columns)


def take_vague_reference(draft: Draft) -> None:
    """A column such as `Attribute` or `Expected` holds the true ratings."""
    if draft.kind == "attribute":
        draft.take_vague("reference")


def number_parts(draft: Draft) -> None:
    """Take each row for the next part."""
    draft.numbered.append("part")
    draft.warn("parts_numbered", "No column names the part, so each row was taken for one.")


def warn_of_one(draft: Draft, role: str) -> None:
    """Warn that the study is taken to have one part."""
    draft.warn(f"one_{role}_assumed", f"No column names the {role}, so there is one.")


def _take_further_labels(draft: Draft) -> None:
    """A column may be titled as in an export, or plainly name the subgroups of one part."""
    for column in draft.free() if draft.kind == "variable" else ():
        title = draft.table.titles[column]
        is_subgroup = says(title, "subgroup") and has_one_part(draft)
        role = "subgroup" if is_subgroup else title
        if role in ("factor", "subgroup") and not draft.is_settled(role):
            draft.assign(role, column, NAMED, "by its title")


def _has_part_caption(draft: Draft) -> bool:
    """Whether the table is headed by one part, as each of several blocks may be."""
    table = draft.table
    above = table.texts(table.upper[0]) if table.upper else ()
    return [role_in(text) for text in above if text] == ["part"]


def _take_first_column(draft: Draft, slots: list[Slot]) -> None:
    """Labels to the left of the observations are the parts', if nothing else is."""
    table = draft.table
    left = [c for c in draft.free() if slots and c < slots[0].column and table.sample(c)]
    left = [c for c in left if not role_of(table.titles[c])]
    if draft.is_settled("part") or not left:
        return
    if not table.titles[left[0]]:
        draft.assign("part", left[0], VAGUE, "as it stands first")
    elif len(left) == 1 and len(set(table.sample(left[0]))) > 1:
        draft.assume("part", left[0], INFERRED, "as it stands first")


def _design_columns(draft: Draft) -> list[int]:
    """The free columns that could be parts or appraisers, without those that repeat another."""
    table, found = draft.table, list[int]()
    for column in draft.free():
        title = table.titles[column]
        if role_of(title) or summary_of(title) or not structure.is_design(table.column(column)):
            continue
        cells = table.column(column)
        others = map(table.column, [*found, *draft.keys.values()])
        if not any(
            structure.is_copy(cells, other)
            or (structure.determines(cells, other) and structure.determines(other, cells))
            for other in others
        ):
            found.append(column)
    return found


def _take_by_structure(draft: Draft, slots: list[Slot]) -> None:
    """Columns that cross evenly are the design."""
    table = draft.table
    if not slots or (draft.is_settled("part") and draft.is_settled("appraiser")):
        return
    design = _design_columns(draft)
    if not draft.is_settled("part") and "reference_value" not in draft.keys:
        _take_part(draft, design, slots[0].column)
    if draft.is_settled("appraiser") or "part" not in draft.keys:
        return
    parts = table.column(draft.keys["part"])
    crossing = [
        column
        for column in design
        if column in draft.free()
        and not is_aside(table.titles[column])
        and structure.crosses(parts, table.column(column))
    ]
    words = [c for c in crossing if not structure.is_numeric(table.sample(c))]
    people = [c for c in words if not mentions(table.titles[c], "factor")] or words or crossing
    if len(people) == 1:
        # Numbers that each part has only once may be the trials.
        once = len(set(zip(parts, table.column(people[0]), strict=True))) == len(parts)
        if words or len(slots) > 1 or not once:
            draft.assume("appraiser", people[0], INFERRED, "as it crosses the parts")


def _take_part(draft: Draft, design: list[int], readings: int) -> None:
    table = draft.table
    design = [
        c for c in design if not says(table.titles[c], "factor", "aside") or _is_lot(draft, c)
    ]
    if not design:
        return
    levels = {column: len(set(table.column(column))) for column in design}
    best, *others = sorted(design, key=lambda column: -levels[column])
    plainly_most = levels[best] >= max([5, *(1.5 * levels[other] for other in others)])
    if draft.kind == "variable":
        shares = {
            c: structure.share_explained(table.column(c), table.column(readings)) for c in design
        }
        plainly_most &= shares[best] == max(shares.values())
    if plainly_most or (not others and draft.is_settled("appraiser")):
        draft.assume("part", best, INFERRED, "as it crosses the other labels")
    elif others:
        draft.ask(
            f"{listing(map(table.name, design))} cross evenly, but nothing says which is the part. "
            f'Name the part and the appraiser in `columns`, as in {{"part": {best + 1}}}.',
            "missing_column",
        )


def _is_lot(draft: Draft, column: int) -> bool:
    """A destructive test takes its parts from batches."""
    return draft.table.titles[column].casefold().startswith(("batch", "lot", "charge"))


def _unexplained(draft: Draft, slots: list[Slot]) -> list[int]:
    """The free columns that may yet be the part or the appraiser."""
    table = draft.table
    known = [table.column(c) for c in (*draft.keys.values(), *(slot.column for slot in slots[:50]))]
    return [
        column
        for column in draft.free()
        if not is_aside(table.titles[column])
        and not summary_of(table.titles[column])
        and 1 < len(set(table.sample(column))) < len(table.sample(column))
        and not structure.has_fractions(table.sample(column))
        and not any(structure.is_copy(table.column(column), cells) for cells in known)
    ] or [c for c in draft.free() if len(table.core) < 4 and not is_aside(table.titles[c])]


def forget_index(draft: Draft) -> None:
    """A column such as `No.` or `Sample` may only count the readings of one part."""
    table = draft.table
    columns = [draft.keys["part"]] if "part" in draft.keys else draft.vague("part")
    if "part" in draft.given or len(columns) != 1:
        return
    cells, title = table.column(columns[0]), table.titles[columns[0]]
    if "reference_value" in draft.keys:
        is_one = len(set(table.sample(draft.keys["reference_value"]))) == 1
        is_index = is_one and len(set(cells)) == len(cells) and not says(title, "part")
    else:
        others = [c for c in draft.free() if structure.is_design(table.column(c))]
        is_alone = not others and draft.keys.keys().isdisjoint({"appraiser", "trial"})
        # A title that plainly names parts is doubted only if they are very many.
        least = _FEWEST_OF_ONE_PART * (2 if says(title, "part") else 1)
        is_index = is_alone and structure.counts_rows(cells, least=least)
    if is_index:
        if "part" in draft.keys:
            draft.release("part")
        draft.given["part"] = []
        draft.ignored.add(columns[0])
        draft.warn(
            "one_part_assumed",
            f"The rows were taken for readings of one part, as {table.name(columns[0])} only "
            "counts them. If it names the parts, say so in `columns`.",
        )
