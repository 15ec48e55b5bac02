"""The one verdict of an attribute evaluation, and what it must say about the other policies."""

from collections.abc import Iterator, Mapping
from typing import get_args

from gaugewise.core.attribute.agreement import AgreementResult
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.glmm.gauge_curve import GaugeCurveOptions, GaugeCurveResult
from gaugewise.core.options import Policy
from gaugewise.core.results import Notice, Reason, Verdict
from gaugewise.core.verdicts import agreement, analytic, latent
from gaugewise.core.verdicts.findings import TITLES, verdict_of
from gaugewise.core.verdicts.hidden_misses import hidden_miss_reasons
from gaugewise.core.wording import listing

QUESTIONS = {
    "risk": "whether each appraiser's misses and false alarms are shown to be rare",
    "aiag": "whether each appraiser's figures, as seen, meet fixed limits",
    "lrt_chain": "whether the runs are alike, and enough of all calls together are right",
    "bayes": "the chain's questions, as odds",
}
"""What each policy asks."""
_ANALYTIC_DESIGN = Notice(
    code="analytic_design",
    message="The study has the design of the analytic method, with parts in the grey zone on "
    "purpose. The gauge curve decides; the verdicts of the methods that count right calls do not "
    "apply to such parts.",
)


def decide(
    ratings: Ratings,
    policy: Policy,
    verdicts: Mapping[str, Verdict],
    tables: AgreementResult,
    curves: GaugeCurveResult | None,
    curve_options: GaugeCurveOptions,
    miss_rate_limit: float,
) -> tuple[Verdict, list[Notice]]:
    """The verdict and its warnings. `verdicts` are those of the methods that could run."""
    if curves and analytic.applies(curves):
        return analytic.judge(ratings, curves, curve_options), [_ANALYTIC_DESIGN]
    if "risk" in verdicts:
        verdict = verdicts[policy]
    elif "aiag" in verdicts and ratings.graded:
        verdict = verdicts["aiag"]
    else:
        verdict = agreement.judge(ratings, tables)
    hidden = hidden_miss_reasons(ratings, miss_rate_limit)
    verdict = verdict_of(verdict.policy, [*verdict.reasons, *hidden])
    policies = {name: own for name, own in verdicts.items() if name in get_args(Policy)}
    notices = [*_disagreement(verdict, policies), *latent.beside(verdicts.get("latent_class"))]
    strict = verdicts.get("risk")
    if verdict.decision == "accept" and strict and strict.decision != "accept":
        caution = _caution(verdict, strict)
        verdict = verdict_of(verdict.policy, [caution, *verdict.reasons])
        notices.append(Notice(code=caution.code, message=caution.message))
    return verdict, notices


def _caution(verdict: Verdict, strict: Verdict) -> Reason:
    """It leaves the decision alone, as programs rely on the policy that they named."""
    worst = strict.reasons[0]
    return Reason(
        code="risk_not_accepted",
        decision=verdict.decision,
        message=f"The policy `risk` does not accept this gauge: it says {strict.decision}. "
        f"{worst.message}",
        subject=worst.subject,
        value=worst.value,
        limit=worst.limit,
    )


def _disagreement(verdict: Verdict, verdicts: Mapping[str, Verdict]) -> Iterator[Notice]:
    dissent = [other for other in verdicts.values() if other.decision != verdict.decision]
    if dissent:
        views = [f"{v.decision} by {TITLES[v.policy]}" for v in (verdict, *dissent)]
        causes = [v.reasons[0].message for v in (verdict, *dissent) if v.decision != "accept"]
        yield Notice(
            code="methods_disagree",
            message=f"The methods ask different questions, and disagree: {listing(views)}. "
            + " ".join(dict.fromkeys(causes)),
        )
