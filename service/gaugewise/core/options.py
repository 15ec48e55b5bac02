"""What the options of all methods share."""

from typing import Annotated, Any, ClassVar, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

Share = Annotated[float, Field(gt=0, lt=1)]
Size = Annotated[float, Field(ge=1e-30, le=1e30)]
"""A length in the readings' unit, such as an SD."""
Alpha = Annotated[float, Field(gt=0, le=0.5)]
Policy = Literal["lrt_chain", "aiag", "bayes", "risk"]
"""The methods that can decide an attribute evaluation."""
# The largest integer that every JSON reader keeps exactly.
MAX_SEED = 2**53 - 1


class Strict(BaseModel):
    """Input that refuses unknown fields, NaN and infinity."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _truth_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and _numeric(cls.model_fields[info.field_name or ""].annotation):
            raise ValueError("give a number, not true or false.")
        return value


def _numeric(annotation: Any) -> bool:
    return annotation in (int, float) or any(map(_numeric, get_args(annotation)))


class Options(Strict):
    """The options that every method takes."""

    cheaper: ClassVar[str] = "Ask for fewer `replicates`."
    """What to reduce when the analysis would take too long."""

    confidence: Annotated[float, Field(ge=0.5, le=0.999999)] = 0.95
    """The level of every interval and bound."""
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)] | None = None
    """Fixes the random numbers of methods that draw any. The service draws one if none is given."""
