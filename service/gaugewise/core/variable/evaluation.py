"""Every method that applies to a variable study, and one verdict."""

from functools import partial

from pydantic import Field

from gaugewise.core.composite import EveryMethodOptions, Skipped, run_all, total_seconds
from gaugewise.core.method import by_name, method
from gaugewise.core.results import Result, Verdict
from gaugewise.core.variable import gauge_rr as rr
from gaugewise.core.variable import two_way
from gaugewise.core.variable.cells import refuse_identical
from gaugewise.core.variable.linearity import (
    LinearityOptions,
    LinearityResult,
    linearity,
)
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.type1 import Type1Result, type1
from gaugewise.core.verdicts.type1 import Type1Options
from gaugewise.core.verdicts.variable import decide, policy_for

METHODS = by_name(rr.gauge_rr, type1, linearity, two_way.two_way_anova)


class VariableEvaluationOptions(EveryMethodOptions):
    """Options of `evaluation`. `confidence` and `seed` pass to each method that sets none."""

    gauge_rr: rr.QuickGaugeRrOptions = Field(default_factory=rr.QuickGaugeRrOptions)
    type1: Type1Options = Field(default_factory=Type1Options)
    linearity: LinearityOptions = Field(default_factory=LinearityOptions)
    two_way_anova: two_way.QuickTwoWayOptions = Field(default_factory=two_way.QuickTwoWayOptions)


class VariableEvaluationResult(Result):
    """The result of `evaluation`. A method that does not apply is null, and is in `skipped`."""

    verdict: Verdict
    skipped: list[Skipped]
    gauge_rr: rr.GaugeRrResult | None = None
    type1: Type1Result | None = None
    linearity: LinearityResult | None = None
    two_way_anova: two_way.TwoWayResult | None = None


def check_evaluation(readings: Readings, _options: VariableEvaluationOptions) -> None:
    """Raise InvalidInputError if there is nothing to analyse."""
    refuse_identical(readings.values)


@method("variable", check=check_evaluation, seconds=partial(total_seconds, METHODS))
def evaluation(readings: Readings, options: VariableEvaluationOptions) -> VariableEvaluationResult:
    """Run every method that applies. `gauge_rr` decides, or `type1` when there is one part."""
    check_evaluation(readings, options)
    results, skipped = run_all(METHODS, readings, options.handed_down())
    policy = policy_for(readings)
    decider = results[policy]
    own = decider.verdict if decider else next(s for s in skipped if s.method == policy)
    return VariableEvaluationResult(
        verdict=decide(readings, own, results["linearity"], options.confidence),
        skipped=skipped,
        **results,
        warnings=decider.warnings if decider else [],
        conventions={
            "verdict": f"Decided by {policy}. A failed linearity allows at most marginal, and "
            "rejects if its bias is large."
        },
    )
