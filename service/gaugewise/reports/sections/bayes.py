"""The Bayes factors and posteriors."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.attribute.bayes import BayesResult, PriorResult, posterior_curves
from gaugewise.core.attribute.calls import CLASSES
from gaugewise.core.wording import percent
from gaugewise.reports.document import (
    Chart,
    Mark,
    Panel,
    Paragraph,
    Range,
    Rule,
    Section,
    Series,
    Table,
)
from gaugewise.reports.formatting import UNDEFINED, fixed, level, number, words
from gaugewise.reports.sections.common import Context, reasons, rows_height
from gaugewise.reports.sections.registry import shows

_NAMES = {"empirical_ml": "Empirical, likelihood", "empirical_moments": "Empirical, moments"}


@shows("bayes")
def sections(result: BayesResult, context: Context) -> Iterator[Section]:
    """The evidence under each prior."""
    minimum = percent(context.options.minimum_effectiveness)
    rows = [
        [
            _NAMES.get(prior.name, words(prior.name)),
            f"{words(prior.rr.favours)}: {words(prior.rr.label).lower()}"
            if prior.rr
            else UNDEFINED,
            f"{number(prior.alpha, 3)}, {number(prior.beta, 3)}",
            fixed(prior.rr and prior.rr.log_bayes_factor, 3),
            *(fixed(odds.probability_good), fixed(odds.probability_bad), str(prior.decision)),
        ]
        for prior in result.priors
        if (odds := prior.effectiveness)
    ]
    header = ["Prior", "Evidence", "Beta(a, b)", "Log Bayes factor", "P good", "P bad", "Verdict"]
    note = (
        f"P good and P bad: the probability that at least {minimum} of the calls on such parts "
        f"are right. The {words(result.decided_by)} prior decides."
    )
    deciding = next(prior for prior in result.priors if prior.name == result.decided_by)
    intro = Paragraph(
        "The Bayes factor weighs one chance of a right call for all runs against a chance for "
        "each run. A prior is what is assumed before the study; a firm finding holds under all."
    )
    yield Section(
        "Bayes factors",
        [
            intro,
            reasons(f"By this method: {result.verdict.decision}", result.verdict),
            Table("The evidence under each prior", header, rows, note, labels=2),
            _posteriors(deciding, context),
        ],
    )


def _posteriors(prior: PriorResult, context: Context) -> Chart:
    runs = prior.runs or []
    minimum = Rule("x", 100 * context.options.minimum_effectiveness, "Minimum", 2)
    rows = np.arange(len(runs))
    low, high, mean = 100 * np.array([(run.low, run.high, run.mean) for run in runs]).T
    by_run: list[Mark] = [
        Range("intervals", rows, low, high),
        Series("points", mean, rows),
        minimum,
    ]
    curves: list[Mark] = [minimum]
    for kind, (chances, density) in posterior_curves(context.data, prior).items():
        label, style = f"{words(kind)} parts", CLASSES.index(kind)
        curves.append(Series("line", 100 * chances, density, label, style))
    names = [f"{run.appraiser}, {run.trial}" for run in runs]
    return Chart(
        "Posteriors: how often a call is right",
        f"Left: each run's mean and {level(context.options.confidence)}. Right: all runs together.",
        [
            Panel("Right calls, %", "Appraiser, trial", by_run, y_names=names),
            Panel("Right calls, %", "Relative density", curves),
        ],
        max(rows_height(min(len(runs), 18)), 2),
    )
