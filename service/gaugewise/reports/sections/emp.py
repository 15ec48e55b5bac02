"""Wheeler's evaluation of the measurement process."""

from collections.abc import Iterator

from gaugewise.core.variable.emp import CLASS_FLOORS, EmpResult
from gaugewise.reports.document import Block, Chart, Facts, Paragraph, Section
from gaugewise.reports.formatting import fixed, floats, number
from gaugewise.reports.language import marked, tr
from gaugewise.reports.panels import bars_against_limits
from gaugewise.reports.sections.common import Context
from gaugewise.reports.sections.registry import shows

_CLASSES = {
    "first": marked("First class"),
    "second": marked("Second class"),
    "third": marked("Third class"),
    "fourth": marked("Fourth class"),
}
_CORRELATIONS = {
    "without_bias": marked("Without bias"),
    "with_bias": marked("With bias"),
    "with_interaction": marked("With interaction"),
}


@shows("emp")
def sections(result: EmpResult, _context: Context) -> Iterator[Section]:
    """The probable error, and the gauge's class as a monitor of the process."""
    intro = tr(
        "Half of all readings err by less than the probable error. The intraclass correlation is "
        "the parts' share of the variance: the higher it is, the sooner a control chart notices "
        "a change of the process. It does not say whether the gauge can sort parts at the limits."
    )
    useful = tr(
        "{low} to {high}",
        low=number(result.smallest_useful_resolution),
        high=number(result.largest_useful_resolution),
    )
    names = [tr(label) for label in _CORRELATIONS.values()]
    values = [getattr(result.intraclass_correlation, name) for name in _CORRELATIONS]
    facts = [
        (tr("Probable error"), number(result.probable_error)),
        (tr("Useful resolution"), useful),
        (tr("Class as a monitor"), tr(_CLASSES[result.monitor_class])),
        *zip(names, map(fixed, values), strict=True),
    ]
    floors = {tr(_CLASSES[name]): floor for name, floor in CLASS_FLOORS.items()}
    panel = bars_against_limits("", names, {"": floats(values)}, floors)
    chart = Chart(tr("Intraclass correlation"), tr("A class begins at its line."), [panel], 1.6)
    blocks: list[Block] = [Paragraph(intro), Facts(facts, columns=2), chart]
    yield Section(tr("Wheeler's evaluation (EMP)"), blocks)
