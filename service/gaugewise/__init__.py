"""Gaugewise: can this gauge, and the people who use it, be trusted?

The names in `__all__` and the module `gaugewise.client` are the public Python surface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gaugewise.errors import GaugewiseError, InvalidInputError, NotApplicableError
from gaugewise.version import __version__

if TYPE_CHECKING:
    from gaugewise.core.library import (
        Ratings,
        Readings,
        Table,
        agreement,
        aiag,
        bayes,
        bootstrap,
        evaluation,
        gauge_curve,
        gauge_rr,
        glmm_crossed,
        glmm_nested,
        jackknife,
        linearity,
        lrt_chain,
        permutation_test,
        rate_regression,
        risk,
        two_way_anova,
        type1,
    )

__all__ = [
    "GaugewiseError",
    "InvalidInputError",
    "NotApplicableError",
    "Ratings",
    "Readings",
    "Table",
    "__version__",
    "agreement",
    "aiag",
    "bayes",
    "bootstrap",
    "evaluation",
    "gauge_curve",
    "gauge_rr",
    "glmm_crossed",
    "glmm_nested",
    "jackknife",
    "linearity",
    "lrt_chain",
    "permutation_test",
    "rate_regression",
    "risk",
    "two_way_anova",
    "type1",
]


def __getattr__(name: str) -> Any:
    # The numerics load on first use, so that the command and the client start quickly.
    if name in __all__:
        return getattr(import_module("gaugewise.core.library"), name)
    raise AttributeError(f"module 'gaugewise' has no attribute {name!r}")
