"""The random-effects models and the gauge curve."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.glmm.analysis import ModelResult, likelihood_drop
from gaugewise.core.glmm.crossed import CrossedResult
from gaugewise.core.glmm.gauge_curve import Curve, GaugeCurveResult, LimitCurve, fitted_curve
from gaugewise.core.glmm.nested import NestedResult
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
from gaugewise.reports.formatting import fixed, level, number, p_is, p_value, span
from gaugewise.reports.sections.common import Context, capped, histogram_panel
from gaugewise.reports.sections.registry import shows

_LABELS = {
    "intercept": "Intercept",
    "sd_appraiser": "SD of appraisers",
    "sd_trial": "SD of trials",
    "sd_part": "SD of parts",
    "sd_interaction": "SD of interaction",
    "rr": "R&R index",
    "latent_icc": "Latent ICC",
}


@shows("glmm_nested")
def nested_sections(result: NestedResult, context: Context) -> Iterator[Section]:
    """Whether calls are equally often right in every run."""
    intro = Paragraph(
        "Are calls equally often right in every run? The SDs measure how much appraisers, and "
        "their trials, differ. An R&R index of 1 means that they do not."
    )
    blocks = [intro, *_model_blocks(result, context, "appraisers and trials do not differ")]
    shared = {effect.appraiser: effect.estimate for effect in result.appraiser_effects}
    runs = sorted(result.trial_effects, key=lambda run: run.estimate + shared[run.appraiser])
    if any(run.estimate or shared[run.appraiser] for run in runs):
        rows = [
            [r.appraiser, str(r.trial), fixed(shared[r.appraiser], 3), fixed(r.estimate, 3)]
            for r in runs
        ]
        header = ["Appraiser", "Trial", "Appraiser's effect", "Trial's effect"]
        note = "Under zero means fewer right calls."
        blocks.append(capped(Table("Runs, weakest first", header, rows, note, labels=2), 12))
    yield Section("The nested model", blocks)


@shows("glmm_crossed")
def crossed_sections(result: CrossedResult, context: Context) -> Iterator[Section]:
    """How much of the variation is the parts."""
    intro = Paragraph(
        "How much of the variation in the calls is due to the parts? An R&R index near 1 means "
        "that it does not matter who judges; the latent ICC also counts repeat error."
    )
    blocks = [intro, *_model_blocks(result, context, "only the parts differ")]
    if any(effect.estimate for effect in result.appraiser_effects):
        rows = [
            [effect.appraiser, fixed(effect.estimate, 3)] for effect in result.appraiser_effects
        ]
        blocks.append(
            capped(Table("Appraisers", ["Appraiser", "Effect"], rows, "Under zero is stricter."))
        )
    yield Section("The crossed model", blocks)


def _model_blocks(result: ModelResult, context: Context, null: str) -> Iterator[Block]:
    if result.intercept.estimate is None:
        yield Paragraph("The calls contradict each other too little for this model to be fitted.")
    else:
        columns = 3 if result.intervals.replicates else 2
        rows = [
            [label, fixed(value.estimate, 3), span(value, lambda bound: fixed(bound, 3))][:columns]
            for name, label in _LABELS.items()
            if (value := getattr(result, name, None))
        ]
        header = ["Parameter", "Estimate", level(context.options.confidence)][:columns]
        yield Table(f"Estimates on the {result.link} scale", header, rows)
    facts = [
        (
            "Log-likelihood",
            f"{result.log_likelihood:.3f}; AIC {result.aic:.1f}, BIC {result.bic:.1f}",
        )
    ]
    if test := result.test:
        found = f"{p_is(test.p_value)} from {test.replicates:,} refits"
        if not test.replicates:
            found = "P = 1" if test.p_value else "ask for replicates to get a P and intervals"
        facts.append((f"Test that {null}", f"statistic {test.statistic:.3f}; {found}"))
    yield Facts(facts)
    if test and test.histogram:
        yield Chart(
            "Bootstrap distribution of the statistic",
            f"What the statistic would be if {null}. P is the share at or beyond the observed "
            "value.",
            [histogram_panel(test.histogram, "Twice the gain in log-likelihood", test.statistic)],
            1.9,
        )
    if result.profiles:
        cut = Rule("y", -likelihood_drop(context.options.confidence))
        panels = [
            Panel(
                _LABELS[curve.parameter],
                "" if place else "Log-likelihood lost",
                [
                    Series(
                        "marked_line",
                        curve.values,
                        np.array(curve.log_likelihoods) - result.log_likelihood,
                    ),
                    cut,
                ],
                y_range=(-4, 0.3),
            )
            for place, curve in enumerate(result.profiles)
        ]
        note = (
            f"Values above the dashed line form an approximate {level(context.options.confidence)}."
        )
        yield Chart("Profile likelihoods", note, panels, 1.6, columns=4)


@shows("gauge_curve")
def curve_sections(result: GaugeCurveResult, context: Context) -> Iterator[Section]:
    """Where the gauge switches."""
    blocks: list[Block] = [
        Paragraph(
            "The threshold is the size at which a part passes half the time, and the bias is its "
            "distance from the limit. The SD says how gradual the switch is."
        ),
        Chart("The gauge curve", "", [_curve_panel(curve) for curve in result.limits]),
    ]
    header = ["Appraiser", "Threshold", "Bias", level(context.options.confidence), "SD"]
    for curve in result.limits:
        own = curve.appraisers if len(curve.appraisers) > 1 else []
        rows = [["All", *_curve_row(curve)], *([a.appraiser, *_curve_row(a)] for a in own)]
        note = f"Test of curvature: {p_is(curve.curvature.p_value)}." if curve.curvature else ""
        blocks.append(
            capped(Table(f"At the {curve.side} limit, {curve.limit:.10g}", header, rows, note))
        )
        if found := curve.analytic:
            row = [
                number(found.bias),
                number(found.repeatability),
                fixed(found.statistic, 2),
                p_value(found.p_value),
            ]
            note = "Here the bias is the limit minus the threshold, as in Minitab."
            blocks.append(
                Table("AIAG's analytic method", ["Bias", "Repeatability", "t", "P"], [row], note, 0)
            )
    yield Section("The gauge curve", blocks)


def _curve_row(curve: Curve) -> list[str]:
    where = (
        span(curve.bracket, "{:.6g}".format)
        if curve.bracket
        else number(curve.threshold.estimate, 6)
    )
    return [
        where,
        number(curve.bias.estimate, 3),
        span(curve.bias, "{:.3g}".format),
        number(curve.sd.estimate, 3),
    ]


def _curve_panel(curve: LimitCurve) -> Panel:
    values = [point.reference_value for point in curve.points]
    shares = [100 * point.accepts / point.calls for point in curve.points]
    marks: list[Mark] = [Series("points", values, shares, "Parts"), Rule("x", curve.limit, "Limit")]
    if fitted := fitted_curve(curve):
        sizes, chances = fitted
        marks.append(Series("line", sizes, 100 * chances, "Fitted curve"))
    return Panel("Reference value", "Passes, %", marks, f"{curve.side.capitalize()} limit")
