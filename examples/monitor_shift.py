"""Feeds a running service a process that shifts after profile 30, and prints the alarm.

python examples/monitor_shift.py [URL]
"""

import os
import sys

import numpy as np

from gaugewise.client import Client

SPEEDS = np.log(np.arange(1, 10))
BEFORE, AFTER, LAST_IN_CONTROL = (1.0, 1.5), (1.08, 1.54), 30


def main(url: str = "http://127.0.0.1:8000") -> None:
    rng = np.random.default_rng(1)
    with Client(url, api_key=os.environ.get("GAUGEWISE_API_KEY")) as client:
        print("Calibrating the limits...")
        design = SPEEDS[:, None].tolist()
        monitor = client.create_monitor(
            {
                "name": "Defects by line speed",
                "design": design,
                "coefficients": BEFORE,
                "runs": 1000,
                "seed": 1,
            }
        )
        for index in range(1, 101):
            intercept, slope = BEFORE if index <= LAST_IN_CONTROL else AFTER
            counts = rng.poisson(np.exp(intercept + slope * SPEEDS)).tolist()
            profile = client.post_profile(monitor["id"], counts)
            if profile["alarm"]:
                print(f"Alarm at profile {index}: changed after profile {profile['change_point']}.")
                print(f"Report: {url}/v1/monitors/{monitor['id']}/report")
                return
        print("No alarm.")


if __name__ == "__main__":
    main(*sys.argv[1:])
