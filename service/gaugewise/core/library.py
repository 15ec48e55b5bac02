"""The methods as library functions: data first, then options by keyword."""

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from gaugewise.core.attribute import agreement as _agreement
from gaugewise.core.attribute import aiag as _aiag
from gaugewise.core.attribute import bayes as _bayes
from gaugewise.core.attribute import chain as _chain
from gaugewise.core.attribute import evaluation as _evaluation
from gaugewise.core.attribute import risk as _risk
from gaugewise.core.attribute.chain_steps import ChainOptions
from gaugewise.core.attribute.priors import BayesOptions
from gaugewise.core.attribute.ratings import Ratings as Ratings
from gaugewise.core.glmm import crossed, nested
from gaugewise.core.glmm import gauge_curve as _curve
from gaugewise.core.glmm.analysis import ModelOptions
from gaugewise.core.options import Options
from gaugewise.core.rates import regression
from gaugewise.core.rates.inputs import RateOptions
from gaugewise.core.resampling import bootstrap as _bootstrap
from gaugewise.core.resampling import jackknife as _jackknife
from gaugewise.core.resampling import permutation
from gaugewise.core.table import Table as Table
from gaugewise.core.validation import validated
from gaugewise.core.variable import gauge_rr as _gauge_rr
from gaugewise.core.variable import linearity as _linearity
from gaugewise.core.variable import two_way
from gaugewise.core.variable import type1 as _type1
from gaugewise.core.variable.readings import Readings as Readings
from gaugewise.core.verdicts.aiag import AiagOptions
from gaugewise.core.verdicts.risk import RiskOptions
from gaugewise.core.verdicts.type1 import Type1Options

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


risk = _function(_risk.risk, RiskOptions)
agreement = _function(_agreement.agreement, _agreement.AgreementOptions)
aiag = _function(_aiag.aiag, AiagOptions)
lrt_chain = _function(_chain.lrt_chain, ChainOptions)
bayes = _function(_bayes.bayes, BayesOptions)
evaluation = _function(_evaluation.evaluation, _evaluation.EvaluationOptions)
glmm_nested = _function(nested.glmm_nested, ModelOptions)
glmm_crossed = _function(crossed.glmm_crossed, ModelOptions)
gauge_curve = _function(_curve.gauge_curve, _curve.GaugeCurveOptions)
gauge_rr = _function(_gauge_rr.gauge_rr, _gauge_rr.GaugeRrOptions)
type1 = _function(_type1.type1, Type1Options)
linearity = _function(_linearity.linearity, _linearity.LinearityOptions)
two_way_anova = _function(two_way.two_way_anova, two_way.TwoWayOptions)
bootstrap = _function(_bootstrap.bootstrap, _bootstrap.BootstrapOptions)
jackknife = _function(_jackknife.jackknife, _jackknife.JackknifeOptions)
permutation_test = _function(permutation.permutation_test, permutation.PermutationOptions)
rate_regression = _function(regression.rate_regression, RateOptions)
