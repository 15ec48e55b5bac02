"""The oracle is the textbook's restricted likelihood, on the covariance of all readings."""

import numpy as np
import pytest

from gaugewise.core.variable.cells import Cells
from gaugewise.core.variable.reml import deviance
from tests.support.data import readings_cube


def _plain_deviance(values, part, appraiser, ratios):
    """log det V + log det X' V^-1 X + (N - 1) log r' V^-1 r, and the error variance."""
    same_part, same_appraiser = part[:, None] == part, appraiser[:, None] == appraiser
    shared = np.array([same_part, same_appraiser, same_part & same_appraiser])
    covariance = np.eye(len(values)) + np.tensordot(ratios, shared, 1)
    inverse = np.linalg.inv(covariance)
    residuals = values - (inverse @ values).sum() / inverse.sum()
    squares, df = residuals @ inverse @ residuals, len(values) - 1
    determinants = np.linalg.slogdet(covariance).logabsdet + np.log(inverse.sum())
    return determinants + df * np.log(squares), squares / df


@pytest.mark.parametrize("ratios", [(20, 1.5, 0.4), (0, 3, 1), (5, 0, 1), (5, 2, 0), (0, 0, 0)])
@pytest.mark.parametrize(
    ("shape", "missing"), [((6, 3, 2), 0), ((7, 4, 2), 18), ((5, 1, 4), 3), ((8, 3, 1), 3)]
)
def test_the_staged_deviance_equals_its_plain_twin(shape, missing, ratios):
    cube = readings_cube(*shape, seed=3, missing=missing)
    part, appraiser, _ = np.nonzero(~np.isnan(cube))
    values = cube[~np.isnan(cube)]
    cells = Cells.of(values, part, appraiser)
    found = deviance(cells, cells.means, cells.squares.sum(), np.array([ratios], float))
    # The stages scale the mean's column to 1 / sqrt(appraisers), which shifts the constant.
    assert (found.value.item() + np.log(shape[1]), found.error_variance.item()) == pytest.approx(
        _plain_deviance(values, part, appraiser, ratios), rel=1e-10
    )
