"""What to do after a variable evaluation. The steps follow from the verdict's own findings."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.variable.evaluation import VariableEvaluationResult
from gaugewise.core.variable.gauge_rr import GaugeRrResult
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.sensitivity import appraiser_offsets
from gaugewise.core.verdicts.attribute_steps import RELEASE
from gaugewise.core.verdicts.gauge_rr import larger_share
from gaugewise.core.wording import quoted

_TOO_MUCH_SPREAD = {"percent_study_variation", "percent_tolerance", "tolerance_exceeded"}
_PARTS_TOO_ALIKE = {"percent_study_variation", "ndc"}
_FINER = "Use a gauge with a finer resolution, or record more digits."
_LARGER = "Repeat the study with 10 parts, 3 appraisers and 3 trials, as is usual."
_STEP_FOR_FINDING = {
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
        # Early releases accepted such a gauge, and only warned.
        cautions = [n.message for n in result.warnings if n.code == "tolerance_exceeded"]
        return cautions or [RELEASE]
    codes = [reason.code for reason in result.verdict.reasons if reason.decision != "accept"]
    steps: list[str] = []
    for code in codes:
        if code in _TOO_MUCH_SPREAD and result.gauge_rr:
            steps += _reduce_spread(result.gauge_rr, readings)
        if code in _PARTS_TOO_ALIKE:
            steps.append(
                "Check that the parts span the real process; parts that are too alike make any "
                "gauge look poor."
            )
        if code == "cgk" and "cg" not in codes and result.type1:
            steps.append(f"Adjust the gauge: its bias is {result.type1.bias.estimate:.3g}.")
        if code in _STEP_FOR_FINDING:
            steps.append(_STEP_FOR_FINDING[code])
    if result.verdict.decision == "inconclusive" and "no_repeat_error" not in codes:
        steps.append("Supply what the findings above ask for, and evaluate the study again.")
    return list(dict.fromkeys(steps))


def _reduce_spread(study: GaugeRrResult, readings: Readings) -> Iterator[str]:
    sds = {component.source: component.sd or 0 for component in study.components}
    if larger_share(sds) == "repeatability":
        yield (
            "Repeat error is the larger share: check the gauge's wear and resolution, and the "
            "fixture."
        )
    elif sds["interaction"] > sds["appraiser"]:
        yield (
            "The appraisers differ part by part: agree on where and how each part is held and "
            "measured, and train it."
        )
    else:
        offsets = appraiser_offsets(readings, nested=study.design == "nested")
        high, low = (
            quoted(readings.appraisers[i], most=30) for i in (offsets.argmax(), offsets.argmin())
        )
        yield (
            f"Agree on one way of measuring, and train it: {high} reads {np.ptp(offsets):.3g} "
            f"higher than {low}."
        )
