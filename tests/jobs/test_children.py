"""Child processes, and what does and does not count against a call's time."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from gaugewise.processes import Child, CrashError, OutOfTimeError
from tests.support.data import ROOT

PLENTY = {"seconds": 3600, "memory": 2**40}


def test_a_childs_start_does_not_count_against_the_call(monkeypatch):
    clock, start = [0.0], Child.start

    def slow_start(child):
        start(child)
        clock[0] += 1000

    monkeypatch.setattr(Child, "start", slow_start)
    monkeypatch.setattr(time, "monotonic", lambda real=time.monotonic: real() + clock[0])
    with closing(Child()) as child:
        # The call outlasts a few looks at the clock, which by then has jumped past its limit.
        assert child.call(time.sleep, 0.4, seconds=900, memory=2**40) is None
    assert clock == [1000]


def test_after_a_time_limit_the_next_call_runs_in_a_new_process():
    with closing(Child()) as child:
        first = child.call(os.getpid, **PLENTY)
        with pytest.raises(OutOfTimeError):
            child.call(time.sleep, 3600, seconds=0.01, memory=2**40)
        assert child.call(os.getpid, **PLENTY) != first


def test_children_that_die_while_others_start_each_report_their_own_exit_code():
    def crash(code):
        with closing(Child()) as child, pytest.raises(CrashError) as error:
            child.call(os._exit, code, **PLENTY)
        return str(error.value)

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(crash, range(1, 7))) == [f"exit code {code}" for code in range(1, 7)]


_COMPILED_AFTER_WARMING = """
from gaugewise.methods.warm import warm
from tests.support.data import random_study, small_study
from tests.support.subjects import analysed

def signatures():
    import gc, numba
    kernels = (k for k in gc.get_objects() if isinstance(k, numba.core.dispatcher.Dispatcher))
    return {(k.__module__, k.__name__, str(s)) for k in kernels for s in k.signatures}

warm()
before = signatures()
probit = {"link": "probit", "replicates": 5}
for study in (small_study(), random_study(30, 1, 4), random_study(20, 6, 1)):
    analysed(study, "evaluation", {"replicates": 5})
    analysed(study, "evaluation", {"glmm_nested": probit, "glmm_crossed": probit})
few = {"replicates": 19}
procedures = ["risk", "glmm_nested", "glmm_crossed"]
options = {"studies": 2, "procedures": procedures, "glmm_nested": few, "glmm_crossed": few}
analysed(None, "operating_characteristic", options | {"effectiveness": [0.9]})
print(sorted(signatures() - before))
"""


def test_a_warm_child_compiles_nothing_on_an_analysis_time():
    done = subprocess.run(
        [sys.executable, "-c", _COMPILED_AFTER_WARMING], cwd=ROOT, capture_output=True, text=True
    )
    assert (done.stdout.strip(), done.stderr) == ("[]", "")
