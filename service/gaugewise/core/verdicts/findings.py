"""Gathers findings into a verdict. The worst one decides, so reasons and decision always agree."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.core.arrays import Ints
from gaugewise.core.results import ACCEPT, DECISIONS, Reason, Verdict

MOST_REASONS = 500
"""A hundred appraisers make 4,950 pairs, and the tables have each pair's figures."""
TITLES = {
    "risk": "the limits on misses and false alarms",
    "lrt_chain": "the chain of tests",
    "aiag": "the AIAG manual's method",
    "bayes": "the Bayesian method",
    "agreement": "the agreement check",
    "gauge_curve": "the analytic method",
}
"""The attribute policies, as a sentence names them."""


def verdict_of(policy: str, reasons: Iterable[Reason]) -> Verdict:
    """The verdict that the findings allow. They go worst first, and else keep their order."""
    ranked = sorted(reasons, key=lambda reason: -DECISIONS.index(reason.decision))
    return Verdict(decision=ranked[0].decision, policy=policy, reasons=ranked[:MOST_REASONS])


def grade_of(reasons: Iterable[Reason]) -> int:
    """The worst grade among findings; accept if there are none."""
    return max((DECISIONS.index(reason.decision) for reason in reasons), default=ACCEPT)


def worst(*grades: ArrayLike) -> Ints:
    """The worst of several grades, study by study."""
    return np.asarray(np.max(np.broadcast_arrays(*grades), axis=0))
