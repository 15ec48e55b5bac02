"""Variable studies by simulation: coverage, stability's false alarms, and a third factor."""

import sys
from collections import Counter

import numpy as np

import gaugewise
from benchmarks.tools import run_r
from gaugewise import Readings
from tests.support.data import checked, readings_cube, station_study

LEAST_COVERAGE = 0.92
# Parts, appraisers and trials; readings missing; SDs of part, appraiser, interaction and error.
DESIGNS = [
    ((10, 3, 3), 0, (1, 0.3, 0.2, 0.2)),
    ((10, 3, 3), 5, (1, 0.3, 0.2, 0.2)),
    ((10, 3, 3), 5, (1, 0, 0, 0.2)),
    ((10, 3, 3), 5, (0, 0.3, 0, 0.2)),
    ((10, 3, 3), 30, (1, 0.1, 0.4, 0.2)),
    ((10, 2, 2), 4, (1, 0.3, 0.1, 0.2)),
    ((5, 6, 2), 20, (1, 0.6, 0.1, 0.1)),
]
STATIONS = [(1, 0.3, 0.4, 0.2, 0.2, 0.2, 0.15), (1, 0, 0, 0, 0, 0, 0.15)]
_TERMS = "part", "appraiser", "factor", "interaction", "part_factor", "appraiser_factor"
_LMER = """
terms <- c('part', 'appraiser', 'factor', 'part:appraiser', 'part:factor', 'appraiser:factor')
model <- reformulate(paste0('(1 | ', terms, ')'), 'value')
exact <- lmerControl(optimizer = 'bobyqa', optCtrl = list(rhoend = 1e-10))
found <- as.data.frame(VarCorr(suppressMessages(lmer(model, d, control = exact))))
cat(format(found$vcov[match(c(terms, 'Residual'), found$grp)], digits = 10))
"""


def _show(title, results, truth):
    """Print each component's coverage and its median width as an SD; return the lowest coverage."""
    truth |= {"gauge": truth["repeatability"] + truth["reproducibility"]}
    found = [{c.source: c.variance for c in result.components} for result in results]
    texts, shares = [], []
    for source, value in truth.items():
        low, high = np.array([(own[source].low, own[source].high) for own in found], float).T
        shares.append(np.mean((low <= value) & (value <= high)))
        texts.append(f"{source} {shares[-1]:.1%} ({np.median(high**0.5 - low**0.5):.2f})")
    print(f"{title}: {', '.join(texts)}", flush=True)
    return min(shares)


def components(studies=2000):
    lowest = []
    for size, missing, sds in DESIGNS:
        cubes = (readings_cube(*size, seed, sds, missing) for seed in range(studies))
        results = [gaugewise.gauge_rr(Readings.from_array(cube)) for cube in cubes]
        part, appraiser, interaction, error = np.square(sds)
        truth = {"part": part, "repeatability": error, "reproducibility": appraiser + interaction}
        lowest.append(_show(f"{size} less {missing}, SDs {sds}", results, truth))
    for sds in STATIONS:
        drawn = (checked(station_study(seed, 6, sds)).arrays() for seed in range(studies // 4))
        results, variances = [*map(gaugewise.gauge_rr, drawn)], np.square(sds)
        truth = {"part": variances[0], "factor": variances[2], "repeatability": variances[-1]}
        truth["reproducibility"] = variances[1:-1].sum()
        lowest.append(_show(f"Three stations, SDs {sds}", results, truth))
        if not sds[2]:
            gaps = [result.levels[1].difference for result in results]
            print(
                f"  no difference of stations: {np.mean([g.low <= 0 <= g.high for g in gaps]):.1%}"
            )
    assert min(lowest) >= LEAST_COVERAGE


def stability(studies=5000):
    rng = np.random.default_rng(1)
    for subgroups, size in ((10, 3), (25, 5), (25, 1), (100, 5)):
        labels = np.arange(subgroups).repeat(size)
        for name, drift in (("steady", 0), ("drifting by two SDs", 2)):
            trend = drift * labels / (subgroups - 1)
            tally = Counter(
                gaugewise.stability(
                    Readings.from_array([[values]], subgroups=labels)
                ).verdict.decision
                for values in rng.normal(trend, 1, (studies, len(labels)))
            )
            shares = ", ".join(f"{own} {tally[own] / studies:.1%}" for own in sorted(tally))
            print(f"{subgroups} subgroups of {size}, {name}: {shares}", flush=True)


def third_factor(studies=20):
    worst, interior = 0, 0
    for seed in range(studies):
        study = checked(station_study(seed, missing=seed % 2 * 15))
        theirs = np.array(run_r(_LMER, study.data.decode()))
        found = {
            c.source: c.variance.estimate for c in gaugewise.gauge_rr(study.arrays()).components
        }
        ours = np.array([found[source] for source in (*_TERMS, "repeatability")])
        if seed < 2:
            print(f"  seed {seed}, lme4: {theirs.tolist()}")
        if theirs.min() > 1e-6:
            worst, interior = max(worst, np.abs(ours / theirs - 1).max()), interior + 1
    print(f"{interior} interior fits of {studies} differ from lme4's by at most {worst:.1g}")
    assert worst < 1e-4


if __name__ == "__main__":
    for each in (components, stability, third_factor):
        if each.__name__ in (sys.argv[1:] or [each.__name__]):
            each()
