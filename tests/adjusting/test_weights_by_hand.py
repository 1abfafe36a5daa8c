"""Weighted means, in studies whose weights can be written down."""

import numpy as np
import pandas as pd
import pytest
from support import trial, trial_study

import netbenefit as nb

ROLES = {"treatment": "arm", "time": "years", "event": "died", "horizon": 5}


def cells(rows, columns):
    "Each row ends in its number of patients."
    table = pd.DataFrame(rows, columns=[*columns, "n"])
    return table.loc[table.index.repeat(table.pop("n"))].reset_index(drop=True)


def mean_costs(study, adjust, by=None):
    means = nb.nmb(study, 1, by, adjust, n_boot=0, seed=1).overall().means()
    return means.query("measure == 'cost'")["estimate"].tolist()


def one_sided():
    "Nine in ten of the severe are treated, and one in ten of the mild."
    rows = [(0, 0, 10, 180), (0, 1, 50, 20), (1, 0, 20, 20), (1, 1, 100, 180)]
    return cells(rows, ["arm", "severe", "cost"]).assign(qaly=np.arange(400) % 2)


def test_truncation_lowers_the_largest_weights_to_the_cap():
    # The weights are 10/9 and 10. A cap at the 0.8 quantile makes them all equal.
    study = trial_study(one_sided(), confounders="severe")
    assert mean_costs(study, nb.Weight()) == pytest.approx([30, 60])
    assert mean_costs(study, nb.Weight(truncate=0.8)) == pytest.approx([14, 92])


def test_a_modifier_is_adjusted_for_like_a_confounder():
    data = one_sided().assign(sex=np.arange(400) % 2)
    study = trial_study(data, confounders="sex")
    assert mean_costs(study, nb.Weight(), "severe") == pytest.approx([30, 60])


@pytest.mark.parametrize("adjust", [nb.Weight, nb.Robust])
def test_the_treated_as_target_keep_their_own_mix(adjust):
    study = trial_study(one_sided(), confounders="severe")
    assert mean_costs(study, adjust(target="treated")) == pytest.approx(
        [0.1 * 10 + 0.9 * 50, 92], abs=0.01
    )


@pytest.mark.parametrize("adjust", [nb.Weight(), nb.Robust()])
@pytest.mark.parametrize("years", [2, 5], ids=["censored", "with a blank cost"])
def test_survivors_stand_in_for_those_whose_cost_is_unknown(adjust, years):
    # Half die in the first year at a cost of 100. Survivors cost 20, but half of
    # those costs are not known. A few leave at once, since a study with no censoring
    # drops its blanks.
    rows = [(1, 1, 100, 100), (years, 0, np.nan, 50), (5, 0, 20, 50)]
    rows += [(0.5, 0, np.nan, 4)]
    one = cells(rows, ["years", "died", "cost"])
    study = nb.Study(
        pd.concat([one.assign(arm=0), one.assign(arm=1)]),
        treatment="arm",
        cost="cost",
        time="years",
        event="died",
        horizon=5,
        missing="drop",
    )
    # The model for blanks has a slight ridge. With no weights the mean would be 73.
    assert mean_costs(study, adjust) == pytest.approx([60, 60], abs=0.5)


def test_each_resample_fits_its_own_propensity():
    # Treatment adds exactly 10, so any resample that is balanced afresh finds 10.
    data = one_sided()
    data["cost"] = 10 + 40 * data["severe"] + 10 * data["arm"]
    study = trial_study(data, confounders="severe")
    row = nb.nmb(study, 0, adjust=nb.Weight(), n_boot=50, seed=1).estimates().iloc[0]
    assert [row["estimate"], row["std_error"]] == pytest.approx([-10, 0], abs=1e-3)


def test_censoring_may_depend_on_a_modifier():
    # Life is uniform from 0 to 6 for all, and the severe leave far sooner. The cost is
    # the time lived up to the horizon.
    n, rates = 8000, np.array([0.05, 0.4])
    rng = np.random.default_rng(1)
    arm, severe, sex = rng.integers(2, size=(3, n))
    life = rng.uniform(0, 6, n).clip(max=5)
    leaves = rng.exponential(1 / rates[severe])
    data = pd.DataFrame({"arm": arm, "severe": severe, "sex": sex}).assign(
        years=np.minimum(life, leaves),
        died=life < leaves.clip(max=5),
        cost=np.where(life < leaves, life, np.nan),
    )
    study = nb.Study(
        data,
        treatment="arm",
        cost="cost",
        time="years",
        event="died",
        horizon=5,
        confounders="sex",
    )
    means = nb.nmb(study, 1, "severe", nb.Weight(), n_boot=0, seed=1).means()
    costs = means.query("measure == 'cost'")
    # The variance with known weights, which bounds that with fitted ones.
    years, truth = np.linspace(0, 6, 601).clip(max=5), 5 - 5**2 / 12
    variance = ((years - truth) ** 2 * np.exp(np.outer(rates, years))).mean(axis=1)
    error = np.sqrt(variance / (n / 4))[costs["severe"].astype(int)]
    assert (np.abs(costs["estimate"] - truth) < 4 * error).all()


