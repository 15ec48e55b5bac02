"""Refits and REML beside R's lme4, one core each."""

import gaugewise
from benchmarks.tools import median_seconds, peak_megabytes, run_r
from gaugewise import Readings
from tests.support.data import AIAG_FILE, aiag_study, checked, readings_cube, variable_study

# lme4 gets the calls as binomial counts, its fastest form.
_REFITS = """
d$n <- 1; d$right <- as.integer(d$rating == d$reference)
runs <- aggregate(cbind(right, n) ~ appraiser + trial, d, sum)
cells <- aggregate(cbind(rating, n) ~ appraiser + part, d, sum)
nested <- glmer(cbind(right, n - right) ~ (1 | appraiser / trial), runs, binomial)
crossed <- glmer(cbind(rating, n - rating) ~ (1 | appraiser) + (1 | part) + (1 | appraiser:part),
  cells, binomial)
for (m in list(nested, crossed))
  cat(system.time(bootMer(m, fixef, nsim = 100, seed = 1))[3] / 100, '')
"""
_REML = """
fit <- function() lmer(value ~ (1 | part) + (1 | appraiser) + (1 | part:appraiser), d)
invisible(fit()); cat(system.time(for (i in 1:50) fit())[3] / 50)
"""


def main():
    ratings = checked(aiag_study()).arrays()
    models = (gaugewise.glmm_nested, 20_000), (gaugewise.glmm_crossed, 1000)
    for (model, count), theirs in zip(models, run_r(_REFITS, AIAG_FILE.read_text()), strict=True):
        # Half of the refits are under the null, where the null model is refitted too.
        ours = median_seconds(
            lambda m=model, n=count: m(ratings, replicates=n, seed=1, profiles=False), 3
        ) / (2 * count)
        print(
            f"{model.__name__}: {1e6 * ours:.1f} µs a refit, lme4 {1000 * theirs:.0f} ms: "
            f"{theirs / ours:.0f} times"
        )
    before = peak_megabytes()
    gaugewise.glmm_nested(ratings, replicates=100_000)
    print(f"100,000 replicates add {peak_megabytes() - before:.0f} MB to the peak of 20,000")
    cube = readings_cube(missing=9)
    (theirs,) = run_r(_REML, checked(variable_study(cube)).data.decode())
    ours = median_seconds(lambda: gaugewise.gauge_rr(Readings.from_array(cube), replicates=0), 50)
    print(
        f"REML, 10 x 3 x 3 less 9: {1000 * ours:.1f} ms, lmer {1000 * theirs:.0f} ms: "
        f"{theirs / ours:.1f} times"
    )


if __name__ == "__main__":
    main()
