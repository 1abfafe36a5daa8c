"""What is imputed follows the law that the blanks were drawn from."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import netbenefit as nb
from netbenefit.completing.chained_equations import survival_variables


def filled(data, name, columns=None, **options):
    "The values given to the blanks of one column, by imputation and patient."
    stacked = nb.impute(data, columns or [name], **{"m": 10, "seed": 1} | options)
    return stacked[name].to_numpy().reshape(-1, len(data))[:, data[name].isna()]


def test_imputations_vary_as_much_as_the_unknown_values_might():
    # The blanks lie far out in x, where the doubt about the slope matters most.
    rng = np.random.default_rng(1)
    x = np.append(rng.normal(size=100), np.full(300, 1.0))
    y = np.append(2 * x[:100] + rng.normal(size=100), np.full(300, np.nan))
    values = filled(pd.DataFrame({"x": x, "y": y}), "y", m=100)
    # One donor for all would leave no spread, and five leave 4/5 of the residual's.
    assert 0.4 < values.var(axis=1).mean() < 1.6
    # The line's height at x = 1 has a variance of 2/100. Drawing from fixed donors
    # would give only 1/300.
    assert values.mean(axis=1).var() > 0.01


def test_no_two_imputations_are_the_same():
    y = np.append(np.random.default_rng(1).normal(size=60), np.full(40, np.nan))
    assert len(np.unique(filled(pd.DataFrame({"y": y}), "y", m=50), axis=0)) == 50


def test_blanks_beyond_their_donors_are_moved_towards_their_prediction():
    # y is x, and the blanks near 14.9 have their five donors at 6 to 10.
    seen = np.append(np.linspace(0, 5, 50), [6, 7, 8, 9, 10, 20])
    x = np.append(seen, np.linspace(14.8, 14.9, 10))
    data = pd.DataFrame({"x": x, "y": np.append(seen, np.full(10, np.nan))})
    assert filled(data, "y").min() >= 10


def test_a_category_is_imputed_in_its_own_proportions():
    kind = ["a"] * 300 + ["b"] * 200 + ["c"] * 100 + [None] * 300
    values = filled(pd.DataFrame({"kind": kind}), "kind")
    noise = np.sqrt(0.25 * (1 / 600 + 1 / 300) / 10)
    assert [(values == level).mean() for level in "abc"] == pytest.approx(
        [1 / 2, 1 / 3, 1 / 6], abs=4 * noise
    )


def test_a_category_predicts_without_being_put_in_order():
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"kind": list("abc") * 200, "x": rng.normal(size=600)})
    truth = 5 * (data["kind"] == "b") + data["x"] + rng.normal(0, 0.1, 600)
    data["y"] = truth.mask(data.index >= 450)
    errors = filled(data, "y") - truth[450:].to_numpy()
    assert errors.std() < 2 * 0.1 * np.sqrt(2)  # a value and a draw each carry 0.1


def test_columns_that_are_blank_together_keep_their_correlation():
    pair = np.random.default_rng(1).multivariate_normal(
        [0, 0], [[1, 0.8], [0.8, 1]], 600
    )
    seen = np.corrcoef(pair[:400].T)[0, 1]
    pair[400:] = np.nan
    data = pd.DataFrame(pair, columns=["u", "v"])
    u, v = (filled(data, name, ["u", "v"]).ravel() for name in "uv")
    noise = (1 - 0.8**2) / np.sqrt(200)  # of one imputation
    assert np.corrcoef(u, v)[0, 1] == pytest.approx(seen, abs=4 * noise)


def test_the_length_of_life_predicts_a_blank_cost():
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"years": rng.uniform(1, 5, 400), "died": 1})
    truth = 1000 * data["years"] + rng.normal(0, 100, 400)
    data["cost"] = truth.mask(data.index >= 300)
    values = filled(data, "cost", {"cost": "total"}, time="years", event="died")
    assert (values - truth[300:].to_numpy()).std() < 2 * 100 * np.sqrt(2)


def test_a_cluster_with_nothing_observed_gets_a_level_of_its_own():
    # Practices differ with a variance of 1, so the unseen one's mean should too.
    rng, m = np.random.default_rng(1), 50
    practice = np.arange(41).repeat(10)
    levels = np.append(norm.ppf((np.arange(40) + 0.5) / 40), np.nan)
    y = levels[practice] + rng.normal(0, 0.2, len(practice))
    data = pd.DataFrame({"practice": practice, "y": y})
    means = filled(data, "y", cluster="practice", m=m).mean(axis=1)
    assert means.std(ddof=1) == pytest.approx(1, abs=4 / np.sqrt(2 * m))


def test_the_hazard_among_the_predictors_is_nelson_and_aalens():
    time, died = np.array([3, 1, 2, 2, 4.0]), np.array([1, 1, 1, 0, 0], dtype=bool)
    hazard = survival_variables(time, died, np.full(5, True))[-1].values
    assert hazard == pytest.approx(np.cumsum([1 / 5, 1 / 4, 1 / 2, 0])[[2, 0, 1, 1, 3]])


def test_a_study_imputes_from_the_patients_own_arm_and_length_of_life():
    # A year costs 1,000 in one arm and 3,000 in the other. Most long lives are blank.
    years = np.tile(np.linspace(1, 5, 100), 2)
    data = pd.DataFrame({"arm": np.arange(200) // 100, "years": years, "died": 1})
    cost = years * (1000 + 2000 * data["arm"])
    data["cost"] = cost.mask((years > 3) & (data.index % 3 > 0))
    study = nb.Study(
        data, treatment="arm", cost="cost", time="years", event="died", missing="impute"
    )
    means = nb.nmb(study, 1, n_boot=0, seed=1).means().query("measure == 'cost'")
    # Observed costs lie at most 4% of the mean apart, and a third are imputed.
    assert means["estimate"].tolist() == pytest.approx([3000, 9000], rel=0.04 / 3)


def test_a_visit_on_the_last_day_is_imputed_only_for_the_living():
    data = pd.DataFrame(
        {
            "months": [12] * 20 + [6, 6],
            "died": [0] * 21 + [1],
            "u6": [*np.linspace(0.5, 0.9, 20), np.nan, np.nan],
        }
    )
    values = filled(data, "u6", {"u6": 6}, time="months", event="died", m=2)
    assert np.isnan(values).tolist() == [[False, True]] * 2


def test_a_single_shift_moves_the_imputed_values_of_every_arm():
    y = np.append(np.random.default_rng(1).normal(size=30), np.full(10, np.nan))
    data = pd.DataFrame({"arm": np.arange(40) % 2, "y": y})
    plain, moved = (
        filled(data, "y", by="arm", m=2, shift=shift) for shift in (None, {"y": -0.5})
    )
    assert moved == pytest.approx(plain - 0.5)
