"""The crossed model's data: patterns of cells, and each kind of cell's likelihood as a table.

A cell's likelihood is c(eta) = p^hits (1 - p)^(calls - hits), where p is the inverse link of eta.
Integrating the interaction out smooths c with a normal density. See docs/derivations.md.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.compiling import kernel, kernel_part
from gaugewise.core.glmm.links import Link, binomial_maximum, log_probability

# The most information in one call, and the longest trapezoid step that resolves the link.
_INFORMATION = {"logit": 0.25, "probit": 2 / math.pi}
_LONGEST_STEP = {"logit": 0.7, "probit": 0.45}


APPRAISER, PART, INTERACTION = 1, 2, 3
"""The places of the variances in an array of parameters."""


class Parameters(NamedTuple):
    """The intercept and the three variances."""

    intercept: float
    appraiser: float
    part: float
    interaction: float


class Lattice(NamedTuple):
    """Each kind of cell's likelihood over its maximum, at equally spaced eta about zero."""

    table: Floats
    """Shaped (kinds, entries). Beyond its ends a row is constant."""
    spacing: float


class Shape(NamedTuple):
    """What the rules of integration need to know of the cells' likelihoods."""

    variance: float
    """Of the normal approximation to the narrowest kind."""
    longest_step: float
    reach: float
    """How many SDs from the mean a part effect can matter."""


class Cells(NamedTuple):
    """A cell is one appraiser's calls on one part; cells with the same counts are of one kind."""

    patterns: Ints
    """Each appraiser's kind of cell, for each set of parts that are alike."""
    parts: Floats
    """How many parts have each pattern."""
    saturated: float
    """The sum of the cells' maximal log-likelihoods."""
    shape: Shape


class Studies(NamedTuple):
    """The `Cells` of a batch. Study i has the patterns from starts[i] to starts[i + 1]."""

    patterns: Ints
    parts: Floats
    starts: Ints
    saturated: Floats
    shape: Shape
    lattice: Lattice
    """Without an interaction."""


def gather(batch: Ints, calls: Ints, link: Link) -> tuple[Studies, Ints]:
    """The cells of hits shaped (studies, parts, appraisers), and each part's pattern."""
    most = int(calls.max())
    codes = calls * (most + 1) + batch
    kinds = np.unique(codes)
    kind = np.searchsorted(kinds, codes)
    lattice, maxima = _tabulate(tuple(kinds.tolist()), most, int(calls.sum()), link)
    pattern = np.empty(batch.shape[:2], np.int64)
    first, starts = np.empty(pattern.size, np.int64), np.zeros(len(batch) + 1, np.int64)
    _patterns(kind, pattern, first, starts)
    shape = Shape(
        variance=1 / (most * _INFORMATION[link]),
        longest_step=_LONGEST_STEP[link],
        reach=min(math.sqrt(45 + 3 * most * calls.shape[1]), 30.0),
    )
    studies = Studies(
        patterns=kind.reshape(pattern.size, -1)[first[: starts[-1]]],
        parts=np.bincount(pattern.ravel()).astype(float),
        starts=starts,
        saturated=maxima[kind].sum(axis=(1, 2)),
        shape=shape,
        lattice=lattice,
    )
    return studies, pattern


@lru_cache(maxsize=16)
def _tabulate(kinds: tuple[int, ...], most: int, total: int, link: Link) -> tuple[Lattice, Floats]:
    """The lattice of c / max c, and log max c. A kind is coded as calls (most + 1) + hits."""
    calls, hits = (counts[:, None] for counts in np.divmod(kinds, most + 1))
    # Out here a call against the odds is too rare to show in the whole study's likelihood.
    far = math.log(total) + 7
    far, fade = (far, 2.5) if link == "logit" else (math.sqrt(2 * far), 1.0)
    spacing = 0.09 / math.sqrt(max(most, 3) * _INFORMATION[link])
    half = math.ceil((far + fade) / spacing)
    eta = spacing * np.arange(-half, half + 1)
    maxima = binomial_maximum(hits, calls)
    logs = hits * log_probability(eta, link) + (calls - hits) * log_probability(-eta, link)
    # Fading into the limits, and not cutting, keeps finite differences of the likelihood smooth.
    x = ((np.abs(eta) - far) / fade).clip(0, 1)
    faded = x**3 * (10 - 15 * x + 6 * x * x)
    limits = np.where(eta > 0, hits == calls, hits == 0)
    table = np.exp(logs - maxima) * (1 - faded) + limits * faded
    return Lattice(table, spacing), maxima.ravel()


