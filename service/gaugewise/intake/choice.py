"""Takes the proposal with the best evidence, or asks the one question that settles the matter."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from gaugewise.core.results import Notice
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.intake import structure
from gaugewise.intake.draft import Draft
from gaugewise.intake.grid import AS_BATCH, Grid, unreadable
from gaugewise.intake.headers import find_tables
from gaugewise.intake.layouts import (
    blocks,
    by_appraiser,
    by_characteristic,
    counts,
    long,
    one_part,
    parts_in_columns,
    subgroups,
    tallies,
    trials_in_columns,
    wide,
)
from gaugewise.intake.layouts.subjects import chosen_place, several
from gaugewise.intake.numbers import figures_in
from gaugewise.intake.proposal import Block, Proposal, Wishes, question
from gaugewise.intake.rows import sorted_rows
from gaugewise.intake.table import Table
from gaugewise.intake.title_block import labelled_cells, number_in
from gaugewise.intake.vocabulary import summary_of, word_of
from gaugewise.settings import Settings

# Of two proposals with equal evidence, the earlier is taken.
LAYOUTS: dict[str, Callable[[Draft], Proposal | None]] = {
    "counts": counts.propose,
    "subgroups": subgroups.propose,
    "wide": wide.propose,
    "trials_in_columns": trials_in_columns.propose,
    "parts_in_columns": parts_in_columns.propose,
    "long": long.propose,
    "by_appraiser": by_appraiser.propose,
    "tallies": tallies.propose,
}
_STATED_AS = {"subgroups": "trials_in_columns"}
# The evidence of a table that plainly has a study's labels. Constants and results have less.
_PLAIN = 4.5


@dataclass(frozen=True, eq=False)
class Candidate:
    """One study that the file may hold: its blocks, or a proposal that has a question."""

    proposal: Proposal
    blocks: list[Block] = field(default_factory=list)

    @cached_property
    def readings(self) -> Counter[str]:
        """How often each observation stands in it."""
        return _readings(self.blocks)

    @cached_property
    def size(self) -> int:
        """How many observations it has; about, if it has a question."""
        if not self.blocks:
            return len(self.proposal.sample)
        return sum(len(block.rows) * len(block.slots) for block in self.blocks)

    @property
    def place(self) -> str:
        """Its range with its header, as `range` takes it."""
        table, area = self.proposal.table, self.proposal.area
        if self.blocks:
            areas = [block.area for block in self.blocks if block.table.grid is table.grid]
            above = max(self.blocks[0].rows[0] - 1, 0)
            area = area._replace(top=table.grid.numbers[above], bottom=areas[-1].bottom)
        return str(area)


@dataclass(frozen=True)
class Outcome:
    """The study that was chosen, or the question to put."""

    chosen: Candidate | None
    question: InvalidInputError | None = None
    characteristics: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()


def choose(grids: list[Grid], wishes: Wishes, settings: Settings) -> Outcome:
    """The one study that the file holds, or that the caller picks."""
    candidates = contenders(grids, wishes, settings)
    titles = titles_of(candidates) if len(candidates) > 1 else []
    if len(candidates) > 1:
        sheets = [candidate.proposal.table.grid.sheet or "" for candidate in candidates]
        places = (chosen_place(names, wishes) for names in (titles, sheets))
        if (place := next((place for place in places if place is not None), None)) is None:
            return Outcome(None, which_study(candidates, titles), tuple(titles))
        candidates = [candidates[place]]
    chosen = candidates[0]
    read = {block.table.grid.sheet for block in chosen.blocks}
    notices = []
    if chosen.blocks and len(grids) > len(read):
        names = listing(quoted(grid.sheet) for grid in grids if grid.sheet in read)
        message = f"Read sheet{'s' * (len(read) > 1)} {names}; set `sheet` for another."
        notices.append(Notice(code="sheet_chosen", message=message))
    return Outcome(chosen, None, tuple(titles), tuple(notices))


def contenders(grids: list[Grid], wishes: Wishes, settings: Settings) -> list[Candidate]:
    """Weigh every table of every sheet, and keep those that could be a study."""
    faults: list[InvalidInputError] = []
    proposals = [proposal for grid in grids for proposal in _of_grid(grid, wishes, faults)]
    if not proposals:
        raise faults[0] if faults else _no_table(wishes)
    best = max(proposals, key=_rank)
    # Far past the limit, there is no need to tell the totals from the data first.
    size = len(best.table.core) * len(best.slots)
    is_whole = not (best.only or best.question or best.layout == "counts")
    if is_whole and size > 2 * settings.max_observations and not best.has_subjects:
        settings.enforce("max_observations", size, "observations", "file")
    return _contenders(_candidates(proposals, wishes), wishes)


def titles_of(candidates: list[Candidate]) -> list[str]:
    """The characteristic of each of several candidates; none if nothing tells them apart."""
    sheets = [candidate.proposal.table.grid.sheet or "" for candidate in candidates]
    is_read = all(candidate.blocks for candidate in candidates)
    titles = blocks.titles_of([candidate.blocks for candidate in candidates]) if is_read else None
    return titles or (sheets if len(set(sheets)) == len(sheets) else [])


def _of_grid(grid: Grid, wishes: Wishes, faults: list[InvalidInputError]) -> list[Proposal]:
    """The best proposal for each part of a sheet."""
    choices, proposals = wishes.choices, []
    confined = grid.confined(choices.area) if choices.area else grid
    if not confined.rows:
        faults.append(question(f"The range {choices.area} is empty.", "invalid_input", "range"))
        return []
    try:
        tables = [] if choices.layout == "one_part" else find_tables(confined, choices)
    except InvalidInputError as error:
        faults.append(error)
        return []
    for table in tables:
        try:
            proposals += sorted(_of_table(table, wishes), key=_rank, reverse=True)[:1]
        except InvalidInputError as error:
            faults.append(error)
    may_be_bare = not (
        choices.layout or choices.names_roles or choices.header_row or grid.format == "json"
    )
    # A table with labels, or one long column under a title, needs no second reading.
    is_open = not any(
        p.weight >= 6.25 or (p.slots and not p.question and len(p.table.core) > 1000)
        for p in proposals
    )
    if "variable" in wishes.kinds and (choices.layout == "one_part" or (may_be_bare and is_open)):
        known = choices.reference_value is not None or _labels_reference(grid, proposals)
        try:
            proposals += filter(None, [one_part.propose(confined, wishes, has_reference=known)])
        except InvalidInputError as error:
            faults.append(error)
    kept: list[Proposal] = []
    for proposal in sorted(proposals, key=lambda p: (_rank(p), len(p.sample)), reverse=True):
        if not any(proposal.area.overlaps(other.area) for other in kept):
            kept.append(proposal)
    return sorted(kept, key=lambda proposal: proposal.area)


def _labels_reference(grid: Grid, proposals: list[Proposal]) -> bool:
    """Whether a cell outside the labelled tables gives a reference value."""
    tables = [p.table for p in proposals if p.keys and p.slots]
    skipped = {t.grid.numbers[i] for t in tables for i in (max(t.header, 0), *t.core)}
    entries = labelled_cells(grid, skipped).get("reference_value", [])
    return any(number_in(entry.value, None) is not None for entry in entries)


def _of_table(table: Table, wishes: Wishes) -> Iterator[Proposal]:
    if not table.body:
        raise unreadable(f"The file has no rows of data. {table.overview()}", "empty_file")
    stated = wishes.choices.layout
    if stated in (None, "blocks", "long") and (
        plain := by_characteristic.propose(Draft(table, wishes.kinds[-1], wishes))
    ):
        yield plain
        return
    for kind in wishes.kinds:
        for name, propose in LAYOUTS.items():
            is_allowed = stated in (None, "blocks", _STATED_AS.get(name, name))
            if is_allowed and (proposal := propose(Draft(table, kind, wishes))):
                yield from _as_its_kind(proposal, wishes)


def _as_its_kind(proposal: Proposal, wishes: Wishes) -> Iterator[Proposal]:
    """The proposal, unless its cells are plainly of the other kind."""
    if proposal.kind == "variable":
        if len(wishes.kinds) == 1 or structure.is_numeric(proposal.sample):
            yield proposal
    elif not _looks_measured(proposal) or wishes.are_grades:
        yield proposal
    elif len(wishes.kinds) == 1:
        doubt = question(
            f"The ratings are {len(set(proposal.sample)):,} different numbers, which look like "
            "measurements. Set `kind` to variable; or, if they are grades, `scale` to ordinal.",
            "looks_variable",
            "kind",
        )
        yield replace(proposal, question=doubt)


def _looks_measured(proposal: Proposal) -> bool:
    question = proposal.question
    is_counts = proposal.layout == "counts" or (question and question.code == "counts_by_category")
    if is_counts or not proposal.slots:
        return False
    titles = proposal.table.titles
    # Nobody grades in steps finer than a half on a form that takes averages and ranges.
    is_form = any(summary_of(title) in ("mean", "range") for title in titles)
    is_fine = any(2 * value % 1 for value in figures_in(set(proposal.sample)))
    title = titles[proposal.columns[0]]
    return structure.looks_measured(proposal.sample, title, signs=is_form and is_fine)


def _rank(proposal: Proposal) -> tuple[float, bool]:
    return proposal.weight - 1.5 * (not proposal.slots), proposal.question is None


def _candidates(proposals: list[Proposal], wishes: Wishes) -> list[Candidate]:
    """The studies that the proposals make, once blocks of one build are joined."""
    best = max(_rank(proposal)[0] for proposal in proposals)
    candidates, empty = [], []
    builds: dict[object, list[Block]] = {}
    for proposal in proposals:
        if proposal.question:
            candidates.append(Candidate(proposal))
        elif not blocks.has_readings(block := sorted_rows(proposal)):
            empty.append(Candidate(proposal, [block]))
        else:
            build = (proposal.kind, proposal.layout, frozenset(proposal.keys) & {"part", "trial"})
            builds.setdefault((build, proposal.weight >= min(best, _PLAIN)), []).extend(
                blocks.split(block)
            )
    for group in builds.values():
        is_copied = len(group) > 1 and group[0].proposal.kind == "variable"
        is_copied = is_copied and all(_readings([b]) == _readings(group[:1]) for b in group[1:])
        joined = blocks.joined(group, forced=wishes.choices.layout == "blocks")
        if joined and wishes.is_batch and wishes.choices.layout != "blocks":
            joined = None if blocks.is_guess(joined) else joined
        if joined and not (is_copied and not joined[0].label_cells):
            candidates.append(Candidate(group[0].proposal, joined))
        else:
            candidates += _by_sheet(group)
    has_labels = any(c.proposal.weight >= min(best, _PLAIN) for c in candidates)
    return candidates if has_labels or not empty else empty[:1]


def _by_sheet(group: list[Block]) -> Iterator[Candidate]:
    """Blocks that are not all one study may still be one on each sheet."""
    for grid in dict.fromkeys(block.table.grid for block in group):
        own = [block for block in group if block.table.grid is grid]
        joined = blocks.joined(own, forced=False)
        for study in [joined] if joined else [[block] for block in own]:
            yield Candidate(study[0].proposal, study)


def _contenders(candidates: list[Candidate], wishes: Wishes) -> list[Candidate]:
    """Without tables of results and constants, and without copies of the data."""
    whole = [c for c in candidates if c.blocks and c.proposal.weight >= 3 and c.size > 5]
    if whole:
        candidates = [c for c in candidates if c.blocks or c.proposal.slots]
    best = max(candidates, key=lambda c: (_rank(c.proposal), c.size))
    largest = max((c for c in candidates if c is best or _is_plain(c)), key=lambda c: c.size)
    kept: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda c: (-c.size, -c.proposal.weight)):
        weight = candidate.proposal.weight
        if wishes.is_batch and _is_sibling(candidate, largest):
            kept.append(candidate)
            continue
        if weight < best.proposal.weight and not _is_plain(candidate):
            continue
        is_minor = 2 * candidate.size <= largest.size and weight < min(largest.proposal.weight, 6)
        if candidate is not largest and (is_minor or 8 * candidate.size <= min(largest.size, 160)):
            continue
        if not any(_is_copy(candidate, other) for other in kept):
            kept.append(candidate)
    return sorted(kept, key={own: place for place, own in enumerate(candidates)}.__getitem__)


def _is_sibling(candidate: Candidate, other: Candidate) -> bool:
    """Whether two tables have one build, as those of a batch's characteristics do."""
    one, two = candidate.proposal, other.proposal
    return (one.layout, one.keys) == (two.layout, two.keys) and bool(one.keys)


