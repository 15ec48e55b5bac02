"""Every method that applies to an attribute study, and one verdict."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from gaugewise.core.attribute.agreement import (
    AgreementOptions,
    AgreementResult,
    agreement,
    check_agreement,
)
from gaugewise.core.attribute.aiag import AiagResult, aiag, check_aiag
from gaugewise.core.attribute.aiag_limits import AiagOptions
from gaugewise.core.attribute.bayes import BayesResult, bayes
from gaugewise.core.attribute.bayes_rule import BayesOptions
from gaugewise.core.attribute.calls import check_pass_fail
from gaugewise.core.attribute.chain import ChainResult, lrt_chain
from gaugewise.core.attribute.chain_steps import ChainOptions
from gaugewise.core.attribute.part_resampling import resampling_seconds
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.attribute.two_raters import ROUNDING
from gaugewise.core.composite import EveryMethodOptions, Skipped, run_all
from gaugewise.core.glmm.analysis import ModelOptions, QuickModelOptions
from gaugewise.core.glmm.crossed import CrossedResult, check_crossed, crossed_seconds, glmm_crossed
from gaugewise.core.glmm.gauge_curve import (
    GaugeCurveOptions,
    GaugeCurveResult,
    check_gauge_curve,
    gauge_curve,
)
from gaugewise.core.glmm.nested import NestedResult, check_nested, glmm_nested, nested_seconds
from gaugewise.core.method import Method, by_name
from gaugewise.core.results import Notice, Reason, Result, Verdict
from gaugewise.wording import listing

METHODS = by_name(
    Method(agreement, AgreementOptions, AgreementResult, check_agreement, resampling_seconds),
    Method(aiag, AiagOptions, AiagResult, check_aiag, resampling_seconds),
    Method(lrt_chain, ChainOptions, ChainResult, check_pass_fail),
    Method(bayes, BayesOptions, BayesResult, check_pass_fail),
    Method(glmm_nested, ModelOptions, NestedResult, check_nested, nested_seconds),
    Method(glmm_crossed, ModelOptions, CrossedResult, check_crossed, crossed_seconds),
    Method(gauge_curve, GaugeCurveOptions, GaugeCurveResult, check_gauge_curve),
)
Policy = Literal["lrt_chain", "aiag", "bayes"]
LOWEST_KAPPA = 0.40
TITLES = {
    "lrt_chain": "the chain of tests",
    "aiag": "the AIAG manual's method",
    "bayes": "the Bayesian method",
    "agreement": "the agreement check",
}


class EvaluationOptions(EveryMethodOptions):
    """Options of `evaluation`. `confidence` and `seed` pass to each method that sets none."""

    policy: Policy = "lrt_chain"
    """The method whose verdict counts."""
    agreement: AgreementOptions = Field(default_factory=AgreementOptions)
    aiag: AiagOptions = Field(default_factory=AiagOptions)
    lrt_chain: ChainOptions = Field(default_factory=ChainOptions)
    bayes: BayesOptions = Field(default_factory=BayesOptions)
    glmm_nested: QuickModelOptions = Field(default_factory=QuickModelOptions)
    glmm_crossed: QuickModelOptions = Field(default_factory=QuickModelOptions)
    gauge_curve: GaugeCurveOptions = Field(default_factory=GaugeCurveOptions)


class EvaluationResult(Result):
    """The result of `evaluation`. A method that does not apply is null, and is in `skipped`."""

    verdict: Verdict
    skipped: list[Skipped]
    agreement: AgreementResult | None = None
    aiag: AiagResult | None = None
    lrt_chain: ChainResult | None = None
    bayes: BayesResult | None = None
    glmm_nested: NestedResult | None = None
    glmm_crossed: CrossedResult | None = None
    gauge_curve: GaugeCurveResult | None = None


def check_evaluation(ratings: Ratings, options: EvaluationOptions) -> None:
    """An evaluation applies to every study, but its options may not."""
    check_agreement(ratings, options.agreement)


def evaluation(ratings: Ratings, options: EvaluationOptions) -> EvaluationResult:
    """Run every method that applies, and give the verdict of the one that `policy` names."""
    options = options.handed_down()
    check_evaluation(ratings, options)
    results, skipped = run_all(METHODS, ratings, options)
    tables, manual, chain, posterior = (
        results[name] for name in ("agreement", "aiag", "lrt_chain", "bayes")
    )
    judges = {result.verdict.policy: result for result in (chain, manual, posterior) if result}
    if chain:
        decider: Result = judges[options.policy]
        verdict = judges[options.policy].verdict
    elif manual and ratings.graded:
        decider, verdict = manual, manual.verdict
    else:
        decider, verdict = tables, _kappa_verdict(tables, ratings)
    others = [result.verdict for result in judges.values()]
    return EvaluationResult(
        verdict=verdict,
        skipped=skipped,
        **results,
        warnings=[*_disagreement(verdict, others), *decider.warnings],
        conventions={"verdict": f"Decided by {TITLES[verdict.policy]}."},
    )


def _kappa_verdict(tables: AgreementResult, ratings: Ratings) -> Verdict:
    """Agreement can condemn a gauge but not clear it: appraisers can be wrong together."""
    kappas = {
        f"appraiser {table.appraiser} against the reference": table.fleiss.estimate
        for table in tables.versus_reference or []
    }
    if tables.between:
        kappas["all appraisers with each other"] = tables.between.fleiss.estimate
    reasons = [
        Reason(
            code="kappa",
            decision="reject",
            message=f"The Fleiss kappa of {subject} is {kappa:.3g}; under {LOWEST_KAPPA:.2f} "
            "rejects.",
            subject=subject,
            value=kappa,
            limit=LOWEST_KAPPA,
        )
        for subject, kappa in kappas.items()
        if kappa is not None and kappa < LOWEST_KAPPA - ROUNDING
    ]
    if ratings.reference is None:
        message = (
            "Without a reference the study cannot show that the calls are right. Supply each "
            "part's true rating as `reference`, or its `reference_value` and the limits."
        )
        reasons.append(Reason(code="needs_reference", decision="inconclusive", message=message))
    if ratings.accept is None and not ratings.graded:
        message = (
            "Misses cannot be told from false alarms. Supply the rating that passes a part as "
            "`accept_label`."
        )
        reasons.append(Reason(code="needs_accept_label", decision="inconclusive", message=message))
    return Verdict(decision=reasons[0].decision, policy="agreement", reasons=reasons)


def _disagreement(verdict: Verdict, verdicts: list[Verdict]) -> Iterator[Notice]:
    dissent = [other for other in verdicts if other.decision != verdict.decision]
    if not dissent:
        return
    views = [f"{TITLES[v.policy]} says {v.decision}" for v in (verdict, *dissent)]
    causes = [v.reasons[0].message for v in (verdict, *dissent) if v.decision != "accept"]
    if "aiag" in (v.policy for v in (verdict, *dissent)) and verdict.policy != "agreement":
        causes.append(
            "The manual holds each appraiser's own figures to fixed limits; the other methods "
            "ask whether all calls together are shown to be right often enough."
        )
    yield Notice(
        code="methods_disagree",
        message=f"The methods disagree: {listing(views)}. {' '.join(causes)}",
    )
