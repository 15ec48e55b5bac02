"""A process in control, and how far counts are from it."""

from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field

from gaugewise.core import newton
from gaugewise.core.arrays import Bools, Floats, Ints
from gaugewise.core.design_matrix import Basis
from gaugewise.errors import InvalidInputError

Number = Annotated[float, Field(ge=-1e12, le=1e12, strict=True)]


def _as_rows(given: Any) -> Any:
    return (
        [row if isinstance(row, list) else [row] for row in given]
        if isinstance(given, list)
        else given
    )


Settings = Annotated[
    list[Annotated[list[Number], Field(max_length=10)]],
    Field(min_length=1, max_length=200),
    # Generators of Java clients cannot express "a list or a number", so the items have no type.
    BeforeValidator(_as_rows, json_schema_input_type=list[Any]),
]
_MEANS = 1e-6, 1e9
_LOW_TOTAL = 20


class Departure(NamedTuple):
    """Poisson fits to mean profiles."""

    gain: Floats
    """Twice the log-likelihood that one such profile gains over the process in control."""
    shift: Floats
    """The fitted coefficients' change, in the whitened basis; its squared length is T squared."""
    finite: Bools
    """False where the maximum lies at infinity, as for counts that are all zero."""


@dataclass(frozen=True)
class Process:
    """Counts at fixed settings with log mean x' beta."""

    design: Floats
    coefficients: Floats
    means: Floats
    whitened: Floats
    """The design in a basis in which the information of one profile in control is the identity."""
    back: Floats
    """Takes a shift in that basis to one of the coefficients."""

    def means_at(self, coefficients: list[float]) -> Floats:
        """The mean counts at the same settings under other coefficients."""
        return np.exp(self.design @ coefficients)

    @classmethod
    def of(cls, settings: list[list[float]], coefficients: list[float] | Floats) -> Self:
        """The process, or InvalidInputError."""
        basis = design_basis(settings)
        if len(coefficients) != len(basis.names):
            raise InvalidInputError(
                f"`coefficients` must have {len(basis.names)} numbers: the intercept, and one for "
                "each column of `design`.",
                field="coefficients",
            )
        design = np.column_stack([np.ones(len(settings)), np.array(settings)])
        means = np.exp((design @ coefficients).clip(-700, 700))
        if means.min() < _MEANS[0] or means.max() > _MEANS[1]:
            raise InvalidInputError(
                f"The coefficients give mean counts from {means.min():.3g} to {means.max():.3g}; "
                "they must lie "
                f"between {_MEANS[0]:g} and {_MEANS[1]:g}. The model is log mean = intercept + "
                "slopes x settings.",
                field="coefficients",
            )
        root = np.linalg.inv(np.linalg.qr(basis.orthogonal * np.sqrt(means)[:, None], mode="r"))
        return cls(
            design,
            np.asarray(coefficients, dtype=float),
            means,
            basis.orthogonal @ root,
            basis.back @ root,
        )

    @property
    def standard_errors(self) -> Floats:
        """Of the coefficients fitted to one profile."""
        return np.asarray(np.linalg.norm(self.back, axis=1))

    def scores(self, counts: np.ndarray) -> Floats:
        """The sufficient statistic of each profile: mean zero and unit covariance in control."""
        return np.asarray((counts - self.means) @ self.whitened)

    def gain_bound(self, scores: Floats) -> Floats:
        """No fit gains more than any means with the same scores do, such as the linear ones."""
        ratios = 1 + scores @ self.whitened.T
        bound = 2 * (ratios * np.log(np.maximum(ratios, 1e-300)) - ratios + 1) @ self.means
        return np.where((ratios < 0).any(axis=1), np.inf, bound)

    def depart(self, scores: Floats) -> Departure:
        """Fit each row of mean scores. At low counts most rows are repeats, and are fitted once."""
        if len(scores) < 100 or self.means.sum() > _LOW_TOTAL:
            return self._fit(scores)
        order = np.lexsort(scores.round(10).T)
        fresh = np.abs(np.diff(scores[order], axis=0, prepend=np.inf)).max(axis=1) > 1e-11
        kind = np.empty(len(scores), int)
        kind[order] = fresh.cumsum() - 1
        fits = self._fit(scores[order[fresh]])
        return Departure(fits.gain[kind], fits.shift[kind], fits.finite[kind])

    def _fit(self, scores: Floats) -> Departure:
        """Maximise scores' shift - sum(means (exp(eta) - 1 - eta)), with eta = whitened shift."""
        x, size = self.whitened, self.whitened.shape[1]
        outer = (x[:, :, None] * x[:, None, :]).reshape(len(x), -1)
        tolerance = 1e-11 * (1 + np.vecdot(scores, scores) * 1e-3)

        def propose(shift: Floats, rows: Ints) -> newton.Proposal:
            change = self.means * np.expm1(shift @ x.T)
            rise = scores[rows] - change @ x
            information = ((self.means + change) @ outer).reshape(-1, size, size)
            ridge = 1e-14 * (1 + information.trace(axis1=1, axis2=2))[:, None, None] * np.eye(size)
            step = np.linalg.solve(information + ridge, rise[..., None])[..., 0]
            last = np.vecdot(step, rise) < tolerance[rows]
            # A damped step always gains, so the log-likelihood need not be computed.
            return newton.Proposal(np.zeros(len(rows)), self._damped(step), last)

        # In control the information is the identity, so the first step is the scores.
        found = newton.maximise(propose, self._damped(scores))
        # On the way to infinity the gain vanishes while the steps stay long.
        diverges = found.converged & ((found.last_step @ x.T).min(axis=1) <= -0.1)
        eta = found.at @ x.T
        gain = 2 * (np.vecdot(scores, found.at) - (np.expm1(eta) - eta) @ self.means)
        return Departure(np.maximum(gain, 0), found.at, ~diverges)

    def _damped(self, step: Floats) -> Floats:
        """The step times log(1 + m) / m, where m is the most that it adds to a log mean."""
        longest = np.maximum((step @ self.whitened.T).max(axis=1, keepdims=True), 1e-9)
        return np.asarray(step * np.log1p(longest) / longest)

    def may_reach(self, counts: np.ndarray, t2: float) -> Bools:
        """A shift of length s needs scores of length (1 - exp(-r s)) / r, with r = max |x_i|."""
        reach, scores = np.linalg.norm(self.whitened, axis=1).max(), self.scores(counts)
        least = -np.expm1(-reach * np.sqrt(t2)) / reach
        return np.asarray(np.vecdot(scores, scores) >= 0.999 * least**2)

    def t2(self, counts: np.ndarray) -> Floats:
        """Each profile's T squared; infinite where its own fit does not exist."""
        fit = self.depart(self.scores(counts))
        return np.where(fit.finite, np.vecdot(fit.shift, fit.shift), np.inf)


def design_basis(settings: list[list[float]]) -> Basis:
    """The settings' terms, or InvalidInputError if they cannot be told apart."""
    width = len(settings[0])
    if any(len(row) != width for row in settings):
        raise InvalidInputError(
            "Every row of `design` must have equally many numbers.", field="design"
        )
    try:
        return Basis.of([f"column {i + 1}" for i in range(width)], np.array(settings), "design")
    except InvalidInputError as error:
        message = f"`design` is singular; an intercept is implied. {error.message}"
        raise InvalidInputError(message, code="singular_design", field="design") from None
