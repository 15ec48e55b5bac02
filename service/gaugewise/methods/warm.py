"""Compiles and loads all that the methods need, so that no request has to wait for it."""

from gaugewise.methods.plan import compute, make_plan
from gaugewise.settings import Settings
from gaugewise.studies.example import example_study


def warm() -> None:
    """Run an evaluation once, and the one compiled method that it leaves out."""
    settings = Settings.model_construct()
    study = example_study()
    for name in ("evaluation", "latent_class"):
        plan = make_plan(study, name, {}, settings)
        compute(plan.method, study, plan.options)
