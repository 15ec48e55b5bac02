"""What the benchmarks share."""

import resource
import shutil
import subprocess
import time

import numpy as np

from tests.support.processes import POSTGRES_URL

DATABASES = ["sqlite"] + ["postgresql"] * bool(POSTGRES_URL)
WAIT = {"Prefer": "wait=60", "Content-Type": "application/json"}


def timings(action, repeats):
    """The seconds of each of so many calls."""
    found = []
    for _ in range(repeats):
        started = time.perf_counter()
        action()
        found.append(time.perf_counter() - started)
    return np.array(found)


def median_seconds(action, repeats=5):
    return float(np.median(timings(action, repeats)))


def peak_megabytes():
    """Of this process, on Linux."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def run_r(script, table):
    """The numbers that an R script prints. It has lme4, and the CSV text `table` in `d`."""
    if not shutil.which("Rscript"):
        raise SystemExit("This benchmark needs R and lme4: apt-get install r-cran-lme4")
    program = f"suppressMessages(library(lme4)); d <- read.csv('stdin'); {script}"
    done = subprocess.run(
        ["Rscript", "-e", program], input=table, capture_output=True, text=True, check=True
    )
    return [float(word) for word in done.stdout.split()]
