"""Every method that the service offers."""

from dataclasses import replace
from functools import partial

from gaugewise.core.attribute import evaluation as attribute
from gaugewise.core.composite import total_seconds
from gaugewise.core.method import SIMULATION, Method
from gaugewise.core.monitors import calibration, run_length
from gaugewise.core.planning import operating, sample_size
from gaugewise.core.rates import fitting, inputs, regression
from gaugewise.core.resampling import bootstrap, jackknife, permutation
from gaugewise.core.variable import evaluation as variable
from gaugewise.core.variable.two_way import TableTwoWayOptions

_BY_KIND = {
    "attribute": [
        Method(
            attribute.evaluation,
            attribute.EvaluationOptions,
            attribute.EvaluationResult,
            attribute.check_evaluation,
            partial(total_seconds, attribute.METHODS),
        ),
        *attribute.METHODS.values(),
    ],
    "variable": [
        Method(
            variable.evaluation,
            variable.VariableEvaluationOptions,
            variable.VariableEvaluationResult,
            variable.check_evaluation,
            partial(total_seconds, variable.METHODS),
        ),
        *variable.METHODS.values(),
    ],
    "table": [
        Method(
            bootstrap.bootstrap,
            bootstrap.BootstrapOptions,
            bootstrap.BootstrapResult,
            bootstrap.check_bootstrap,
            bootstrap.bootstrap_seconds,
        ),
        Method(
            jackknife.jackknife,
            jackknife.JackknifeOptions,
            jackknife.JackknifeResult,
            jackknife.check_jackknife,
            jackknife.jackknife_seconds,
        ),
        Method(
            permutation.permutation_test,
            permutation.PermutationOptions,
            permutation.PermutationResult,
            permutation.check_permutation,
            permutation.permutation_seconds,
        ),
        Method(
            regression.rate_regression,
            inputs.RateOptions,
            regression.RateResult,
            fitting.check_fit,
            inputs.rate_seconds,
        ),
        replace(variable.METHODS["two_way_anova"], options=TableTwoWayOptions),
    ],
    SIMULATION: [
        Method(
            operating.operating_characteristic,
            operating.OperatingOptions,
            operating.OperatingResult,
            operating.check_operating,
            operating.operating_seconds,
        ),
        Method(
            sample_size.sample_size,
            sample_size.SampleSizeOptions,
            sample_size.SampleSizeResult,
            sample_size.check_sample_size,
            sample_size.sample_size_seconds,
        ),
        Method(
            run_length.run_length,
            run_length.RunLengthOptions,
            run_length.RunLengthResult,
            run_length.check_run_length,
            run_length.run_length_seconds,
        ),
        Method(
            calibration.control_limits,
            calibration.CalibrationOptions,
            calibration.CalibrationResult,
            calibration.check_calibration,
            calibration.calibration_seconds,
        ),
    ],
}
METHODS = {(kind, method.name): method for kind, methods in _BY_KIND.items() for method in methods}
"""By kind of study and name."""
