"""Studies of a plant's gauges, whose verdicts are known from how they were made."""

import uuid

from tests.support.data import readings_cube, variable_study

# The gauge's share of the study variation is about 3%, 20% and 70%.
_NOISE = {"accept": 0.03, "marginal": 0.2, "reject": 1.0}


def unique(name):
    """A name that no other test on a shared server has."""
    return f"{name}-{uuid.uuid4().hex[:8]}"


def crossed(decision, seed=1, **fields):
    """A 10 x 3 x 3 study that the manual's limits give this decision."""
    errors = readings_cube(seed=seed, sds=(0, 0, 0, _NOISE[decision]))
    sizes = [[[(part - 4.5) / 3]] for part in range(10)]
    return variable_study((errors + sizes).round(5), **fields)


def type1(**fields):
    """A type 1 study of a gauge that is far better than its tolerance needs."""
    cube = (10 + readings_cube(1, 1, 50, sds=(0, 0, 0, 0.001))).round(5)
    return variable_study(cube, references=[10], lower_limit=9.8, upper_limit=10.2, **fields)


def characteristics(*decisions, **fields):
    """A study for each decision, called C1, C2 and so on."""
    return [
        crossed(decision, seed=number, characteristic=f"C{number}", **fields)
        for number, decision in enumerate(decisions, 1)
    ]
