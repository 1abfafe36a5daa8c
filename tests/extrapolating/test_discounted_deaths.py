"""The cost of dying is discounted from the day of death, in every patient's future.

The effect is discounted survival, from which that day's discount factor follows.
"""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb

DECAY = np.log(1.05)


def cost_of(discounted_years, dying):
    "10,000 at the start, 2,000 a year, and the cost of `dying` at the end."
    return 10_000 + 2000 * discounted_years + dying * (1 - DECAY * discounted_years)


def patients(n=400):
    rng = np.random.default_rng(1)
    life = rng.exponential(4, n)
    years = np.minimum(life, rng.uniform(2, 4, n))
    died = years == life
    cost = cost_of((1 - 1.05**-years) / DECAY, 5000 * died)
    return pd.DataFrame(
        {"arm": np.arange(n) % 2, "months": 12 * years, "died": died, "cost": cost}
    )


PATIENTS = patients()
with_and_without_a_horizon = pytest.mark.parametrize("horizon", [None, 96])


def futures(data, horizon, **settings):
    "The patients' totals, with whether each dies by the horizon and was seen to."
    study = nb.Study(
        data,
        treatment="arm",
        cost="cost",
        time="months",
        event="died",
        time_unit="months",
        discount=0.05,
        horizon=horizon,
        extrapolation=nb.Extrapolate("exponential", m=3, **settings),
    )
    drawn = nb.nmb(study, 0, n_boot=0, seed=1).patients()
    longest = (1 - 1.05 ** -((horizon or np.inf) / 12)) / DECAY
    return drawn.assign(
        dies=drawn["effect"] < longest - 1e-9,
        was_seen=data["died"].to_numpy()[drawn["row"]],
    )


@with_and_without_a_horizon
def test_an_estimated_cost_of_dying_is_discounted(horizon):
    drawn = futures(PATIENTS, horizon)
    expected = cost_of(drawn["effect"], 5000 * drawn["dies"])
    np.testing.assert_allclose(drawn["cost"], expected, rtol=1e-6)


@with_and_without_a_horizon
def test_a_given_cost_of_dying_is_discounted_and_charged_to_future_deaths(horizon):
    drawn = futures(PATIENTS, horizon, terminal_cost=8000)
    dying = np.where(drawn["was_seen"], 5000, 8000) * drawn["dies"]
    expected = cost_of(drawn["effect"], dying)
    np.testing.assert_allclose(drawn["cost"], expected, rtol=1e-6)


@with_and_without_a_horizon
def test_a_given_cost_of_dying_is_discounted_where_only_the_dead_have_costs(horizon):
    data = PATIENTS.assign(cost=PATIENTS["cost"].where(PATIENTS["died"]))
    drawn = futures(data, horizon, terminal_cost=5000)
    expected = cost_of(drawn["effect"], 5000 * drawn["dies"])
    np.testing.assert_allclose(drawn["cost"], expected, rtol=1e-6)
