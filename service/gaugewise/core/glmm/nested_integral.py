"""The nested model's log-likelihood, with its slope and curvature.

    log L = sum over appraisers of log integral exp(F(x)) Normal(x; intercept, appraiser) dx
    F(x)  = sum over their runs of log integral exp(f(eta)) Normal(eta; x, trial) d eta

Here f is the log-likelihood of a run's calls, and `appraiser` and `trial` are the two variances.
Each integral is a smoothing, as in `smoothing.py`. See docs/derivations.md.
"""

import math
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Floats, Ints, Records
from gaugewise.core.compiling import kernel_part
from gaugewise.core.glmm.ascent import INTERCEPT, Quadratic
from gaugewise.core.glmm.links import ByMean, derivatives, log_likelihood
from gaugewise.core.glmm.smoothing import (
    ByVariance,
    Moments,
    Normal,
    add_node,
    by_mean_from,
    by_variance_from,
    choose_grid,
    first_guess,
    log_integral,
    log_prior,
    towards_mode,
)

APPRAISER, TRIAL = 1, 2
"""The places of the variances among the parameters."""
RUN = np.dtype(
    [
        ("hits", float),
        ("calls", float),
        # The centre and precision of the normal approximation to exp(f).
        ("guess", float),
        ("information", float),
        # Written here: the slope of the run's term of F at the last x, and its posterior mean.
        ("score", float),
        ("effect", float),
    ]
)
# Under this variance times calls, cumulants drown in rounding and a first-order term is exact.
_NEGLIGIBLE = 1e-4


class Run(NamedTuple):
    """One record of `RUN`, as plain numbers."""

    hits: float
    calls: float
    guess: float
    information: float


class Term(NamedTuple):
    """A term of a log-likelihood, with its derivatives by its mean and by the trial variance."""

    value: float
    by_mean: ByMean
    by_trial: ByVariance


class TrialSums(NamedTuple):
    """Sums over an appraiser's nodes, each weighted by its term. F_t is by the trial variance."""

    slope: float
    """Of F_t."""
    slope_offset: float
    """Of F_t x offset."""
    slope_offset_squared: float
    """Of F_t x offset^2."""
    curvature: float
    """Of F_tt + F_t^2."""


@kernel_part
def evaluate(
    runs: Records,
    starts: Ints,
    parameters: Floats,
    probit: bool,
    rule: Records,
    near: Quadratic,
    appraiser_effects: Floats,
) -> float:
    """log L. Appraiser j has the runs from starts[j] to starts[j + 1].

    Fills `near` with the derivatives by the parameters, and `appraiser_effects` and each run's
    `effect` with the posterior means.
    """
    prior = Normal(parameters[INTERCEPT], parameters[APPRAISER])
    slope, curvature = near
    total = 0.0
    for i in range(len(slope)):
        slope[i] = 0.0
        for j in range(i + 1):
            curvature[i, j] = 0.0
    for who in range(len(starts) - 1):
        value, by_mean, by_trial = _integrate_appraiser(
            runs, starts[who], starts[who + 1], prior, parameters[TRIAL], probit, rule
        )
        by_appraiser = by_variance_from(by_mean)
        total += value
        slope[INTERCEPT] += by_mean.slope
        slope[APPRAISER] += by_appraiser.slope
        slope[TRIAL] += by_trial.slope
        curvature[INTERCEPT, INTERCEPT] += by_mean.curvature
        curvature[APPRAISER, INTERCEPT] += by_appraiser.slope_by_mean
        curvature[APPRAISER, APPRAISER] += by_appraiser.curvature
        curvature[TRIAL, INTERCEPT] += by_trial.slope_by_mean
        # The appraiser's heat equation, differentiated by the trial variance.
        curvature[TRIAL, APPRAISER] += (
            by_trial.slope_by_mean_twice / 2 + by_mean.slope * by_trial.slope_by_mean
        )
        curvature[TRIAL, TRIAL] += by_trial.curvature
        appraiser_effects[who] = prior.variance * by_mean.slope
    for i in range(len(slope)):
        for j in range(i):
            curvature[j, i] = curvature[i, j]
    return total


@kernel_part
def _integrate_appraiser(
    runs: Records, first: int, last: int, prior: Normal, trial: float, probit: bool, rule: Records
) -> Term:
    """log integral exp(F(x)) Normal(x; prior) dx, for the runs from `first` to `last`."""
    calls = pull = precision = 0.0
    unanimous = True
    for run in range(first, last):
        weight = 1 / (trial + 1 / runs[run].information)
        calls, precision = calls + runs[run].calls, precision + weight
        pull += weight * (runs[run].guess - prior.mean)
        unanimous &= not 0 < runs[run].hits < runs[run].calls
        runs[run].effect = 0.0
    if prior.variance * calls < _NEGLIGIBLE * (1 + trial):
        at_mean = _sum_runs(runs, first, last, Normal(prior.mean, trial), probit, rule)
        for run in range(first, last):
            runs[run].effect = trial * runs[run].score
        value = at_mean.value + prior.variance * by_variance_from(at_mean.by_mean).slope
        return Term(value, at_mean.by_mean, at_mean.by_trial)

    mode = first_guess(prior.mean + pull / (precision + 1 / prior.variance))
    for _ in range(100):
        given = _sum_runs(runs, first, last, Normal(mode.centre, trial), probit, rule)
        mode = towards_mode(mode, given.by_mean, prior)
        if mode.found:
            break

    cliff = unanimous and prior.variance > 1 + trial
    grid = choose_grid(mode.sd, trial, probit, len(rule) == 0, cliff)
    peak, moments, sums = 0.0, Moments(0.0, 0.0, 0.0, 0.0, 0.0), TrialSums(0.0, 0.0, 0.0, 0.0)
    for side in (1, -1):
        node = 0 if side == 1 else 1
        while grid.step or node < len(rule):
            offset = side * (node * grid.step if grid.step else mode.sd * rule[node].place)
            x = mode.centre + offset
            given = _sum_runs(runs, first, last, Normal(x, trial), probit, rule)
            value = given.value + log_prior(x, prior)
            peak = peak if node else value
            term = math.exp(value - peak) * (1.0 if grid.step else rule[node].weight)
            moments = add_node(moments, term, offset)
            sums = _add_trial_node(sums, term, offset, given.by_trial)
            for run in range(first, last):
                runs[run].effect += term * runs[run].score
            node += 1
            if grid.step and not term > grid.negligible * moments.mass:
                break
    for run in range(first, last):
        runs[run].effect *= trial / moments.mass
    return Term(
        log_integral(peak, moments, grid, mode, prior),
        by_mean_from(moments, mode, prior),
        _by_trial_from(sums, moments, prior),
    )


