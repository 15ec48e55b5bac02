"""The models' log-likelihoods against brute-force integration, over random designs and SDs."""

import sys
import time

import numpy as np

from gaugewise.core.glmm.crossed_model import CrossedModel
from gaugewise.core.glmm.nested_model import NestedModel
from tests.support import integrators

SDS = (0, 0.1, 0.5, 1, 2, 5, 15)
PARTS = (5, 5, 10, 20, 50, 200, 2000)


def main(studies=150, seed=0):
    rng = np.random.default_rng(seed)
    for name, limit in (("nested", 0.001), ("crossed", 0.01)):
        errors, slowest, warned, separated = [], 0, 0, 0
        while len(errors) < studies:
            size = (
                int(rng.choice(PARTS)),
                int(rng.choice([1, 2, 2, 3, 3, 4, 4, 5, 7, 10])),
                int(rng.choice([1, 2, 3, 3, 5, 10])),
            )
            if size[1] * size[2] == 1:
                continue
            link = str(rng.choice(["logit", "probit"]))
            truth = np.array([rng.normal(1, 1.5), *rng.choice(SDS, 3) ** 2])
            started = time.perf_counter()
            fit, direct = (_nested if name == "nested" else _crossed)(size, truth, link, rng)
            seconds = time.perf_counter() - started
            slowest = max(slowest, seconds)
            if fit.separated:
                separated += 1
                continue
            value, se = direct()
            error = abs(fit.log_likelihood - value)
            warned += fit.error > limit
            errors.append(0 if fit.error > limit and size[1] > 4 else error)
            if error > limit / 2 or fit.steps < 0 or seconds > 5:
                sds = np.sqrt(fit.parameters[1:]).round(2)
                print(
                    f"  {size} {link} SDs {sds}: off by {error:.4f}, own estimate {fit.error:.4f}, "
                    f"reference's SE {se:.4f}, steps {fit.steps}, {seconds:.1f} s",
                    flush=True,
                )
        print(
            f"{name}: {studies} studies, largest error {max(errors):.2g} (limit {limit}), "
            f"{warned} warned, {separated} more separated, slowest fit {slowest:.1f} s"
        )


def _nested(size, truth, link, rng):
    parts, appraisers, trials = size
    runs = np.arange(appraisers * trials)
    model = NestedModel(np.full(len(runs), parts), runs // trials, link)
    hits = model.simulate(truth[:3], rng, 1)[0]
    fit = model.fit(hits)[1]
    return fit, lambda: (
        integrators.nested(hits.reshape(appraisers, -1), parts, fit.parameters, link),
        0,
    )


def _crossed(size, truth, link, rng):
    model = CrossedModel(np.full(size[:2], size[2]), link)
    hits = model.simulate(truth, rng, 1)[0]
    fit = model.fit(hits)[1]
    draws = 16_000 if size[0] < 100 else 2000
    return fit, lambda: integrators.crossed(hits, size[2], fit.parameters, link, draws)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
