"""Seeding, batching, progress and p-values, for everything that draws random numbers."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, Literal

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from pydantic import Field

from gaugewise.core import progress
from gaugewise.core.arrays import Floats
from gaugewise.core.results import Record

Alternative = Literal["two_sided", "greater", "less"]
Replicates = Annotated[int, Field(ge=0, le=10**9)]
# Half a megabyte of numbers stays in the processor's cache.
_BATCH_NUMBERS = 2**16


class EmpiricalP(Record):
    """A p-value from replicates, with its Monte Carlo standard error."""

    p_value: float | None
    p_value_se: float | None
    replicates: int


def generator(seed: int | None, *stream: int) -> Generator:
    """The random numbers of one use of a seed. Different streams are independent."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=stream))


def batches(replicates: int, cost: float) -> Iterator[slice]:
    """Split replicates that each take `cost` numbers, and report progress after each batch.

    The split depends on nothing but the arguments, so a seed gives one result on any machine.
    """
    size = max(int(_BATCH_NUMBERS / max(cost, 1)), 1)
    for start in range(0, replicates, size):
        stop = min(start + size, replicates)
        yield slice(start, stop)
        progress.report(stop / replicates)


def replicate(
    draw: Callable[[Generator, int], ArrayLike], replicates: int, cost: float, rng: Generator
) -> Floats:
    """Collect `draw(rng, count)`, which gives `count` rows, over all batches."""
    found = np.empty(0)
    for batch in batches(replicates, cost):
        rows = np.asarray(draw(rng, batch.stop - batch.start), dtype=float)
        if not batch.start:
            found = np.empty((replicates, *rows.shape[1:]))
        found[batch] = rows
    return found


def empirical_p(
    null: Floats,
    observed: float,
    alternative: Alternative = "greater",
    *,
    ties: float = 0,
    exact: bool = False,
) -> EmpiricalP:
    """(1 + replicates as extreme) / (1 + replicates), leaving out those that are NaN.

    Values within `ties` count as extreme. `exact` says that `null` holds every arrangement.
    """
    count, extra = int(np.count_nonzero(~np.isnan(null))), int(not exact)
    if not count or math.isnan(observed):
        return EmpiricalP(p_value=None, p_value_se=None, replicates=count)
    tails = {"greater": (null >= observed - ties).sum(), "less": (null <= observed + ties).sum()}
    sides = 2 if alternative == "two_sided" else 1
    tail = (int(tails.get(alternative, min(tails.values()))) + extra) / (count + extra)
    se = 0 if exact else sides * math.sqrt(tail * (1 - tail) / count)
    return EmpiricalP(p_value=min(sides * tail, 1), p_value_se=se, replicates=count)
