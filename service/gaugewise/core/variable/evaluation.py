"""Every method that applies to a variable study, and one verdict."""

from dataclasses import replace
from functools import partial
from typing import Self

from pydantic import Field

from gaugewise.core.composite import EveryMethodOptions, Skipped, run_all, total_seconds
from gaugewise.core.method import by_name, method
from gaugewise.core.results import Result, Verdict
from gaugewise.core.variable import gauge_rr as rr
from gaugewise.core.variable import two_way
from gaugewise.core.variable.cells import refuse_identical
from gaugewise.core.variable.emp import EmpOptions, EmpResult, emp
from gaugewise.core.variable.linearity import LinearityOptions, LinearityResult, linearity
from gaugewise.core.variable.misclassification import (
    MisclassificationOptions,
    MisclassificationResult,
    misclassification,
)
from gaugewise.core.variable.range_method import RangeMethodOptions, RangeMethodResult, range_method
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.stability import StabilityOptions, StabilityResult, stability
from gaugewise.core.variable.type1 import Type1Result, type1
from gaugewise.core.variable.uncertainty import UncertaintyOptions, UncertaintyResult, uncertainty
from gaugewise.core.verdicts.type1 import Type1Options
from gaugewise.core.verdicts.variable import decide, other_verdicts, policy_for
from gaugewise.errors import NotApplicableError

_FOLLOWING_GAUGE_RR = ("range_method", "emp", "misclassification", "uncertainty")


def _check_budget_is_asked_for(readings: Readings, options: UncertaintyOptions) -> None:
    if options.calibration_uncertainty is None:
        raise NotApplicableError(
            "An uncertainty budget needs `calibration_uncertainty`, from the certificate of the "
            "reference.",
            code="needs_calibration",
        )
    uncertainty.check(readings, options)


METHODS = by_name(
    stability,
    rr.gauge_rr,
    range_method,
    type1,
    linearity,
    emp,
    misclassification,
    replace(uncertainty, check=_check_budget_is_asked_for),
    two_way.two_way_anova,
)


class VariableEvaluationOptions(EveryMethodOptions):
    """Options of `evaluation`. `confidence` and `seed` pass to each method that sets none.

    So do the options of `gauge_rr` that another method has too, such as `estimator`.
    """

    gauge_rr: rr.QuickGaugeRrOptions = Field(default_factory=rr.QuickGaugeRrOptions)
    type1: Type1Options = Field(default_factory=Type1Options)
    linearity: LinearityOptions = Field(default_factory=LinearityOptions)
    two_way_anova: two_way.QuickTwoWayOptions = Field(default_factory=two_way.QuickTwoWayOptions)
    stability: StabilityOptions = Field(default_factory=StabilityOptions)
    range_method: RangeMethodOptions = Field(default_factory=RangeMethodOptions)
    emp: EmpOptions = Field(default_factory=EmpOptions)
    misclassification: MisclassificationOptions = Field(default_factory=MisclassificationOptions)
    uncertainty: UncertaintyOptions = Field(default_factory=UncertaintyOptions)

    def handed_down(self) -> Self:
        """Also from `gauge_rr`, so that all methods of one evaluation rest on the same fit."""
        leading, update = self.gauge_rr.model_fields_set - type(self).model_fields.keys(), {}
        for name in _FOLLOWING_GAUGE_RR:
            own = getattr(self, name)
            if shared := (leading & type(own).model_fields.keys()) - own.model_fields_set:
                update[name] = own.model_copy(update={k: getattr(self.gauge_rr, k) for k in shared})
        return EveryMethodOptions.handed_down(self.model_copy(update=update))


class VariableEvaluationResult(Result):
    """The result of `evaluation`. A method that does not apply is null, and is in `skipped`."""

    verdict: Verdict
    skipped: list[Skipped]
    stability: StabilityResult | None = None
    gauge_rr: rr.GaugeRrResult | None = None
    range_method: RangeMethodResult | None = None
    type1: Type1Result | None = None
    linearity: LinearityResult | None = None
    emp: EmpResult | None = None
    misclassification: MisclassificationResult | None = None
    uncertainty: UncertaintyResult | None = None
    two_way_anova: two_way.TwoWayResult | None = None


def check_evaluation(readings: Readings, _options: VariableEvaluationOptions) -> None:
    """Raise InvalidInputError if there is nothing to analyse."""
    refuse_identical(readings.values)


@method("variable", check=check_evaluation, seconds=partial(total_seconds, METHODS))
def evaluation(readings: Readings, options: VariableEvaluationOptions) -> VariableEvaluationResult:
    """Run every method that applies.

    `stability` decides a study with subgroups, `type1` one of one part, and `gauge_rr` any other.
    """
    check_evaluation(readings, options)
    results, skipped = run_all(METHODS, readings, options.handed_down())
    policy = policy_for(readings)
    decider = results[policy]
    own = decider.verdict if decider else next(s for s in skipped if s.method == policy)
    verdict = decide(readings, own, results["linearity"], options.confidence)
    others = [results[name].verdict for name in ("type1", "uncertainty") if results[name]]
    return VariableEvaluationResult(
        verdict=verdict,
        skipped=skipped,
        **results,
        warnings=[*other_verdicts(verdict, others), *(decider.warnings if decider else [])],
        conventions={
            "verdict": f"Decided by {policy}. A failed linearity allows at most marginal, and "
            "rejects if its bias is large."
        },
    )
