"""The library's functions as a user meets them in `help`."""

import doctest
import inspect
import subprocess
import sys

import pytest

import gaugewise

FUNCTIONS = [name for name in gaugewise.__all__ if name.islower() and not name.startswith("_")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_names_its_source_and_its_example_runs(name):
    text = inspect.getdoc(getattr(gaugewise, name))
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 2, "Source:" in text) == (0, True, True)


def test_the_signature_shows_each_option_with_its_default():
    data, *options = inspect.signature(gaugewise.gauge_rr).parameters.values()
    assert (data.name, data.kind) == ("readings", data.POSITIONAL_ONLY)
    assert {option.kind for option in options} == {data.KEYWORD_ONLY}
    assert {o.name: o.default for o in options}.items() >= {"multiplier": 6, "seed": None}.items()
    assert "older manuals use 5.15" in gaugewise.gauge_rr.__doc__
    assert inspect.signature(gaugewise.rate_regression).parameters["response"].default is data.empty


def test_the_released_names_are_still_exported():
    released = (
        "GaugewiseError InvalidInputError NotApplicableError Ratings Readings Table __version__ "
        "agreement aiag bayes bootstrap evaluation gauge_curve gauge_rr glmm_crossed glmm_nested "
        "jackknife linearity lrt_chain permutation_test rate_regression two_way_anova type1"
    )
    assert set(released.split()) <= set(gaugewise.__all__) <= set(dir(gaugewise))


def test_the_client_and_the_command_load_no_numerics():
    code = "import sys, gaugewise.cli.main; from gaugewise import client"
    code += "; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