def test_the_outcome_models_use_the_sampling_weights():
    # With the arm as its only term, a normal model's mean is the weighted mean.
    data, n_draws = trial(), 2**16
    data["weight"] = 1 + 3 * (data["qaly"] > 1)
    study = trial_study(data, weights="weight")
    fit = nb.nmb(study, 1, adjust=nb.Standardize(n_draws=n_draws), n_boot=0, seed=1)
    expected = [
        np.average(own["qaly"], weights=own["weight"]) for _, own in data.groupby("arm")
    ]
    effects = fit.means().query("measure == 'effect'")["estimate"].tolist()
    assert effects == pytest.approx(expected, abs=4 * 0.2 / np.sqrt(n_draws))


def test_the_cap_is_a_quantile_of_the_weighted_patients():
    # The patients of `one_sided`, with the common kinds sampled one in nine.
    rows = [(0, 0, 10, 9), (0, 1, 50, 1), (1, 0, 20, 1), (1, 1, 100, 9)]
    data = cells([(*row, 20) for row in rows], ["arm", "severe", "cost", "weight"])
    study = trial_study(
        data.assign(qaly=data.index % 2), confounders="severe", weights="weight"
    )
    assert mean_costs(study, nb.Weight(truncate=0.8)) == pytest.approx([14, 92])


def twin_arms(rows, columns):
    one = cells(rows, columns)
    both = pd.concat([one.assign(arm=0), one.assign(arm=1)], ignore_index=True)
    return both.assign(id=both.index)


@pytest.mark.parametrize("adjust", [nb.Weight(), nb.Robust()])
def test_each_resample_fits_its_own_censoring_model(adjust):
    # Half of 400 die at a cost of 100 before any is lost, and survivors cost 20. Only
    # the share who die is in doubt. Fixed weights would give an error of 3.5.
    rows = [(1, 1, 100, 200), (2, 0, np.nan, 160), (5, 0, 20, 40)]
    study = nb.Study(twin_arms(rows, ["years", "died", "cost"]), **ROLES, cost="cost")
    means = nb.nmb(study, 1, adjust=adjust, n_boot=400, seed=1).means()
    assert means.query("measure == 'cost'")["std_error"].tolist() == pytest.approx(
        [80 * np.sqrt(0.25 / 400)] * 2, rel=4 / np.sqrt(2 * 400)
    )


def with_history(patients, records):
    history = nb.History(records, id="id", start="start", stop="stop", cost="cost")
    return nb.Study(patients[["id", "arm", "years", "died"]], **ROLES, history=history)


def test_a_history_that_tells_nothing_gives_kaplan_meier_weights():
    rows = [(1, 1, 100, 100), (2, 0, 8, 80), (5, 0, 20, 20)]
    patients = twin_arms(rows, ["years", "died", "cost"])
    study = with_history(patients, patients.assign(start=0, stop=patients["years"]))
    assert mean_costs(study, nb.Robust()) == pytest.approx([60, 60])


def test_the_latest_costs_choose_who_stands_in_for_the_lost():
    # All have cost 10 after two years. The half who paid it in the second year go on
    # to cost 100 more, and are more often lost. The totals alone would give 46.
    rows = [(0, 4, 1, 180), (0, 2.5, 0, 20), (1, 5, 0, 100), (1, 2.5, 0, 100)]
    patients = twin_arms(rows, ["late", "years", "died"])
    late, years = patients["late"], patients["years"]
    records = pd.concat(
        [
            patients.assign(start=0, stop=1, cost=10 * (1 - late)),
            patients.assign(start=1, stop=2, cost=10 * late),
            patients.assign(start=2, stop=years, cost=100 * late * (years - 2) / 3),
        ]
    )
    costs = mean_costs(with_history(patients, records), nb.Robust())
    assert costs == pytest.approx([60, 60], abs=0.5)  # the calibration has a ridge
