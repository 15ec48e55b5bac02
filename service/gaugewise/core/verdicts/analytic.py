"""The verdict on a study that was designed for the analytic method.

Its parts lie in the grey zone on purpose, so the share of right calls says nothing. The gauge
curve decides instead.
"""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.arrays import Bools, Floats
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.glmm.analytic import Analytic
from gaugewise.core.glmm.gauge_curve import GaugeCurveOptions, GaugeCurveResult, LimitCurve
from gaugewise.core.results import Reason, Verdict
from gaugewise.core.verdicts.findings import verdict_of
from gaugewise.core.verdicts.limits import over, shown, stated, under
from gaugewise.core.verdicts.percent import percent_reason
from gaugewise.core.wording import counted, listing


def applies(curves: GaugeCurveResult) -> bool:
    """Whether the study has the analytic method's design at a limit."""
    return any(curve.analytic for curve in curves.limits)


def judge(ratings: Ratings, curves: GaugeCurveResult, options: GaugeCurveOptions) -> Verdict:
    """A significant bias rejects. Otherwise the repeatability is held against the tolerance."""
    lower, upper, reasons = ratings.lower_limit, ratings.upper_limit, []
    fits = [(curve, curve.analytic) for curve in curves.limits if curve.analytic]
    for curve, fit in fits:
        reasons.append(_bias_reason(curve, fit, options))
        if lower is not None and upper is not None:
            what = f"At the {curve.side} limit the repeatability"
            percent = 100 * fit.repeatability / (upper - lower)
            reasons.append(percent_reason(percent, "tolerance", options, what=what))
    if lower is None or upper is None:
        message = (
            f"The repeatability is {fits[0][1].repeatability:.3g}, but without both `lower_limit` "
            "and `upper_limit` there is no tolerance to hold it against."
        )
        reasons.append(Reason(code="needs_limits", decision="inconclusive", message=message))
    reasons += _other_parts_reason(ratings, fits)
    reasons += (_unstudied_limit(curve) for curve in curves.limits if not curve.analytic)
    return verdict_of("gauge_curve", reasons)


def _bias_reason(curve: LimitCurve, fit: Analytic, options: GaugeCurveOptions) -> Reason:
    alpha = 1 - options.confidence
    biased = under(fit.p_value, alpha)
    return Reason(
        code="switch_point_biased" if biased else "switch_point_unbiased",
        decision="reject" if biased else "accept",
        message=f"The gauge switches {abs(fit.bias):.3g} {'below' if fit.bias > 0 else 'above'} "
        f"the {curve.side} limit, which chance {'does not explain' if biased else 'explains'} "
        f"(p = {shown(fit.p_value, alpha, form='g')}; under {stated(alpha)} rejects).",
        subject=f"{curve.side} limit",
        value=fit.p_value,
        limit=alpha,
    )


def _other_parts_reason(
    ratings: Ratings, fits: list[tuple[LimitCurve, Analytic]]
) -> Iterator[Reason]:
    """A sound curve at one limit must not excuse wrong calls on parts that it does not cover."""
    if ratings.reference is None:
        return
    values = np.asarray(ratings.reference_values)
    limits = [limit for limit in (ratings.lower_limit, ratings.upper_limit) if limit is not None]
    distance = np.abs(np.subtract.outer(values, limits)).min(axis=1)
    in_grey_zone = ~over(distance, max(fit.repeatability for _, fit in fits)) & ~np.isnan(values)
    # The curve knows only sizes, so it would excuse passing a part that is bad for another reason.
    explained = in_grey_zone | (ratings.good == _within_limits(ratings, values))
    on_curve = np.isin(values, [p.reference_value for curve, _ in fits for p in curve.points])
    calls, passes = ratings.rated.sum(axis=1), ratings.part_counts[:, ratings.needed_accept()]
    wrong = np.where(ratings.good, calls - passes, passes) * ~(on_curve & explained)
    if not wrong.any():
        return
    plainly_wrong = (2 * wrong > calls) & ~in_grey_zone
    named = np.flatnonzero(plainly_wrong if plainly_wrong.any() else wrong)
    subject = f"part{'s' * (len(named) > 1)} {listing(ratings.parts[i] for i in named)}"
    yield Reason(
        code="wrong_outside_curve",
        decision="reject" if plainly_wrong.any() else "inconclusive",
        message=f"The analytic method does not cover {subject}, with "
        f"{counted(int(wrong[named].sum()), 'wrong call')} of {calls[named].sum():,}; acceptance "
        "allows none there.",
        subject=subject,
        value=int(wrong[named].sum()),
        limit=0,
    )


def _within_limits(ratings: Ratings, values: Floats) -> Bools:
    lower = -np.inf if ratings.lower_limit is None else ratings.lower_limit
    upper = np.inf if ratings.upper_limit is None else ratings.upper_limit
    return (lower <= values) & (values <= upper)


def _unstudied_limit(curve: LimitCurve) -> Reason:
    return Reason(
        code="limit_not_studied",
        decision="accept",
        message=f"The study has no analytic design at the {curve.side} limit, so the verdict says "
        "nothing of where the gauge switches there.",
        subject=f"{curve.side} limit",
    )