@kernel_part
def _sum_runs(
    runs: Records, first: int, last: int, prior: Normal, probit: bool, rule: Records
) -> Term:
    """F at the prior's mean. A run with the counts of the one before shares its integral."""
    value, by_mean = 0.0, ByMean(0.0, 0.0, 0.0, 0.0)
    total = Term(value, by_mean, ByVariance(0.0, 0.0, 0.0, 0.0))
    for run in range(first, last):
        own = Run(runs[run].hits, runs[run].calls, runs[run].guess, runs[run].information)
        if run == first or own.hits != runs[run - 1].hits or own.calls != runs[run - 1].calls:
            value, by_mean = _integrate_run(own, prior, probit, rule)
        runs[run].score = by_mean.slope
        total = _add_terms(total, Term(value, by_mean, by_variance_from(by_mean)))
    return total


@kernel_part
def _integrate_run(run: Run, prior: Normal, probit: bool, rule: Records) -> tuple[float, ByMean]:
    """log integral exp(f(eta)) Normal(eta; prior) d eta, and its derivatives by the mean."""
    if prior.variance * run.calls < _NEGLIGIBLE:
        f = derivatives(run.hits, run.calls, prior.mean, probit)
        value = log_likelihood(run.hits, run.calls, prior.mean, probit)
        return value + prior.variance * by_variance_from(f).slope, f

    pull = (run.guess - prior.mean) * run.information
    mode = first_guess(prior.mean + pull / (run.information + 1 / prior.variance))
    for _ in range(100):
        mode = towards_mode(mode, derivatives(run.hits, run.calls, mode.centre, probit), prior)
        if mode.found:
            break

    cliff = not 0 < run.hits < run.calls and prior.variance > 1
    grid = choose_grid(mode.sd, 0.0, probit, len(rule) == 0, cliff)
    peak, moments = 0.0, Moments(0.0, 0.0, 0.0, 0.0, 0.0)
    for side in (1, -1):
        node = 0 if side == 1 else 1
        while grid.step or node < len(rule):
            offset = side * (node * grid.step if grid.step else mode.sd * rule[node].place)
            eta = mode.centre + offset
            value = log_likelihood(run.hits, run.calls, eta, probit) + log_prior(eta, prior)
            peak = peak if node else value
            height = math.exp(value - peak) if node else 1.0
            term = height * (1.0 if grid.step else rule[node].weight)
            moments = add_node(moments, term, offset)
            node += 1
            if grid.step and not term > grid.negligible * moments.mass:
                break
    return log_integral(peak, moments, grid, mode, prior), by_mean_from(moments, mode, prior)


@kernel_part
def _add_trial_node(sums: TrialSums, term: float, offset: float, by_trial: ByVariance) -> TrialSums:
    score = term * by_trial.slope
    return TrialSums(
        sums.slope + score,
        sums.slope_offset + score * offset,
        sums.slope_offset_squared + score * offset * offset,
        sums.curvature + term * by_trial.curvature + score * by_trial.slope,
    )


@kernel_part
def _by_trial_from(sums: TrialSums, moments: Moments, prior: Normal) -> ByVariance:
    """An appraiser's derivatives by the trial variance, from the posterior of x:

    g_t = E F_t
    g_tm = Cov(F_t, x) / v
    g_tmm = Cov(F_t, (x - E x)^2) / v^2
    g_tt = E F_tt + Var F_t
    """
    mass = moments.mass
    mean_offset, slope = moments.first / mass, sums.slope / mass
    with_offset = sums.slope_offset / mass - mean_offset * slope
    with_square = sums.slope_offset_squared / mass - moments.second / mass * slope
    return ByVariance(
        slope=slope,
        slope_by_mean=with_offset / prior.variance,
        slope_by_mean_twice=(with_square - 2 * mean_offset * with_offset) / prior.variance**2,
        curvature=sums.curvature / mass - slope * slope,
    )


@kernel_part
def _add_terms(a: Term, b: Term) -> Term:
    return Term(
        a.value + b.value,
        ByMean(
            a.by_mean.slope + b.by_mean.slope,
            a.by_mean.curvature + b.by_mean.curvature,
            a.by_mean.third + b.by_mean.third,
            a.by_mean.fourth + b.by_mean.fourth,
        ),
        ByVariance(
            a.by_trial.slope + b.by_trial.slope,
            a.by_trial.slope_by_mean + b.by_trial.slope_by_mean,
            a.by_trial.slope_by_mean_twice + b.by_trial.slope_by_mean_twice,
            a.by_trial.curvature + b.by_trial.curvature,
        ),
    )
