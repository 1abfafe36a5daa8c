"""Advice about baseline values is true, and following it raises no opposite advice."""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb

pytestmark = pytest.mark.filterwarnings("ignore::netbenefit.TrustWarning")


def baseline_warnings(outcome, fee=0):
    rng = np.random.default_rng(4)
    arm = np.arange(240) % 2
    utility, cost = rng.uniform(0.3, 0.7, 240), rng.gamma(4, 50, 240)
    data = pd.DataFrame(
        {
            "arm": arm,
            "u0": utility,
            "u1": utility + rng.normal(0, 0.05, 240),
            "c0": cost + fee * arm,
            "c1": cost + rng.gamma(9, 30, 240),
        }
    )
    visits = nb.Visits(utility="u{}", costs="c{}", times=[0, 1])
    study = nb.Study(
        data, treatment="arm", visits=visits, time_unit="years", randomized=True
    )
    fit = nb.nmb(study, 20_000, adjust=nb.Robust(outcome=outcome), n_boot=0, seed=1)
    return [text for text in fit.warnings if "baseline" in text]


def test_a_baseline_counts_under_its_column_s_name():
    assert baseline_warnings(["u0", "c0"]) == []
    (warning,) = baseline_warnings(["c0"])
    assert "'baseline utility' is in neither model" in warning


def test_leaving_out_a_set_up_fee_clears_the_warning():
    (warning,) = baseline_warnings(["u0", "c0"], fee=200)
    assert "leave it out" in warning
    assert baseline_warnings(["u0"], fee=200) == []
