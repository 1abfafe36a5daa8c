"""Analyses of every kind give the numbers that release fb41c7c gave."""

import json

import pytest
from releases.wide_analyses import ANALYSES
from releases.wide_analyses import STORED
from releases.wide_analyses import results_of


@pytest.mark.parametrize("name", ANALYSES)
def test_the_results_are_the_stored_ones(name):
    stored, now = json.loads(STORED.read_text())[name], results_of(name)
    assert list(now) == list(stored)
    for key, values in stored.items():
        # Seven digits are stored, and solvers stop a little apart on other machines.
        assert now[key] == pytest.approx(values, rel=1e-4, nan_ok=True), key
