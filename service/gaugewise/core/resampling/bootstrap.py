"""The bootstrap: how sure is a figure?"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import Field
from scipy import special

from gaugewise.core import progress
from gaugewise.core.arrays import Floats, defined
from gaugewise.core.inference import critical_value
from gaugewise.core.method import method
from gaugewise.core.resampling import intervals, replicates
from gaugewise.core.resampling.engine import EmpiricalP, empirical_p, generator
from gaugewise.core.resampling.intervals import InapplicableError, Kind
from gaugewise.core.resampling.sample import CONVENTIONS, Sample, take_sample
from gaugewise.core.resampling.schemes import Scheme, SchemeOptions, find_scheme
from gaugewise.core.resampling.statistics import Smooth
from gaugewise.core.resampling.summaries import Histogram, histogram
from gaugewise.core.results import Notice, Record, Result
from gaugewise.core.table import Table
from gaugewise.core.wording import counted, listing
from gaugewise.errors import InvalidInputError

_NORMAL_SCORES = np.linspace(-3, 3, 25)
_MOST_JACKKNIFE_CELLS = 4e8
_FEW_UNITS = 15


class BootstrapOptions(SchemeOptions):
    """Options of `bootstrap`."""

    replicates: Annotated[int, Field(ge=20, le=10**9)] = 10_000
    intervals: Annotated[list[Kind], Field(max_length=20)] = [*get_args(Kind)]
    """Leaving out `studentized` and `tilted` saves most of the time."""


class BootstrapInterval(Record):
    """One kind of interval."""

    kind: Kind
    low: float
    high: float


class NullTest(EmpiricalP):
    """The achieved significance level."""

    null_value: float
    statistic: float | None
    """The distance from `null_value`; in standard errors where the statistic has a smooth one."""


class NormalQuantile(Record):
    """A point of the replicates' normal quantile plot."""

    z: float
    value: float


class BootstrapEstimate(Record):
    """One estimate."""

    name: str
    estimate: float
    bias: float
    se: float
    bias_corrected: float
    se_of_se: float | None
    """By the jackknife-after-bootstrap. It runs high unless replicates far outnumber rows."""
    intervals: list[BootstrapInterval]
    test: NullTest | None
    histogram: Histogram | None
    normal_quantiles: list[NormalQuantile]


class BootstrapResult(Result):
    """The result of `bootstrap`."""

    estimates: list[BootstrapEstimate]
    replicates: int
    """Not counting those in which the statistic is undefined."""


def check_bootstrap(table: Table, options: BootstrapOptions) -> tuple[Sample, Scheme]:
    """The sample and the scheme, or InvalidInputError."""
    sample = take_sample(table, options)
    return sample, find_scheme(table, sample, options)


def bootstrap_seconds(table: Table, options: BootstrapOptions) -> float:
    """A forecast of the time."""
    sample = take_sample(table, options)
    if not isinstance(sample.statistic, Smooth):
        return 4e-8 * (
            options.replicates * len(table) + min(len(table) ** 2, _MOST_JACKKNIFE_CELLS)
        )
    width, size = sample.prepared.shape[-1], len(sample.names)
    each = len(table) * (
        15 + width * (0.3 * size + 5 * (options.scheme in ("residuals", "parametric")))
    )
    return float(1e-9 * options.replicates * (each + 300 * width * size**2 + 20 * width**2))


@method("table", check=check_bootstrap, seconds=bootstrap_seconds)
def bootstrap(table: Table, options: BootstrapOptions) -> BootstrapResult:
    """Estimate a statistic's bias, standard error and intervals by resampling.

    Source: Efron and Tibshirani, An Introduction to the Bootstrap, 1993.

    >>> import gaugewise
    >>> table = gaugewise.Table.from_columns({"x": [1, 2, 3, 4, 5]})
    >>> mean = gaugewise.bootstrap(table, statistic="mean", columns=["x"], seed=1).estimates[0]
    >>> mean.estimate, round(mean.se, 1)  # the exact bootstrap SE is 0.63
    (3.0, 0.6)
    """
    sample, scheme = check_bootstrap(table, options)
    wanted = options.null is not None or not {"studentized", "tilted"}.isdisjoint(options.intervals)
    with progress.stage(0, 0.95):
        found = replicates.run(
            sample,
            scheme,
            options.replicates,
            generator(options.seed),
            with_errors=wanted and options.scheme != "blocks",
        )
    usable = ~np.isnan(found.values).any(axis=1)
    if usable.sum() < 10:
        raise InvalidInputError(
            f"The {sample.name} is undefined in nearly every resample: too few rows differ.",
            code="too_few_rows",
        )
    summary = _Summary(sample, scheme, options, found, usable, {})
    with progress.stage(0.95, 1):
        estimates = [summary.estimate(index) for index in range(len(sample.names))]
    return BootstrapResult(
        estimates=estimates,
        replicates=int(usable.sum()),
        warnings=list(summary.warnings()),
        conventions={name: text for name, text in CONVENTIONS.items() if name == sample.name}
        | {"two_sided": "Twice the smaller tail."},
    )


