"""docs/codes.md has one row for each code in the source, and no other."""

import re
from collections import Counter

from tests.support.codes import codes_in_source
from tests.support.data import ROOT

FIGURES = ["kappa", "effectiveness", "miss_rate", "false_alarm_rate"]
# What the source puts together at run time. A new such expression needs an entry here.
BUILT = {
    "name": FIGURES,
    "name.lower()": ["cg", "cgk"],
    "f'{name}_undefined'": [f"{name}_undefined" for name in FIGURES],
    "f'{error}_rate'": FIGURES[2:],
    "f'{rate.error}_rate'": FIGURES[2:],
    "f'{error}_rate_undefined'": [f"{name}_undefined" for name in FIGURES[2:]],
    "f'percent_{basis}'": ["percent_study_variation", "percent_tolerance", "percent_process"],
    "f'{name}_chart'": ["mean_chart", "spread_chart"],
    "f'{other.policy}_not_accepted'": ["type1_not_accepted", "uncertainty_not_accepted"],
    "f'{grouping.noun}_untested'": ["appraiser_untested", "level_untested"],
    "f'{each.noun}_error_large'": ["appraiser_error_large", "level_error_large"],
    "f'{scope}_capability'": ["system_capability", "process_capability"],
    "f'one_{role}_assumed'": ["one_part_assumed", "one_appraiser_assumed"],
    "f'missing_{noun}s'": ["missing_ratings", "missing_readings"],
    "f'similar_{noun}s'": ["similar_parts", "similar_appraisers"],
    "f'unused_{name}s'": ["unused_parts", "unused_appraisers"],
    "problem.get('code', 'http_error')": ["http_error"],
}
# The router's own refusals take their codes from their HTTP status.
OF_THE_ROUTER = ["not_found", "method_not_allowed"]
ROWS = [
    line.strip("| ").split(" | ")
    for line in (ROOT / "docs" / "codes.md").read_text(encoding="utf-8").splitlines()
    if line.startswith("| `") and not line.startswith("| `warnings`")
]


def test_the_table_and_the_source_have_the_same_codes():
    in_source = dict.fromkeys(OF_THE_ROUTER, "the router")
    for found, places in codes_in_source().items():
        in_source |= dict.fromkeys(BUILT.get(found, [found]), places[0])
    listed = Counter(code for row in ROWS for code in re.findall(r"`(\w+)`", row[0]))
    lacking = {code: place for code, place in in_source.items() if code not in listed}
    assert lacking == {}, "Add a row to docs/codes.md for each"
    assert [code for code in listed if code not in in_source] == [], "These rows are stale"
    assert [code for code, rows in listed.items() if rows > 1] == []


def test_each_row_says_what_the_code_means_and_what_to_do():
    assert [row for row in ROWS if len(row) != 3 or not all(row)] == []
