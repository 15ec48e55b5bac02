"""The gauge curve: where does the gauge really switch from passing to failing?"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from gaugewise.core import newton
from gaugewise.core.arrays import Floats, Ints, defined
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.glmm.analytic import Analytic, analytic_method
from gaugewise.core.inference import chi_square_test, critical_value, wald
from gaugewise.core.method import method
from gaugewise.core.results import Estimate, Notice, Record, Result, Significance
from gaugewise.core.verdicts.percent import PercentLimits
from gaugewise.core.wording import counted, listing
from gaugewise.errors import NotApplicableError

Side = Literal["lower", "upper"]
CONVENTIONS = {
    "bias": "Threshold minus limit. `analytic.bias` has Minitab's sign, which is the opposite.",
    "curve_interval": "Wald, from the expected information; for `sd`, on the log scale.",
}


class GaugeCurveOptions(PercentLimits):
    """Options of `gauge_curve`. By its limits `evaluation` judges an analytic study."""


class Bracket(Record):
    """The reference values between which the threshold lies; null where no part bounds it."""

    low: float | None
    high: float | None


class Curve(Record):
    """A probit regression of accept on the reference value."""

    threshold: Estimate
    """The reference value that passes half the time."""
    bias: Estimate
    sd: Estimate
    bracket: Bracket | None
    """Given in place of the estimates when passes and fails do not overlap."""


class AppraiserCurve(Curve):
    """One appraiser's curve."""

    appraiser: str


class CurvePoint(Record):
    """The calls at one reference value."""

    reference_value: float
    accepts: int
    calls: int
    fitted: float | None


class LimitCurve(Curve):
    """The curve at one limit."""

    side: Side
    limit: float
    curvature: Significance | None
    """The likelihood-ratio test of a squared term."""
    appraisers: list[AppraiserCurve]
    points: list[CurvePoint]
    analytic: Analytic | None
    """AIAG's analytic method, where the design allows it."""


class GaugeCurveResult(Result):
    """The result of `gauge_curve`."""

    limits: list[LimitCurve]


class _Counts(NamedTuple):
    values: Floats
    accepts: Floats
    calls: Floats


class _ProbitFit(NamedTuple):
    coefficients: Floats
    covariance: Floats
    log_likelihood: float


def check_gauge_curve(ratings: Ratings, _options: GaugeCurveOptions) -> None:
    """Raise NotApplicableError without reference values, a limit and an accept label."""
    ratings.needed_accept()
    if ratings.reference_values is None or np.isnan(ratings.reference_values).all():
        raise NotApplicableError(
            "The gauge curve needs each part's measured size as `reference_value`.",
            code="needs_reference_values",
            field="reference_value",
        )
    if ratings.lower_limit is None and ratings.upper_limit is None:
        raise NotApplicableError(
            "The gauge curve needs `lower_limit`, `upper_limit` or both.",
            code="needs_limit",
            field="lower_limit",
        )


@method("attribute", check=check_gauge_curve)
def gauge_curve(ratings: Ratings, options: GaugeCurveOptions) -> GaugeCurveResult:
    """Estimate the threshold, bias and spread of a go/no-go gauge at each limit.

    Source: probit regression, and the analytic method of the AIAG MSA manual, 4th edition.

    >>> import gaugewise
    >>> calls = [[[int(trial < n) for trial in range(4)]] for n in (0, 1, 2, 3, 4)]
    >>> ratings = gaugewise.Ratings.from_array(
    ...     calls, accept_label=1, reference_values=[9.9, 10, 10.1, 10.2, 10.3], lower_limit=10
    ... )
    >>> round(gaugewise.gauge_curve(ratings).limits[0].bias.estimate, 6)  # half pass at 10.1
    0.1
    """
    check_gauge_curve(ratings, options)
    values, lower, upper = (
        np.asarray(ratings.reference_values),
        ratings.lower_limit,
        ratings.upper_limit,
    )
    middle = None if lower is None or upper is None else (lower + upper) / 2
    warnings: list[Notice] = []
    if lacking := int(np.isnan(values).sum()):
        message = (
            f"The gauge curve leaves out {counted(lacking, 'part')} without a reference value."
        )
        warnings.append(Notice(code="missing_reference_values", message=message))
    limits = []
    sides: tuple[tuple[Side, float | None, int], ...] = ("lower", lower, 1), ("upper", upper, -1)
    for side, limit, inward in sides:
        if limit is not None:
            near = ~np.isnan(values) if middle is None else inward * (values - middle) <= 0
            limits.append(_at_limit(ratings, np.flatnonzero(near), side, limit, options.confidence))
            warnings += _warnings(limits[-1], inward)
    return GaugeCurveResult(limits=limits, warnings=warnings, conventions=CONVENTIONS)


