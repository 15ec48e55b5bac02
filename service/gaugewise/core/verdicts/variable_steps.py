"""What to do after a variable evaluation. The steps follow from the verdict's own findings."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.variable.components import BIASES
from gaugewise.core.variable.evaluation import VariableEvaluationResult
from gaugewise.core.variable.gauge_rr import GaugeRrResult
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.sensitivity import offsets
from gaugewise.core.variable.terms import INTERACTIONS
from gaugewise.core.verdicts.attribute_steps import RELEASE
from gaugewise.core.verdicts.gauge_rr import larger_share
from gaugewise.core.wording import quoted

_TOO_MUCH_SPREAD = {
    "percent_study_variation",
    "percent_tolerance",
    "percent_process",
    "tolerance_exceeded",
}
_CAUTIONS = {"tolerance_exceeded", "type1_not_accepted", "uncertainty_not_accepted"}
_PARTS_TOO_ALIKE = {"percent_study_variation", "ndc"}
_FINER = "Use a gauge with a finer resolution, or record more digits."
_LARGER = "Repeat the study with 10 parts, 3 appraisers and 3 trials, as is usual."
_KEEP_WATCHING = (
    "Keep reading the master against these control limits. Stability does not replace a gauge R&R "
    "study."
)
_FIND_THE_CAUSE = (
    "Look for what changed at the points beyond the limits, and keep reading the master. A steady "
    "gauge gives such a point now and then."
)
_CHECK_THE_LIMIT = "Check the limit, and use parts that come from the process."
_STEP_FOR_FINDING = {
    "drift": "Find the cause of the drift, such as wear, dirt or temperature, and calibrate the "
    "gauge more often.",
    "subgroups_differ": "Find what changes between occasions, such as the setup, the zeroing or "
    "the temperature.",
    "mean_chart": _FIND_THE_CAUSE,
    "spread_chart": _FIND_THE_CAUSE,
    "too_few_subgroups": "Keep reading the master until there are 20 to 25 subgroups.",
    "mean_at_limit": _CHECK_THE_LIMIT,
    "mean_beyond_limit": _CHECK_THE_LIMIT,
    "level_error_large": "Check and adjust the stations, fixtures or gauges named above.",
    "level_untested": "Measure every part at least twice at every level of the third factor.",
    "cg": "Reduce the gauge's spread, or use a finer gauge.",
    "bias_outside_band": "Calibrate the gauge over its whole range.",
    "part_bias": "Check the reference values, and calibrate the gauge.",
    "coarse_resolution": _FINER,
    "rounding_error": _FINER,
    "no_repeat_error": _FINER,
    "stray_part": "Leave out parts that do not come from the process, or judge on the tolerance.",
    "appraiser_error_large": "Train the appraisers named above.",
    "interaction_ignored": "Evaluate the study again with the estimator `anova`.",
    "too_few_parts": _LARGER,
    "too_few_repeats": _LARGER,
    "appraiser_untested": "Have every appraiser measure every part at least twice.",
    "too_few_readings": "Repeat the study with 25 to 50 readings.",
}


def next_steps(result: VariableEvaluationResult, readings: Readings) -> list[str]:
    """What a quality engineer should do with this verdict."""
    if result.verdict.decision == "accept":
        # Early releases accepted a gauge that exceeds the tolerance, and only warned.
        cautions = [notice.message for notice in result.warnings if notice.code in _CAUTIONS]
        return cautions or [_KEEP_WATCHING if result.verdict.policy == "stability" else RELEASE]
    codes = [reason.code for reason in result.verdict.reasons if reason.decision != "accept"]
    steps: list[str] = []
    for code in codes:
        if code in _TOO_MUCH_SPREAD and result.gauge_rr:
            steps += _reduce_spread(result.gauge_rr, readings)
        elif code in _TOO_MUCH_SPREAD:
            steps.append(_STEP_FOR_FINDING["cg"])
        if code in _PARTS_TOO_ALIKE:
            steps.append(
                "Check that the parts span the real process; parts that are too alike make any "
                "gauge look poor."
            )
        if code == "cgk" and "cg" not in codes and result.type1:
            steps.append(f"Adjust the gauge: its bias is {result.type1.bias.estimate:.3g}.")
        if code in _STEP_FOR_FINDING:
            steps.append(_STEP_FOR_FINDING[code])
    if result.verdict.decision == "inconclusive" and not _STEP_FOR_FINDING.keys() & {codes[0]}:
        steps.append("Supply what the findings above ask for, and evaluate the study again.")
    return list(dict.fromkeys(steps))


def _reduce_spread(study: GaugeRrResult, readings: Readings) -> Iterator[str]:
    sds = {component.source: component.sd or 0 for component in study.components}
    largest = max((*BIASES, *INTERACTIONS), key=lambda source: sds.get(source, 0))
    if larger_share(sds) == "repeatability":
        yield (
            "Repeat error is the larger share: check the gauge's wear and resolution, and the "
            "fixture."
        )
    elif study.levels and largest == "factor":
        by_bias = sorted(study.levels, key=lambda level: level.bias.estimate or 0)
        low, high = (quoted(by_bias[i].level, most=30) for i in (0, -1))
        apart = (by_bias[-1].bias.estimate or 0) - (by_bias[0].bias.estimate or 0)
        yield f"Adjust the third factor's levels alike: {high} reads {apart:.3g} higher than {low}."
    elif largest == "part_factor":
        yield "The third factor's levels differ part by part: check how each holds a part."
    elif largest == "appraiser_factor":
        yield "The appraisers use the third factor's levels differently: train one way for each."
    elif largest == "interaction":
        yield (
            "The appraisers differ part by part: agree on where and how each part is held and "
            "measured, and train it."
        )
    else:
        apart_by = offsets(readings, readings.appraiser, nested=study.design == "nested")
        high, low = (
            quoted(readings.appraisers[i], most=30) for i in (apart_by.argmax(), apart_by.argmin())
        )
        yield (
            f"Agree on one way of measuring, and train it: {high} reads {np.ptp(apart_by):.3g} "
            f"higher than {low}."
        )
