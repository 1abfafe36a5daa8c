"""Futures differ by as much as the data leave their parameters in doubt.

Everyone who is censored here is censored after the last death, so the draws rest on the
fitted model alone.
"""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb

M = 100
N_DEAD, N_CENSORED, FOLLOW_UP = 50, 950, 0.1
DEATHS = np.linspace(0.001, 0.099, N_DEAD)
# The two arms give 2M draws. Their standard deviation errs by 5%; four are allowed.
SPREAD_TOLERANCE = 4 / np.sqrt(2 * 2 * M)


def two_arms(deaths=DEATHS, censorings=FOLLOW_UP):
    "Two arms of the same patients, who cost 2,000 a year."
    years = np.append(deaths, np.broadcast_to(censorings, N_CENSORED))
    one = pd.DataFrame({"years": years, "died": np.arange(len(years)) < len(deaths)})
    both = pd.concat([one.assign(arm=0), one.assign(arm=1)], ignore_index=True)
    return both.assign(cost=2000 * both["years"])


def added_by_each_future(data, outcome, annual_cost=None, **design):
    "What the censored gain on average, in each arm of each future."
    study = nb.Study(
        data,
        treatment="arm",
        cost="cost",
        time="years",
        event="died",
        time_unit="years",
        extrapolation=nb.Extrapolate("exponential", annual_cost=annual_cost, m=M),
        **design,
    )
    drawn = nb.nmb(study, 0, n_boot=0, seed=1).patients().set_index("row")
    seen = data.rename(columns={"years": "effect"}).loc[drawn.index]
    drawn["added"] = drawn[outcome] - seen[outcome]
    return drawn[~seen["died"]].groupby(["copy", "arm"])["added"].mean()


def test_future_survival_is_as_uncertain_as_the_number_of_deaths_leaves_it():
    "A constant hazard's logarithm has the variance 1 / deaths. Luck adds the rest."
    years = added_by_each_future(two_arms(), "effect")
    expected = np.sqrt(1 / N_DEAD + 1 / N_CENSORED)
    assert np.log(years).std() == pytest.approx(expected, rel=SPREAD_TOLERANCE)


def test_a_cluster_of_identical_patients_tells_no_more_than_one_of_them():
    data = two_arms(np.repeat(np.linspace(0.001, 0.099, 30), 5))
    data["practice"] = data.index // 5
    years = added_by_each_future(data, "effect", cluster="practice")
    expected = np.sqrt(1 / 30 + 1 / N_CENSORED)
    assert np.log(years).std() == pytest.approx(expected, rel=SPREAD_TOLERANCE)


def test_futures_follow_the_hazard_of_the_weighted_patients():
    data = two_arms()
    data["stands_for"] = np.where(data["died"], 2, 1)
    hazard = (data["stands_for"] @ data["died"]) / (data["stands_for"] @ data["years"])
    years = added_by_each_future(data, "effect", weights="stands_for")
    error = np.sqrt((1 / N_DEAD + 1 / N_CENSORED) / (2 * M))
    bias = 1 / (2 * N_DEAD)  # of the logarithm of a gamma variable
    assert np.log(years * hazard).mean() == pytest.approx(bias, abs=4 * error)


def test_the_future_cost_of_dying_is_as_uncertain_as_the_mean_of_those_seen():
    all_but_at_once = np.linspace(0.0499, 0.0501, N_DEAD)
    data = two_arms(all_but_at_once, np.linspace(0.06, FOLLOW_UP, N_CENSORED))
    dying = np.linspace(2000, 8000, N_DEAD)
    data.loc[data["died"], "cost"] += np.tile(dying, 2)
    costs = added_by_each_future(data, "cost", annual_cost=0)
    error = dying.std() / np.sqrt(N_DEAD)
    assert costs.std() == pytest.approx(error, rel=SPREAD_TOLERANCE)
    assert costs.mean() == pytest.approx(5000, abs=4 * error / np.sqrt(2 * M))
