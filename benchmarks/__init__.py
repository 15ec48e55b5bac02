"""Timings and long simulations. Run one as `python -m benchmarks.NAME` from the checkout."""

from gaugewise.runtime.processes import use_one_blas_thread

use_one_blas_thread()
