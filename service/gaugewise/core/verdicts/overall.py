"""One figure for a verdict, and one decision for many: those of a batch, or of a gauge."""

from collections.abc import Iterable

from gaugewise.core.results import DECISIONS, Decision, Reason, Verdict

# It quotes another policy's figure, which did not decide.
_ASIDE = "risk_not_accepted"


def headline(verdict: Verdict) -> Reason:
    """The finding that decided; of several, the first that has a figure."""
    deciding = [r for r in verdict.reasons if r.decision == verdict.decision and r.code != _ASIDE]
    return next((r for r in deciding if r.value is not None), verdict.reasons[0])


def overall(decisions: Iterable[Decision | None]) -> Decision | None:
    """The worst decision, if there is any. None stands for a study without a verdict.

    Such a study could be a reject, so it leaves the whole inconclusive at best.
    """
    found = set(decisions)
    if not found - {None}:
        return None
    return max((decision or "inconclusive" for decision in found), key=DECISIONS.index)
