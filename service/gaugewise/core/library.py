"""The methods as library functions: data first, then options by keyword."""

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from gaugewise.core.attribute import agreement as _agreement
from gaugewise.core.attribute import aiag as _aiag
from gaugewise.core.attribute import bayes as _bayes
from gaugewise.core.attribute import chain as _chain
from gaugewise.core.attribute import evaluation as _evaluation
from gaugewise.core.attribute.aiag_limits import AiagOptions
from gaugewise.core.attribute.bayes_rule import BayesOptions
from gaugewise.core.attribute.chain_steps import ChainOptions
from gaugewise.core.attribute.ratings import Ratings as Ratings
from gaugewise.core.options import Options
from gaugewise.validation import validated

P = ParamSpec("P")
DataT = TypeVar("DataT")
OptionsT = TypeVar("OptionsT", bound=Options)
ResultT = TypeVar("ResultT")


def _function(
    method: Callable[[DataT, OptionsT], ResultT], options: Callable[P, OptionsT]
) -> Callable[Concatenate[DataT, P], ResultT]:
    model = cast(type[OptionsT], options)

    def call(data: DataT, /, **given: Any) -> ResultT:
        return method(data, validated(model, given))

    call.__name__ = call.__qualname__ = method.__name__
    call.__doc__ = f"{method.__doc__}\n\nOptions, by keyword: {', '.join(model.model_fields)}."
    return cast(Callable[Concatenate[DataT, P], ResultT], call)


agreement = _function(_agreement.agreement, _agreement.AgreementOptions)
aiag = _function(_aiag.aiag, AiagOptions)
lrt_chain = _function(_chain.lrt_chain, ChainOptions)
bayes = _function(_bayes.bayes, BayesOptions)
evaluation = _function(_evaluation.evaluation, _evaluation.EvaluationOptions)
