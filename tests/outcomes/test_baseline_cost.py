"""The baseline cost is the sum of its items, and serves only as a covariate."""

import numpy as np
import pandas as pd

import netbenefit as nb

TIMES = [0, 3, 6, 12]


def patients(n=400):
    "Dear patients stay dear, and often leave after the visit at 6 months."
    rng = np.random.default_rng(1)
    need = rng.lognormal(0, 0.5, n)
    data = pd.DataFrame({"arm": np.arange(n) % 2, "died": False})
    for time in TIMES:
        data[f"utility_{time}"] = rng.uniform(0.5, 0.9, n)
        data[f"care_{time}"] = need * rng.gamma(2, 200, n)
        data[f"drugs_{time}"] = rng.gamma(2, 50, n)
    leaves = rng.random(n) < np.where(data["care_6"] > 400, 0.5, 0.15)
    data.loc[leaves, ["utility_12", "care_12", "drugs_12"]] = np.nan
    return data.assign(months=np.where(leaves, 7, 12))


def weighted_patients(data, costs):
    study = nb.Study(
        data,
        treatment="arm",
        time="months",
        event="died",
        time_unit="months",
        visits=nb.Visits(utility="utility_{}", costs=costs, times=TIMES),
    )
    return nb.nmb(study, 0, n_boot=0, seed=1).patients()[["cost", "weight"]]


def test_the_same_sum_added_to_every_baseline_cost_changes_nothing():
    "It would, if it entered the cost so far by which the censored are matched."
    data = patients()
    dearer = data.assign(care_0=data["care_0"] + 5000)
    np.testing.assert_allclose(
        weighted_patients(dearer, "care_{}"),
        weighted_patients(data, "care_{}"),
        rtol=1e-6,
    )


def test_items_are_adjusted_for_as_their_sum_would_be():
    data = patients()
    for time in TIMES:
        data[f"both_{time}"] = data[f"care_{time}"] + data[f"drugs_{time}"]
    np.testing.assert_allclose(
        weighted_patients(data, {"Care": "care_{}", "Drugs": "drugs_{}"}),
        weighted_patients(data, "both_{}"),
        rtol=1e-6,
    )
