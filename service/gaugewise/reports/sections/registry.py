"""The sections of each method, by its name."""

from collections.abc import Callable, Iterator
from typing import Any

from gaugewise.reports.document import Block, Section
from gaugewise.reports.sections import (
    agreement,
    aiag,
    bayes,
    chain,
    first_page,
    gauge_rr,
    models,
    planning,
    rates,
    resampling,
    risk,
    variable,
)
from gaugewise.reports.sections.common import Context

SECTIONS: dict[str, Callable[[Any, Context], Iterator[Section]]] = {
    "risk": risk.sections,
    "agreement": agreement.sections,
    "aiag": aiag.sections,
    "lrt_chain": chain.sections,
    "bayes": bayes.sections,
    "glmm_nested": models.nested_sections,
    "glmm_crossed": models.crossed_sections,
    "gauge_curve": models.curve_sections,
    "gauge_rr": gauge_rr.sections,
    "type1": variable.type1_sections,
    "linearity": variable.linearity_sections,
    "two_way_anova": variable.two_way_sections,
    "bootstrap": resampling.bootstrap_sections,
    "jackknife": resampling.jackknife_sections,
    "permutation_test": resampling.permutation_sections,
    "rate_regression": rates.sections,
    "operating_characteristic": planning.operating_sections,
    "sample_size": planning.size_sections,
    "control_limits": planning.limit_sections,
    "run_length": planning.run_length_sections,
}
FIRST_PAGES: dict[str, Callable[[Any, Context], Iterator[Block]]] = {
    "attribute": first_page.attribute_blocks,
    "variable": first_page.variable_blocks,
}
"""The verdict and the advice with which the evaluation of each kind of study opens."""
