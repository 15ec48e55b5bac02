"""The three steps of the chain of tests."""

from collections.abc import Iterator

from gaugewise.core.attribute.chain import ChainResult
from gaugewise.reports.document import Block, Paragraph, Section, Table
from gaugewise.reports.formatting import (
    fixed,
    p_value,
    percent,
    share,
    tested,
    yes_no,
)
from gaugewise.reports.language import marked, tr
from gaugewise.reports.names import choice_name
from gaugewise.reports.sections.common import Context, method_reasons
from gaugewise.reports.sections.registry import shows

_PARTS = {"all": marked("All parts"), "good": marked("Good parts"), "bad": marked("Bad parts")}


@shows("lrt_chain")
def sections(result: ChainResult, context: Context) -> Iterator[Section]:
    """A table for each step."""
    options, test = context.options, [tr("Test"), tr("Chi-square"), tr("DF"), "P"]
    blocks: list[Block] = [
        Paragraph(
            tr(
                "Three questions in turn, about all calls together. A run is one appraiser's one "
                "trial. A small P means that chance alone would rarely give what was seen."
            )
        ),
        method_reasons(result.verdict, 12),
    ]
    if even := result.homogeneity:
        rows = [
            [tr("Good and bad parts apart (stratified)"), *tested(even.stratified)],
            [tr("Pooled"), *tested(even.pooled)],
            [tr("Pooled, likelihood ratio"), *tested(even.pooled_likelihood_ratio)],
        ]
        answer = tr("No, they differ.") if even.rejected else tr("No difference is shown.")
        note = tr(
            "{answer} The deciding test: {test}, at {alpha}.",
            answer=answer,
            test=choice_name(even.decided_by),
            alpha=options.alpha_homogeneity,
        )
        blocks.append(Table(tr("Step 1. Are all runs equally good?"), test, rows, note))
    if result.bias:
        answer = (
            tr("No, so step 3 tests them apart.")
            if result.biased
            else tr("No difference is shown.")
        )
        rows = [[tr("Good against bad parts"), *tested(result.bias)]]
        title = tr("Step 2. Are good and bad parts judged equally well?")
        note = tr("{answer} The limit is {alpha}.", answer=answer, alpha=options.alpha_bias)
        blocks.append(Table(title, test, rows, note))
    rows = [
        [
            tr(_PARTS[row.parts]),
            tr("{count} of {total}", count=row.count, total=row.total),
            share(row.estimate),
            *(share(row.lower_bound), share(row.clustered and row.clustered.lower_bound)),
            *(fixed(row.statistic, 2), p_value(row.p_value), yes_no(row.tested)),
        ]
        for row in result.effectiveness
    ]
    minimum = percent(options.minimum_effectiveness)
    blocks.append(
        Table(
            tr("Step 3. Are at least {minimum} of the calls right?", minimum=minimum),
            [
                tr("Parts"),
                tr("Right calls"),
                tr("Share"),
                tr("Lower bound"),
                tr("Bound by part"),
                "Z",
                "P",
                tr("Decides"),
            ],
            rows,
            tr(
                "P under {alpha} rejects. Acceptance needs the lower bounds on good and on bad "
                "parts to reach {minimum}. The bound by part allows for wrong calls that gather "
                "on a few parts.",
                alpha=options.alpha_effectiveness,
                minimum=minimum,
            ),
        )
    )
    yield Section(tr("The chain of tests"), blocks)
