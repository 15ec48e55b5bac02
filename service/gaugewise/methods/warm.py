"""Compiles and loads all that the methods need, so that no request has to wait for it."""

from importlib import import_module

from gaugewise.methods.plan import compute, make_plan
from gaugewise.settings import Settings
from gaugewise.studies.example import example_study


def warm() -> None:
    """Run an evaluation once, and the one compiled method that it leaves out."""
    # SciPy would load these at their first use.
    for package in ("linalg", "optimize", "sparse"):
        import_module(f"scipy.{package}")
    settings = Settings.model_construct()
    study = example_study()
    for name in ("evaluation", "latent_class"):
        plan = make_plan(study, name, {}, settings)
        compute(plan.method, study, plan.options)
