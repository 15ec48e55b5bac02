"""The verdict of a stability study."""

from collections.abc import Iterator
from typing import NamedTuple

from gaugewise.core.results import Decision, FTest, Reason, Tested, Verdict
from gaugewise.core.variable.control_charts import ChartLimits
from gaugewise.core.variable.readings import Readings
from gaugewise.core.verdicts.findings import verdict_of
from gaugewise.core.verdicts.limits import over, shown, under
from gaugewise.core.verdicts.percent import USUAL_MARGINAL_PERCENT
from gaugewise.core.verdicts.variable_floors import bias_floor, resolution_floor

FEWEST_SUBGROUPS = 10
SIGNIFICANT = 0.005
"""The two tests together then reject about one steady gauge in a hundred."""
SMALL_CHANGE_PERCENT = 5
"""The span of the subgroup means, of the tolerance."""


class Watched(NamedTuple):
    """What a stability study found."""

    subgroups: int
    sd: float
    mean_chart: ChartLimits
    spread_chart: ChartLimits
    drift: Tested
    between: FTest | None
    percent_span: float | None


def judge(readings: Readings, found: Watched, confidence: float) -> Verdict:
    """A significant change rejects, unless it is small; a point beyond a limit is marginal."""
    is_short = found.subgroups < FEWEST_SUBGROUPS
    is_small = found.percent_span is not None and under(found.percent_span, SMALL_CHANGE_PERCENT)
    changes = list(_changes(found, "marginal" if is_short or is_small else "reject"))
    if found.percent_span is not None and any(r.decision != "accept" for r in changes):
        changes.append(_size_of_change(found.percent_span))
    reasons = [
        *_evidence(found),
        *changes,
        *_signals(found),
        *_spread_floor(readings, found.sd),
        *bias_floor(readings, confidence),
        *resolution_floor(readings),
    ]
    return verdict_of("stability", reasons)


def _evidence(found: Watched) -> Iterator[Reason]:
    if found.subgroups < FEWEST_SUBGROUPS:
        yield Reason(
            code="too_few_subgroups",
            decision="inconclusive",
            message=f"The study has {found.subgroups} subgroups; a verdict needs at least "
            f"{FEWEST_SUBGROUPS}.",
            subject="study",
            value=found.subgroups,
            limit=FEWEST_SUBGROUPS,
        )
    if not found.sd:
        yield Reason(
            code="no_repeat_error",
            decision="inconclusive",
            message="No repeated reading differs, so the resolution hides the gauge's error. "
            "Record more digits.",
        )


def _changes(found: Watched, if_significant: Decision) -> Iterator[Reason]:
    def tested(p_value: float, code: str, changed: str, steady: str) -> Reason:
        is_significant = under(p_value, SIGNIFICANT)
        return Reason(
            code=code,
            decision=if_significant if is_significant else "accept",
            message=f"{changed if is_significant else steady} The p-value is "
            f"{shown(p_value, SIGNIFICANT, form='g')}; under {SIGNIFICANT} is significant.",
            subject="gauge",
            value=p_value,
            limit=SIGNIFICANT,
        )

    if found.drift.p_value is not None:
        drifts = f"The readings drift by {found.drift.estimate:.3g} from one subgroup to the next."
        yield tested(found.drift.p_value, "drift", drifts, "The readings show no drift.")
    if found.between:
        yield tested(
            found.between.p_value,
            "subgroups_differ",
            "The subgroups differ by more than their own spread explains.",
            "The subgroups differ no more than their own spread explains.",
        )


def _size_of_change(percent: float) -> Reason:
    return Reason(
        code="span_of_means",
        decision="marginal",
        message=f"The subgroup means span {shown(percent, SMALL_CHANGE_PERCENT)}% of the "
        f"tolerance; a significant change of under {SMALL_CHANGE_PERCENT}% is only marginal.",
        subject="gauge",
        value=percent,
        limit=SMALL_CHANGE_PERCENT,
    )


def _signals(found: Watched) -> Iterator[Reason]:
    for name, chart in (("mean", found.mean_chart), ("spread", found.spread_chart)):
        # Limits of no width would call every step of the last digit a signal.
        if found.sd:
            yield Reason(
                code=f"{name}_chart",
                decision="marginal" if chart.beyond else "accept",
                message=f"Points beyond the control limits of the {name} chart: {chart.beyond:,}; "
                "acceptance needs none.",
                subject=f"{name} chart",
                value=chart.beyond,
                limit=0,
            )


def _spread_floor(readings: Readings, sd: float) -> Iterator[Reason]:
    """A noisy gauge has wide control limits, and so looks steady."""
    percent = 600 * sd / readings.tolerance if readings.tolerance else 0
    if over(percent, USUAL_MARGINAL_PERCENT):
        yield Reason(
            code="tolerance_exceeded",
            decision="marginal",
            message=f"The gauge takes {shown(percent, USUAL_MARGINAL_PERCENT)}% of the tolerance; "
            f"over {USUAL_MARGINAL_PERCENT}% allows no acceptance.",
            subject="gauge",
            value=percent,
            limit=USUAL_MARGINAL_PERCENT,
        )
