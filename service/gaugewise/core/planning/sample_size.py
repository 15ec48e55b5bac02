"""Sample size: how many parts does a study need to tell a good gauge from a poor one?"""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from gaugewise.core import progress
from gaugewise.core.inference import exact_lower_bound, proportion
from gaugewise.core.method import SIMULATION, method
from gaugewise.core.options import Alpha, Share
from gaugewise.core.planning import procedures as rules
from gaugewise.core.planning.operating import CONVENTIONS, Tally, check_design, run_studies
from gaugewise.core.planning.procedures import Judge, Procedure
from gaugewise.core.planning.scenarios import Probability, ScenarioOptions
from gaugewise.core.resampling.engine import generator
from gaugewise.core.results import ACCEPT, REJECT, Notice, Proportion, Record, Result

_GROWTH = 1.25
_FIRST_LOOK = 200
_GIVE_UP = 0.002


class SampleSizeOptions(ScenarioOptions):
    """Options of `sample_size`."""

    cheaper: ClassVar[str] = "Reduce `studies`, `max_parts`, or a model's `replicates`."

    procedure: Procedure = "lrt_chain"
    bad_share: Share = 0.5
    """The share of bad parts."""
    acceptable_effectiveness: Probability = 0.95
    """A gauge this good should pass. For `risk`, whose limit on misses is 2%, 0.995 unless set."""
    unacceptable_effectiveness: Probability = 0.8
    """A gauge this poor should not."""
    producer_risk: Alpha = 0.05
    """How often the acceptable gauge may fail."""
    consumer_risk: Alpha = 0.10
    """How often the unacceptable gauge may pass."""
    passing: Literal["accept", "not_rejected"] = "accept"
    """Whether only the verdict accept passes a gauge, or any but reject."""
    max_parts: Annotated[int, Field(ge=2, le=100_000)] = 1000
    studies: Annotated[int, Field(ge=100, le=10**12)] = 10_000
    """For each gauge at each promising size."""

    @model_validator(mode="before")
    @classmethod
    def _default_that_risk_can_pass(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("procedure") == "risk":
            return {"acceptable_effectiveness": 0.995} | given
        return given

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.acceptable_effectiveness <= self.unacceptable_effectiveness:
            raise ValueError("acceptable_effectiveness must be above unacceptable_effectiveness.")
        return self


class Size(Record):
    """The risks at one size. A size that clearly fails gets fewer studies."""

    parts: int
    good_parts: int
    bad_parts: int
    producer_risk: Proportion
    consumer_risk: Proportion
    meets: bool
    """Whether the one-sided upper bounds of both risks are within their limits."""


class SampleSizeResult(Result):
    """The result of `sample_size`. All but `curve` is null if no size meets both risks."""

    parts: int | None = None
    good_parts: int | None = None
    bad_parts: int | None = None
    producer_risk: Proportion | None = None
    consumer_risk: Proportion | None = None
    curve: list[Size]


def check_sample_size(_data: None, options: SampleSizeOptions) -> None:
    """Raise InvalidInputError unless the design can be simulated."""
    check_design(options, [options.procedure], 2, options.max_parts)


def sample_size_seconds(_data: None, options: SampleSizeOptions) -> float:
    """A forecast of the time."""
    return 10 * rules.seconds(
        options, [options.procedure], options.max_parts // 4 + 2, 2 * options.studies
    )


@method(SIMULATION, check=check_sample_size, seconds=sample_size_seconds)
def sample_size(_data: None, options: SampleSizeOptions) -> SampleSizeResult:
    """Find the fewest parts with which a procedure keeps both risks."""
    check_sample_size(None, options)
    options, sizes = options.handed_down(), {}

    def first_meeting(candidates: list[int], start: float, end: float) -> Size | None:
        for place, parts in enumerate(candidates):
            if parts not in sizes:
                with progress.listening(lambda _share: None):
                    sizes[parts] = _risks(options, parts)
            progress.report(start + (end - start) * (place + 1) / len(candidates))
            if sizes[parts].meets:
                return sizes[parts]
        return None

    steps = math.ceil(math.log(options.max_parts / 2, _GROWTH))
    coarse = sorted({min(round(2 * _GROWTH**step), options.max_parts) for step in range(steps + 1)})
    best = first_meeting(coarse, 0, 0.5)
    if best:
        # Counts are whole, so the risks zigzag and bisection would miss sizes.
        fine = range(max(int(best.parts / _GROWTH**2), 2), best.parts, max(best.parts // 150, 1))
        best = first_meeting(list(fine), 0.5, 1) or best
    curve = [sizes[parts] for parts in sorted(sizes)]
    conventions = {"effectiveness": CONVENTIONS["effectiveness"]}
    if best:
        found = best.model_dump(exclude={"meets"})
        return SampleSizeResult(**found, curve=curve, warnings=[], conventions=conventions)
    last = curve[-1]
    message = (
        f"No size up to {options.max_parts:,} parts meets both risks: there the acceptable gauge "
        f"fails {last.producer_risk.estimate:.1%} of its studies, and the unacceptable one passes "
        f"{last.consumer_risk.estimate:.1%}. Set the two further apart, or allow more risk or "
        "parts."
    )
    warnings = [Notice(code="no_size_found", message=message)]
    return SampleSizeResult(curve=curve, warnings=warnings, conventions=conventions)


def _risks(options: SampleSizeOptions, parts: int) -> Size:
    bad = min(max(round(parts * options.bad_share), 1), parts - 1)
    gauges = options.acceptable_effectiveness, options.unacceptable_effectiveness
    limits = options.producer_risk, options.consumer_risk
    judge, tallies, done = Judge(options), (Tally(), Tally()), 0
    while done < options.studies:
        more = min(max(2 * done, _FIRST_LOOK), options.studies - done)
        for gauge, (effectiveness, tally) in enumerate(zip(gauges, tallies, strict=True)):
            rng = generator(options.seed, 0, parts, gauge, done)
            run_studies(
                judge, (parts - bad, bad), effectiveness, more, rng, {options.procedure: tally}
            )
        done += more
        passed = [
            tally.verdicts[ACCEPT] if options.passing == "accept" else done - tally.verdicts[REJECT]
            for tally in tallies
        ]
        errors = [done - passed[0], passed[1]]
        if (exact_lower_bound(errors, done, _GIVE_UP) > limits).any():
            break
    upper = 1 - exact_lower_bound([done - n for n in errors], done, 1 - options.confidence)
    return Size(
        parts=parts,
        good_parts=parts - bad,
        bad_parts=bad,
        producer_risk=proportion(errors[0], done, options.confidence),
        consumer_risk=proportion(errors[1], done, options.confidence),
        meets=bool((upper <= limits).all()),
    )
