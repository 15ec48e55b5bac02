"""The safeguarded Newton iteration that all models share, except the compiled ones in `glmm`.

A model says what its log-likelihood is at a point, and which step it would take from there. This
module takes the steps, shortens those that lose, and drops each search of a batch as it ends.
SciPy's optimisers take one problem a call, which is too slow for thousands of small refits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Bools, Floats, Ints


class Proposal(NamedTuple):
    """What a model finds at its points. Each field has a row for each point."""

    value: Floats
    """The log-likelihood."""
    step: Floats
    """Newton's step, information^-1 score, or a safer one. NaN ends the search as a failure."""
    last: Bools
    """Whether the step gains so little that it can be taken unseen, and the search can end."""


class Maxima(NamedTuple):
    """Where the searches ended. Each field has a row for each search."""

    at: Floats
    last_step: Floats
    steps: Ints
    """How many steps were taken, the last included."""
    converged: Bools


def maximise(
    propose: Callable[[Floats, Ints], Proposal],
    start: Floats,
    *,
    rounding: float = 0.0,
    shortening: float = 2.0,
    shortest: float = 0.0,
    most_points: int = 200,
) -> Maxima:
    """Climb from each row of `start`.

    `propose` gets the points of the searches that still go on, and their rows in `start`. A loss
    of at most `rounding` counts as none; a step that loses more is divided by `shortening`. A
    search also ends when its step is under `shortest` in every coordinate, and fails when it has
    tried `most_points`.
    """
    count = len(start)
    found = Maxima(
        at=np.empty_like(start),
        last_step=np.empty_like(start),
        steps=np.empty(count, int),
        converged=np.empty(count, bool),
    )
    rows: Ints = np.arange(count)
    steps: Ints = np.zeros(count, int)
    best: Floats = np.full(count, -np.inf)
    at, step = start, np.zeros_like(start)
    for tried in range(1, most_points + 1):
        if not len(rows):
            break
        trial = at + step
        value, proposed, last = propose(trial, rows)
        kept = value >= best - rounding
        steps += kept
        if kept.all():
            at, step, best = trial, proposed, value
        else:
            at = np.where(kept[:, None], trial, at)
            step = np.where(kept[:, None], proposed, step / shortening)
            best = np.where(kept, value, best)
        length = np.abs(step).max(axis=1)
        undefined = (steps == 0) | ~np.isfinite(length)
        converged = ((kept & last) | (length < shortest)) & ~undefined
        ended = converged | undefined | (tried == most_points)
        if ended.any():
            done, last_step = rows[ended], step[ended]
            found.at[done], found.last_step[done] = at[ended] + last_step, last_step
            found.steps[done], found.converged[done] = steps[ended], converged[ended]
            going = np.flatnonzero(~ended)
            rows, steps = rows[going], steps[going]
            at, step, best = at[going], step[going], best[going]
    return found


def one_proposal(value: float, step: Floats, *, last: bool) -> Proposal:
    """The proposal of a model that fits one study at a time."""
    return Proposal(np.array([value]), step[None], np.array([last]))