def fitted_curve(curve: LimitCurve, points: int = 300) -> tuple[Floats, Floats] | None:
    """Reference values over the parts' range, and the fitted chance to pass at each."""
    if curve.threshold.estimate is None or not curve.sd.estimate:
        return None
    sizes = np.linspace(curve.points[0].reference_value, curve.points[-1].reference_value, points)
    inward = 1 if curve.side == "lower" else -1
    return sizes, special.ndtr(inward * (sizes - curve.threshold.estimate) / curve.sd.estimate)


def _at_limit(
    ratings: Ratings, parts: np.ndarray, side: Side, limit: float, confidence: float
) -> LimitCurve:
    own = np.asarray(ratings.reference_values)[parts]
    accepted, rated = ratings.codes[parts] == ratings.accept, ratings.rated[parts]
    values, group = np.unique(own, return_inverse=True)

    def counts(runs: np.ndarray | slice) -> _Counts:
        sums = (np.bincount(group, c[:, runs].sum(axis=1), len(values)) for c in (accepted, rated))
        return _Counts(values, *(total.astype(float) for total in sums))

    everyone = counts(slice(None))
    curve, fitted = _curve(everyone, side, limit, confidence)
    curvature = None
    if curve.bracket is None and curve.sd.estimate and len(values) > 2:
        gain = _probit(everyone, 2).log_likelihood - _probit(everyone, 1).log_likelihood
        curvature = chi_square_test(max(2 * gain, 0), 1)
    return LimitCurve(
        **dict(curve),
        side=side,
        limit=limit,
        curvature=curvature,
        appraisers=[
            AppraiserCurve(
                **dict(_curve(counts(ratings.runs_of(i)), side, limit, confidence)[0]),
                appraiser=name,
            )
            for i, name in enumerate(ratings.appraisers)
        ],
        points=[
            CurvePoint(reference_value=value, accepts=accepts, calls=calls, fitted=defined(share))
            for value, accepts, calls, share in zip(*everyone, fitted, strict=True)
        ],
        analytic=analytic_method(own, accepted.sum(axis=1), rated.sum(axis=1), side, limit),
    )


def _curve(counts: _Counts, side: Side, limit: float, confidence: float) -> tuple[Curve, Floats]:
    values, unknown = counts.values, Estimate(estimate=None)
    passed, failed = values[counts.accepts > 0], values[counts.accepts < counts.calls]
    below, above = (failed, passed) if side == "lower" else (passed, failed)
    low, high = below.max(initial=-np.inf), above.min(initial=np.inf)
    nothing = np.full(len(values), np.nan)
    if low <= high:
        bracket = Bracket(low=defined(low), high=defined(high))
        return Curve(threshold=unknown, bias=unknown, sd=unknown, bracket=bracket), nothing
    slope = 0.0
    if below.min() < above.max():
        (intercept, slope), covariance, _ = _probit(counts, 1)
    if slope * (1 if side == "lower" else -1) < 1e-9:
        return Curve(threshold=unknown, bias=unknown, sd=unknown, bracket=None), nothing
    centre, scale = _centre_and_scale(counts)
    gradient = scale * np.array([-1 / slope, intercept / slope**2])
    threshold, se = centre - scale * intercept / slope, np.sqrt(gradient @ covariance @ gradient)
    sd, relative = scale / abs(slope), np.sqrt(covariance[1, 1]) / abs(slope)
    factor = np.exp(min(critical_value(confidence) * relative, 100))
    curve = Curve(
        threshold=wald(threshold, se, confidence),
        bias=wald(threshold - limit, se, confidence),
        sd=Estimate(estimate=sd, se=sd * relative, low=sd / factor, high=sd * factor),
        bracket=None,
    )
    return curve, special.ndtr(intercept + slope * (values - centre) / scale)


