"""How far a plant may move each limit, and where the limits stand if it does not."""

import pytest
from pydantic import ValidationError

from gaugewise.core.verdicts.aiag import AiagOptions
from gaugewise.core.verdicts.gauge_rr import GaugeRrRules
from gaugewise.core.verdicts.risk import RiskOptions
from gaugewise.core.verdicts.type1 import Type1Options
from gaugewise.core.verdicts.uncertainty import UncertaintyRules


@pytest.mark.parametrize(
    ("options", "names", "lowest", "highest", "beyond"),
    [
        (AiagOptions, "kappa_accept kappa_marginal", 0, 1, (-0.001, 1.001)),
        (GaugeRrRules, "percent_accept percent_marginal", 0.001, 100, (0, 100.001)),
        (GaugeRrRules, "alpha_interaction", 0, 1, (-0.001, 1.001)),
        (GaugeRrRules, "multiplier", 0.001, 100, (0, 100.001)),
        (Type1Options, "minimum_capability", 0.001, 100, (0, 100.001)),
        (RiskOptions, "miss_rate_limit miss_rate_unacceptable", 0.0001, 0.999, (-0.001, 1)),
        (Type1Options, "multiplier", 1, 100, (0.999, 100.001)),
        (Type1Options, "tolerance_share", 0.001, 1, (0, 1.001)),
        (GaugeRrRules, "minimum_ndc", 1, 1000, (0, 1001)),
        (UncertaintyRules, "system_limit process_limit", 0.001, 100, (0, 100.001)),
        (RiskOptions, "miss_rate_limit", 0, 0.2, (-0.001, 1)),
        (RiskOptions, "consumer_risk producer_risk", 1e-6, 0.5, (0.99e-6, 0.501)),
    ],
)
def test_an_option_is_taken_within_its_range_only(options, names, lowest, highest, beyond):
    def given(value):
        return dict.fromkeys(names.split(), value)

    for value in (lowest, highest):
        assert options(**given(value)).model_dump().items() >= given(value).items()
    for value in beyond:
        with pytest.raises(ValidationError) as refused:
            options(**given(value))
        assert {error["loc"][0] for error in refused.value.errors()} == set(names.split())
