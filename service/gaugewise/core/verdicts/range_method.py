"""The verdict of the range method, which can condemn a gauge but not clear it."""

from collections.abc import Mapping

from gaugewise.core.results import Reason, Verdict
from gaugewise.core.variable.readings import Readings
from gaugewise.core.verdicts.bases import BasisRules, Span, deciding_spans, one_limit_floor
from gaugewise.core.verdicts.findings import verdict_of
from gaugewise.core.verdicts.percent import percent_reason
from gaugewise.core.verdicts.variable_floors import bias_floor, resolution_floor

_ONLY_A_CHECK = Reason(
    code="quick_check",
    decision="marginal",
    message="The range method is a quick check without repeated readings. Acceptance needs a full "
    "gauge R&R study.",
)


def judge(readings: Readings, percents: Mapping[Span, float | None], rules: BasisRules) -> Verdict:
    """`percents` has what the gauge takes of each span."""
    reasons = [
        *(percent_reason(percents[s] or 0, s, rules) for s in deciding_spans(readings, rules)),
        _ONLY_A_CHECK,
        *bias_floor(readings, rules.confidence),
        *resolution_floor(readings),
        *one_limit_floor(readings),
    ]
    return verdict_of("range_method", reasons)
