"""The verdict of the chain of tests. Not being rejected is no proof, so an accept needs bounds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats, Ints, ratio
from gaugewise.core.attribute.calls import PART_CLASSES, Calls
from gaugewise.core.attribute.chain_steps import ChainOptions, Steps
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.results import DECISIONS, MARGINAL, REJECT, Decision, Notice, Reason, Verdict
from gaugewise.core.verdicts.evidence import design_reasons, weak_appraiser_reasons, weak_appraisers
from gaugewise.core.verdicts.findings import grade_of, verdict_of, worst
from gaugewise.core.verdicts.limits import shown, shown_share, stated, stated_share, under
from gaugewise.core.verdicts.runs import describe_runs


def grade(calls: Calls, steps: Steps, clustered_bounds: Floats, options: ChainOptions) -> Ints:
    """Each study's grade. `clustered_bounds` has PART_CLASSES in its last axis."""
    minimum = options.minimum_effectiveness
    doubts = (
        under(steps.lower_bound[..., 1:], minimum).any(axis=-1)
        | under(clustered_bounds[..., 1:], minimum).any(axis=-1)
        | weak_appraisers(calls, minimum).any(axis=(-2, -1))
    )
    return worst(REJECT * steps.rejected, MARGINAL * doubts, grade_of(design_reasons(calls)))


def judge(
    ratings: Ratings, calls: Calls, steps: Steps, clustered_bounds: Floats, options: ChainOptions
) -> Verdict:
    """The verdict of one study."""
    reasons = [
        *_runs_reason(ratings, calls, steps, options),
        *_effectiveness_reasons(calls, steps, clustered_bounds, options),
        *weak_appraiser_reasons(calls, options.minimum_effectiveness),
        *design_reasons(calls),
    ]
    return verdict_of("lrt_chain", reasons)


def earns_higher_grade(verdict: Verdict, steps: Steps, options: ChainOptions) -> bool:
    """The thesis' grade `good`: accepted, with every bound of step 3 at `good_effectiveness`."""
    short = under(steps.lower_bound[steps.tested], options.good_effectiveness)
    return verdict.decision == "accept" and not short.any()


def clustering_warning(
    calls: Calls, steps: Steps, se: Floats, bounds: Floats, options: ChainOptions
) -> Iterator[Notice]:
    """Say so if the standard errors and bounds that are clustered by part change the grade."""
    z = ratio(steps.share - options.minimum_effectiveness, se)
    p_value = np.where(se > steps.se, special.ndtr(z), steps.p_value)
    rejected = steps.uneven | (steps.tested & (p_value < options.alpha_effectiveness)).any()
    independent = int(grade(calls, steps, np.full_like(bounds, np.nan), options))
    clustered = int(grade(calls, replace(steps, rejected=rejected), bounds, options))
    if clustered != independent:
        yield Notice(
            code="clustering_changes_verdict",
            message="The wrong calls gather on a few parts, so the calls hold less information "
            f"than their number suggests. Taken as independent they give {DECISIONS[independent]}, "
            f"and taken part by part {DECISIONS[clustered]}; the verdict is the worse of the two. "
            "More parts would settle it; more trials would not.",
        )


def _runs_reason(
    ratings: Ratings, calls: Calls, steps: Steps, options: ChainOptions
) -> Iterator[Reason]:
    if steps.uneven:
        p_value, alpha = float(steps.homogeneity_p), options.alpha_homogeneity
        subject, each_run = describe_runs(ratings, calls)
        yield Reason(
            code="runs_differ",
            decision="reject",
            message=f"The runs differ by more than chance (p = {shown(p_value, alpha, form='g')}; "
            f"under {stated(alpha)} rejects). {each_run}",
            subject=subject,
            value=p_value,
            limit=alpha,
        )


def _effectiveness_reasons(
    calls: Calls, steps: Steps, clustered_bounds: Floats, options: ChainOptions
) -> Iterator[Reason]:
    minimum, totals = options.minimum_effectiveness, calls.by_class()[1]
    the_minimum = f"the minimum of {stated_share(minimum)}"
    shows = f"At {stated_share(options.confidence)} confidence that shows at least"
    for i in np.flatnonzero(totals):
        subject, value = f"{PART_CLASSES[i]} parts", steps.lower_bound[i]
        share = shown_share(steps.share[i], minimum)
        seen = f"On {subject}, {share} of {totals[i]:,} calls are right"
        decision: Decision = "marginal"
        if steps.ineffective[i]:
            code, decision, value = "effectiveness_low", "reject", steps.share[i]
            message = f"{seen}, clearly under {the_minimum}."
        elif PART_CLASSES[i] == "all":
            # Bounds on all parts prove nothing: many good parts could hide a few bad ones.
            continue
        elif under(value, minimum):
            code = "effectiveness_unproven"
            message = f"{seen}. {shows} {shown_share(value, minimum)}, short of {the_minimum}."
        elif under(clustered_bounds[i], minimum):
            code, value = "errors_clustered", clustered_bounds[i]
            message = (
                f"{seen}, but the wrong ones gather on a few parts. {shows} "
                f"{shown_share(value, minimum)}, short of {the_minimum}."
            )
        else:
            code, decision = "effectiveness_proven", "accept"
            message = f"{seen}. {shows} {shown_share(value, minimum)}, which meets {the_minimum}."
        yield Reason(
            code=code,
            decision=decision,
            message=message,
            subject=subject,
            value=value,
            limit=minimum,
        )
