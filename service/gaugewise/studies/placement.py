"""Where each observation belongs: its part, appraiser and trial."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Self, TypeVar
from unicodedata import normalize

import numpy as np

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.labels import shortest_number
from gaugewise.core.wording import counted, listing, quoted
from gaugewise.studies.cells import number_text, to_trial
from gaugewise.studies.columns import Columns, named
from gaugewise.studies.schemas import GaugeDesign
from gaugewise.studies.trials import true_trials

T = TypeVar("T", bound=Hashable)


@dataclass(frozen=True)
class Placement:
    """The part, appraiser and trial of each row; no two rows of one setting share all three."""

    parts: list[str]
    appraisers: list[str]
    trials: list[int]

    @classmethod
    def read(cls, columns: Columns, settings: Sequence[Hashable] = ()) -> Self:
        """Read and check the three columns. Faults noted earlier are raised with theirs.

        `settings` tells rows apart further, as by subgroup. Each setting has its own trials.
        """
        parts = _one_spelling_of_numbers(columns.labels("part", required=True))
        appraisers = _one_spelling_of_numbers(columns.labels("appraiser", required=True))
        given = columns.read("trial", to_trial)
        columns.check()
        columns.settings.enforce("max_appraisers", len(set(appraisers)), "appraisers", "appraiser")
        _warn_of_near_twins(columns, "appraiser", appraisers)
        _warn_of_near_twins(columns, "part", parts)
        trials = [trial for trial in given if trial is not None]
        cells = list(zip(parts, appraisers, settings or [None] * len(parts), strict=True))
        if not trials:
            return cls(parts, appraisers, _in_row_order(cells))
        for index in (i for i, trial in enumerate(given) if trial is None):
            columns.fault(index, "trial", "is empty. Give a trial on every row, or on none.")
        columns.check()
        first: dict[Hashable, int] = {}
        for index, key in enumerate(zip(cells, trials, strict=True)):
            if (earlier := first.setdefault(key, index)) != index:
                columns.fault(
                    index,
                    "trial",
                    f"{trials[index]} of part {quoted(parts[index])} by appraiser "
                    f"{quoted(appraisers[index])} is also in row {columns.rows[earlier]}. Correct "
                    "the part, appraiser or trial of one, or remove a true duplicate.",
                )
        columns.check("duplicate_observation")
        return cls(parts, appraisers, trials)

    def by_part(self, columns: Columns, name: str, values: Sequence[T | None]) -> dict[str, T]:
        """The one value of `name` that each part has on any of its rows."""
        first: dict[str, tuple[int, T]] = {}
        for index, (part, value) in enumerate(zip(self.parts, values, strict=True)):
            if value is not None and value != "":
                earlier, known = first.setdefault(part, (index, value))
                if known != value:
                    columns.fault(
                        index,
                        name,
                        f"of part {quoted(part)} is {quoted(value)}, but {quoted(known)} in row "
                        f"{columns.rows[earlier]}. A part has one; correct either row.",
                    )
        columns.check("conflicting_reference")
        return {part: value for part, (_, value) in first.items()}

    def design(self, observed: Sequence[object], *, nested: bool = False) -> GaugeDesign:
        """The counts of what the rows with a true entry in `observed` hold."""
        rows = [i for i, seen in enumerate(observed) if seen]
        parts = len({self.parts[i] for i in rows})
        trial = true_trials(self.parts, self.appraisers, self.trials).tolist()
        runs = {(self.appraisers[i], trial[i]) for i in rows}
        trials = Counter(appraiser for appraiser, _ in runs)
        cells = parts * (max(trials.values()) if nested else len(runs))
        return GaugeDesign(
            parts=parts,
            appraisers=len(trials),
            trials=max(trials.values()),
            observations=len(rows),
            missing=cells - len(rows),
            appraiser_names=[name for name in dict.fromkeys(self.appraisers) if name in trials],
        )

    def warn_of_gaps(
        self, columns: Columns, observed: Sequence[object], design: GaugeDesign, noun: str
    ) -> None:
        """Warn of missing observations, and of parts and appraisers that have none."""
        if design.missing:
            columns.warn(
                f"missing_{noun}s",
                f"Missing: {counted(design.missing, noun)} of the "
                f"{design.observations + design.missing:,} that the parts, appraisers and trials "
                "call for.",
            )
        for name, labels in (("part", self.parts), ("appraiser", self.appraisers)):
            present = set(compress(labels, observed))
            if idle := [label for label in dict.fromkeys(labels) if label not in present]:
                columns.warn(
                    f"unused_{name}s", f"Analyses leave out {named(idle, name)}: no {noun}s."
                )

    def as_text(self) -> dict[str, Sequence[str]]:
        """The three columns as they are stored."""
        trials = [str(trial) for trial in self.trials]
        return {"part": self.parts, "appraiser": self.appraisers, "trial": trials}


def stored_by_part(parts: list[str], values: Mapping[str, float]) -> dict[str, Sequence[str]]:
    """The stored column of reference values, if there are any."""
    texts = {part: number_text(value) for part, value in values.items()}
    return {"reference_value": [texts.get(part, "") for part in parts]} if values else {}


def filled_rows(stored: Mapping[str, Sequence[str]], name: str) -> dict[str, list[str]]:
    """The stored columns without the rows in which `name` is missing."""
    rows = [i for i, cell in enumerate(stored[name]) if cell]
    return {title: [column[i] for i in rows] for title, column in stored.items()}


def indexed(labels: Sequence[str], order: Iterable[str] = ()) -> tuple[tuple[str, ...], Ints]:
    """The distinct labels, in `order` and then as they first appear, and each label's index."""
    index = {label: i for i, label in enumerate(dict.fromkeys([*order, *labels]))}
    return tuple(index), np.fromiter(map(index.__getitem__, labels), np.intp, len(labels))


def stored_numbers(cells: Sequence[str]) -> Floats:
    """A stored column of numbers, with NaN for an empty cell."""
    return np.array([float(cell or "nan") for cell in cells])


def optional_labels(columns: Columns, name: str, noun: str, needed: Sequence[object]) -> list[str]:
    """A column that is on every row with a true entry in `needed`, or on none; then it is []."""
    labels = _one_spelling_of_numbers(columns.labels(name)) if name in columns.cells else []
    if not any(labels):
        return []
    for index in (i for i, label in enumerate(labels) if needed[i] and not label):
        columns.fault(index, name, f"is empty. Give a {noun} on every row, or on none.")
    _warn_of_near_twins(columns, noun, [label for label in labels if label])
    return labels


def _in_row_order(cells: Iterable[Hashable]) -> list[int]:
    seen: Counter[Hashable] = Counter()
    trials = []
    for cell in cells:
        seen[cell] += 1
        trials.append(seen[cell])
    return trials


def _one_spelling_of_numbers(labels: list[str]) -> list[str]:
    """`1.0` is `1`, but `1.10` stays apart from `1.1`: those are part numbers."""
    whole = {
        label: short
        for label in set(labels)
        if "." in label and "." not in (short := shortest_number(label))
    }
    return [whole.get(label, label) for label in labels] if whole else labels


def _warn_of_near_twins(columns: Columns, noun: str, labels: list[str]) -> None:
    spellings = defaultdict(list)
    for label in dict.fromkeys(labels):
        spellings["".join(normalize("NFKC", label).casefold().split()).lstrip("0")].append(label)
    if twins := [listing(map(quoted, group)) for group in spellings.values() if len(group) > 1]:
        columns.warn(
            f"similar_{noun}s",
            f"These count as different {noun}s: {'; '.join(twins[:5])}. If they are one, spell "
            "them alike.",
        )
