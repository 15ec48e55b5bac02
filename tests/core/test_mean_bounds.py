import itertools

import numpy as np
import pytest
from scipy import stats

from gaugewise.core.attribute import mean_bounds
from gaugewise.core.attribute.mean_bounds import Tally, lower_bound, upper_bound

THIRDS = np.arange(4) / 3


@pytest.mark.parametrize(("wrong", "parts"), [(0, 11), (3, 25), (25, 25), (4000, 200_000)])
def test_with_one_trial_the_bounds_are_scipys_clopper_pearson(wrong, parts):
    sample = Tally(np.array([0.0, 1.0]), np.array([parts - wrong, wrong]))
    peer = stats.binomtest(wrong, parts).proportion_ci(0.8)
    assert (lower_bound(sample, 0.1), upper_bound(sample, 0.1)) == pytest.approx(peer, abs=1e-10)


def test_the_bounds_are_quantiles_of_plain_dirichlet_draws():
    rng = np.random.default_rng(1)
    shares = rng.choice([0, 0, 0, 0.25, 1 / 3, 0.5, 1], 20)
    weights = rng.dirichlet(np.ones(21), 200_000)
    drawn = np.quantile(weights @ [*shares, 0], 0.05), np.quantile(weights @ [*shares, 1], 0.9)
    found = lower_bound(Tally.of(shares), 0.05), upper_bound(Tally.of(shares), 0.1)
    assert found == pytest.approx(drawn, abs=0.001)


@pytest.mark.parametrize("counts", [(3000, 90, 20, 8), (150_000, 2, 1, 1), (900, 900, 900, 900)])
def test_for_many_parts_the_inversion_equals_the_recurrence(counts, monkeypatch):
    sample = Tally(THIRDS, np.array(counts))
    inverted = lower_bound(sample, 0.001), upper_bound(sample, 0.1)
    monkeypatch.setattr(mean_bounds, "_MOST_PAIRS", 10**9)
    assert inverted == pytest.approx((lower_bound(sample, 0.001), upper_bound(sample, 0.1)), 1e-8)


@pytest.mark.parametrize("parts", [11, 16])
def test_by_exact_enumeration_neither_bound_errs_more_often_than_its_risk(parts):
    counts = np.array([c for c in itertools.product(range(parts + 1), repeat=4) if sum(c) == parts])
    for chances in np.random.default_rng(1).dirichlet([3, 0.5, 0.3, 0.3], 12):
        mean, weights = chances @ THIRDS, stats.multinomial.pmf(counts, parts, chances)
        for risk_at in (mean_bounds.risk_of_at_most, mean_bounds.risk_of_over):
            assert weights @ (risk_at(Tally(THIRDS, counts), mean) < 0.1) <= 0.1