@kernel
def _patterns(kind: Ints, pattern: Ints, first: Ints, starts: Ints) -> None:
    """Fill each part's pattern, each pattern's first part and each study's first pattern.

    Parts and patterns are numbered through the batch, and matched by a hash table.
    """
    studies, parts, appraisers = kind.shape
    # A slot holds its pattern's number plus one. It is empty if that is an earlier study's.
    slots, count = np.zeros(2 * parts + 1, np.int64), 0
    for study in range(studies):
        for part in range(parts):
            slot = 0
            for who in range(appraisers):
                slot = (slot * 1009 + kind[study, part, who]) % 1_000_000_007
            same = False
            while not same:
                slot = (slot + 1) % len(slots)
                if slots[slot] <= starts[study]:
                    first[count] = study * parts + part
                    slots[slot] = count = count + 1
                other, same = first[slots[slot] - 1] - study * parts, True
                for who in range(appraisers):
                    same &= kind[study, other, who] == kind[study, part, who]
            pattern[study, part] = slots[slot] - 1
        starts[study + 1] = count


@kernel_part
def integrate_interaction(plain: Lattice, shape: Shape, variance: float) -> Lattice:
    """The lattice of integral c(eta + e) Normal(e; 0, variance) de, by the trapezoid rule.

    The rule's nodes lie `stride` entries apart. The result is smoother and wider than c, so it
    keeps only every `skip`th entry, and reaches 5.5 SDs farther.
    """
    base, spacing, sd = plain.table, plain.spacing, math.sqrt(variance)
    if variance == 0:
        return Lattice(base, spacing)
    stride = max(int(0.9 / math.sqrt(1 / variance + 1 / shape.variance) / spacing), 1)
    stride = min(stride, int(shape.longest_step / spacing))
    weights = _normal_weights(sd / (stride * spacing))
    skip = max(int(0.1 * math.sqrt(shape.variance + variance) / spacing), 1)
    base_middle, middle_node = base.shape[1] // 2, len(weights) // 2
    middle = int((base_middle + 5.5 * sd / spacing) / skip) + 4
    size = 2 * middle + 1
    table = np.zeros((len(base), size))
    # Beyond its ends the base table is constant, so there only the weights need adding.
    beyond = np.zeros(size + 1)
    for node in range(len(weights)):
        # Entry x takes entry shift + x skip of the base, which exists from `first` to `last`.
        shift = base_middle - middle * skip + (node - middle_node) * stride
        first = min(max(-(shift // skip), 0), size)
        last = max(min((2 * base_middle - shift) // skip + 1, size), first)
        weight = weights[node]
        beyond[first] += weight
        for kind in range(len(base)):
            source, target = base[kind, shift + first * skip :], table[kind, first:last]
            if skip == 1:
                # Apart, so that the usual case vectorises.
                for x in range(len(target)):
                    target[x] += weight * source[x]
            else:
                for x in range(len(target)):
                    target[x] += weight * source[x * skip]
    for x in range(size - 1, -1, -1):
        beyond[x] += beyond[x + 1]
    for kind in range(len(base)):
        low_end, high_end = base[kind, 0], base[kind, -1]
        if low_end or high_end:
            for x in range(size):
                table[kind, x] += beyond[x + 1] * low_end + beyond[size - x] * high_end
        table[kind, 0], table[kind, -1] = low_end, high_end
    return Lattice(table, spacing * skip)


@kernel_part
def _normal_weights(sd: float) -> Floats:
    """Weights at whole numbers. A density too narrow to sample gets five with its moments."""
    nodes = 2 if sd < 1.1 else int(7.5 * sd) + 1
    weights = np.empty(2 * nodes + 1)
    if nodes == 2:
        weights[0] = weights[4] = (3 * sd**4 - sd**2) / 24
        weights[1] = weights[3] = sd**2 / 2 - 4 * weights[0]
        weights[2] = 1 - 2 * (weights[0] + weights[1])
        return weights
    for node in range(len(weights)):
        weights[node] = math.exp(-(((node - nodes) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))
    return weights
