"""Coverage and width of the random-effects models' 95% profile intervals."""

import sys

import numpy as np

import gaugewise
from gaugewise.core.glmm.links import LATENT_VARIANCE
from tests.support.models import draw_study

LEAST_COVERAGE = 0.92
# Parts, appraisers and trials; the link; the true intercept and SDs.
NESTED = [
    ((50, 3, 3), "logit", (2.7, 0, 0)),
    ((50, 3, 3), "logit", (2.9, 0, 0.7)),
    ((50, 3, 3), "logit", (2.5, 0.5, 0.7)),
    ((50, 3, 3), "logit", (2.5, 1.5, 0)),
    ((50, 3, 3), "logit", (4.5, 0.7, 0.3)),
    ((50, 2, 2), "logit", (2, 1, 0.5)),
    ((400, 2, 3), "logit", (1.5, 1, 0.1)),
    ((400, 3, 3), "logit", (1.5, 1, 0.3)),
    ((30, 6, 2), "probit", (1.2, 0.4, 0.3)),
]
CROSSED = [
    ((50, 3, 3), "logit", (4, 0, 8.6, 0)),
    ((50, 3, 3), "logit", (0.3, 0.9, 3.4, 0.8)),
    ((50, 3, 3), "logit", (2, 2, 8, 2)),
    ((50, 3, 3), "logit", (10, 0.5, 30, 0)),
    ((30, 2, 2), "logit", (1, 1, 3, 0.5)),
    ((10, 3, 3), "logit", (0.5, 0.5, 0, 1)),
    ((20, 5, 2), "probit", (0.5, 0.5, 2, 0)),
]


def true_values(truth, link):
    """Each parameter and share, where it is defined."""
    intercept, *sds = truth
    latent, total = LATENT_VARIANCE[link], np.square(sds).sum()
    if len(sds) == 2:
        names, shares = ("sd_appraiser", "sd_trial"), {"rr": latent / (latent + total)}
    else:
        names = "sd_appraiser", "sd_part", "sd_interaction"
        shares = {"rr": sds[1] ** 2 / total, "latent_icc": sds[1] ** 2 / (total + latent)}
    return {"intercept": intercept, **dict(zip(names, sds, strict=True)), **shares}


def coverage(size, link, truth, studies):
    """Print one design's figures, and return its lowest coverage."""
    rng, values = np.random.default_rng(1), true_values(truth, link)
    method = gaugewise.glmm_nested if len(truth) == 3 else gaugewise.glmm_crossed
    results = [
        method(draw_study(size, link, truth, rng), link=link, replicates=0) for _ in range(studies)
    ]
    # A study without a finite maximum has no intervals, and is not counted as covering.
    fitted = [result for result in results if result.profiles]
    failed = sum(not result.convergence.converged for result in results)
    print(f"{size} {link} {truth}: {len(fitted)} of {studies} with intervals, {failed} failed")
    shares = []
    for name, value in values.items():
        estimates = [getattr(result, name) for result in fitted]
        ends = [(e.profile_low, e.profile_high) for e in estimates if e.estimate is not None]
        low, high = np.array(ends, float).T
        low, high = np.nan_to_num(low, nan=-np.inf), np.nan_to_num(high, nan=np.inf)
        shares.append(np.mean((low <= value) & (value <= high)))
        print(
            f"  {name:15} covers {shares[-1]:.3f}, too low {np.mean(high < value):.3f}, median "
            f"width {np.median(high - low):.3g}, open {np.mean(high - low > 1e300):.2f}",
            flush=True,
        )
    return min(shares)


def profile_intervals(nested=2000, crossed=1000):
    lowest = [
        coverage(*design, studies)
        for designs, studies in ((NESTED, nested), (CROSSED, crossed))
        for design in designs
        if studies
    ]
    assert min(lowest) >= LEAST_COVERAGE


if __name__ == "__main__":
    profile_intervals(*map(int, sys.argv[1:]))
