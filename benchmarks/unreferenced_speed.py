"""`latent_class` beside R's poLCA, `npml`, and evaluations with a reference and without.

Times are CPU times on one core. poLCA is r-polca on conda-forge, and its carcinoma data are used.
"""

import shutil
import subprocess
import time
import tracemalloc
from dataclasses import replace

import numpy as np

import gaugewise
from gaugewise import Ratings
from tests.support.data import aiag_study, checked
from tests.support.latent import drawn, unreferenced

_STARTS = 200
_POLCA = f"""
suppressMessages(library(poLCA)); data(carcinoma); set.seed(1)
model <- cbind(A, B, C, D, E, F, G) ~ 1
time <- system.time(fit <- poLCA(model, carcinoma, nclass = 2, nrep = {_STARTS}, calc.se = FALSE,
  verbose = FALSE))
cat(time[1] + time[2], fit$llik, t(carcinoma))
"""


def _seconds(action, repeats=15):
    found = []
    for _ in range(repeats):
        started = time.process_time()
        action()
        found.append(time.process_time() - started)
    return min(found)


def _beside_polca():
    done = shutil.which("Rscript") and subprocess.run(
        ["Rscript", "-e", _POLCA], capture_output=True, text=True, check=False
    )
    if not done or done.returncode:
        print("poLCA is not installed: micromamba install -c conda-forge r-polca")
        return
    theirs, height, *calls = map(float, done.stdout.split())
    ratings = Ratings.from_array(np.reshape(calls, (-1, 7, 1)), accept_label=2)
    result = gaugewise.latent_class(ratings, starts=_STARTS)
    ours = _seconds(lambda: gaugewise.latent_class(ratings, starts=_STARTS))
    print(
        f"Carcinoma, {_STARTS} starts: {1000 * ours:.0f} ms with all intervals "
        f"(log-likelihood {result.log_likelihood:.4f}), poLCA {1000 * theirs:.0f} ms without "
        f"({height:.4f}): {theirs / ours:.0f} times"
    )


def _evaluations(name, ratings, repeats):
    """Copies, as ratings keep what they have computed."""
    known, unknown = (
        _seconds(lambda r=truth: gaugewise.evaluation(replace(ratings, reference=r)), repeats)
        for truth in (ratings.reference, None)
    )
    print(
        f"Evaluation of {name}: {1000 * known:.0f} ms with the reference, {1000 * unknown:.0f} ms "
        f"without: {unknown / known:.2f} times"
    )


def _alone(method, ratings):
    seconds = _seconds(lambda: method(replace(ratings)), 2)
    tracemalloc.start()
    patterns = method(replace(ratings)).patterns
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    print(f"  {method.__name__}: {patterns:,} patterns, {seconds:.3f} s, {peak:.0f} MB")


def main():
    _beside_polca()
    aiag = checked(aiag_study()).arrays()
    print(f"npml of the AIAG study: {1000 * _seconds(lambda: gaugewise.npml(aiag)):.1f} ms")
    _evaluations("the AIAG study", aiag, 30)
    for parts, appraisers, trials in (22_222, 3, 3), (5000, 20, 2):
        rates = np.full(appraisers, 0.05)
        cube, truth = drawn(np.random.default_rng(1), rates, rates, parts, trials)
        _evaluations(
            f"{parts:,} x {appraisers} x {trials}", unreferenced(cube, truth, range(parts)), 1
        )
        for method in (gaugewise.latent_class, gaugewise.npml):
            _alone(method, unreferenced(cube))


if __name__ == "__main__":
    main()
