"""The verdict on an uncertainty budget, by the limits of ISO 22514-7 and VDA 5."""

from collections.abc import Iterable, Mapping
from typing import Annotated

from pydantic import Field

from gaugewise.core.options import Options
from gaugewise.core.results import Reason, Verdict
from gaugewise.core.variable.readings import Readings
from gaugewise.core.verdicts.findings import verdict_of
from gaugewise.core.verdicts.limits import over, shown, stated
from gaugewise.core.verdicts.variable_floors import resolution_floor


class UncertaintyRules(Options):
    """The options of `uncertainty` that only its verdict depends on."""

    system_limit: Annotated[float, Field(gt=0, le=100)] = 15
    """The percent of the tolerance that the measuring system may take."""
    process_limit: Annotated[float, Field(gt=0, le=100)] = 30
    """The percent of the tolerance that the measurement process may take."""


def judge(
    readings: Readings,
    percents: Mapping[str, float | None],
    rules: UncertaintyRules,
    floors: Iterable[Reason],
    *,
    is_calibrated: bool,
) -> Verdict:
    """`percents` has the system's and, if there is one, the process's percent of tolerance."""
    limits = {"system": rules.system_limit, "process": rules.process_limit}
    reasons = [
        _capability(scope, percent, limits[scope])
        for scope, percent in percents.items()
        if percent is not None
    ]
    if not readings.tolerance:
        message = "The capability ratios need both of the study's limits, or its `tolerance`."
        reasons.append(Reason(code="needs_limits", decision="inconclusive", message=message))
    if not is_calibrated:
        message = (
            "The budget lacks the uncertainty of the reference. Give `calibration_uncertainty` "
            "from its certificate."
        )
        reasons.append(Reason(code="needs_calibration", decision="inconclusive", message=message))
    reasons += (r.model_copy(update={"decision": "reject"}) for r in resolution_floor(readings))
    return verdict_of("uncertainty", [*reasons, *floors])


def _capability(scope: str, percent: float, limit: float) -> Reason:
    what = "measuring system" if scope == "system" else "measurement process"
    return Reason(
        code=f"{scope}_capability",
        decision="reject" if over(percent, limit) else "accept",
        message=f"The uncertainty of the {what} takes {shown(percent, limit)}% of the tolerance; "
        f"it may take at most {stated(limit)}%.",
        subject=what,
        value=percent,
        limit=limit,
    )
