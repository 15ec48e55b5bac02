"""A run of analyses while processes are killed, and the check that each ended exactly once."""

import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import httpx
import psutil

from gaugewise.client import AnalysisFailedError, Client
from tests.support.data import aiag_study
from tests.support.plant import characteristics
from tests.support.processes import Process, Server, eventually
from tests.support.receiver import Receiver

STUDY = aiag_study(options={"seed": 1, "glmm_nested": {"replicates": 2000}})
BATCH = {"studies": characteristics(*["accept"] * 30), "options": {"seed": 1}}
"""Two chunks. One is sent with every tenth analysis."""


def fault_run(database_url, analyses, kills, cluster=None, seed=0):
    """Returns counts of what happened. The last worker to be killed never returns."""
    rng, tally, seen = random.Random(seed), Counter(), {}
    batches = {}
    with ExitStack() as stack:
        receiver = stack.enter_context(Receiver())
        settings = {"database_url": database_url, "worker_timeout_seconds": 3} | receiver.settings
        api = stack.enter_context(Server(workers=0, **settings))
        workers = [
            stack.enter_context(Process("worker", "--workers", 1, **settings)) for _ in range(2)
        ]
        for process in (api, *workers):
            process.ready()
        # Submissions are let through in step with the faults, so that every fault meets work.
        allowed = threading.Semaphore(0)

        def submit(number):
            allowed.acquire()
            with Client(api.url, retry_seconds=300, transport=httpx.HTTPTransport()) as client:
                study = STUDY | {"name": str(number), "webhook_url": receiver.url("/ended")}
                if number % 10 == 0:
                    hook = {"name": str(number), "webhook_url": study["webhook_url"]}
                    batch = client.evaluate_batch(BATCH | hook, wait=0)
                    batches[batch["id"]] = number
                try:
                    analysis = client.evaluate(study, wait=300)
                except AnalysisFailedError as error:
                    analysis = error.analysis
                seen[analysis["id"]] = analysis

        def strike(fault):
            worker = rng.choice(workers)
            if fault == "database":
                cluster.stop()
                time.sleep(2)
                cluster.start()
            elif fault == "child":
                for child in eventually(worker.children):
                    with suppress(psutil.NoSuchProcess):
                        child.kill()
            else:
                victim = api if fault == "api" else worker
                victim.kill()
                if fault != "worker for good":
                    victim.start()

        faults = [("api", "worker", "child")[turn % 3] for turn in range(kills - 1)]
        faults[len(faults) // 2 : len(faults) // 2] = ["database"] * bool(cluster)
        share = -(-analyses // (len(faults) + 1))
        with ThreadPoolExecutor(12) as pool:
            sending = [pool.submit(submit, number) for number in range(analyses)]
            try:
                for turn, fault in enumerate([*faults, "worker for good"]):
                    allowed.release(share)
                    target = min(turn * share + share // 3, analyses - 1)
                    eventually(lambda target=target: len(seen) > target, 300)
                    strike(fault)
                    tally[f"faults: {fault}"] += 1
            finally:
                allowed.release(analyses)
            for each in sending:
                each.result()
        ended = [_ended_batch(api.ready(), batch_id) for batch_id in batches]
        _check(api, receiver, seen, analyses, ended)
    tally += Counter(f"batch items {item['status']}" for own in ended for item in own["items"])
    return tally + Counter(
        (each["error"] or {}).get("code", each["status"]) for each in seen.values()
    )


def _ended_batch(api, batch_id):
    def ended():
        batch = api.http.get(f"/v1/batches/{batch_id}", headers={"Prefer": "wait=10"}).json()
        return batch["finished_at"] and batch

    return eventually(ended, 300)


def _check(api, receiver, seen, analyses, batches):
    def everything(path):
        items, query = [], {"limit": 1000}
        while True:
            page = api.http.get(path, params=query).json()
            items += page["items"]
            if not page["next_cursor"]:
                return items
            query["cursor"] = page["next_cursor"]

    studies, items = everything("/v1/studies"), [item for own in batches for item in own["items"]]
    assert sorted(int(own["name"]) for own in studies if own["name"]) == list(range(analyses))
    assert sorted(int(own["name"]) for own in everything("/v1/batches")) == [
        *range(0, analyses, 10)
    ]
    assert len(studies) - analyses == len(items) == len(batches) * len(BATCH["studies"])
    expected = [*seen, *(item["analysis_id"] for item in items)]
    assert sorted(item["id"] for item in everything("/v1/analyses")) == sorted(expected)
    judged = {(i["characteristic"], str(i["headline"])) for i in items if not i["error"]}
    assert len(judged) == len(BATCH["studies"])
    assert {item["error"]["code"] for item in items if item["error"]} <= {"crashed"}
    assert all(api.analysis(analysis_id) == first for analysis_id, first in seen.items())
    assert len({str(each["result"]) for each in seen.values() if each["result"]}) == 1
    assert {each["error"]["code"] for each in seen.values() if each["error"]} <= {"crashed"}
    # A message is stored in the transaction that ends an analysis, so it counts the endings.
    announced = sorted([*seen, *(batch["id"] for batch in batches)])
    assert sorted(message["subject_id"] for message in everything("/v1/webhooks")) == announced
    eventually(lambda: {m["data"]["id"] for m in list(receiver.messages["/ended"])} == {*announced})
