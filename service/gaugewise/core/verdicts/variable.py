"""The one verdict of a variable evaluation."""

from collections.abc import Iterable, Iterator

from gaugewise.core.composite import Skipped
from gaugewise.core.results import Notice, Reason, Verdict
from gaugewise.core.variable.linearity import LinearityResult
from gaugewise.core.variable.readings import Readings
from gaugewise.core.verdicts.findings import verdict_of
from gaugewise.core.verdicts.limits import over, shown
from gaugewise.core.verdicts.linearity import OUTSIDE_BAND
from gaugewise.core.verdicts.variable_floors import bias_floor, resolution_floor

LARGEST_FITTED_BIAS_PERCENT = 5
"""Of the tolerance, or without one of the span of the reference values."""
_OTHERS = {"type1": "The type 1 study", "uncertainty": "The uncertainty budget"}


def policy_for(readings: Readings) -> str:
    """The method that decides."""
    if readings.subgroup:
        return "stability"
    return "type1" if len(readings.parts) == 1 else "gauge_rr"


def decide(
    readings: Readings, own: Verdict | Skipped, line: LinearityResult | None, confidence: float
) -> Verdict:
    """`own` is the deciding method's verdict, or why it could not run. Linearity can lower it."""
    if isinstance(own, Skipped):
        reasons = [
            Reason(code=own.code, decision="inconclusive", message=own.message),
            *bias_floor(readings, confidence),
            *resolution_floor(readings),
        ]
    else:
        reasons = own.reasons
    failed = _linearity_floor(readings, line) if line else ()
    return verdict_of(policy_for(readings), [*failed, *reasons])


def other_verdicts(verdict: Verdict, others: Iterable[Verdict]) -> Iterator[Notice]:
    """Say so where a method that does not decide would not have accepted."""
    for other in others:
        if verdict.decision == "accept" and other.decision != "accept":
            yield Notice(
                code=f"{other.policy}_not_accepted",
                message=f"{_OTHERS[other.policy]} does not accept this gauge, though it does not "
                f"decide here. {other.reasons[0].message}",
            )


def _linearity_floor(readings: Readings, line: LinearityResult) -> Iterator[Reason]:
    """With enough readings any bias leaves the band, so only one that matters rejects."""
    outside = next((r for r in line.verdict.reasons if r.code == OUTSIDE_BAND), None)
    if outside is None:
        return
    first, last = line.band[0], line.band[-1]
    basis, span = "the tolerance", readings.tolerance
    if not span:
        basis, span = "the span of the references", last.reference_value - first.reference_value
    end = max(first, last, key=lambda point: abs(point.estimate))
    percent, limit = 100 * abs(end.estimate) / span, LARGEST_FITTED_BIAS_PERCENT
    size = (
        f"The fitted bias reaches {shown(percent, limit)}% of {basis}, at the reference value "
        f"{end.reference_value:.10g}; over {limit}% rejects."
    )
    update: dict[str, object] = {"message": f"{outside.message} {size}", "decision": "marginal"}
    if over(percent, limit):
        update |= {"decision": "reject", "value": percent, "limit": limit}
    yield outside.model_copy(update=update)
