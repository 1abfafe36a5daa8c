"""Each measure, on studies small or simple enough to work out without the package."""

import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.stats import norm
from support import point, trial, trial_study

import netbenefit as nb

WTP = 20_000


def frontier_of(means):
    "`means` has each arm's effect and cost, with the control first."
    rows = [
        (arm, effect + shift, cost + 8 * shift)
        for arm, (effect, cost) in means.items()
        for shift in [-0.5, 0.5] * 8
    ]
    control, *treated = means
    study = trial_study(
        pd.DataFrame(rows, columns=["arm", "qaly", "cost"]),
        treated=treated,
        control=control,
    )
    return nb.nmb(study, WTP, n_boot=0, seed=1).frontier().set_index("arm")


def test_one_good_arm_can_push_two_off_the_frontier():
    # The steps cost 100, 200 and 10 a QALY, and the leap from a to d costs 40.
    table = frontier_of({"a": (1, 100), "b": (2, 200), "c": (3, 400), "d": (11, 500)})
    assert table["status"].to_dict() == {
        "a": "frontier",
        "b": "extendedly dominated",
        "c": "extendedly dominated",
        "d": "frontier",
    }
    assert table.loc["d", "icer"] == pytest.approx(40)


def test_the_same_health_for_more_money_is_dominated():
    table = frontier_of({"a": (1, 100), "b": (2, 200), "c": (2, 300)})
    assert table["status"].tolist() == ["frontier", "frontier", "dominated"]


@pytest.mark.parametrize("confounders", [None, "risk"])
def test_all_patients_weighs_each_subgroup_by_its_size(confounders):
    # The arms are twins, but for a gain of 1 QALY in the tenth who are rare.
    control = trial(200).assign(arm=0, rare=np.arange(200) < 20)
    treated = control.assign(arm=1, qaly=control["qaly"] + control["rare"])
    study = trial_study(pd.concat([control, treated]), confounders=confounders)
    fit = nb.nmb(study, WTP, "rare", n_boot=0, seed=1)
    assert fit.estimates()["estimate"].tolist() == pytest.approx([0, WTP], abs=5)
    assert fit.overall().estimates()["estimate"].item() == pytest.approx(2000, abs=5)


@pytest.mark.parametrize("lift", [0, 0.25])
def test_subgroups_are_tested_against_each_other_and_not_against_zero(lift):
    one = trial(300).assign(site=0)
    other = one.assign(site=1, qaly=one["qaly"] + lift * one["arm"])
    study = trial_study(pd.concat([one, other]))
    fit = nb.nbs(study, WTP, "site", method="wilcoxon", n_boot=100, seed=1)
    p_value = fit.tests()["p_value"].item()
    assert p_value < 0.001 if lift else p_value == pytest.approx(1)


def test_arms_that_are_alike_are_not_found_to_differ():
    data = pd.concat([trial(100).assign(arm=arm) for arm in range(3)])
    fit = nb.nbs(trial_study(data, treated=[1, 2]), WTP, n_boot=50, seed=1)
    assert fit.tests()["p_value"].item() == pytest.approx(1)


def test_ties_count_one_half_under_a_continuous_modifier():
    # Every risk has the same outcomes in both arms, and seven in ten of them tie.
    qaly = [0.5, 0.6, 0.7, *[1.0] * 14, 1.3, 1.4, 1.5]
    risk = np.linspace(-1, 1, 25).repeat(20)
    data = pd.DataFrame({"risk": risk, "qaly": qaly * 25, "cost": 100.0})
    study = trial_study(pd.concat([data.assign(arm=0), data.assign(arm=1)]))
    assert point(study, WTP, by="risk") == pytest.approx(0.5, abs=1 / 30)  # a quantile


def test_a_continuous_modifier_weighs_patients_as_if_they_were_repeated():
    data = trial(400)
    data["weight"] = 1 + 3 * (data["qaly"] > 1)
    at = pd.DataFrame({"risk": [-1, 0, 1]})
    weighted, repeated = (
        nb.nbs(study, WTP, "risk", n_boot=0, seed=1).estimates(at)["estimate"].tolist()
        for study in (
            trial_study(data, weights="weight"),
            trial_study(data.loc[data.index.repeat(data["weight"])]),
        )
    )
    assert weighted == pytest.approx(repeated, abs=0.005)


def test_a_main_effect_weighs_each_subgroup_by_its_size():
    # Men gain 0.1 more than women at the large site, and 0.3 less at a site a third
    # of its size. Least squares finds no effect of sex.
    parts = []
    for site, n, gain in [("a", 150, 0.1), ("b", 50, -0.3)]:
        control = trial(n).assign(arm=0, site=site)
        for sex, own in [("f", 0), ("m", gain)]:
            treated = control.assign(arm=1, qaly=control["qaly"] + own)
            parts += [control.assign(sex=sex), treated.assign(sex=sex)]
    fit = nb.nmb(trial_study(pd.concat(parts)), WTP, "sex + site", n_boot=50, seed=1)
    assert fit.tests().set_index("term")["p_value"]["sex"] == pytest.approx(1)


def test_less_health_for_the_same_money_is_dominated():
    table = frontier_of({"a": (1, 100), "b": (2, 100), "c": (3, 300)})
    assert table["status"].to_dict() == {
        "a": "dominated",
        "b": "frontier",
        "c": "frontier",
    }


def test_arms_that_tie_share_the_probability_of_being_cost_effective():
    # Health is worth nothing at a WTP of 0, and everybody costs the same.
    fit = nb.nmb(trial_study(trial().assign(cost=100.0)), 0, n_boot=20, seed=1)
    assert fit.acceptability()[["probability", "evpi"]].iloc[0].tolist() == [0.5, 0]


def test_the_nbs_regression_is_a_probit_model_of_each_patients_placements():
    # The sites differ in size and in spread, so no one slope fits both.
    data = trial(600).assign(arm=np.arange(600) % 2, small=np.arange(600) < 86)
    data["qaly"] += 3 * (data["qaly"] - 1) * data["arm"] * data["small"]
    benefit = WTP * data["qaly"] - data["cost"]
    rows = []
    for small, omega in itertools.product([False, True], np.arange(1, 10) / 10):
        control, treated = (
            benefit[(data["small"] == small) & (data["arm"] == arm)] for arm in (0, 1)
        )
        cut = np.quantile(control, 1 - omega, method="inverted_cdf")
        rows += [(value > cut, 1, small, norm.ppf(omega)) for value in treated]
    rows = np.array(rows, dtype=float)
    a, gap, slope = sm.Probit(rows[:, 0], rows[:, 1:]).fit(disp=False).params
    assert point(trial_study(data), WTP, by="small", n_quantiles=9) == pytest.approx(
        norm.cdf(np.array([a, a + gap]) / np.hypot(1, slope)), abs=1e-5
    )
