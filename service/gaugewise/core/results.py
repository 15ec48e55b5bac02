"""The pieces from which every method builds its result."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

Decision = Literal["accept", "marginal", "inconclusive", "reject"]
# From best to worst, so that the worst of several decisions is the largest index.
DECISIONS: tuple[Decision, ...] = ("accept", "marginal", "inconclusive", "reject")
ACCEPT, MARGINAL, INCONCLUSIVE, REJECT = range(4)


class Record(BaseModel):
    """A piece of a result. It cannot hold NaN or infinity."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    def __bool__(self) -> Literal[True]:
        # Tells the type checker that `record and record.field` is never the record.
        return True


class Notice(Record):
    """Something that the reader should know. Programs go by `code`."""

    code: str
    message: str


class Result(Record):
    """What the result of every method holds."""

    warnings: list[Notice]
    conventions: dict[str, str]
    """The choice made wherever tools disagree, by topic."""


class Estimate(Record):
    """An estimate with its standard error and interval. What is undefined is null."""

    estimate: float | None
    se: float | None = None
    low: float | None = None
    high: float | None = None


class Proportion(Record):
    """`count` of `total`, as a share from 0 to 1 with its exact interval."""

    estimate: float | None
    low: float | None
    high: float | None
    count: int
    total: int


class Significance(Record):
    """A test. `df` is null for a normal statistic."""

    statistic: float | None
    df: int | None = None
    p_value: float | None


class Tested(Estimate):
    """An estimate with its two-sided test. `df` is null for a normal statistic."""

    statistic: float | None = None
    df: int | None = None
    p_value: float | None = None


class FTest(Record):
    """A test on two degrees of freedom."""

    statistic: float
    df1: int
    df2: float
    p_value: float


class Reason(Record):
    """One finding behind a verdict."""

    code: str
    decision: Decision
    """The best verdict that this finding allows."""
    message: str
    subject: str | None = None
    """Who or what the finding is about, such as `appraiser B` or `bad parts`."""
    value: float | None = None
    limit: float | None = None


class Verdict(Record):
    """Whether the gauge can be trusted, by whose rules, and why."""

    decision: Decision
    policy: str
    """The method whose rules decided."""
    reasons: list[Reason]
    """Worst first, and at most 500."""
