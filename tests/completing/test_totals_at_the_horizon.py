"""Whose total is missing, and whose is censored."""

import numpy as np
import pandas as pd

import netbenefit as nb


def test_a_total_is_imputed_for_the_dead_and_for_all_who_reach_the_horizon():
    rng = np.random.default_rng(1)
    blank = pd.DataFrame({"months": [5, 11.9, 12, 13], "died": [1, 0, 0, 0]})
    known = pd.DataFrame({"months": rng.uniform(1, 20, 60), "died": 1})
    data = pd.concat([blank, known.assign(cost=rng.gamma(2, 500, 60))])
    stacked = nb.impute(
        data, {"cost": "total"}, time="months", event="died", horizon=12, m=2, seed=1
    )
    for _, copy in stacked.groupby("imputation"):
        assert copy["cost"].notna().tolist()[:4] == [True, False, True, True]
