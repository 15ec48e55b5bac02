"""BCa intervals beside `scipy.stats.bootstrap`, and memory against the number of replicates."""

import tracemalloc
from functools import partial

import numpy as np
from scipy import stats

import gaugewise
from benchmarks.tools import median_seconds

PEERS = {
    "mean": np.mean,
    "variance": partial(np.var, ddof=1),
    "correlation": lambda x, y, axis: stats.pearsonr(x, y, axis=axis).statistic,
}


def main():
    for rows in (40, 200, 2000):
        x, noise = np.random.default_rng(1).gamma(3, size=(2, rows))
        table = gaugewise.Table({"x": x, "y": x + noise})
        for name, peer in PEERS.items():
            columns = ["x", "y"][: 1 + (name == "correlation")]
            ours = partial(
                gaugewise.bootstrap, table, statistic=name, columns=columns, intervals=["bca"]
            )
            theirs = partial(
                stats.bootstrap,
                [table.columns[c] for c in columns],
                peer,
                paired=True,
                n_resamples=10_000,
            )
            a, b = median_seconds(ours, 7), median_seconds(theirs, 7)
            print(
                f"{rows:5} rows, {name}: {1000 * a:.1f} ms, SciPy {1000 * b:.1f} ms: {b / a:.1f} "
                "times"
            )
    for replicates in (1000, 100_000):
        tracemalloc.start()
        ours(replicates=replicates)
        print(
            f"{replicates:,} replicates of {rows:,} rows: peak "
            f"{tracemalloc.get_traced_memory()[1] / 2**20:.1f} MB"
        )
        tracemalloc.stop()


if __name__ == "__main__":
    main()
