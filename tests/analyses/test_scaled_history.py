"""A factor on a history's costs reaches the futures that are drawn from it."""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb


def test_doubling_the_records_doubles_the_lifetime_cost():
    "Everyone costs 2,000 a year, so the scenario's cost is 4,000 for each year gained."
    rng, n = np.random.default_rng(1), 300
    arm = np.arange(n) % 2
    life = rng.exponential(3 + 3 * arm)
    years = np.minimum(life, rng.uniform(2, 4, n))
    data = pd.DataFrame({"id": range(n), "arm": arm, "years": years})
    start, who = np.nonzero(np.arange(4)[:, None] < years)
    stop = np.minimum(start + 1, years[who])
    records = pd.DataFrame(
        {"id": who, "start": start, "stop": stop, "spent": 2000 * (stop - start)}
    )
    study = nb.Study(
        data.assign(died=years == life),
        treatment="arm",
        time="years",
        event="died",
        time_unit="years",
        history=nb.History(records, id="id", start="start", stop="stop", cost="spent"),
        extrapolation=nb.Extrapolate("exponential", m=3),
    )
    fit = nb.nmb(study, 0, n_boot=0, seed=1)
    runs = nb.scenarios(fit, {"Doubled": {"scale_costs": {"spent (total)": 2}}})
    found = runs.estimates().set_index(["scenario", "measure"])["estimate"]
    gained = found["Base case", "effect"]
    assert found["Base case", "cost"] == pytest.approx(2000 * gained)
    assert found["Doubled", "cost"] == pytest.approx(4000 * gained)