def _is_plain(candidate: Candidate) -> bool:
    doubt = candidate.proposal.question
    return candidate.proposal.weight >= _PLAIN and not (doubt and doubt.code == "missing_column")


def _readings(study: list[Block]) -> Counter[str]:
    cells = (cell for block in study for cell in block.observations() if cell != "")
    return Counter(word for word in map(word_of, cells) if word != "0")


def _is_copy(candidate: Candidate, other: Candidate) -> bool:
    """Calculation sheets repeat the data. Ratings are copies only if they stand in one order."""
    if not candidate.blocks or not other.blocks:
        return False
    if candidate.proposal.kind == "variable":
        return candidate.readings <= other.readings
    cells = [[block.observations() for block in study.blocks] for study in (candidate, other)]
    return cells[0] == cells[1] and len(other.readings) > 1


def which_study(candidates: list[Candidate], titles: list[str]) -> InvalidInputError:
    """The question that several candidates raise."""
    sheets = list(dict.fromkeys(candidate.proposal.table.grid.sheet for candidate in candidates))
    advice = " If each is one appraiser's, set `layout` to blocks." * any(
        candidate.blocks and not candidate.blocks[0].has("appraiser") for candidate in candidates
    )
    if len(sheets) > 1:
        return question(
            f"The workbook has several sheets with data: {listing(map(quoted, sheets), most=20)}. "
            f"Name one in `sheet`. {AS_BATCH}{advice}",
            "ambiguous_sheet",
            "sheet",
        )
    if titles:
        return several(titles, "There are tables for", advice)
    return question(
        f"The tables in {listing(candidate.place for candidate in candidates)} could each be the "
        f"study. Give one of them in `range`.{advice}",
        "several_studies",
        "range",
    )


def _no_table(wishes: Wishes) -> InvalidInputError:
    return question(
        f"No observations were found in the layout {wishes.choices.layout}. List their columns in "
        '`columns`, as in {"rating": [3, 4, 5]}, or give their cells in `range`.',
        "missing_column",
        "columns",
    )
