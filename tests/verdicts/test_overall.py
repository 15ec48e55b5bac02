"""One figure for a verdict, and one decision for many, as docs/batches.md states them."""

import pytest

from gaugewise.core.results import Reason, Verdict
from gaugewise.core.verdicts.overall import headline, overall


@pytest.mark.parametrize(
    ("decisions", "expected"),
    [
        ([], None),
        ([None, None], None),
        (["accept"], "accept"),
        (["accept", "marginal", "accept"], "marginal"),
        (["inconclusive", "marginal"], "inconclusive"),
        (["inconclusive", "reject"], "reject"),
        (["accept", None], "inconclusive"),
        ([None, "reject"], "reject"),
    ],
)
def test_the_worst_counts_and_a_study_without_a_verdict_is_never_an_accept(decisions, expected):
    assert overall(decisions) == expected


def code_of_headline(decision, *reasons):
    found = [Reason.model_construct(code=c, decision=d, value=v) for c, d, v in reasons]
    return headline(Verdict.model_construct(decision=decision, reasons=found)).code


def test_the_headline_is_the_first_deciding_reason_with_a_figure():
    reasons = [("needs_limits", "reject", None), ("ndc", "marginal", 3), ("cg", "reject", 0)]
    assert code_of_headline("reject", *reasons, ("cgk", "reject", 1)) == "cg"
    assert code_of_headline("reject", *reasons[:2]) == "needs_limits"


def test_another_policys_figure_is_no_headline():
    reasons = [("risk_not_accepted", "accept", 0.1), ("effectiveness_proven", "accept", 0.9)]
    assert code_of_headline("accept", *reasons) == "effectiveness_proven"
