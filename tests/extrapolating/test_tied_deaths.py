"""Deaths that share one time give no line against which to judge the censored."""

import warnings

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb
from netbenefit.extrapolating.lifetimes import doubtful_totals
from netbenefit.patients.study import table_of


@pytest.mark.parametrize("death", [0.0, 0.1, 1.0])
def test_tied_deaths_raise_no_warning(death):
    died = np.arange(60) % 2 == 1
    years = np.where(died, death, np.linspace(2, 4, 60))
    cost = 100 + 1000 * years
    table = pd.DataFrame(
        {"arm": np.arange(60) // 30, "years": years, "died": died, "cost": cost}
    )
    study = nb.Study(table, treatment="arm", cost="cost", time="years", event="died")
    cohort = table_of(study).cohort()
    with warnings.catch_warnings(action="error"):
        assert doubtful_totals(cost, cohort) == ""
