"""Every method that applies to an attribute study, and one verdict."""

from dataclasses import replace
from functools import partial
from typing import Self

from pydantic import Field

from gaugewise.core.attribute.agreement import (
    AgreementOptions,
    AgreementResult,
    agreement,
    check_agreement,
)
from gaugewise.core.attribute.aiag import AiagResult, aiag
from gaugewise.core.attribute.bayes import BayesResult, bayes
from gaugewise.core.attribute.chain import ChainResult, lrt_chain
from gaugewise.core.attribute.chain_steps import ChainOptions
from gaugewise.core.attribute.priors import BayesOptions
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.attribute.risk import RiskResult, risk
from gaugewise.core.composite import EveryMethodOptions, Skipped, run_all, total_seconds
from gaugewise.core.glmm.analysis import QuickModelOptions
from gaugewise.core.glmm.crossed import CrossedResult, glmm_crossed
from gaugewise.core.glmm.gauge_curve import (
    GaugeCurveOptions,
    GaugeCurveResult,
    gauge_curve,
)
from gaugewise.core.glmm.nested import NestedResult, glmm_nested
from gaugewise.core.method import by_name, method
from gaugewise.core.options import Policy
from gaugewise.core.results import Result, Verdict
from gaugewise.core.unreferenced.latent_class import (
    LatentClassOptions,
    LatentClassResult,
    latent_class,
)
from gaugewise.core.unreferenced.npml import NpmlOptions, NpmlResult, npml
from gaugewise.core.verdicts.aiag import AiagOptions
from gaugewise.core.verdicts.attribute import decide
from gaugewise.core.verdicts.findings import TITLES
from gaugewise.core.verdicts.latent import SHARED_LIMITS
from gaugewise.core.verdicts.risk import RiskOptions
from gaugewise.errors import NotApplicableError


def _check_unreferenced(ratings: Ratings, options: LatentClassOptions) -> None:
    if ratings.reference is not None:
        raise NotApplicableError(
            "Every part has a reference, so the wrong calls are counted and need no estimate.",
            code="has_reference",
        )
    latent_class.check(ratings, options)


METHODS = by_name(risk, agreement, aiag, lrt_chain, bayes, glmm_nested, glmm_crossed, gauge_curve)
METHODS |= by_name(replace(latent_class, check=_check_unreferenced), npml)


class EvaluationOptions(EveryMethodOptions):
    """Options of `evaluation`. `confidence` and `seed` pass to each method that sets none."""

    policy: Policy = "lrt_chain"
    """The method whose verdict counts. A plant can set another default; `risk` is the safest."""
    risk: RiskOptions = Field(default_factory=RiskOptions)
    agreement: AgreementOptions = Field(default_factory=AgreementOptions)
    aiag: AiagOptions = Field(default_factory=AiagOptions)
    lrt_chain: ChainOptions = Field(default_factory=ChainOptions)
    bayes: BayesOptions = Field(default_factory=BayesOptions)
    glmm_nested: QuickModelOptions = Field(default_factory=QuickModelOptions)
    glmm_crossed: QuickModelOptions = Field(default_factory=QuickModelOptions)
    gauge_curve: GaugeCurveOptions = Field(default_factory=GaugeCurveOptions)
    latent_class: LatentClassOptions = Field(default_factory=LatentClassOptions)
    """It takes the limits of `risk`, unless it sets its own."""
    npml: NpmlOptions | None = None
    """It runs only if this is given; `{}` is enough."""

    def handed_down(self) -> Self:
        """A plant's limits on misses and false alarms hold with a reference and without."""
        own = super().handed_down()
        unset = set(SHARED_LIMITS) - own.latent_class.model_fields_set
        limits = {name: getattr(own.risk, name) for name in unset}
        return own.model_copy(update={"latent_class": own.latent_class.model_copy(update=limits)})


class EvaluationResult(Result):
    """The result of `evaluation`. A method that does not apply is null, and is in `skipped`."""

    verdict: Verdict
    skipped: list[Skipped]
    risk: RiskResult | None = None
    # Required, as a generated client tells this result from a variable study's by it.
    agreement: AgreementResult | None
    aiag: AiagResult | None = None
    lrt_chain: ChainResult | None = None
    bayes: BayesResult | None = None
    latent_class: LatentClassResult | None = None
    glmm_nested: NestedResult | None = None
    glmm_crossed: CrossedResult | None = None
    npml: NpmlResult | None = None
    gauge_curve: GaugeCurveResult | None = None


def check_evaluation(ratings: Ratings, options: EvaluationOptions) -> None:
    """An evaluation applies to every study, but its options may not."""
    check_agreement(ratings, options.agreement)


@method("attribute", check=check_evaluation, seconds=partial(total_seconds, METHODS))
def evaluation(ratings: Ratings, options: EvaluationOptions) -> EvaluationResult:
    """Run every method that applies, and give the verdict of the one that `policy` names.

    Source: each method names its own; docs/verdicts.md gives the rules.

    >>> import gaugewise
    >>> truth = [1] * 25 + [0] * 25
    >>> calls = [[[state] * 3, [state] * 3] for state in truth]  # parts, appraisers, trials
    >>> calls[-1][1][0] = 1  # the second appraiser passes a bad part once
    >>> ratings = gaugewise.Ratings.from_array(calls, reference=truth, accept_label=1)
    >>> result = gaugewise.evaluation(ratings, policy="risk", risk={"miss_rate_limit": 0.01})
    >>> result.verdict.decision, result.verdict.reasons[0].subject
    ('marginal', 'appraiser 2')
    """
    options = options.handed_down()
    check_evaluation(ratings, options)
    results, skipped = run_all(METHODS, ratings, options)
    verdicts = {
        name: result.verdict for name, result in results.items() if hasattr(result, "verdict")
    }
    verdict, notices = decide(
        ratings,
        options.policy,
        verdicts,
        results["agreement"],
        results["gauge_curve"],
        options.gauge_curve,
        options.risk.miss_rate_limit,
    )
    return EvaluationResult(
        verdict=verdict,
        skipped=skipped,
        **results,
        warnings=[*notices, *results[verdict.policy].warnings],
        conventions={"verdict": f"Decided by {TITLES[verdict.policy]}."},
    )
