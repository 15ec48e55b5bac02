"""The example study: the 50 parts, 3 appraisers and 3 trials of the AIAG MSA manual."""

from gaugewise.runtime.bundled import bundled
from gaugewise.settings import Settings
from gaugewise.studies.canonical import read_csv
from gaugewise.studies.columns import Columns
from gaugewise.studies.kinds import KINDS, Study, build_study

EXAMPLE_FILE = bundled("examples/aiag_attribute.csv")
EXAMPLE_FIELDS = {
    "kind": "attribute",
    "name": "AIAG MSA manual example",
    "gauge": "example",
    "accept_label": "1",
}


def example_study() -> Study:
    """The example as a checked study, whatever limits are set."""
    cells = read_csv(EXAMPLE_FILE.read_bytes())
    columns = Columns(cells, range(1, len(cells["part"]) + 1), Settings.model_construct())
    return build_study(KINDS["attribute"].fields.model_validate(EXAMPLE_FIELDS), columns)
