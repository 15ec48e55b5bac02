import numpy as np
import pytest

from gaugewise.core.verdicts import limits


@pytest.mark.parametrize(
    ("value", "limit", "side"),
    [
        (0.1 + 0.2, 0.3, 0),
        (0.3, 0.1 + 0.2, 0),
        (0.30000001, 0.3, 1),
        (0.29999999, 0.3, -1),
        (-0.3, -(0.1 + 0.2), 0),
        (2e-15, 1e-15, 1),
        (1e9 + 0.01, 1e9, 0),
        (0, 0, 0),
        (np.nan, 0.3, 0),
    ],
)
def test_only_rounding_errors_count_as_meeting_a_limit(value, limit, side):
    assert (limits.over(value, limit), limits.under(value, limit)) == (side > 0, side < 0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (limits.shown(1.3296, 1.33), "1.3296"),
        (limits.shown(1.3304, 1.33), "1.3304"),
        (limits.shown(1.33, 1.33), "1.33"),
        (limits.shown(1.3149, 1.33), "1.31"),
        (limits.shown(30.004, 10, 30), "30.004"),
        (limits.shown(-0.001, 1), "0.00"),
        (limits.shown(0.009996, 0.01, form="g"), "0.009996"),
        (limits.shown(1e-30, 0), "1e-30"),
        (limits.shown_share(0.79996, 0.8), "79.996%"),
        (limits.shown_share(0.1, 0.02), "10%"),
        (limits.shown_share(1e-32, 0), "1e-30%"),
        (limits.shown_apart(0.012341, 0.012339), ("0.012341", "0.012339")),
        (limits.shown_apart(0.56789, 0.12345), ("0.568", "0.123")),
        (limits.shown_apart(0.012301, 0.012302), ("0.012301", "0.012302")),
        (limits.stated_share(0.00001), "0.001%"),
        (limits.stated_share(1 - 0.9), "10%"),
    ],
)
def test_a_figure_has_the_digits_that_show_its_side(text, expected):
    assert text == expected
