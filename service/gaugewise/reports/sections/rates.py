"""Rate regression."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.rates.diagnostics import diagnose
from gaugewise.core.rates.regression import RateResult
from gaugewise.core.wording import quoted
from gaugewise.reports.document import (
    Block,
    Chart,
    Facts,
    Panel,
    Paragraph,
    Rule,
    Section,
    Series,
    Table,
)
from gaugewise.reports.formatting import (
    fixed,
    level,
    number,
    p_is,
    span,
)
from gaugewise.reports.language import tr
from gaugewise.reports.names import choice_name, term_name
from gaugewise.reports.options import in_words
from gaugewise.reports.sections.common import Context, capped, estimates_table
from gaugewise.reports.sections.registry import shows


@shows("rate_regression")
def sections(result: RateResult, context: Context) -> Iterator[Section]:
    """The coefficients, the fit and its residuals."""
    options, other, test = context.options, result.other_family, result.dispersion_test
    facts = {
        tr("Sigma squared"): result.sigma_squared and number(result.sigma_squared),
        tr("Precision"): result.precision and number(result.precision),
        tr("Log-likelihood"): result.aic is not None
        and f"{fixed(result.log_likelihood, 3)}; AIC {fixed(result.aic, 1)}; BIC "
        f"{fixed(result.bic, 1)}",
        tr("The other family"): other and f"{choice_name(other.family)}; AIC {fixed(other.aic, 1)}",
        tr("Varying against constant dispersion"): test and p_is(test.p_value),
        tr("Correlation within clusters"): result.rho
        and f"{number(result.rho.estimate)} ({span(result.rho)})",
        tr("Residual correlation by lag"): "; ".join(
            fixed(lag.correlation, 2) for lag in (result.lag_correlations or [])[:10]
        ),
    }
    blocks: list[Block] = [
        Paragraph(
            tr(
                "Column {column}; distribution: {family}; scale: {link}. A coefficient above zero "
                "raises the rate; a small P shows that the term matters.",
                column=quoted(options.response),
                family=choice_name(options.family),
                link=choice_name(options.link),
            )
        ),
        estimates_table(tr("Mean"), [(term_name(c.term), c) for c in result.mean], context),
    ]
    if len(result.dispersion) > 1:
        title = tr("Log dispersion") if options.family == "simplex" else tr("Log precision")
        blocks.append(
            estimates_table(title, [(term_name(c.term), c) for c in result.dispersion], context)
        )
    blocks.append(
        Facts([(name, text) for name, text in facts.items() if isinstance(text, str) and text])
    )
    if result.predictions:
        rows = [
            [
                in_words("predict", row)[1],
                number(mean.estimate),
                span(mean),
            ]
            for row, mean in zip(options.predict, result.predictions, strict=True)
        ]
        blocks.append(
            capped(
                Table(tr("Predictions"), [tr("At"), tr("Mean"), level(options.confidence)], rows)
            )
        )
    yield Section(tr("Rate regression"), [*blocks, _chart(result, context)])


def _chart(result: RateResult, context: Context) -> Chart:
    options, table = context.options, context.data
    found, observed = diagnose(result, options.link), table.numbers(options.response, "response")
    eta, grid, normal = found.predictor, found.grid, found.normal_quantiles
    x, label, along = eta, tr("Linear predictor"), grid
    if len(options.mean) == 1 and not table.is_text(options.mean[0], "mean"):
        x, label = table.numbers(options.mean[0], "mean"), options.mean[0]
        along = np.linspace(x[eta.argmin()], x[eta.argmax()], len(grid))
    panels = [
        Panel(
            label,
            options.response,
            [
                Series("points", x, observed),
                Series("line", along, found.curve, style=1),
            ],
            tr("Fitted curve"),
        ),
        Panel(
            tr("Fitted rate"),
            tr("Quantile residual"),
            [Series("points", result.fitted, result.residuals.quantile), Rule("y", 0)],
            tr("Residuals"),
        ),
        Panel(
            tr("Normal quantile"),
            tr("Quantile residual"),
            [
                Series("points", normal, found.sorted_residuals),
                Series("line", normal[[0, -1]], normal[[0, -1]], style=1),
            ],
            tr("Check of the distribution"),
        ),
        Panel(
            tr("Linear predictor"),
            tr("Predictor + score residual"),
            [
                Series("points", eta, found.adjusted),
                Series("line", grid, grid, style=1),
            ],
            tr("Check of the link"),
        ),
    ]
    return Chart(
        tr("The fit"),
        tr("In each panel the points should scatter evenly about the dashed line."),
        panels,
    )
