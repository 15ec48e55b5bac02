"""Compiles and loads all that the methods need, so that no request has to wait for it."""

from gaugewise.methods.plan import compute, make_plan
from gaugewise.settings import Settings
from gaugewise.studies.example import example_study


def warm() -> None:
    """Run an evaluation once."""
    settings = Settings.model_construct()
    study = example_study()
    plan = make_plan(study, "evaluation", {}, settings)
    compute(plan.method, study, plan.options)
