"""Other people's data. Each value was published by the source, or computed by a
separate plain script.
"""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from support import LINDNER_CONFOUNDERS, point

import netbenefit as nb

LINDNER = {"treatment": "abcix", "cost": "cardbill", "effect": "lifepres"}
CEDATA = {
    "treatment": "Trt",
    "cost": "cost",
    "effect": "qaly",
    "time": "survival",
    "event": "dead",
    "horizon": 10,
}
CEDATA_CONFOUNDERS = ["Age65", "LBBB", "Female"]


@pytest.fixture
def lindner(shared):
    "Kereiakes et al. 2000, from the R package LocalControl."
    return nb.read_data(shared / "lindner.csv")


def cedata(path):
    "Chen, Bang and Hoch, from the R package NetBenReg."
    data = nb.read_data(path)
    for total, prefix in (("cost", "cost"), ("qaly", "QALY")):
        data[total] = nb.total_periods(
            data, [f"{prefix}.{k}" for k in range(1, 11)], horizon=10, time="survival"
        )
    return data


def test_lindner_nbs(lindner):
    crude = nb.Study(lindner, **LINDNER)
    adjusted = nb.Study(lindner, **LINDNER, confounders=LINDNER_CONFOUNDERS)
    assert point(crude, [0, 50_000]) == pytest.approx([0.346320, 0.363457], abs=1e-6)
    assert point(adjusted, [0, 50_000], adjust=nb.Weight()) == pytest.approx(
        [0.396107, 0.414628], abs=1e-6
    )
    assert point(adjusted, [0, 50_000]) == pytest.approx([0.407, 0.429], abs=0.003)
    empirical = nb.Standardize(cost=nb.Model(residuals="empirical"))
    assert point(adjusted, 50_000, adjust=empirical) == pytest.approx(0.39, abs=0.005)


def test_lindner_cost_differences(lindner):
    adjusted = nb.Study(lindner, **LINDNER, confounders=LINDNER_CONFOUNDERS)
    fits = (
        nb.nmb(nb.Study(lindner, **LINDNER), 0, n_boot=0),
        nb.nmb(adjusted, 0, adjust=nb.Weight(), n_boot=0),
    )
    assert [fit.increments()["estimate"][1] for fit in fits] == pytest.approx(
        [1512.46, 147.26], abs=0.005
    )


def test_lindner_is_told_that_its_costs_are_not_lognormal(lindner):
    fit = nb.nbs(
        nb.Study(lindner, **LINDNER, confounders=LINDNER_CONFOUNDERS),
        50_000,
        n_boot=50,
        seed=1,
    )
    assert fit.n_failed == 0 and any(
        "cost model misses" in doubt for doubt in fit.warnings
    )


def test_menss_complete_cases(shared):
    "Bailey et al. 2016, from the R package missingHE."
    data = nb.read_data(shared / "menss.csv")
    roles = {"treatment": "trt", "treated": 2, "cost": "c", "effect": "e"}
    with pytest.raises(nb.DataError, match="'c' in 113 rows"):
        nb.Study(data, **roles)
    with pytest.warns(nb.TrustWarning, match="113 of 159 rows .c: 65 trt=2, 48 trt=1"):
        assert point(nb.Study(data, **roles, missing="drop"), 20_000) == pytest.approx(
            0.491228 + 0.025341 / 2, abs=1e-6
        )


@pytest.mark.parametrize("name", ["hcost_records.csv", "hcost_records.dta"])
def test_hcost_records_become_totals(shared, name):
    "Chen, Rolfes and Zhao 2015, from the R package ccostr."
    records = nb.read_data(shared / name)
    totals = pd.read_csv(shared / "hcost_totals.csv")
    columns = {role: role for role in ("id", "start", "stop", "cost")}
    ours = nb.total_records(records, totals, **columns, horizon=1461, inclusive=True)
    assert ours.to_numpy() == pytest.approx(
        totals["cost_1461"].to_numpy(), rel=1e-6, abs=0.005
    )
    assert ours.mean() == pytest.approx(63725.42, abs=0.005)


def test_hcost_censoring_weights(shared):
    totals = pd.read_csv(shared / "hcost_totals.csv")
    roles = {"cost": "cost_1461", "time": "surv", "event": "delta", "horizon": 1461}
    weights = nb.censoring_weights(nb.Study(totals, treatment="trt", **roles))
    by_arm = [
        np.average(rows["cost_1461"], weights=weights[rows.index])
        for _, rows in totals.groupby("trt")
    ]
    assert by_arm == pytest.approx([67277.39, 111367.31], abs=0.005)
    # Each arm is then everybody.
    pooled = pd.concat([totals.assign(trt=0), totals.assign(trt=1)])
    weights = nb.censoring_weights(nb.Study(pooled, treatment="trt", **roles))
    means = [
        np.average(values, weights=weights)
        for values in (pooled["surv"].clip(upper=1461), pooled["cost_1461"])
    ]
    assert means == pytest.approx([1165.04, 86185.87], abs=0.005)


def test_cedata_weighted_regression(shared):
    data = cedata(shared / "cedata_censored.csv")
    weights = nb.censoring_weights(nb.Study(data, **CEDATA))
    slopes = [
        smf.wls(f"{name} ~ Trt + Age65 + LBBB + Female", data, weights=weights)
        .fit()
        .params["Trt"]
        for name in ("cost", "qaly")
    ]
    assert slopes == pytest.approx([2.54654804, 0.9482411], abs=1e-6)


def test_cedata_nbs(shared):
    full, censored = (
        nb.Study(
            cedata(shared / f"cedata_{kind}.csv"),
            **CEDATA,
            confounders=CEDATA_CONFOUNDERS,
        )
        for kind in ("uncensored", "censored")
    )
    weighted = {"by": "LBBB", "adjust": nb.Weight(censoring="km"), "method": "wilcoxon"}
    assert point(full, 5, **weighted) == pytest.approx([0.4395, 0.6809], abs=5e-5)
    assert point(censored, 5, **weighted) == pytest.approx([0.4594, 0.6539], abs=5e-5)
    assert point(censored, 5, by="LBBB") == pytest.approx([0.45, 0.66], abs=0.005)


def test_real_files(shared, lindner):
    pd.testing.assert_frame_equal(
        nb.read_data(shared / "lindner.rda").astype(float), lindner.astype(float)
    )
    workbook = nb.read_data(shared / "ben2023.xlsx")
    pd.testing.assert_frame_equal(
        workbook, pd.read_excel(shared / "ben2023.xlsx"), check_dtype=False
    )
    sas = nb.read_data(shared / "ccostr_survival.sas7bdat")
    assert np.allclose(
        sas, pd.read_sas(shared / "ccostr_survival.sas7bdat")
    ) and sas.shape == (30, 3)
