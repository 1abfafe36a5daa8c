"""What is imputed follows the law that the blanks were drawn from."""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb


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
