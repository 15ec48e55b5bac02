import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pypdf
import pytest

from tests.support.data import PAPER, ROOT
from tests.support.processes import Server, eventually

GIVEN = PAPER | {"standardization": "asymptotic", "control_limit": 5.7, "t2_limit": 11.52}
MEANS = np.exp(1 + 1.5 * np.log(np.arange(1, 10)))
STEADY = MEANS.round().astype(int).tolist()


def create(server, **fields):
    reply = server.http.post("/v1/monitors", json=GIVEN | fields, headers={"Prefer": "wait=60"})
    assert (reply.status_code, reply.json().get("status")) == (201, "in_control"), reply.text
    return reply.headers["location"]


def post(server, monitor, counts, **headers):
    return server.http.post(f"{monitor}/profiles", json={"counts": counts}, headers=headers)


def test_a_shift_raises_one_alarm_which_holds_until_a_reset(server, receiver, database_kind):
    hook = f"/monitor-{database_kind}"
    monitor = create(server, name="Line <4>", webhook_url=receiver.url(hook))
    replies = [
        post(server, monitor, counts).json()
        for counts in [STEADY] * 6 + [[2 * n for n in STEADY]] + [STEADY] * 2
    ]
    assert [reply["index"] for reply in replies] == list(range(1, 10))
    assert [reply["alarm"] for reply in replies] == [False] * 6 + [True] * 3
    raised = replies[6]
    assert (raised["change_point"], raised["change_point_set"], raised["t2_change_point"]) == (
        6,
        [6],
        6,
    )
    assert raised["shifted_coefficients"] == pytest.approx([1 + np.log(2), 1.5], abs=0.05)
    assert (
        server.http.get(monitor).json()["status"],
        server.http.get(monitor).json()["alarm_index"],
    ) == ("alarm", 7)
    report = pypdf.PdfReader(io.BytesIO(server.http.get(f"{monitor}/report?format=pdf").content))
    assert "Alarm at profile 7" in report.pages[0].extract_text()
    assert "Line &lt;4&gt;" in server.http.get(f"{monitor}/report").text

    assert server.http.post(f"{monitor}/reset").json()["status"] == "in_control"
    fresh = post(server, monitor, STEADY).json()
    assert (fresh["index"], fresh["alarm"], fresh["change_point"]) == (10, False, 9)
    first = server.http.get(f"{monitor}/profiles?limit=6").json()
    second = server.http.get(f"{monitor}/profiles", params={"cursor": first["next_cursor"]}).json()
    assert first["items"] + second["items"] == [*replies, fresh]
    (message,) = eventually(lambda: receiver.messages[hook])
    assert (message["type"], message["data"]["change_point"]) == ("monitor.alarm", 6)


@pytest.mark.parametrize(
    "counts", [[-1] * 9, [1.5] * 9, [True] * 9, ["1"] * 9, [1] * 8, [], [10**30] * 9, None]
)
def test_bad_counts_leave_the_monitor_as_it_was(server, counts):
    monitor = create(server)
    reply = post(server, monitor, counts)
    assert (reply.status_code, reply.json()["errors"][0]["field"][:6]) == (422, "counts")
    assert post(server, monitor, [0] * 9).json()["index"] == 1


@pytest.mark.parametrize(
    ("fields", "advice"),
    [
        ({"design": [[1], [1], [1]]}, "singular"),
        ({"design": [[1, 2], [2, 4], [3, 6]], "coefficients": [0, 0, 0]}, "singular"),
        ({"design": [[1], [2, 3]]}, "equally many"),
        ({"coefficients": [1]}, "2 numbers"),
        ({"coefficients": [1, 150]}, "mean counts"),
        ({"baseline": [STEADY]}, "either"),
        ({"coefficients": None, "baseline": [STEADY, [1]]}, "profile 2"),
        ({"coefficients": None, "baseline": [[0] * 9]}, "zeros"),
    ],
)
def test_a_monitor_that_cannot_work_is_refused(any_server, fields, advice):
    reply = any_server.http.post("/v1/monitors", json=GIVEN | fields)
    assert reply.status_code == 422
    assert advice in reply.json()["detail"]


def test_posts_wait_for_the_calibration(server):
    monitor = server.http.post("/v1/monitors", json=PAPER | {"runs": 50_000}).json()
    path = f"/v1/monitors/{monitor['id']}"
    assert (monitor["status"], post(server, path, STEADY).json()["code"]) == (
        "calibrating",
        "calibrating",
    )
    server.http.post(f"/v1/analyses/{monitor['calibration_id']}/cancel")
    assert (server.http.get(path).json()["status"], post(server, path, STEADY).status_code) == (
        "failed",
        409,
    )


def test_rival_and_repeated_posts_equal_posts_in_order_and_survive_a_kill(server):
    profiles = np.random.default_rng(1).poisson(MEANS, (40, 9)).tolist()
    monitor, in_order = create(server), create(server)
    with Server(workers=0, **server.settings) as second, ThreadPoolExecutor(8) as pool:
        apis = server, second.ready()
        replies = list(
            pool.map(
                lambda n: post(
                    apis[n % 2], monitor, profiles[n // 2], **{"Idempotency-Key": str(n // 2)}
                ).json(),
                range(80),
            )
        )
    history = server.http.get(f"{monitor}/profiles").json()["items"]
    assert replies[::2] == replies[1::2]
    assert sorted(replies[::2], key=lambda reply: reply["index"]) == history
    for index, entry in enumerate(history, 1):
        alone = post(server, in_order, entry["counts"]).json()
        assert (index, entry["statistic"], entry["change_point"]) == (
            entry["index"],
            alone["statistic"],
            alone["change_point"],
        )


def test_the_example_script_finds_the_shift(any_server):
    script = [sys.executable, ROOT / "examples" / "monitor_shift.py", any_server.url]
    printed = subprocess.run(script, capture_output=True, text=True, check=True).stdout
    assert "Alarm at profile 3" in printed
    assert "changed after profile 30" in printed
