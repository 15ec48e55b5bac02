"""The sections of each method, by its name."""

from collections.abc import Callable, Iterator
from typing import Any

from gaugewise.reports.document import Block, Section
from gaugewise.reports.sections import (
    agreement,
    aiag,
    attribute_advice,
    bayes,
    chain,
    gauge_rr,
    models,
    planning,
    rates,
    resampling,
    variable,
)
from gaugewise.reports.sections.common import Context

SECTIONS: dict[str, Callable[[Any, Context], Iterator[Section]]] = {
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
NEXT_STEPS: dict[str, Callable[[Any, Context], Iterator[Block]]] = {
    "attribute": attribute_advice.next_steps,
    "variable": gauge_rr.next_steps,
}
"""What the evaluation of each kind of study adds to its first page."""
