"""Page one of an attribute evaluation: how the methods compare, and what to do next."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.attribute.aiag import AiagResult
from gaugewise.core.attribute.evaluation import TITLES, EvaluationResult
from gaugewise.reports.document import Block, Bullets, Paragraph
from gaugewise.reports.sections.common import Context
from gaugewise.wording import listing, percent, shortened

_FAULTS = {
    "miss_rate": "passes too many bad parts",
    "false_alarm_rate": "fails too many good parts",
}
_MOST_APPRAISERS = 3


def next_steps(result: EvaluationResult, context: Context) -> Iterator[Block]:
    """What a quality engineer should do with this verdict."""
    yield Bullets("What to do next", list(_steps(result, context)) or [_fallback(result)])
    verdicts = [part.verdict for part in (result.lrt_chain, result.aiag, result.bayes) if part]
    disagreement = [
        notice.message for notice in result.warnings if notice.code == "methods_disagree"
    ]
    decided = f"The verdict is that of {TITLES[result.verdict.policy]}."
    if disagreement:
        views = disagreement[0].partition(": ")[2]
        yield Bullets(
            "The methods disagree", [shortened(views[:1].upper() + views[1:], 900), decided]
        )
    elif len(verdicts) > 1:
        yield Paragraph(f"The methods agree: {listing(TITLES[v.policy] for v in verdicts)}.")


def _steps(result: EvaluationResult, context: Context) -> Iterator[str]:
    codes = {reason.code for reason in result.verdict.reasons if reason.decision != "accept"}
    if "needs_reference" in codes:
        yield "Have each part's true rating established, and add it to the study as the reference."
    if "needs_accept_label" in codes:
        yield "Say which rating passes a part, and evaluate the study again."
    if result.aiag and all((a.kappa.estimate or 0) < -0.5 for a in result.aiag.appraisers):
        yield "Most calls oppose the reference. Check that both are coded the same way round."
        return
    if result.aiag:
        yield from _training(result.aiag, context)
    elif result.agreement and result.agreement.within:
        unsteady = [t.appraiser for t in result.agreement.within if (t.rate.estimate or 0) < 0.9]
        if unsteady:
            yield f"Train {_names(unsteady)}: their own trials differ on over 10% of the parts."
    parts = result.agreement.parts if result.agreement else []
    if suspect := [p.part for p in parts if 1 < sum(p.counts.values()) < 2 * (p.wrong or 0)]:
        yield f"Check the reference of {_names(suspect, 'part')}: most calls went against it."
    if borderline := [p.part for p in parts if p.disagreement and p.part not in suspect]:
        yield (
            f"Go through the borderline {_names(borderline, 'part')} with the appraisers, and keep "
            "them as limit samples."
        )
    yield from _size(result, context, codes)


def _training(manual: AiagResult, context: Context) -> Iterator[str]:
    options = context.options.aiag
    weak = [a for a in manual.appraisers if a.decision in ("marginal", "reject")]
    weak.sort(key=lambda a: (a.decision != "reject", a.effectiveness.estimate or 0))
    for appraiser in weak[:_MOST_APPRAISERS]:
        faults = [
            f"{fault} ({percent(rate.estimate)}, limit {percent(options.limits(name)[0])})"
            for name, fault in _FAULTS.items()
            if (rate := getattr(appraiser, name)) and (rate.estimate or 0) > options.limits(name)[0]
        ]
        always = percent(appraiser.effectiveness.estimate or 0)
        fault = " and ".join(faults) or f"is right in every trial on only {always} of the parts"
        yield f"Train appraiser {shortened(appraiser.appraiser, 30)}, who {fault}."
    if others := [appraiser.appraiser for appraiser in weak[_MOST_APPRAISERS:]]:
        yield f"Then train {_names(others)}, who also fell short of the manual's limits."


def _size(result: EvaluationResult, context: Context, codes: set[str]) -> Iterator[str]:
    if codes & {"too_few_parts", "class_absent"}:
        yield (
            "The study was too small. Repeat it with at least 5 good and 5 bad parts; 25 of each "
            "is usual."
        )
    elif "effectiveness_unproven" in codes and result.lrt_chain:
        minimum = context.options.lrt_chain.minimum_effectiveness
        shares = np.array([row.estimate or 0 for row in result.lrt_chain.effectiveness])
        if (shares > minimum).all() and result.verdict.decision == "marginal":
            yield "The study was too small to prove the gauge good. Repeat it with more parts."
    elif result.verdict.decision == "accept" and result.verdict.policy != "aiag":
        yield (
            "The study was large enough for this verdict. Repeat it when the gauge or staff change."
        )


def _fallback(result: EvaluationResult) -> str:
    if result.verdict.decision == "accept":
        return "Release the gauge. Repeat the study when the gauge or the staff change."
    return "Check the gauge and its instructions against the findings above, and repeat the study."


def _names(names: list[str] | list[str | None], noun: str = "appraiser") -> str:
    shown = listing((shortened(name or "", 20) for name in names), most=8)
    return f"{noun}{'s' * (len(names) > 1)} {shown}"
