"""What the sections of `latent_class` and `npml` share."""

from gaugewise.core.resampling.engine import EmpiricalP
from gaugewise.reports.formatting import fixed, p_is
from gaugewise.reports.language import tr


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
