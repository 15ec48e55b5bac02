"""What the chain and the Bayes factors say when they find that the runs differ."""

import numpy as np

from gaugewise.core.arrays import ratio
from gaugewise.core.attribute.calls import Calls
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.wording import percent

_MOST_LISTED_RUNS = 20


def describe_runs(ratings: Ratings, calls: Calls) -> tuple[str, str]:
    """The name of the run with the fewest right calls, and sentences on how good each run is."""
    right, total = calls.by_run()
    shares = ratio(right, total)
    lowest, highest = int(np.argmin(shares)), int(np.argmax(shares))
    if calls.runs <= _MOST_LISTED_RUNS:
        each = "by trial, " + "; ".join(
            f"{name} has {', '.join(map(percent, shares[ratings.runs_of(index)]))}"
            for index, name in enumerate(ratings.appraisers)
        )
    else:
        each = (
            f"the runs range from {percent(shares[lowest])} ({_run_name(ratings, lowest)}) to "
            f"{percent(shares[highest])} ({_run_name(ratings, highest)})"
        )
    return _run_name(ratings, lowest), (
        "That compares the runs with each other; whether each appraiser is good enough is for the "
        f"policy `risk` to say. Of {total.sum():,} calls {right.sum():,} are right: {each}."
    )


def _run_name(ratings: Ratings, run: int) -> str:
    appraiser = ratings.appraisers[ratings.run_appraiser[run]]
    return f"appraiser {appraiser}, trial {ratings.run_trial[run]}"
