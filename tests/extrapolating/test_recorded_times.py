"""Extrapolation from times as studies record them, and what it says of its curves."""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb

pytestmark = pytest.mark.filterwarnings("ignore::netbenefit.TrustWarning")
N = 1200
WEIBULL = 4 * np.random.default_rng(5).weibull(1.3, N)


def patients(lives):
    years = np.minimum(lives, np.random.default_rng(6).uniform(2, 5, N))
    data = pd.DataFrame({"arm": np.arange(N) % 2, "years": years})
    return data.assign(died=years == lives, cost=3000 + 500 * years)


def lifetime(data, families="weibull", horizon=None, **settings):
    study = nb.Study(
        data,
        treatment="arm",
        cost="cost",
        time="years",
        event="died",
        horizon=horizon,
        extrapolation=nb.Extrapolate(families, m=10, **settings),
    )
    return nb.nmb(study, 0, n_boot=0, seed=1)


def means(fit, measure):
    return fit.means().query("measure == @measure")["estimate"].to_numpy()


def says(fit, words):
    return any(words in warning for warning in fit.warnings)


@pytest.mark.parametrize("cost", [0.0, 3000.0])
def test_those_who_left_at_once_do_not_bend_the_cost_model(cost):
    left = pd.DataFrame({"arm": [0, 1] * 60, "years": 0.0, "died": False, "cost": cost})
    fit = lifetime(pd.concat([patients(WEIBULL), left], ignore_index=True))
    np.testing.assert_allclose(means(fit, "cost"), 3000 + 500 * means(fit, "effect"))


def test_whole_years_are_warned_of_and_the_remedy_works():
    data = patients(WEIBULL)
    whole = np.floor(data["years"])
    for years in (whole, whole + 0.5):
        assert says(lifetime(data.assign(years=years)), "'years', the deaths are tied")
    spread = lifetime(data.assign(years=whole + np.random.default_rng(7).random(N)))
    assert not says(spread, "tied")
    # An arm's mean has a standard error of about 4%.
    np.testing.assert_allclose(means(spread, "effect"), WEIBULL.mean(), rtol=0.12)


def test_whole_months_are_fine_enough():
    data = patients(WEIBULL)
    assert not says(lifetime(data.assign(years=data["years"] * 12 // 1 / 12)), "tied")


def test_a_lifetime_shorter_than_thirty_years_of_it_is_warned_of():
    lives = np.random.default_rng(8).lognormal(0.5, 1.4, N)
    data = patients(lives).assign(age=60, years=lives.clip(max=2), died=lives < 2)
    data["cost"] = 3000 + 500 * data["years"]
    whole, first = (lifetime(data, "loglogistic", horizon) for horizon in (None, 30))
    assert (means(whole, "effect") < means(first, "effect")).all()
    assert says(whole, "less survival in a lifetime")
    table = pd.DataFrame({"age": [60], "qx": [0.01]})
    with_table = lifetime(data, "loglogistic", life_table=table, age="age")
    for fit in (first, with_table, lifetime(patients(WEIBULL), None)):
        assert not says(fit, "less survival in a lifetime")


def test_no_fitted_ratio_is_drawn_while_the_observed_deaths_are_used():
    data = patients(WEIBULL)
    figure = lifetime(data, "exponential").diagnostics().plot(kind="extrapolation")
    (panel,) = (ax for ax in figure.axes if "ratio" in ax.get_title())
    (line,) = (each for each in panel.lines if each.get_label() == "as analysed")
    time, ratio = line.get_xydata()[np.isfinite(line.get_ydata())].T
    assert time.min() > data.query("~died").groupby("arm")["years"].quantile(0.8).max()
    totals = data.groupby("arm").sum()
    control, treated = totals["died"] / totals["years"]
    assert ratio[0] == pytest.approx(treated / control, rel=0.01)
