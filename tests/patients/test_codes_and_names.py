"""Numbers that are codes or names are not taken for amounts in silence."""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb
from netbenefit.checks.weight_checks import standardized_differences
from netbenefit.patients.study import table_of
from netbenefit.variables.coding_checks import code_warnings


@pytest.mark.parametrize(
    "codes",
    [
        [997, 998, 999],
        [97, 98, 99],
        [-9, -8, -7],
        [888, 999],
        [9996, 9998],
        [77, 88, 99],
        [555, 666, 999],
    ],
)
def test_every_code_of_a_run_is_named_with_a_remedy_that_blanks_them(codes, tmp_path):
    counts = np.r_[np.random.default_rng(0).poisson(3, 200), np.repeat(codes, 2)]
    (warning,) = code_warnings("visits", counts.astype(float))
    assert f"na_values={{'visits': {codes}}}" in str(warning)
    assert f"in {2 * len(codes)} rows" in str(warning)
    pd.DataFrame({"visits": counts, "arm": 1}).to_csv(tmp_path / "a.csv", index=False)
    read = nb.read_data(tmp_path / "a.csv", na_values={"visits": codes})
    assert read["visits"].isna().sum() == 2 * len(codes)


def test_real_amounts_that_happen_to_equal_a_code_raise_nothing():
    rng = np.random.default_rng(1)
    columns = [
        rng.integers(60, 101, 500),  # ages, or a score out of 100
        rng.integers(-20, 21, 500),  # a change in that score
        rng.choice([0, 99], 500),  # a fee
        rng.choice([0, 35, 98], 500, p=[0.5, 0.4, 0.1]),  # two fees
        rng.choice([0, 98, 196, 294], 500),  # visits at 98 each
        rng.gamma(2, 500, 500).round(),
    ]
    assert not any(code_warnings("x", values.astype(float)) for values in columns)


def centres(name):
    "Every third centre costs 2,000 more and treats more. Treatment itself costs 300."
    rng = np.random.default_rng(2)
    number = rng.integers(1, 10, 900)
    is_dear = number % 3 == 2
    arm = rng.binomial(1, 0.35 + 0.35 * is_dear)
    cost = rng.normal(3000 + 300 * arm + 2000 * is_dear, 300)
    qalys = rng.normal(0.6, 0.1, 900)
    return pd.DataFrame({"arm": arm, name: number, "cost": cost, "qalys": qalys})


def study_of(data, **options):
    return nb.Study(data, treatment="arm", cost="cost", effect="qalys", **options)


@pytest.mark.parametrize(
    ("name", "design"), [("site_id", {}), ("Centre", {}), ("unit", {"strata": "unit"})]
)
def test_numbered_centres_on_a_line_warn_and_the_advice_mends_it(name, design):
    data = centres(name)
    (warning,) = study_of(data, confounders=[name], **design).warnings
    assert f"C(`{name}`)" in warning
    assert not study_of(data, confounders=f"I(`{name}`)", **design).warnings
    mended = study_of(data, confounders=f"C(`{name}`)", **design)
    assert not mended.warnings
    increments = nb.nmb(mended, 20_000, n_boot=0, seed=1).increments()
    error = 2 * 300 / np.sqrt(900 * 0.84)  # 0.84 is at most 4p(1 - p) in any centre
    cost = increments.set_index("measure")["estimate"]["cost"]
    assert abs(cost - 300) < 3.3 * error


def test_a_scale_is_not_taken_for_names():
    assert not study_of(centres("clinic_visits"), confounders="clinic_visits").warnings


@pytest.mark.parametrize("age", [65, 0.1, 72.3])
def test_a_constant_is_balanced(age):
    cohort = table_of(study_of(centres("site"))).cohort()
    weights = np.random.default_rng(3).uniform(1, 3, 900)
    assert standardized_differences(cohort, np.full((900, 1), age), weights) == [0]


def test_a_stray_mark_makes_no_third_level():
    data = centres("site").assign(sex=["male", "female"] * 450)
    assert not study_of(
        data.assign(sex=["A", "A+", "A-"] * 300), confounders="sex"
    ).warnings
    data.loc[0, "sex"] = "male."
    with pytest.raises(nb.DataError, match=r"'sex' .*'male\.'.* in 1 row"):
        study_of(data, confounders="sex")


def test_a_checkbox_in_words_is_priced_and_a_letter_code_gets_a_remedy():
    data = centres("site").assign(scan=["Checked", "Unchecked", "Unchecked"] * 300)

    def priced(data):
        return nb.Study(data, treatment="arm", cost={"scan": 70}, effect="qalys")

    costs = nb.nmb(priced(data), 1, n_boot=0, seed=1).patients()["cost"]
    assert costs.tolist() == [70, 0, 0] * 300
    with pytest.raises(nb.DataError, match=r"'NASK' in 1 row.*na_values"):
        priced(data.assign(scan=["NASK", *[1] * 899]))
