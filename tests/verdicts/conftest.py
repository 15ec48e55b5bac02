import re
from functools import cache

import pytest

from gaugewise.core.results import Notice, Reason
from gaugewise.reports.findings import known_wording
from tests.support.data import ROOT

CODES = set(re.findall(r"`(\w+)`", (ROOT / "docs/codes.md").read_text(encoding="utf-8")))


@cache
def is_listed(code, message):
    return code in CODES and known_wording(code, message) is not None


@pytest.fixture(autouse=True)
def every_finding_can_be_looked_up_and_translated(monkeypatch):
    """Whatever finding a test brings about has its row in the docs and its catalogued wording."""
    found = {}
    for model in (Reason, Notice):

        def noting(self, make=model.__init__, **fields):
            make(self, **fields)
            # Findings that differ only in their figures have one wording.
            found[self.code, re.sub(r"[\d.]+", "", self.message)] = self.message

        monkeypatch.setattr(model, "__init__", noting)
    yield
    assert [text for (code, _), text in found.items() if not is_listed(code, text)] == []
