"""The operating characteristic: how often does each procedure reject a system like this?"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Annotated, ClassVar

import numpy as np
from numpy.random import Generator
from pydantic import Field

from gaugewise.core import progress
from gaugewise.core.arrays import Ints
from gaugewise.core.inference import proportion
from gaugewise.core.method import SIMULATION, method
from gaugewise.core.planning import procedures as rules
from gaugewise.core.planning.procedures import NEED_ONLY_COUNTS, Judge, Procedure
from gaugewise.core.planning.scenarios import Probability, ScenarioOptions, draw_studies
from gaugewise.core.resampling.engine import batches, generator
from gaugewise.core.results import DECISIONS, REJECT, Decision, Notice, Proportion, Record, Result
from gaugewise.errors import InvalidInputError, LimitError

_MOST_CALLS = 2_000_000
CONVENTIONS = {
    "effectiveness": "The chance that a single call is right, averaged over parts.",
    "steps": "Each step's share of all studies; one study can fail several steps.",
}


class OperatingOptions(ScenarioOptions):
    """Options of `operating_characteristic`."""

    cheaper: ClassVar[str] = (
        "Reduce `studies`, the points in `effectiveness`, the parts, or a model's `replicates`."
    )

    good_parts: Annotated[int, Field(ge=0, le=100_000)] = 25
    bad_parts: Annotated[int, Field(ge=0, le=100_000)] = 25
    effectiveness: Annotated[list[Probability], Field(min_length=1, max_length=200)] = [
        *(0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.98)
    ]
    """The curve's points."""
    studies: Annotated[int, Field(ge=1, le=10**12)] = 1000
    """For each point."""
    procedures: Annotated[list[Procedure], Field(min_length=1, max_length=20)] = [
        *("aiag_kappa", "aiag_kappa_score", "aiag", "lrt_chain", "bayes")
    ]


class ProcedureRates(Record):
    """How one procedure decided at one point."""

    name: Procedure
    rejection_rate: Proportion
    verdicts: dict[Decision, float]
    """A procedure that only tests accepts whenever it does not reject."""
    steps: dict[str, float]
    """The share of studies that each step rejected."""


class OperatingPoint(Record):
    """One point of the curves."""

    effectiveness: float
    procedures: list[ProcedureRates]


class OperatingResult(Result):
    """The result of `operating_characteristic`."""

    points: list[OperatingPoint]


@dataclass
class Tally:
    """Counts of one procedure's decisions."""

    verdicts: Ints = field(default_factory=lambda: np.zeros(len(DECISIONS), int))
    steps: Counter[str] = field(default_factory=Counter)


def check_design(
    options: ScenarioOptions, procedures: list[Procedure], fewest: int, most: int
) -> None:
    """Raise InvalidInputError unless studies of so many parts can be simulated."""
    runs = options.appraisers * options.trials
    if fewest < 2:
        raise InvalidInputError("A study needs two or more parts.", field="good_parts")
    if runs * most > _MOST_CALLS:
        raise LimitError(
            f"One study would have {runs * most:,} calls; the limit is {_MOST_CALLS:,}. Reduce "
            "the parts, `appraisers` or `trials`."
        )
    if ("glmm_nested" in procedures and runs < 2) or (
        "glmm_crossed" in procedures and options.appraisers < 2
    ):
        raise InvalidInputError(
            "`glmm_nested` needs two or more runs, and `glmm_crossed` two or more appraisers.",
            field="appraisers",
        )


def check_operating(_data: None, options: OperatingOptions) -> None:
    """Raise InvalidInputError unless the design can be simulated."""
    parts = options.good_parts + options.bad_parts
    check_design(options, options.procedures, parts, parts)


def operating_seconds(_data: None, options: OperatingOptions) -> float:
    """A forecast of the time."""
    parts, studies = (
        options.good_parts + options.bad_parts,
        options.studies * len(options.effectiveness),
    )
    return rules.seconds(options, options.procedures, parts, studies)


@method(SIMULATION, check=check_operating, seconds=operating_seconds)
def operating_characteristic(_data: None, options: OperatingOptions) -> OperatingResult:
    """Simulate studies at each effectiveness, and count how each procedure decides."""
    check_operating(None, options)
    judge, count = Judge(options.handed_down()), len(options.effectiveness)
    parts, points = (options.good_parts, options.bad_parts), []
    for index, effectiveness in enumerate(options.effectiveness):
        tallies = {name: Tally() for name in options.procedures}
        with progress.stage(index / count, (index + 1) / count):
            run_studies(
                judge,
                parts,
                effectiveness,
                options.studies,
                generator(options.seed, 0, index),
                tallies,
            )
        rates = [
            ProcedureRates(
                name=name,
                rejection_rate=proportion(
                    tally.verdicts[REJECT], options.studies, options.confidence
                ),
                verdicts=dict(zip(DECISIONS, tally.verdicts / options.studies, strict=True)),
                steps={step: n / options.studies for step, n in tally.steps.items()},
            )
            for name, tally in tallies.items()
        ]
        points.append(OperatingPoint(effectiveness=effectiveness, procedures=rates))
    warnings = []
    if "glmm_nested" in options.procedures:
        message = (
            "Studies share the nested model's null distributions, so its rates are a little less "
            "sure than their intervals say. More `replicates` narrow the gap."
        )
        warnings.append(Notice(code="shared_null", message=message))
    return OperatingResult(points=points, warnings=warnings, conventions=CONVENTIONS)


def run_studies(
    judge: Judge,
    parts: tuple[int, int],
    effectiveness: float,
    studies: int,
    rng: Generator,
    tallies: dict[Procedure, Tally],
) -> None:
    """Add the decisions on so many studies to each procedure's tally."""
    options, names = judge.options, list(tallies)
    counts_only = not options.part_sd and NEED_ONLY_COUNTS.issuperset(names)
    cost = options.appraisers * (
        options.trials * (2 if counts_only else sum(parts) / 8) + options.appraisers
    )
    for batch in batches(studies, 20_000 if "glmm_crossed" in names else cost):
        drawn = draw_studies(
            options, parts, effectiveness, rng, batch.stop - batch.start, counts_only=counts_only
        )
        for tally, decided in zip(
            tallies.values(), judge.decide(drawn, names).values(), strict=True
        ):
            tally.verdicts += np.bincount(decided.decision, minlength=len(DECISIONS))
            tally.steps.update(
                {step: int(rejects.sum()) for step, rejects in decided.steps.items()}
            )
