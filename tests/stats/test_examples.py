"""The examples in the docstrings of the public functions."""

import doctest
from importlib import import_module

import pytest

from pipeline import fit


@pytest.mark.parametrize("name", ["covariates", "fitting", "labelled", "results", "distributions.bgumbel"])
def test_the_examples_give_what_they_show(name):
    failed, attempted = doctest.testmod(import_module(f"pipeline.stats.{name}"), extraglobs={"fit": fit})
    assert (failed, bool(attempted)) == (0, True)
