"""Child processes, and what does and does not count against a call's time."""

import os
import threading
import time
from contextlib import closing

import psutil
import pytest

from gaugewise.runtime.processes import Child, CrashError, OutOfTimeError
from tests.support.processes import eventually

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


def test_a_crash_keeps_its_exit_code_while_another_thread_starts_a_child(monkeypatch):
    reaped, waitpid = threading.Event(), os.waitpid

    def slow_waitpid(*arguments):
        found = waitpid(*arguments)
        if found[0] and not reaped.is_set():
            reaped.set()
            time.sleep(0.3)
        return found

    with closing(Child()) as dying, closing(Child()) as other:
        process = psutil.Process(dying.call(os.getpid, **PLENTY))
        monkeypatch.setattr(os, "waitpid", slow_waitpid)
        starting = threading.Thread(target=other.start)

        def kill_and_let_the_other_thread_reap(_share):
            process.kill()
            eventually(
                lambda: process.status() == psutil.STATUS_ZOMBIE and process.num_threads() == 1
            )
            starting.start()
            assert reaped.wait(60)

        with pytest.raises(CrashError, match="signal 9"):
            dying.call(time.sleep, 3600, tick=kill_and_let_the_other_thread_reap, **PLENTY)
        starting.join()
