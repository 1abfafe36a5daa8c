"""No ordinary column may spoil an imputation."""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb


def costs(n=1500, seed=0):
    "Costs that are missing at random given `x`, and the truth."
    rng = np.random.default_rng(seed)
    x = rng.uniform(-2, 2, n)
    truth = 5000 + 1000 * x + rng.uniform(-1500, 1500, n)
    blank = rng.random(n) < np.where(x > 0, 0.6, 0.1)
    data = pd.DataFrame({"x": x, "cost": np.where(blank, np.nan, truth)})
    return data.assign(drugs=rng.uniform(0, 800, n)), truth, blank


EXTRAS = {
    "a blank in the predictor": lambda d: {"x": d["x"].mask(d.index % 50 == 0)},
    "a flag for drop-out": lambda d: {"left": d["cost"].isna()},
    "a flag with two exceptions": lambda d: {
        "left": d["cost"].isna() | (d["cost"].rank() % 400 == 0)
    },
    "another currency": lambda d: {"euros": (1.17 * d["cost"]).round(2)},
    "a copy with 0 for a blank": lambda d: {"paid": d["cost"].fillna(0)},
    "a total": lambda d: {"total": d["cost"] + d["drugs"]},
    "a total that skips blanks": lambda d: {"total": d[["cost", "drugs"]].sum(axis=1)},
    "a mean that skips blanks": lambda d: {"mean": d[["cost", "drugs"]].mean(axis=1)},
    "a logarithm": lambda d: {"log": np.log(d["cost"])},
    "a column that is all but empty": lambda d: {"note": d["x"].where(d.index < 3)},
}


@pytest.mark.parametrize("extra", EXTRAS)
def test_the_imputed_values_have_the_mean_of_the_deleted_ones(extra):
    data, truth, blank = costs()
    data = data.assign(**EXTRAS[extra](data))
    wanted = ["cost", *(name for name in ("euros", "total") if name in data)]
    for columns in (["cost"], wanted[::-1]):
        filled = nb.impute(data, columns, m=5, seed=1)["cost"][np.tile(blank, 5)]
        # The residual SD is 866. Both the blanks and the fitted line have that noise.
        assert abs(filled.mean() - truth[blank].mean()) < 3.3 * 866 * np.sqrt(
            3 / blank.sum()
        )


def test_idle_columns_do_not_drown_the_useful_one():
    data, truth, blank = costs(150)
    items = pd.DataFrame(np.random.default_rng(1).integers(1, 6, (150, 120)))
    stacked = nb.impute(data.join(items.add_prefix("item")), ["cost"], m=10, seed=1)
    filled = stacked["cost"][np.tile(blank, 10)]
    assert abs(filled.mean() - truth[blank].mean()) < 3.3 * 866 * np.sqrt(
        3 / blank.sum()
    )
    checks = stacked.diagnostics()
    assert "x" in checks.predictors and len(checks.left_out) > 110


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_rows_changes_nothing(seed):
    data = nb.datasets.trial(100, seed)
    gaps = ["utility_6", "utility_12", "cost_12"]
    one, other = (
        nb.impute(each, gaps, by="arm", m=2, seed=1).sort_values(
            ["imputation", "id"], ignore_index=True
        )
        for each in (data, data.sample(frac=1, random_state=seed))
    )
    pd.testing.assert_frame_equal(one, other)


def test_tables_that_need_another_call_are_queried():
    data, _, blank = costs(200)
    with pytest.warns(nb.TrustWarning, match="'record_id' repeats in 100 rows"):
        nb.impute(data.assign(record_id=data.index // 2), ["cost"], m=2)
    death = pd.Series(pd.Timestamp("2024-06-01"), data.index).where(blank)
    with pytest.warns(nb.TrustWarning, match="'date_of_death' suggests deaths"):
        nb.impute(data.assign(date_of_death=death), ["cost"], m=2)


def test_a_shift_keeps_to_possible_values():
    data = nb.datasets.trial(200)
    with pytest.warns(nb.TrustWarning, match="set to 1"):
        stacked = nb.impute(data, ["utility_12"], m=2, shift={"utility_12": 0.4})
    assert stacked["utility_12"].max() == 1
    data["well"] = (data["utility_12"] > 0.6).where(data["utility_12"].notna())
    with pytest.raises(nb.DataError, match="'well', .* cannot be moved"):
        nb.impute(data, ["well"], m=2, shift={"well": -0.05})


def test_a_stack_that_is_too_large_is_refused():
    data = costs(3000)[0].join(pd.DataFrame(np.zeros((3000, 200))))
    with pytest.raises(nb.DataError, match="limit of 4 GiB"):
        nb.impute(data, ["cost"], predictors=[], m=1000)
