"""The example requests of the API docs."""

from typing import Any

from fastapi import Request

from gaugewise.api.state import State
from gaugewise.services import examples

_WAIT_SECONDS = 8
_CALLS = {"Ana": ("++++++------", "++++++------"), "Ben": ("++++++------", "+++++-------")}
_WORDS = {"+": "OK", "-": "NOK"}
_OBSERVATIONS: list[dict[str, Any]] = [
    {"part": part, "appraiser": name, "trial": trial, "rating": _WORDS[call], "reference": truth}
    for name, runs in _CALLS.items()
    for trial, run in enumerate(runs, 1)
    for part, (call, truth) in enumerate(zip(run, ["OK"] * 6 + ["NOK"] * 6, strict=True), 1)
]
_READINGS: list[dict[str, Any]] = [
    {"part": part, "appraiser": name, "value": round(9.9 + 0.05 * part + error / 1000, 3)}
    for name, errors in (("Ana", (2, -1, 0, 3, -2, 1)), ("Ben", (4, 1, -1, 2, 3, 5)))
    for part, error in zip((1, 1, 2, 2, 3, 3), errors, strict=True)
]
EVALUATIONS: dict[str, Any] = {
    "Pass or fail": {"kind": "attribute", "gauge": "plug-12", "observations": _OBSERVATIONS},
    "Readings": {"kind": "variable", "gauge": "caliper-3", "observations": _READINGS},
}
BATCHES = {
    "Two characteristics": {
        "name": "Housing on CMM-2",
        "studies": [
            EVALUATIONS["Readings"]
            | {"characteristic": name, "lower_limit": 9, "upper_limit": upper}
            for name, upper in (("Bore", 11), ("Length", 10.5))
        ],
    }
}
STUDIES = EVALUATIONS | {
    "Table": {
        "kind": "table",
        "rows": [{"speed": 10 + row, "yield": (97 - row - row % 3) / 100} for row in range(8)],
    }
}
UPLOADS = {
    "CSV": {
        "file": "part,appraiser,trial,rating,reference\n"
        + "".join(",".join(map(str, row.values())) + "\n" for row in _OBSERVATIONS),
        "gauge": "plug-12",
    }
}
BATCH_UPLOADS = {
    "A column for each characteristic": {
        "file": "part,appraiser,Bore,Length\n"
        + "".join(
            f"{row['part']},{row['appraiser']},{row['value']},{2 * row['value']}\n"
            for row in _READINGS
        ),
        "limits": '{"Bore": [9, 11], "Length": [19, 21]}',
    }
}
ANALYSES = {
    "Misses and false alarms": {"method": "risk"},
    "The AIAG manual's method": {"method": "aiag"},
    "The chain of tests": {"method": "lrt_chain", "minimum_effectiveness": 0.85},
    "The nested model": {"method": "glmm_nested", "replicates": 2000, "seed": 1},
}
SIMULATIONS = {
    "What 50 parts can detect": {
        "method": "operating_characteristic",
        "good_parts": 25,
        "bad_parts": 25,
        "effectiveness": [0.7, 0.8, 0.9],
    },
}
MONITORS = {"Known coefficients": examples.MONITOR}
PROFILES = {"Four settings": {"counts": [5, 6, 13, 19]}}


async def provide_examples(request: Request) -> None:
    """Have a request for an example answered from memory, unless it adds to that example."""
    api: State = request.app.state.shared
    path, wanted = request.scope["path"], request.path_params.get("id", "")
    resource = path.split("/")[2]
    if not examples.is_example(resource, wanted):
        return
    if request.method == "POST" and not path.endswith("/cancel"):
        if analysis_id := await api.run(examples.store, resource, wanted):
            await api.waiter.until_ended(analysis_id, _WAIT_SECONDS)
    elif not await api.run(examples.is_stored, resource, wanted):
        request.state.api = await api.showing(resource, wanted)
