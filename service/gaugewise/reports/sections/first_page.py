"""Page one of an evaluation: the decision, who missed which limit, and what to do."""

from collections.abc import Callable, Iterator
from typing import Any

from gaugewise.core.attribute.evaluation import EvaluationResult
from gaugewise.core.variable.evaluation import VariableEvaluationResult
from gaugewise.core.verdicts import attribute_steps, variable_steps
from gaugewise.core.verdicts.attribute import QUESTIONS
from gaugewise.core.verdicts.findings import TITLES
from gaugewise.reports.document import Banner, Block, Bullets
from gaugewise.reports.sections.common import Context, banner, parts_of, why

_STEPS = "What to do next"


def attribute_blocks(result: EvaluationResult, context: Context) -> Iterator[Block]:
    """The verdict, what to do, and what the policies that did not decide say."""
    verdict = result.verdict
    title, plain = TITLES[verdict.policy], banner(verdict)
    if verdict.decision == "accept" and not attribute_steps.is_cleared(result):
        yield Banner(
            "marginal",
            f"{plain.title}, with a warning",
            f"The gauge passes {title}. But the study does not show that each appraiser's misses "
            "and false alarms are within their limits.",
        )
    else:
        yield Banner(plain.tone, plain.title, f"{plain.text} It is judged by {title}.")
    yield why(verdict)
    yield Bullets(_STEPS, attribute_steps.next_steps(result, context.options))
    if verdict.policy != "gauge_curve" and (others := list(_other_policies(result))):
        yield Bullets("Other methods, which do not decide here", others)


def variable_blocks(result: VariableEvaluationResult, context: Context) -> Iterator[Block]:
    """The verdict, and what to do."""
    yield banner(result.verdict)
    yield why(result.verdict)
    yield Bullets(_STEPS, variable_steps.next_steps(result, context.data))


def _other_policies(result: EvaluationResult) -> Iterator[str]:
    parts = parts_of(result)
    for name, question in QUESTIONS.items():
        if name != result.verdict.policy and (verdict := getattr(parts.get(name), "verdict", None)):
            yield f"By {TITLES[name]}: {verdict.decision}. That method asks {question}."


FIRST_PAGES: dict[str, Callable[[Any, Context], Iterator[Block]]] = {
    "attribute": attribute_blocks,
    "variable": variable_blocks,
}
"""By kind of study."""
