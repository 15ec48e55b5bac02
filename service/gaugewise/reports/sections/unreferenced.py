"""What the sections of `latent_class` and `npml` share."""

from collections.abc import Mapping, Sequence

from gaugewise.core.resampling.engine import EmpiricalP
from gaugewise.core.results import Estimate
from gaugewise.reports.document import Panel
from gaugewise.reports.formatting import fixed, floats, p_is
from gaugewise.reports.language import tr
from gaugewise.reports.panels import points_with_intervals


def refit_test(statistic: float, test: EmpiricalP) -> str:
    """A bootstrap test on one line."""
    shown = fixed(statistic, 3)
    if not test.replicates:
        return tr("statistic {statistic}; ask for replicates to get a P", statistic=shown)
    return tr(
        "statistic {statistic}; {p} from {refits} refits",
        statistic=shown,
        p=p_is(test.p_value),
        refits=test.replicates,
    )


def estimates_panel(
    axis: str,
    estimates: Sequence[tuple[str, Estimate]],
    scale: float = 1,
    limits: Mapping[str, float] | None = None,
    title: str = "",
) -> Panel:
    """Named estimates with their intervals, one to a row."""
    centre, low, high = (
        floats([getattr(each, field) for _, each in estimates], scale)
        for field in ("estimate", "low", "high")
    )
    names = [name for name, _ in estimates]
    return points_with_intervals(axis, names, centre, low, high, limits, title=title)
