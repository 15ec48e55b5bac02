"""The functions here have maxima that are known in closed form."""

import numpy as np
import pytest

from gaugewise.core import newton

PEAKS = np.array([[0.5], [-3.0], [40.0]])


def _hyperbola(at, rows):
    """-sqrt(1 + x^2) about each peak, where Newton's own steps diverge from beyond |x| = 1."""
    x = at - PEAKS[rows]
    step = -x * (1 + x * x)
    return newton.Proposal(-np.sqrt(1 + x[:, 0] ** 2), step, np.abs(step[:, 0]) < 1e-6)


def test_each_search_of_a_batch_reaches_its_own_peak_though_full_steps_diverge():
    found = newton.maximise(_hyperbola, np.zeros((3, 1)))
    assert found.at == pytest.approx(PEAKS, abs=1e-12)
    assert found.converged.all()
    assert found.steps[0] < found.steps[2]


def test_only_the_searches_that_run_out_of_points_fail():
    # From 0.5 away, Newton's steps leave -0.125, 0.002 and -7e-9, where the search ends.
    enough, short = (newton.maximise(_hyperbola, np.zeros((2, 1)), most_points=n) for n in (4, 3))
    assert (enough.converged.tolist(), short.converged.tolist()) == ([True, False], [False, False])


@pytest.mark.parametrize(("value", "step"), [(0.0, np.nan), (np.nan, 1.0)])
def test_an_undefined_step_or_start_is_a_failure(value, step):
    proposal = newton.one_proposal(value, np.array([step]), last=False)
    found = newton.maximise(lambda *_: proposal, np.zeros((1, 1)), shortest=1e-7)
    assert not found.converged[0]
