"""A future takes up where the patient's visits left off."""

import numpy as np
import pandas as pd

import netbenefit as nb

TIMES = [0, 1, 2, 3, 4]


def patients(n=300):
    """Everyone costs 2,000 a year. The censored leave between two visits, and the last
    months of the dead are entered at the next one.
    """
    rng = np.random.default_rng(1)
    life = rng.exponential(4, n)
    years = np.minimum(life, rng.uniform(2, 4.5, n))
    died = years == life
    data = pd.DataFrame({"arm": np.arange(n) % 2, "years": years, "died": died})
    data["cost_0"] = 0.0
    for time in TIMES[1:]:
        lived = (years - (time - 1)).clip(0, 1)
        is_entered = (lived == 1) | (died & (lived > 0))
        data[f"cost_{time}"] = np.where(is_entered, 2000 * lived, np.nan)
    return data


def futures(data, **roles):
    study = nb.Study(
        data,
        treatment="arm",
        time="years",
        event="died",
        time_unit="years",
        visits=nb.Visits(costs="cost_{}", times=TIMES),
        extrapolation=nb.Extrapolate("exponential", m=6),
        **roles,
    )
    return nb.nmb(study, 0, n_boot=0, seed=1).patients()


def test_the_time_between_the_last_visit_and_censoring_is_costed():
    drawn = futures(patients())
    np.testing.assert_allclose(drawn["cost"], 2000 * drawn["effect"], rtol=1e-6)


def test_a_baseline_cost_is_no_part_of_the_rate_that_is_carried_forward():
    data = patients()
    data["cost_0"] = np.random.default_rng(2).uniform(3000, 9000, len(data))
    drawn = futures(data)
    np.testing.assert_allclose(drawn["cost"], 2000 * drawn["effect"], rtol=1e-6)


def test_each_imputation_gets_an_equal_share_of_the_futures():
    data = patients()
    data["cost_1"] *= np.random.default_rng(2).uniform(0.5, 1.5, len(data))
    blank = data.query("died and 1 < years < 4").index[:20]
    data.loc[blank, "cost_1"] = np.nan
    drawn = futures(data, missing=nb.Impute(m=3))
    # These patients have no future, so their totals differ by imputation alone.
    totals = drawn.pivot(index="copy", columns="row", values="cost")[blank]
    assert totals.round(6).value_counts().tolist() == [2, 2, 2]
