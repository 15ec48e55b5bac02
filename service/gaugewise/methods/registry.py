"""Every method that the service offers."""

from gaugewise.core.attribute import agreement, aiag, bayes, chain, evaluation
from gaugewise.core.attribute.aiag_limits import AiagOptions
from gaugewise.core.attribute.bayes_rule import BayesOptions
from gaugewise.core.attribute.calls import check_pass_fail
from gaugewise.core.attribute.chain_steps import ChainOptions
from gaugewise.core.method import Method

_ATTRIBUTE = [
    Method(
        "evaluation",
        "attribute",
        evaluation.EvaluationOptions,
        evaluation.EvaluationResult,
        evaluation.evaluation,
        evaluation.check_evaluation,
    ),
    Method(
        "agreement",
        "attribute",
        agreement.AgreementOptions,
        agreement.AgreementResult,
        agreement.agreement,
        agreement.check_agreement,
    ),
    Method("aiag", "attribute", AiagOptions, aiag.AiagResult, aiag.aiag, aiag.check_aiag),
    Method(
        "lrt_chain", "attribute", ChainOptions, chain.ChainResult, chain.lrt_chain, check_pass_fail
    ),
    Method("bayes", "attribute", BayesOptions, bayes.BayesResult, bayes.bayes, check_pass_fail),
]

METHODS = {(method.kind, method.name): method for method in _ATTRIBUTE}
"""By kind of study and name."""
