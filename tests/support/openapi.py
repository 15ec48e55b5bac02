"""The OpenAPI document of the code as it is. Run this module to write it to `openapi/`."""

import json

from gaugewise.api.app import create_app
from gaugewise.api.state import State
from gaugewise.services.backend import Backend
from tests.support.data import ROOT, SETTINGS

FILE = ROOT / "openapi" / "openapi.json"


def current():
    return json.loads(json.dumps(create_app(State(Backend(SETTINGS))).openapi()))


if __name__ == "__main__":
    FILE.write_text(json.dumps(current(), indent=1) + "\n")
