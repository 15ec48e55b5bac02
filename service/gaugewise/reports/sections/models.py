"""The random-effects models and the gauge curve."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gaugewise.core.glmm.analysis import ModelResult, ProfiledEstimate
from gaugewise.core.glmm.analytic import Analytic
from gaugewise.core.glmm.crossed import CrossedResult
from gaugewise.core.glmm.gauge_curve import Curve, GaugeCurveResult, LimitCurve, fitted_curve
from gaugewise.core.glmm.nested import NestedResult
from gaugewise.core.glmm.profile_likelihood import IntervalCurve, LikelihoodProfile, likelihood_drop
from gaugewise.core.results import Estimate
from gaugewise.reports.document import (
    Block,
    Chart,
    Facts,
    Mark,
    Panel,
    Paragraph,
    Rule,
    Section,
    Series,
    Table,
)
from gaugewise.reports.formatting import figure, fixed, level, number, p_is, p_value, span
from gaugewise.reports.language import marked, tr, tr_count
from gaugewise.reports.sections.common import Context, capped, histogram_panel
from gaugewise.reports.sections.registry import shows

_LABELS = {
    "intercept": marked("Intercept"),
    "sd_appraiser": marked("SD of appraisers"),
    "sd_trial": marked("SD of trials"),
    "sd_part": marked("SD of parts"),
    "sd_interaction": marked("SD of interaction"),
    "rr": marked("R&R index"),
    "latent_icc": marked("Latent ICC"),
}
_AT_LIMIT = {
    "lower": marked("At the lower limit, {limit}"),
    "upper": marked("At the upper limit, {limit}"),
}
_LIMITS = {"lower": marked("Lower limit"), "upper": marked("Upper limit")}


@shows("glmm_nested")
def nested_sections(result: NestedResult, context: Context) -> Iterator[Section]:
    """Whether calls are equally often right in every run."""
    intro = tr(
        "Are calls equally often right in every run? The SDs measure how much appraisers, and "
        "their trials, differ. An R&R index of 1 means that they do not."
    )
    test = tr("Test that appraisers and trials do not differ")
    blocks = [Paragraph(intro), *_model_blocks(result, context, test)]
    shared = {effect.appraiser: effect.estimate for effect in result.appraiser_effects}
    runs = sorted(result.trial_effects, key=lambda run: run.estimate + shared[run.appraiser])
    if any(run.estimate or shared[run.appraiser] for run in runs):
        rows = [
            [r.appraiser, str(r.trial), fixed(shared[r.appraiser], 3), fixed(r.estimate, 3)]
            for r in runs
        ]
        header = [tr("Appraiser"), tr("Trial"), tr("Appraiser's effect"), tr("Trial's effect")]
        note = tr("Under zero means fewer right calls.")
        blocks.append(capped(Table(tr("Runs, weakest first"), header, rows, note, labels=2), 12))
    yield Section(tr("The nested model"), blocks)


@shows("glmm_crossed")
def crossed_sections(result: CrossedResult, context: Context) -> Iterator[Section]:
    """How much of the variation is the parts."""
    intro = tr(
        "How much of the variation in the calls is due to the parts? An R&R index near 1 means "
        "that it does not matter who judges; the latent ICC also counts repeat error."
    )
    test = tr("Test that only the parts differ")
    blocks = [Paragraph(intro), *_model_blocks(result, context, test)]
    if any(effect.estimate for effect in result.appraiser_effects):
        rows = [[each.appraiser, fixed(each.estimate, 3)] for each in result.appraiser_effects]
        header, note = [tr("Appraiser"), tr("Effect")], tr("Under zero is stricter.")
        blocks.append(capped(Table(tr("Appraisers"), header, rows, note)))
    yield Section(tr("The crossed model"), blocks)


def _model_blocks(result: ModelResult, context: Context, test_name: str) -> Iterator[Block]:
    if not result.convergence.converged:
        yield Paragraph(tr("The fit did not converge, so its figures are no evidence."))
    if result.intercept.estimate is None:
        yield Paragraph(
            tr("The calls contradict each other too little for this model to be fitted.")
        )
    else:
        yield _estimates_table(result, context)
    criteria = tr(
        "{value:.3f}; AIC {aic:.1f}, BIC {bic:.1f}",
        value=result.log_likelihood,
        aic=result.aic,
        bic=result.bic,
    )
    facts = [(tr("Log-likelihood"), criteria)]
    if (test := result.test) and result.convergence.converged:
        found = "P = 1" if test.p_value else tr("ask for replicates to get a P")
        if test.replicates:
            found = tr_count(
                "{p} from {count} refit",
                "{p} from {count} refits",
                test.replicates,
                p=p_is(test.p_value),
            )
        outcome = tr("statistic {value:.3f}; {found}", value=test.statistic, found=found)
        facts.append((test_name, outcome))
    yield Facts(facts)
    if result.profiles:
        yield _profile_chart(result, context)
    if test and test.histogram:
        name = tr("Twice the gain in log-likelihood")
        yield Chart(
            tr("Bootstrap distribution of the statistic"),
            tr("What chance alone would give. P is the share at or beyond the observed value."),
            [histogram_panel(test.histogram, name, test.statistic)],
            1.9,
        )


def _estimates_table(result: ModelResult, context: Context) -> Table:
    """The profile intervals stand first, as the percentile intervals are too short."""
    profiled = any(profile.interval_curve for profile in result.profiles)
    resampled = bool(result.intervals.replicates)
    interval, show = level(context.options.confidence), partial(fixed, decimals=3)

    def row(label: str, value: ProfiledEstimate) -> list[str]:
        profile = Estimate(estimate=None, low=value.profile_low, high=value.profile_high)
        spans = [span(profile, show)] * profiled + [span(value, show)] * resampled
        return [tr(label), show(value.estimate), *spans]

    rows = [row(label, getattr(result, n)) for n, label in _LABELS.items() if hasattr(result, n)]
    header = [tr("Parameter"), tr("Estimate")]
    header += [interval] * profiled + [tr("Bootstrap percentiles")] * resampled
    notes = []
    if profiled:
        notes.append(tr("The study sets no bound where an interval has no end."))
    if resampled:
        notes.append(tr("With few appraisers the bootstrap percentiles are too close together."))
    title = tr("Estimates on the {link} scale", link=result.link)
    return Table(title, header, rows, " ".join(notes))


def _profile_chart(result: ModelResult, context: Context) -> Chart:
    def curve_of(profile: LikelihoodProfile) -> IntervalCurve:
        # A stored result may have only the plain profile.
        return profile.interval_curve or IntervalCurve(
            values=profile.values,
            losses=[result.log_likelihood - value for value in profile.log_likelihoods],
            cut_off=likelihood_drop(context.options.confidence),
        )

    curves = {profile.parameter: curve_of(profile) for profile in result.profiles}
    deepest = max(curve.cut_off for curve in curves.values())
    panels = [
        Panel(
            tr(_LABELS[name]),
            "" if place else tr("Log-likelihood lost"),
            [
                Series("marked_line", curve.values, -np.array(curve.losses)),
                Rule("y", -curve.cut_off),
            ],
            y_range=(-deepest - 1, 0.3),
        )
        for place, (name, curve) in enumerate(curves.items())
    ]
    note = tr("The values above the dashed line form the interval.")
    return Chart(tr("Profile likelihoods"), note, panels, 1.6, columns=4)


@shows("gauge_curve")
def curve_sections(result: GaugeCurveResult, context: Context) -> Iterator[Section]:
    """Where the gauge switches."""
    intro = tr(
        "The threshold is the size at which a part passes half the time, and the bias is its "
        "distance from the limit. The SD says how gradual the switch is."
    )
    chart = Chart(tr("The gauge curve"), "", [_curve_panel(curve) for curve in result.limits])
    blocks: list[Block] = [Paragraph(intro), chart]
    interval = level(context.options.confidence)
    header = [tr("Appraiser"), tr("Threshold"), tr("Bias"), interval, tr("SD")]
    for curve in result.limits:
        own = curve.appraisers if len(curve.appraisers) > 1 else []
        rows = [[tr("All"), *_curve_row(curve)], *([a.appraiser, *_curve_row(a)] for a in own)]
        bend = curve.curvature
        note = tr("Test of curvature: {p}.", p=p_is(bend.p_value)) if bend else ""
        title = tr(_AT_LIMIT[curve.side], limit=figure(curve.limit))
        blocks.append(capped(Table(title, header, rows, note)))
        if curve.analytic:
            blocks.append(_analytic_table(curve.analytic))
    yield Section(tr("The gauge curve"), blocks)


def _analytic_table(found: Analytic) -> Table:
    header = [tr("Bias"), tr("Repeatability"), "t", "P"]
    row = [
        number(found.bias),
        number(found.repeatability),
        fixed(found.statistic, 2),
        p_value(found.p_value),
    ]
    note = tr("Here the bias is the limit minus the threshold, as in Minitab.")
    return Table(tr("AIAG's analytic method"), header, [row], note, 0)


def _curve_row(curve: Curve) -> list[str]:
    where = (
        span(curve.bracket, partial(figure, form=".6g"))
        if curve.bracket
        else number(curve.threshold.estimate, 6)
    )
    return [
        where,
        number(curve.bias.estimate, 3),
        span(curve.bias, partial(figure, form=".3g")),
        number(curve.sd.estimate, 3),
    ]


def _curve_panel(curve: LimitCurve) -> Panel:
    values = [point.reference_value for point in curve.points]
    shares = [100 * point.accepts / point.calls for point in curve.points]
    marks: list[Mark] = [
        Series("points", values, shares, tr("Parts")),
        Rule("x", curve.limit, tr("Limit")),
    ]
    if fitted := fitted_curve(curve):
        sizes, chances = fitted
        marks.append(Series("line", sizes, 100 * chances, tr("Fitted curve")))
    return Panel(tr("Reference value"), tr("Passes, %"), marks, tr(_LIMITS[curve.side]))
