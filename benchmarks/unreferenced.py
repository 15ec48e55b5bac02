"""The bias and coverage of `latent_class`, and the level and coverage of `npml`, by simulation.

Give the number of studies for each row as an argument; 1,000 take about ten minutes.
"""

import sys

import numpy as np

import gaugewise
from gaugewise import NotApplicableError
from tests.support.data import codes
from tests.support.latent import drawn, rasch_calls, unreferenced

MISS, FALSE_ALARM = np.array([0.02, 0.05, 0.1]), np.array([0.1, 0.02, 0.05])
EFFECTS = np.array([-0.4, 0, 0.4])
_TESTED_STUDIES, _REPLICATES = 200, 39


def _independent(rng, **design):
    return *drawn(rng, MISS, FALSE_ALARM, **design), np.append(MISS, FALSE_ALARM)


def _at_the_limits(rng):
    rates = np.repeat([0.02, 0.05], 3)
    return *drawn(rng, rates[:3], rates[3:]), rates


def _borderline(rng, share, parts=50):
    """Clear parts get 1% wrong calls, and borderline ones from 0 to 50%."""
    good = rng.random(parts) < 0.5
    wrong = np.where(rng.random(parts) < share, rng.uniform(0, 0.5, parts), 0.01)
    flipped = rng.random((parts, 3, 3)) < wrong[:, None, None]
    return (good[:, None, None] ^ flipped) * 1.0, good * 1, np.full(6, 0.01 + 0.24 * share)


def _blind_spot(rng):
    """One bad part in ten looks good to everybody."""
    cube, truth, _ = _independent(rng)
    unseen = (truth == 0) & (rng.random(len(truth)) < 0.1)
    cube[unseen] = rng.random(cube[unseen].shape) > FALSE_ALARM[:, None]
    return cube, truth, np.append(0.9 * MISS + 0.1 * (1 - FALSE_ALARM), FALSE_ALARM)


# A function that draws the calls, the truth and the true rates; and how many parts are verified.
SCENARIOS = {
    "Independent calls": (_independent, 0),
    "  five verified": (_independent, 5),
    "  one trial": (lambda rng: _independent(rng, trials=1), 0),
    "  20 parts, two trials": (lambda rng: _independent(rng, parts=20, trials=2), 0),
    "  500 parts": (lambda rng: _independent(rng, parts=500), 0),
    "  every rate at its limit": (_at_the_limits, 0),
    "10% borderline parts": (lambda rng: _borderline(rng, 0.1), 0),
    "30% borderline parts": (lambda rng: _borderline(rng, 0.3), 0),
    "  five of them verified": (lambda rng: _borderline(rng, 0.3), 5),
    "A shared blind spot": (_blind_spot, 0),
}


def _latent_row(draw, verified, studies):
    rng, rows, warned, noticed, rejected = np.random.default_rng(1), [], [], [], []
    for study in range(studies):
        cube, truth, true_rates = draw(rng)
        try:
            ratings = unreferenced(cube)
            result = gaugewise.latent_class(ratings)
        except NotApplicableError:
            continue
        if verified:
            picked = [int(part) - 1 for part in result.parts_to_verify[:verified]]
            ratings = unreferenced(cube, truth, picked)
            result = gaugewise.latent_class(ratings)
        rates = [a.miss_rate for a in result.appraisers]
        rates += [a.false_alarm_rate for a in result.appraisers]
        rows.append(
            [(r.estimate - t, r.low <= t <= r.high) for r, t in zip(rates, true_rates, strict=True)]
        )
        warned.append("borderline_parts" in codes(result))
        rejected.append(result.verdict.decision == "reject")
        if study < _TESTED_STUDIES:
            tested = gaugewise.latent_class(ratings, replicates=_REPLICATES, seed=study)
            noticed.append("borderline_parts" in codes(tested))
    bias, coverage = 100 * np.mean(rows, axis=0).T
    return (
        f"bias {bias.min():+.1f} to {bias.max():+.1f} points, coverage {coverage.min():.1f} to "
        f"{coverage.max():.1f}%, warned {np.mean(warned):.1%}, with replicates "
        f"{np.mean(noticed):.1%}, rejected {np.mean(rejected):.1%} ({len(rows)} studies)"
    )


def _npml_row(studies):
    """A third of the parts are borderline, and the others clear."""

    def ratings(effects):
        return unreferenced(
            rasch_calls(rng, effects, rng.choice([-30, 0, 30], 50) + rng.normal(0, 1.5, 50))
        )

    rng = np.random.default_rng(1)
    fits = [gaugewise.npml(ratings(EFFECTS)) for _ in range(studies)]
    found = [[(a.effect.estimate, a.effect.low, a.effect.high) for a in f.appraisers] for f in fits]
    estimates, low, high = np.array(found, float).transpose(2, 0, 1)
    coverage = ((low <= EFFECTS) & (high >= EFFECTS)).mean(axis=0)
    grey = [[fit.grey_share, fit.normal.grey_share] for fit in fits if fit.normal]
    tests = [
        gaugewise.npml(ratings(0 * EFFECTS), replicates=19, seed=seed).test
        for seed in range(min(studies, _TESTED_STUDIES))
    ]
    return (
        f"largest bias {np.abs(np.nanmean(estimates, axis=0) - EFFECTS).max():.3f}, coverage "
        f"{coverage.min():.1%} to {coverage.max():.1%}, {sum(not f.converged for f in fits)} not "
        f"converged; grey share (true 0.317), free and normal: {np.mean(grey, axis=0).round(3)} "
        f"with SD {np.std(grey, axis=0).round(3)}; the test at 5% rejects "
        f"{np.mean([test.p_value <= 0.05 for test in tests]):.1%} of equal appraisers"
    )


def main(studies=1000):
    for name, scenario in SCENARIOS.items():
        print(f"{name}: {_latent_row(*scenario, studies)}", flush=True)
    print(f"npml: {_npml_row(studies)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
