"""Turns a request for a monitor into its description and the plan of its calibration."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from gaugewise.core.monitors.calibration import ChartOptions
from gaugewise.core.monitors.monitoring import fit_baseline
from gaugewise.core.monitors.process import Number, design_basis
from gaugewise.core.options import Strict
from gaugewise.core.results import Notice, Record
from gaugewise.core.validation import Moment, validated
from gaugewise.errors import InvalidInputError
from gaugewise.methods.plan import Plan, make_plan
from gaugewise.settings import Settings
from gaugewise.studies.schemas import Metadata, Text

_LARGEST_COUNT = 10**12


def _whole(count: Any) -> Any:
    if type(count) not in (int, float) or not 0 <= count <= _LARGEST_COUNT or count % 1:
        raise ValueError(f"a count is a whole number from 0 to {_LARGEST_COUNT:.0e}.")
    return count


Counts = Annotated[
    list[Annotated[int, Field(ge=0, le=_LARGEST_COUNT), BeforeValidator(_whole)]],
    Field(min_length=1, max_length=200),
]


class MonitorFields(ChartOptions):
    """A monitor. Give either `coefficients` or `baseline`."""

    name: Text | None = None
    metadata: Metadata = Field(default_factory=dict)
    coefficients: Annotated[list[Number], Field(max_length=11)] | None = None
    """Of the log mean in control; the intercept first."""
    baseline: Annotated[list[Counts], Field(min_length=1)] | None = None
    """Profiles from the process in control, to fit the coefficients from."""


class MonitorDescription(Record):
    """What is fixed when a monitor is created."""

    name: str | None
    metadata: dict[str, Any]
    design: list[list[float]]
    coefficients: list[float]
    baseline: list[list[int]] | None
    standardization: str
    in_control_arl: float
    window: int
    confidence: float
    seed: int
    warnings: list[Notice]


class NewProfile(Strict):
    """The counts at each setting, in the order of the monitor's `design`."""

    counts: Counts
    observed_at: Moment | None = None
    """For the record; profiles count in the order in which they are posted."""


def plan_monitor(document: dict[str, Any], settings: Settings) -> tuple[MonitorDescription, Plan]:
    """Check a request for a monitor."""
    fields = validated(MonitorFields, document)
    design_basis(fields.design)
    if (fields.coefficients is None) == (fields.baseline is None):
        message = "Give either `coefficients`, or `baseline` counts to fit them from."
        raise InvalidInputError(message, field="coefficients")
    coefficients, warnings = fields.coefficients, list[Notice]()
    if fields.baseline:
        settings.enforce("max_observations", sum(map(len, fields.baseline)), "counts", "baseline")
        fitted, warnings = fit_baseline(fields.design, fields.baseline)
        coefficients = fitted.tolist()
    options = fields.model_dump(include=set(ChartOptions.model_fields)) | {
        "coefficients": coefficients
    }
    plan = make_plan(None, "control_limits", options, settings)
    return MonitorDescription.model_validate(
        dict(fields) | dict(plan.options) | {"warnings": warnings}
    ), plan
