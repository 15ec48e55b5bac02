"""Which trial an observation belongs to, whatever numbers the `trial` column holds."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.core.arrays import Ints


def true_trials(parts: Sequence[str], appraisers: Sequence[str], given: ArrayLike) -> Ints:
    """Each row's trial. Rows with a missing observation count, so that they shift no other.

    One numbering that all appraisers share is kept. Where appraisers number their trials
    differently, each one's are counted from 1. Where an appraiser has more trial values than rows
    on any one part, they are a run order or time stamps, and are ranked within each part.
    """
    trials, part, appraiser = np.asarray(given, dtype=np.int64), _codes(parts), _codes(appraisers)
    values, value = np.unique(trials, return_inverse=True)
    within_part = _ranks(appraiser * len(parts) + part, value)
    if len(values) <= within_part.max():
        return trials
    within_appraiser = _ranks(appraiser, value)
    is_run_order = _largest(within_appraiser, appraiser) > _largest(within_part, appraiser)
    return np.where(is_run_order[appraiser], within_part, within_appraiser)


def _codes(labels: Sequence[str]) -> Ints:
    index = {label: code for code, label in enumerate(dict.fromkeys(labels))}
    return np.fromiter(map(index.__getitem__, labels), np.int64, len(labels))


def _ranks(group: Ints, value: Ints) -> Ints:
    """Each value's place, from 1, among the distinct values of its group."""
    width = int(value.max()) + 1
    pairs, pair = np.unique(group * width + value, return_inverse=True)
    first_of_group = np.searchsorted(pairs, pairs // width * width)
    return np.asarray(pair - first_of_group[pair] + 1)


def _largest(values: Ints, group: Ints) -> Ints:
    largest = np.zeros(group.max() + 1, dtype=np.int64)
    np.maximum.at(largest, group, values)
    return largest
