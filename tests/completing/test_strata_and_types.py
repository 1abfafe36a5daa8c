"""Imputation knows of the design, and does not depend on how a column is stored."""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb


@pytest.mark.parametrize("names", [["a", "b", "c"], [1, 2, 3]])
def test_the_strata_predict_the_gaps(names):
    "The middle stratum has all the gain and most gaps, so a line would not serve."
    rng = np.random.default_rng(0)
    arm, place = np.arange(900) % 2, np.arange(900) // 300
    qalys = rng.normal(0.6 + 0.3 * arm * (place == 1), 0.03)
    is_blank = rng.random(900) < np.where(place == 1, 0.6, 0.1)
    data = pd.DataFrame(
        {
            "arm": arm,
            "stratum": np.take(names, place),
            "qalys": np.where(is_blank, np.nan, qalys),
            "cost": rng.gamma(4, 100, 900),
        }
    )
    study = nb.Study(
        data,
        treatment="arm",
        cost="cost",
        effect="qalys",
        strata="stratum",
        missing=nb.Impute(m=10),
    )
    increments = nb.nmb(study, 20_000, n_boot=0, seed=1).increments()
    gain = increments.set_index("measure")["estimate"]["effect"]
    # Ignoring the strata gives about 0.055.
    assert abs(gain - 0.1) < 3.3 * 2 * 0.03 / np.sqrt((~is_blank).sum())


@pytest.mark.parametrize(
    ("dtype", "shift"), [("Int8", 100), ("UInt8", 200), ("Int16", 40_000)]
)
def test_a_shift_may_outgrow_the_column_s_type(dtype, shift):
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"age": rng.normal(size=80), "days": rng.integers(60, 99, 80)})
    data["days"] = data["days"].astype(dtype).mask(np.arange(80) < 10)
    plain, moved = (
        nb.impute(data, ["days", "age"], m=2, seed=1, shift={"days": amount})["days"]
        for amount in (0, shift)
    )
    expected = np.tile(np.where(np.arange(80) < 10, shift, 0), 2)
    assert np.array_equal(moved.to_numpy(float) - plain.to_numpy(float), expected)
