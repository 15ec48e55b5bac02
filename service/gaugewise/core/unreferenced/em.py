"""EM for latent classes. A pattern's likelihood is sum_k share_k prod_calls chance_(cell, k).

The kernel can also *pull* on one figure, by maximising log-likelihood + weight * log(figure).
That is the likelihood with `weight` imagined calls, so the EM step keeps its closed form.
"""

import math
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Bools, Floats
from gaugewise.core.compiling import kernel, kernel_piece
from gaugewise.core.unreferenced.patterns import Tallies

# Every count starts here, so that no logarithm or share is ever undefined.
_TRACE = 1e-12


class Figure(NamedTuple):
    """The chance of an event, for one appraiser's call on a part from the `given` classes."""

    appraiser: int
    given: Bools
    event: Bools
    """Shaped (category, class), and false outside the given classes."""


class Ends(NamedTuple):
    """Where each of several climbs ended."""

    log_likelihood: Floats
    value: Floats
    """Of the figure."""
    converged: Bools


@kernel
def climb(
    tallies: Tallies,
    all_shares: Floats,
    all_chances: Floats,
    figure: Figure,
    weight: float,
    tolerance: float,
    most_steps: int,
    ends: Ends,
) -> None:
    """Improve each start in place, until a step gains under `tolerance`.

    The shares are shaped (start, class), and the chances (start, cell, class).
    """
    starts, cells, classes = all_chances.shape
    logs, calls = np.empty((cells, classes)), np.empty((cells, classes))
    parts, posterior = np.empty(classes), np.empty(classes)
    for start in range(starts):
        shares, chances, before = all_shares[start], all_chances[start], -math.inf
        for step in range(most_steps + 1):
            log_likelihood = _expect(tallies, shares, chances, logs, posterior, parts, calls)
            value = _pull(figure, weight, shares, chances, parts, calls)
            objective = log_likelihood + weight * math.log(value)
            ends.log_likelihood[start], ends.value[start] = log_likelihood, value
            ends.converged[start] = objective - before < tolerance
            if ends.converged[start] or step == most_steps:
                break
            _maximise(parts, calls, len(figure.event), shares, chances)
            before = objective


@kernel_piece
def _expect(
    tallies: Tallies,
    shares: Floats,
    chances: Floats,
    logs: Floats,
    posterior: Floats,
    parts: Floats,
    calls: Floats,
) -> float:
    """Share out the parts and their calls among the classes, and give the log-likelihood."""
    cells, classes = chances.shape
    for k in range(classes):
        parts[k] = _TRACE
        for cell in range(cells):
            logs[cell, k], calls[cell, k] = math.log(chances[cell, k]), _TRACE
    log_likelihood = 0.0
    for pattern in range(len(tallies.parts)):
        first, last = tallies.starts[pattern], tallies.starts[pattern + 1]
        known, highest, total = tallies.known[pattern], -math.inf, 0.0
        for k in range(classes):
            term = 0.0 if known < 0 or known == k else -math.inf
            for entry in range(first, last):
                term += tallies.calls[entry] * logs[tallies.cells[entry], k]
            posterior[k] = term
            highest = term if term > highest else highest
        for k in range(classes):
            posterior[k] = shares[k] * math.exp(posterior[k] - highest)
            total += posterior[k]
        log_likelihood += tallies.parts[pattern] * (highest + math.log(total))
        for k in range(classes):
            expected = tallies.parts[pattern] * posterior[k] / total
            parts[k] += expected
            for entry in range(first, last):
                calls[tallies.cells[entry], k] += expected * tallies.calls[entry]
    return log_likelihood


@kernel_piece
def _pull(
    figure: Figure, weight: float, shares: Floats, chances: Floats, parts: Floats, calls: Floats
) -> float:
    """Add the imagined calls to the expected ones, and give the figure's value."""
    categories, classes = figure.event.shape
    row = figure.appraiser * categories
    joint = given_share = given_parts = 0.0
    for k in range(classes):
        given_share += figure.given[k] * shares[k]
        given_parts += figure.given[k] * parts[k]
        for category in range(categories):
            joint += figure.event[category, k] * shares[k] * chances[row + category, k]
    for k in range(classes):
        for category in range(categories):
            if figure.event[category, k]:
                imagined = weight * shares[k] * chances[row + category, k] / joint
                calls[row + category, k] += imagined
                parts[k] += imagined
        # The imagined parts say which of the given classes is common, but not how common all are.
        if figure.given[k]:
            parts[k] *= given_parts / (given_parts + weight)
    return joint / given_share


@kernel_piece
def _maximise(
    parts: Floats, calls: Floats, categories: int, shares: Floats, chances: Floats
) -> None:
    """Turn the expected counts into shares."""
    all_parts = 0.0
    for k in range(len(shares)):
        all_parts += parts[k]
    for k in range(len(shares)):
        shares[k] = parts[k] / all_parts
        for row in range(0, len(calls), categories):
            total = 0.0
            for cell in range(row, row + categories):
                total += calls[cell, k]
            for cell in range(row, row + categories):
                chances[cell, k] = calls[cell, k] / total
