"""The sections of each type of result."""

from collections.abc import Callable, Iterator
from typing import Any

from gaugewise.core.attribute.agreement import AgreementResult
from gaugewise.core.attribute.aiag import AiagResult
from gaugewise.core.attribute.bayes import BayesResult
from gaugewise.core.attribute.chain import ChainResult
from gaugewise.core.attribute.evaluation import EvaluationResult
from gaugewise.reports.document import Block, Section
from gaugewise.reports.sections import agreement, aiag, attribute_advice, bayes, chain
from gaugewise.reports.sections.common import Context

SECTIONS: dict[type, Callable[[Any, Context], Iterator[Section]]] = {
    AgreementResult: agreement.sections,
    AiagResult: aiag.sections,
    ChainResult: chain.sections,
    BayesResult: bayes.sections,
}
NEXT_STEPS: dict[type, Callable[[Any, Context], Iterator[Block]]] = {
    EvaluationResult: attribute_advice.next_steps,
}
"""What an evaluation adds to its first page."""
