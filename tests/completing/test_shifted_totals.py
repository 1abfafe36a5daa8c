"""What a shift adds to each patient's totals, in each imputation."""

import numpy as np
import pandas as pd

import netbenefit as nb


def patients(n=120):
    "Each column is blank in a fifth of the patients, whatever the others hold."
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"arm": np.arange(n) % 2})
    for time in (0, 12):
        data[f"utility_{time}"] = rng.uniform(0.4, 0.8, n)
        data[f"nurse_{time}"] = rng.gamma(2, 50, n)
        data[f"doctor_{time}"] = rng.gamma(2, 100, n)
    return data.mask((rng.random(data.shape) < 0.2) & (data.columns != "arm"))


PATIENTS = patients()


def totals(outcome, shift=None):
    "That outcome, as (imputations, patients)."
    visits = nb.Visits(
        utility="utility_{}", costs={"Care": ["nurse_{}", "doctor_{}"]}, times=[0, 12]
    )
    study = nb.Study(
        PATIENTS,
        treatment="arm",
        time_unit="months",
        visits=visits,
        missing=nb.Impute(m=2, shift=shift),
    )
    filled = nb.nmb(study, 0, n_boot=0, seed=1).patients()
    return filled.pivot(index="copy", columns="row", values=outcome).to_numpy()


def test_a_shift_of_utility_moves_the_later_visit_and_not_the_baseline():
    moved = totals("effect", {"utility": -0.1}) - totals("effect")
    expected = -0.1 / 2 * PATIENTS["utility_12"].isna()
    np.testing.assert_allclose(moved, [expected] * 2, atol=1e-9)


def test_a_category_is_shifted_once_at_a_visit_however_many_items_are_blank():
    blanks = PATIENTS[["nurse_12", "doctor_12"]].isna().sum(axis=1)
    assert set(blanks) == {0, 1, 2}
    moved = totals("cost", {"Care": 70}) - totals("cost")
    np.testing.assert_allclose(moved, [70 * (blanks > 0)] * 2, atol=1e-9)