@dataclass
class _Summary:
    sample: Sample
    scheme: Scheme
    options: BootstrapOptions
    found: replicates.Replicated
    usable: Any
    omitted: dict[str, dict[Kind, None]]

    def estimate(self, index: int) -> BootstrapEstimate:
        value, values = self.sample.estimates[index], self.found.values[self.usable, index]
        bounds = []
        for kind in dict.fromkeys(self.options.intervals):
            try:
                low, high = self._interval(kind, index, value, values)
                if not np.isfinite(low + high):
                    raise InapplicableError("Too many resamples have no spread.")
                bounds.append(BootstrapInterval(kind=kind, low=low, high=high))
            except InapplicableError as reason:
                self.omitted.setdefault(str(reason), {})[kind] = None
        quantiles = np.quantile(values, special.ndtr(_NORMAL_SCORES))
        return BootstrapEstimate(
            name=self.sample.names[index],
            estimate=value,
            bias=values.mean() - value,
            se=values.std(ddof=1),
            bias_corrected=2 * value - values.mean(),
            se_of_se=None if self.found.se_of_se is None else defined(self.found.se_of_se[index]),
            intervals=bounds,
            test=self._test(index, value, values),
            histogram=histogram(values),
            normal_quantiles=[
                NormalQuantile(z=z, value=q) for z, q in zip(_NORMAL_SCORES, quantiles, strict=True)
            ],
        )

    def warnings(self) -> Iterator[Notice]:
        for reason, kinds in self.omitted.items():
            yield Notice(
                code="interval_omitted",
                message=f"There is no {listing(kinds, last='or')} interval. {reason}",
            )
        if lost := int((~self.usable).sum()):
            message = f"Left out {counted(lost, 'replicate')} in which the statistic is undefined."
            yield Notice(code="undefined_replicates", message=message)
        if self._units < _FEW_UNITS:
            message = (
                f"With {self._units} rows or clusters, most intervals cover less than they claim."
            )
            yield Notice(code="small_sample", message=message)

    @property
    def _units(self) -> int:
        return sum(map(len, self.scheme.strata)) or len(self.sample.data)

    def _interval(self, kind: Kind, index: int, value: float, values: Floats) -> Floats:
        confidence, found, sides = self.options.confidence, self.found, np.array([-1, 1])
        tails, unit = (1 + sides * confidence) / 2, self.scheme.unit
        if kind == "normal":
            return np.asarray(
                2 * value - values.mean() + sides * critical_value(confidence) * values.std(ddof=1)
            )
        if kind == "student":
            df = max(self._units - max(len(self.scheme.strata), len(self.sample.names)), 1)
            return np.asarray(value + sides * critical_value(confidence, df) * values.std(ddof=1))
        if kind == "percentile":
            return np.asarray(np.quantile(values, tails))
        if kind == "basic":
            return np.asarray(2 * value - np.quantile(values, tails[::-1]))
        if kind == "studentized" and found.error is not None:
            return intervals.studentized(
                value, found.error[index], self._pivots(index, value, values), tails
            )
        if unit is None and (kind != "studentized" or self.options.scheme == "blocks"):
            raise InapplicableError("They need rows or clusters that are drawn independently.")
        if kind == "bca":
            left_out = [self._left_out[members, index] for members in self.scheme.strata]
            return intervals.bca(value, values, left_out, tails)
        if found.influence is None or found.linear is None:
            raise InapplicableError("A statistic of sorted values has no smooth standard error.")

        def at_weights(weights: Floats) -> float:
            return float(
                self.sample.statistic.value(self.sample.prepared, weights[None, unit])[0, index]
            )

        linear, influence = found.linear[self.usable, index], found.influence[:, index]
        return intervals.tilted(
            value, values, linear, influence, self.scheme.strata, at_weights, tails[0]
        )

    @cached_property
    def _left_out(self) -> Floats:
        rows = len(self.sample.data)
        if isinstance(self.sample.statistic, Smooth) and self._units == rows:
            return self.sample.left_out()
        if self._units * rows > _MOST_JACKKNIFE_CELLS:
            raise InapplicableError("Its jackknife would take too long on so many rows.")
        return self.sample.left_out_units(np.asarray(self.scheme.unit))

    def _pivots(self, index: int, value: float, values: Floats) -> Floats:
        errors = 1.0 if self.found.errors is None else self.found.errors[self.usable, index]
        with np.errstate(divide="ignore", invalid="ignore"):
            return (values - value) / errors

    def _test(self, index: int, value: float, values: Floats) -> NullTest | None:
        """Data shifted or scaled to meet the null would give exactly these pivots."""
        if (null := self.options.null) is None:
            return None
        error = 1.0 if self.found.error is None else self.found.error[index]
        statistic, pivots = (
            (value - null) / error if error else np.nan,
            self._pivots(index, value, values),
        )
        if self.sample.name == "mad" and value:
            pivots *= null / value
        p = empirical_p(pivots, statistic, self.options.alternative, ties=1e-9 * abs(statistic))
        return NullTest(**dict(p), null_value=null, statistic=defined(statistic))
