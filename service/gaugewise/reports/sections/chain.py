"""The three steps of the chain of tests."""

from collections.abc import Iterator

from gaugewise.core.attribute.chain import ChainResult
from gaugewise.core.wording import percent
from gaugewise.reports.document import Block, Paragraph, Section, Table
from gaugewise.reports.formatting import fixed, p_value, share, tested, yes_no
from gaugewise.reports.sections.common import Context, reasons
from gaugewise.reports.sections.registry import shows

_TEST = ["Test", "Chi-square", "DF", "P"]


@shows("lrt_chain")
def sections(result: ChainResult, context: Context) -> Iterator[Section]:
    """A table for each step."""
    options = context.options
    blocks: list[Block] = [
        Paragraph(
            "Three questions in turn, about all calls together. A run is one appraiser's one "
            "trial. A small P means that chance alone would rarely give what was seen."
        ),
        reasons(f"By this method: {result.verdict.decision}", result.verdict),
    ]
    if even := result.homogeneity:
        rows = [
            ["Good and bad parts apart (stratified)", *tested(even.stratified)],
            ["Pooled", *tested(even.pooled)],
            ["Pooled, likelihood ratio", *tested(even.pooled_likelihood_ratio)],
        ]
        answer = "No, they differ" if even.rejected else "No difference is shown"
        note = f"{answer}. The {even.decided_by} test decides, at {options.alpha_homogeneity:g}."
        blocks.append(Table("Step 1. Are all runs equally good?", _TEST, rows, note))
    if result.bias:
        answer = "No, so step 3 tests them apart" if result.biased else "No difference is shown"
        rows = [["Good against bad parts", *tested(result.bias)]]
        title = "Step 2. Are good and bad parts judged equally well?"
        blocks.append(Table(title, _TEST, rows, f"{answer}. The limit is {options.alpha_bias:g}."))
    rows = [
        [
            *(row.parts, f"{row.count:,} of {row.total:,}", share(row.estimate)),
            *(share(row.lower_bound), share(row.clustered and row.clustered.lower_bound)),
            *(fixed(row.statistic, 2), p_value(row.p_value), yes_no(row.tested)),
        ]
        for row in result.effectiveness
    ]
    minimum = percent(options.minimum_effectiveness)
    blocks.append(
        Table(
            f"Step 3. Are at least {minimum} of the calls right?",
            ["Parts", "Right calls", "Share", "Lower bound", "Bound by part", "Z", "P", "Decides"],
            rows,
            f"P under {options.alpha_effectiveness:g} rejects. Acceptance needs the lower bounds "
            f"on good and on bad parts to reach {minimum}. The bound by part allows for wrong "
            "calls that gather on a few parts.",
        )
    )
    yield Section("The chain of tests", blocks)