def _centre_and_scale(counts: _Counts) -> tuple[float, float]:
    return float(counts.values.mean()), float(counts.values.std())


def _probit(counts: _Counts, degree: int) -> _ProbitFit:
    """Fit P(accept) = Phi(eta), where eta is a polynomial in the standardised reference value."""
    centre, scale = _centre_and_scale(counts)
    design = np.vander((counts.values - centre) / scale, degree + 1, increasing=True)
    accepts, rejects = counts.accepts, counts.calls - counts.accepts

    def log_likelihood(eta: Floats) -> float:
        return float(accepts @ special.log_ndtr(eta) + rejects @ special.log_ndtr(-eta))

    def propose(at: Floats, _rows: Ints) -> newton.Proposal:
        eta = design @ at[0]
        up, down = _mills_ratio(eta), _mills_ratio(-eta)
        score = design.T @ (accepts * up - rejects * down)
        weights = accepts * up * (up + eta) + rejects * down * (down - eta)
        step = np.linalg.lstsq(design.T * weights @ design, score)[0]
        return newton.one_proposal(log_likelihood(eta), step, last=step @ score < 1e-16)

    (coefficients,) = newton.maximise(propose, np.zeros((1, degree + 1)), rounding=1e-9).at
    eta = design @ coefficients
    expected = design.T * (counts.calls * _mills_ratio(eta) * _mills_ratio(-eta)) @ design
    return _ProbitFit(coefficients, np.linalg.pinv(expected), log_likelihood(eta))


def _mills_ratio(eta: Floats) -> Floats:
    """phi(eta) / Phi(eta), the slope of log Phi, exact in both tails."""
    return np.asarray(np.sqrt(2 / np.pi) / special.erfcx(-eta / np.sqrt(2)))


def _warnings(curve: LimitCurve, inward: int) -> Iterator[Notice]:
    place = f"At the {curve.side} limit"
    if curve.bracket:
        yield Notice(
            code="separation",
            message=f"{place} passes and fails do not overlap, so the threshold is only known to "
            "lie in `bracket`. Add parts close to the limit, on both sides.",
        )
    elif curve.threshold.estimate is None:
        yield Notice(
            code="curve_reversed",
            message=f"{place} {'larger' if inward > 0 else 'smaller'} parts do not pass more "
            "often, so there is no curve. Check `accept_label`, the limits and the reference "
            "values.",
        )
    elif lacking := [a.appraiser for a in curve.appraisers if a.threshold.estimate is None]:
        yield Notice(
            code="appraiser_curve_undefined",
            message=f"{place} the calls of {listing(lacking)} give no curve of their own; see "
            "their `bracket`.",
        )
    if curve.curvature is None and curve.threshold.estimate is not None:
        message = f"{place} the test of curvature needs parts of three or more sizes."
        yield Notice(code="test_undefined", message=message)
    if curve.analytic is None:
        yield Notice(
            code="analytic_undefined",
            message=f"{place} the analytic method does not apply. It needs 20 calls on each part, "
            "one part that never passes, one that always does, and six in between.",
        )
    if curve.curvature and (curve.curvature.p_value or 0) < 0.01:
        yield Notice(
            code="curve_misfit", message=f"{place} the calls do not follow a normal curve well."
        )
