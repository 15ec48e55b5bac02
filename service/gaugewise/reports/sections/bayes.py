"""The Bayes factors and posteriors."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.attribute.bayes import BayesResult, PriorResult, posterior_curves
from gaugewise.core.attribute.calls import CLASSES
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
from gaugewise.reports.formatting import (
    UNDEFINED,
    fixed,
    grade,
    level,
    number,
    percent,
)
from gaugewise.reports.language import marked, tr
from gaugewise.reports.names import choice_name
from gaugewise.reports.sections.common import Context, method_reasons, rows_height
from gaugewise.reports.sections.registry import shows

_EVIDENCE = {
    "same_runs": marked("Same runs"),
    "different_runs": marked("Different runs"),
    "barely_worth_mentioning": marked("barely worth mentioning"),
    "substantial": marked("substantial"),
    "strong": marked("strong"),
    "very_strong": marked("very strong"),
    "decisive": marked("decisive"),
}


@shows("bayes")
def sections(result: BayesResult, context: Context) -> Iterator[Section]:
    """The evidence under each prior."""
    minimum = percent(context.options.minimum_effectiveness)
    rows = [
        [
            choice_name(prior.name),
            f"{tr(_EVIDENCE[prior.rr.favours])}: {tr(_EVIDENCE[prior.rr.label])}"
            if prior.rr
            else UNDEFINED,
            f"{number(prior.alpha, 3)}; {number(prior.beta, 3)}",
            fixed(prior.rr and prior.rr.log_bayes_factor, 3),
            *(fixed(odds.probability_good), fixed(odds.probability_bad), grade(prior.decision)),
        ]
        for prior in result.priors
        if (odds := prior.effectiveness)
    ]
    header = [
        tr("Prior"),
        tr("Evidence"),
        "Beta(a; b)",
        tr("Log Bayes factor"),
        tr("P good"),
        tr("P bad"),
        tr("Verdict"),
    ]
    note = tr(
        "P good and P bad: the probability that at least {minimum} of the calls on such parts "
        "are right. The deciding prior: {prior}.",
        minimum=minimum,
        prior=choice_name(result.decided_by),
    )
    deciding = next(prior for prior in result.priors if prior.name == result.decided_by)
    intro = Paragraph(
        tr(
            "The Bayes factor weighs one chance of a right call for all runs against a chance for "
            "each run. A prior is what is assumed before the study; a firm finding holds under all."
        )
    )
    yield Section(
        tr("Bayes factors"),
        [
            intro,
            method_reasons(result.verdict, 12),
            Table(tr("The evidence under each prior"), header, rows, note, labels=2),
            _posteriors(deciding, context),
        ],
    )


def _posteriors(prior: PriorResult, context: Context) -> Chart:
    runs = prior.runs or []
    minimum = Rule("x", 100 * context.options.minimum_effectiveness, tr("Minimum"), 2)
    rows = np.arange(len(runs))
    low, high, mean = 100 * np.array([(run.low, run.high, run.mean) for run in runs]).T
    by_run: list[Mark] = [
        Range("intervals", rows, low, high),
        Series("points", mean, rows),
        minimum,
    ]
    curves: list[Mark] = [minimum]
    for kind, (chances, density) in posterior_curves(context.data, prior).items():
        label, style = tr("Good parts") if kind == "good" else tr("Bad parts"), CLASSES.index(kind)
        curves.append(Series("line", 100 * chances, density, label, style))
    names = [f"{run.appraiser}, {run.trial}" for run in runs]
    return Chart(
        tr("Posteriors: how often a call is right"),
        tr(
            "Left: each run's mean and {interval}. Right: all runs together.",
            interval=level(context.options.confidence),
        ),
        [
            Panel(tr("Right calls, %"), tr("Appraiser, trial"), by_run, y_names=names),
            Panel(tr("Right calls, %"), tr("Relative density"), curves),
        ],
        max(rows_height(min(len(runs), 18)), 2),
    )
