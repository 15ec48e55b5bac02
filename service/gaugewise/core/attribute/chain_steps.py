"""The arithmetic of the chain of tests, for one study or a batch of them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from gaugewise.core.arrays import Bools, Floats, Ints, ratio
from gaugewise.core.attribute.calls import Calls
from gaugewise.core.inference import exact_lower_bound, pearson_statistic
from gaugewise.core.options import Alpha, Options, Share


class ChainOptions(Options):
    """Options of `lrt_chain`."""

    homogeneity_test: Literal["stratified", "pooled"] = "stratified"
    """Which form of step 1 decides. The published `pooled` form rarely rejects."""
    alpha_homogeneity: Alpha = 0.01
    alpha_bias: Alpha = 0.05
    alpha_effectiveness: Alpha = 0.01
    minimum_effectiveness: Share = 0.8
    """The share of right calls that a gauge must reach."""
    good_effectiveness: Share = 0.9
    """The share of right calls for the higher grade, `good`."""


@dataclass(frozen=True)
class Steps:
    """The three steps. Step 3's arrays have PART_CLASSES in their last axis."""

    pooled_table: Ints
    pooled: Floats
    by_class: Floats
    """The two terms of the stratified statistic."""
    homogeneity_p: Floats
    uneven: Bools
    bias: Floats
    biased: Bools
    share: Floats
    se: Floats
    z: Floats
    p_value: Floats
    lower_bound: Floats
    tested: Bools
    ineffective: Bools
    rejected: Bools


def run_steps(calls: Calls, options: ChainOptions) -> Steps:
    """Test homogeneity, bias and effectiveness."""
    wrong = calls.total - calls.right
    pooled_table = np.concatenate([calls.right, wrong.sum(axis=-2, keepdims=True)], axis=-2)
    pooled = pearson_statistic(pooled_table)
    by_class = pearson_statistic(np.stack([calls.right, wrong], axis=-2))
    deciding = pooled if options.homogeneity_test == "pooled" else by_class.sum(axis=-1)
    homogeneity_p = special.chdtrc(2 * (calls.runs - 1) or np.nan, deciding)
    uneven = homogeneity_p < options.alpha_homogeneity

    bias = pearson_statistic(np.stack([calls.right.sum(axis=-1), wrong.sum(axis=-1)], axis=-2))
    biased = np.asarray(special.chdtrc(1, bias) < options.alpha_bias)

    right, total = calls.by_class()
    share = ratio(right, total)
    se = np.sqrt(ratio(share * (1 - share), total))
    z = ratio(share - options.minimum_effectiveness, se)
    # With every call right or every call wrong, the p-value is the share itself: 1 or 0.
    p_value = np.where(se == 0, share, special.ndtr(z))
    tested = np.stack([~biased, biased, biased], axis=-1)
    ineffective = tested & (p_value < options.alpha_effectiveness)

    lower_bound = exact_lower_bound(right, total, 1 - options.confidence)
    rejected = uneven | ineffective.any(axis=-1)
    return Steps(
        pooled_table=pooled_table,
        pooled=pooled,
        by_class=by_class,
        homogeneity_p=homogeneity_p,
        uneven=uneven,
        bias=bias,
        biased=biased,
        share=share,
        se=se,
        z=z,
        p_value=p_value,
        lower_bound=lower_bound,
        tested=tested,
        ineffective=ineffective,
        rejected=rejected,
    )
