"""No future year is worth more than a year in full health."""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb


def test_those_who_did_better_than_most_gain_at_most_one_qaly_a_year():
    """Half are always in full health, and the others recover after a bad year. So the
    healthy are far above an average that itself rises to nearly 1.
    """
    rng, n = np.random.default_rng(1), 600
    life = rng.exponential(4, n)
    years = np.minimum(life, rng.uniform(1, 4, n))
    is_healthy = np.arange(n) % 4 < 2
    data = pd.DataFrame(
        {
            "arm": np.arange(n) % 2,
            "years": years,
            "died": years == life,
            "qaly": np.where(is_healthy, years, 0.95 * years - 0.8 * years.clip(max=1)),
            "cost": years,  # so that the cost tells how long each future is
        }
    )
    study = nb.Study(
        data,
        treatment="arm",
        cost="cost",
        effect="qaly",
        time="years",
        event="died",
        time_unit="years",
        extrapolation=nb.Extrapolate("exponential", m=5),
    )
    drawn = nb.nmb(study, 0, n_boot=0, seed=1).patients()
    assert (drawn["effect"] / drawn["cost"]).max() == pytest.approx(1)
