"""Slow likelihoods by brute force on fixed grids. They share no code with the product."""

import numpy as np
from scipy import interpolate, optimize, signal, special, stats

LOG_LINKS = {"logit": special.log_expit, "probit": special.log_ndtr}


def _binomial(hits, calls, eta, link):
    return hits * LOG_LINKS[link](eta) + (calls - hits) * LOG_LINKS[link](-eta)


def _normal_grid(sd, step, reach=9):
    if sd == 0:
        return np.zeros(1), np.ones(1)
    step = min(step, sd / 2)
    x = step * np.arange(-int(reach * sd / step), int(reach * sd / step) + 1)
    weights = np.exp(-((x / sd) ** 2) / 2)
    return x, weights / weights.sum()


def nested(hits, calls, parameters, link):
    """`hits` is shaped (appraisers, trials); the parameters are the intercept and two variances."""
    step = min(0.7 / np.sqrt(calls * hits.shape[1]), 0.1)
    u, outer = _normal_grid(np.sqrt(parameters[1]), step)
    v, inner = _normal_grid(np.sqrt(parameters[2]), step)
    on_one_lattice = min(len(u), len(v)) > 1 and np.isclose(u[1] - u[0], v[1] - v[0], rtol=1e-9)
    total = 0.0
    for row in hits:
        logs = np.log(outer)
        for count in row:
            top = _binomial(count, calls, np.linspace(-40, 40, 8001), link).max()
            if on_one_lattice:
                eta = parameters[0] + u[0] + v[0] + step * np.arange(len(u) + len(v) - 1)
                values = np.exp(_binomial(count, calls, eta, link) - top)
                smoothed = signal.convolve(values, inner, "valid", "direct")
            else:
                smoothed = (
                    np.exp(_binomial(count, calls, parameters[0] + u[:, None] + v, link) - top)
                    @ inner
                )
            logs = logs + np.log(smoothed + 1e-300) + top
        total += special.logsumexp(logs)
    return total


def crossed(hits, calls, parameters, link, draws=6000):
    """The log-likelihood and its standard error, by importance sampling of the appraisers."""
    intercept, (sd_appraiser, sd_part, sd_interaction) = parameters[0], np.sqrt(parameters[1:])
    patterns, parts = np.unique(hits, axis=0, return_counts=True)
    size = hits.shape[1]
    b, weights = _normal_grid(sd_part, min(1 / np.sqrt(calls * size), 0.35), 7)
    e, within = _normal_grid(sd_interaction, 0.25, 7)
    x = np.arange(-40 - 6 * sd_interaction, 40 + 6 * sd_interaction, 0.02 * max(sd_interaction, 1))
    table = [
        np.log(np.exp(_binomial(k, calls, x[:, None] + e, link)) @ within + 1e-300)
        for k in range(calls + 1)
    ]

    spline = interpolate.CubicSpline(x, table, axis=1)

    def given(effects):
        logs = spline((intercept + effects[:, None] + b).clip(x[0], x[-1]))
        summed = sum(logs[patterns[:, i], i] for i in range(size))
        top = summed.max(axis=1)
        return parts @ (top + np.log(np.exp(summed - top[:, None]) @ weights + 1e-300))

    if sd_appraiser == 0:
        return given(np.zeros(size)), 0.0

    def posterior(a):
        return (
            given(a)
            - a @ a / (2 * sd_appraiser**2)
            - size * np.log(sd_appraiser * np.sqrt(2 * np.pi))
        )

    h = 0.05 * min(sd_appraiser, 1) * np.eye(size)
    centre = optimize.minimize(
        lambda a: -posterior(a), np.zeros(size), method="Powell", options={"xtol": 1e-3}
    ).x
    bend = [
        [
            posterior(centre + p + q)
            - posterior(centre + p - q)
            - posterior(centre - p + q)
            + posterior(centre - p - q)
            for p in h
        ]
        for q in h
    ]
    values, vectors = np.linalg.eigh(-np.array(bend) / (4 * h[0, 0] ** 2))
    root = vectors / np.sqrt(np.maximum(values, 1 / sd_appraiser**2))

    def sample(count, seed):
        z = stats.t.ppf(stats.qmc.Halton(size, rng=seed).random(count), 8)
        points = centre + z @ root.T
        logs = [posterior(a) for a in points] - stats.t.logpdf(z, 8).sum(axis=1)
        return points, logs + np.linalg.slogdet(root)[1]

    for seed in (1, 2):
        points, logs = sample(draws // 8, seed)
        shares = special.softmax(logs)
        centre, root = (
            shares @ points,
            np.linalg.cholesky(np.atleast_2d(np.cov(points.T, aweights=shares))),
        )
    estimates = [
        special.logsumexp(sample(draws // 4, seed)[1]) - np.log(draws // 4) for seed in range(3, 7)
    ]
    return special.logsumexp(estimates) - np.log(4), np.std(estimates, ddof=1) / 2
