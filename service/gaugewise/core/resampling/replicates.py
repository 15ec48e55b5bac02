"""Runs a bootstrap, keeping only a few numbers of each replicate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from gaugewise.core.arrays import Floats, ratio
from gaugewise.core.resampling.engine import replicate
from gaugewise.core.resampling.sample import Sample
from gaugewise.core.resampling.schemes import Scheme
from gaugewise.core.resampling.statistics import Smooth


@dataclass(frozen=True)
class Replicated:
    """Arrays have a column for each estimate."""

    values: Floats
    errors: Floats | None
    """Each replicate's own standard error."""
    error: Floats | None
    """The sample's, by the same formula."""
    influence: Floats | None
    """Of each unit."""
    linear: Floats | None
    se_of_se: Floats | None


def run(
    sample: Sample, scheme: Scheme, replicates: int, rng: Generator, *, with_errors: bool
) -> Replicated:
    """Draw the replicates. Their standard errors need a smooth statistic, and cost more."""
    statistic, rows, size = sample.statistic, len(sample.data), len(sample.names)
    smooth = statistic if isinstance(statistic, Smooth) and with_errors else None
    units = np.arange(rows) if scheme.unit is None else scheme.unit
    first = np.unique(units, return_index=True)[1]
    own = np.s_[:] if len(first) == rows else first
    order, strata = np.argsort(units, kind="stable"), scheme.strata or [np.arange(rows)]

    def spread(smooth: Smooth, prepared: Any, weights: Floats) -> tuple[Floats, Floats]:
        """Each unit's influence, and the standard errors of the delta method."""
        influence, counts, variance = smooth.influence(prepared, weights), weights[:, own], 0.0
        if len(first) < rows:
            influence = np.add.reduceat(
                influence[:, order], np.searchsorted(units[order], np.arange(len(first))), axis=1
            )
        for members in strata:
            n, chosen = len(members), members if len(strata) > 1 else np.s_[:]
            influence[:, chosen] -= np.vecmat(counts[:, chosen], influence[:, chosen])[:, None] / n
            variance = variance + np.vecmat(counts[:, chosen], influence[:, chosen] ** 2) * n / (
                n - 1
            )
        return influence, np.sqrt(variance)

    influence = error = None
    if smooth:
        influence, error = (each[0] for each in spread(smooth, sample.prepared, np.ones((1, rows))))
    absent = np.zeros((3 * size, len(first)))

    def draw(rng: Generator, count: int) -> Floats:
        prepared, weights = scheme.draw(rng, count)
        found = [statistic.value(prepared, weights)]
        if scheme.unit is not None:
            usable, centred = ~np.isnan(found[0]), np.nan_to_num(found[0] - sample.estimates)
            absent[:] += np.hstack([usable, centred, centred**2]).T @ (weights[:, own] == 0)
        if smooth and influence is not None:
            found.append(spread(smooth, prepared, weights)[1])
            found.append(np.broadcast_to(weights[:, own] @ influence, found[0].shape))
        return np.hstack(found)

    width = sample.prepared.shape[-1] if isinstance(statistic, Smooth) else 1
    cost = rows * (width if scheme.unit is None else size if smooth else 1) + width**2 * bool(
        smooth
    )
    found = replicate(draw, replicates, cost, rng)
    errors, linear = (found[:, size : 2 * size], found[:, 2 * size :]) if smooth else (None, None)
    se_of_se = None if scheme.unit is None else _after_bootstrap(*absent.reshape(3, size, -1))
    return Replicated(found[:, :size], errors, error, influence, linear, se_of_se)


def _after_bootstrap(counts: Floats, sums: Floats, squares: Floats) -> Floats:
    """Efron's jackknife-after-bootstrap, from the replicates in which each unit is absent."""
    sds = np.sqrt(np.maximum(ratio(squares - ratio(sums**2, counts), counts - 1), 0))
    return np.asarray(np.sqrt((sds.shape[1] - 1) * sds.var(axis=1)))
