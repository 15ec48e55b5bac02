"""Every method that Gaugewise offers. One line here puts it in the API, and in the library."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Concatenate

from gaugewise.core.attribute import agreement as _agreement
from gaugewise.core.attribute import aiag as _aiag
from gaugewise.core.attribute import bayes as _bayes
from gaugewise.core.attribute import chain
from gaugewise.core.attribute import evaluation as attribute
from gaugewise.core.attribute import risk as _risk
from gaugewise.core.attribute.ratings import Ratings as Ratings
from gaugewise.core.glmm import crossed, nested
from gaugewise.core.glmm import gauge_curve as _curve
from gaugewise.core.method import AnyMethod, DataT, Method, OptionsT, ResultT
from gaugewise.core.monitors import calibration, run_length
from gaugewise.core.planning import operating, sample_size
from gaugewise.core.rates import regression
from gaugewise.core.resampling import bootstrap as _bootstrap
from gaugewise.core.resampling import jackknife as _jackknife
from gaugewise.core.resampling import permutation
from gaugewise.core.table import Table as Table
from gaugewise.core.unreferenced import latent_class as _latent_class
from gaugewise.core.unreferenced import npml as _npml
from gaugewise.core.variable import emp as _emp
from gaugewise.core.variable import evaluation as variable
from gaugewise.core.variable import gauge_rr as _gauge_rr
from gaugewise.core.variable import linearity as _linearity
from gaugewise.core.variable import misclassification as _misclassification
from gaugewise.core.variable import range_method as _range_method
from gaugewise.core.variable import stability as _stability
from gaugewise.core.variable import two_way
from gaugewise.core.variable import type1 as _type1
from gaugewise.core.variable import uncertainty as _uncertainty
from gaugewise.core.variable.readings import Readings as Readings
from gaugewise.methods.library import library_function

METHODS: dict[tuple[str, str], AnyMethod] = {}
"""By kind of study and name."""
LIBRARY: dict[str, Any] = {"Ratings": Ratings, "Readings": Readings, "Table": Table}
"""What the package `gaugewise` exports from here."""


def _offer(method: AnyMethod) -> None:
    """In the API only."""
    METHODS[method.kind, method.name] = method


def _publish(
    method: Method[DataT, OptionsT, ResultT],
) -> Callable[Concatenate[DataT, ...], ResultT]:
    """In the API and in the library."""
    _offer(method)
    function = LIBRARY[method.name] = library_function(method)
    return function


evaluation = _publish(attribute.evaluation)
risk = _publish(_risk.risk)
agreement = _publish(_agreement.agreement)
aiag = _publish(_aiag.aiag)
lrt_chain = _publish(chain.lrt_chain)
bayes = _publish(_bayes.bayes)
glmm_nested = _publish(nested.glmm_nested)
glmm_crossed = _publish(crossed.glmm_crossed)
gauge_curve = _publish(_curve.gauge_curve)
latent_class = _publish(_latent_class.latent_class)
npml = _publish(_npml.npml)

_offer(variable.evaluation)
gauge_rr = _publish(_gauge_rr.gauge_rr)
type1 = _publish(_type1.type1)
linearity = _publish(_linearity.linearity)
stability = _publish(_stability.stability)
emp = _publish(_emp.emp)
misclassification = _publish(_misclassification.misclassification)
uncertainty = _publish(_uncertainty.uncertainty)
range_method = _publish(_range_method.range_method)
two_way_anova = _publish(two_way.two_way_anova)

bootstrap = _publish(_bootstrap.bootstrap)
jackknife = _publish(_jackknife.jackknife)
permutation_test = _publish(permutation.permutation_test)
rate_regression = _publish(regression.rate_regression)
_offer(replace(two_way.two_way_anova, kind="table", options=two_way.TableTwoWayOptions))

_offer(operating.operating_characteristic)
_offer(sample_size.sample_size)
_offer(run_length.run_length)
_offer(calibration.control_limits)
