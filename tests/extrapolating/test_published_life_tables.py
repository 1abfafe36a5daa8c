"""A life table gives the same hazards however it is laid out, or says what is amiss."""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb
from netbenefit.variables.life_tables import age_code_warnings
from netbenefit.variables.life_tables import checked_life_table

AGES = np.arange(100)
MEN = pd.DataFrame({"age": AGES, "qx": np.geomspace(0.0002, 0.4, 100)})
WOMEN = MEN.assign(qx=0.7 * MEN["qx"])
BOTH = pd.concat([MEN.assign(sex="male"), WOMEN.assign(sex="female")])


def assert_same(table, tidy):
    found, expected = checked_life_table(table), checked_life_table(tidy)
    np.testing.assert_allclose(found.hazards, expected.hazards)
    assert (found.sexes, found.last_age) == (expected.sexes, expected.last_age)


@pytest.mark.parametrize(
    "ending", [{100: 0.0}, {"100+": 0.0}, {100: 0.0, 101: 0.0, "102+": 1.0}]
)
def test_empty_last_rows_are_left_out(ending):
    last = pd.DataFrame(ending.items(), columns=["age", "qx"])
    assert_same(pd.concat([last, MEN]), MEN)


def test_ages_that_nobody_reaches_are_left_out():
    table = pd.DataFrame({"age": range(131), "qx": np.geomspace(0.0002, 0.9, 131)})
    assert_same(table, table[:126])
    with pytest.raises(nb.DataError, match="not a whole number"):
        checked_life_table(table.replace({"age": {130: 999}}))


@pytest.mark.parametrize(
    "names", [("Men", "Women"), ("qx_m", "qx_f"), ("male qx", "F")]
)
def test_sexes_side_by_side_are_stacked(names):
    men, women = names
    assert_same(pd.DataFrame({"Age": AGES, women: WOMEN["qx"], men: MEN["qx"]}), BOTH)


def test_two_columns_of_qx_are_refused():
    with pytest.raises(nb.DataError, match="2 columns of 'qx'.*'qx.1'"):
        checked_life_table(MEN.assign(**{"qx.1": WOMEN["qx"]}))


def test_the_latest_of_several_years_is_used_and_named():
    earlier = BOTH.assign(Year=2010, qx=1.2 * BOTH["qx"])
    table = pd.concat([BOTH.assign(Year=2015), earlier])
    assert_same(table, BOTH)
    assert "the latest, 2015," in checked_life_table(table).warnings[0]
    with pytest.raises(nb.DataError, match="repeats an age"):
        checked_life_table(table[100:])


def test_a_birth_cohort_keeps_all_its_years():
    assert_same(MEN.assign(year=1950 + AGES), MEN)


@pytest.mark.parametrize("ages", [[60, 65, 70], ["60-64", "65-69", "70+"]])
def test_bands_are_refused_with_their_conversion(ages):
    with pytest.raises(nb.DataError, match=r"1 - \(1 - qx\) \*\* \(1 / n\)"):
        checked_life_table(pd.DataFrame({"age": ages, "qx": [0.05, 0.08, 0.13]}))


@pytest.mark.parametrize(
    "ages", [[1.5, 2.5, 3.5], range(1, 18), [55, 65], [13, 14], [0]]
)
def test_real_ages_are_not_taken_for_codes(ages):
    assert not age_code_warnings(pd.Series(ages, name="age"))


def test_a_fit_warns_of_coded_ages():
    data = nb.datasets.cancer_trial(200).assign(band=np.arange(200) % 5 + 1)
    study = nb.Study(
        data,
        treatment="arm",
        treated="new drug",
        cost="cost",
        time="years",
        event="died",
        extrapolation=nb.Extrapolate("exponential", MEN, age="band", m=2),
    )
    with pytest.warns(nb.TrustWarning) as caught:
        nb.nmb(study, 0, n_boot=0, seed=1)
    assert any("'band' holds only 5 small" in str(each.message) for each in caught)
