"""The story of page one: the decision, who missed which limit, the figures, and what to do."""

from collections.abc import Iterable, Iterator

from gaugewise.core.attribute.evaluation import EvaluationResult
from gaugewise.core.results import Result, Verdict
from gaugewise.core.variable.evaluation import VariableEvaluationResult
from gaugewise.core.verdicts import attribute_steps, variable_steps
from gaugewise.reports.document import Banner, Block, Bullets, Section, Table
from gaugewise.reports.findings import NEXT_STEP, worded_as
from gaugewise.reports.formatting import grade
from gaugewise.reports.language import marked, tr
from gaugewise.reports.names import method_name
from gaugewise.reports.sections.common import Context, banner, parts_of, why

_QUESTIONS = {
    "risk": marked("Are each appraiser's misses and false alarms shown to be rare?"),
    "aiag": marked("Do each appraiser's figures, as seen, meet fixed limits?"),
    "lrt_chain": marked("Are the runs alike, and are enough of all calls together right?"),
    "bayes": marked("The questions of the chain of tests, answered as odds."),
}


def story(
    result: Result, verdict: Verdict, context: Context, figures: Iterable[Block]
) -> Iterator[Block]:
    """Only an evaluation weighs every method, so only it says what to do."""
    yield _banner(result, verdict)
    yield why(verdict)
    yield from figures
    if steps := _steps(result, context):
        yield Bullets(tr("What to do next"), [worded_as(NEXT_STEP, step) for step in steps])


def other_policies(result: Result) -> Iterator[Section]:
    """What each method that can decide an attribute evaluation would have said."""
    if not isinstance(result, EvaluationResult) or result.verdict.policy == "gauge_curve":
        return
    parts = parts_of(result)
    rows = [
        [method_name(name), tr(question), grade(verdict.decision)]
        for name, question in _QUESTIONS.items()
        if name != result.verdict.policy and (verdict := getattr(parts.get(name), "verdict", None))
    ]
    if rows:
        table = Table("", [tr("Method"), tr("Question"), tr("Grade")], rows, labels=3)
        yield Section(tr("Other methods, which do not decide here"), [table])


def _banner(result: Result, verdict: Verdict) -> Banner:
    is_cleared = not isinstance(result, EvaluationResult) or attribute_steps.is_cleared(result)
    if verdict.decision != "accept" or is_cleared:
        return banner(verdict)
    meaning = tr(
        "The gauge passes the deciding method. But the study does not show that each appraiser's "
        "misses and false alarms are within their limits."
    )
    return Banner("marginal", tr("Verdict: Accept, with a warning"), meaning)


def _steps(result: Result, context: Context) -> list[str]:
    if isinstance(result, EvaluationResult):
        return attribute_steps.next_steps(result, context.options)
    if isinstance(result, VariableEvaluationResult):
        return variable_steps.next_steps(result, context.data)
    return []
