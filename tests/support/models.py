"""Studies drawn from the two random-effects models, by code that the product does not share."""

from scipy import special

from gaugewise import Ratings


def draw_study(size, link, truth, rng):
    """`truth` is the intercept and the SDs: two for the nested model, three for the crossed."""
    parts, appraisers, trials = size
    nested = (1, appraisers, 1), (1, appraisers, trials)
    crossed = (1, appraisers, 1), (parts, 1, 1), (parts, appraisers, 1)
    shapes = nested if len(truth) == 3 else crossed
    eta = truth[0] + sum(
        rng.normal(0, sd, shape) for sd, shape in zip(truth[1:], shapes, strict=True)
    )
    calls = rng.random(size) < (special.expit if link == "logit" else special.ndtr)(eta)
    # Every part is good, so an accept is a right call.
    return Ratings.from_array(calls.astype(int), reference=[1] * parts, accept_label=1)
