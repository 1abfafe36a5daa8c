"""Other people's data. Each value was published by the source, or computed by a
separate plain script.
"""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from support import LINDNER_CONFOUNDERS, point

import netbenefit as nb
from netbenefit.analyses.mean_fit import NMBFit
from netbenefit.analyses.results import findings_of
from netbenefit.completing.copies import completed_copies
from netbenefit.patients.study import table_of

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
    assert point(adjusted, [0, 50_000], adjust=nb.Standardize()) == pytest.approx(
        [0.407, 0.429], abs=0.003
    )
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
        adjust=nb.Standardize(),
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
    assert point(censored, 5, by="LBBB", adjust=nb.Standardize()) == pytest.approx(
        [0.45, 0.66], abs=0.005
    )


def test_real_files(shared, lindner):
    pd.testing.assert_frame_equal(
        nb.read_data(shared / "lindner.rda").astype(float), lindner.astype(float)
    )
    workbook = nb.read_data(shared / "ben2023.xlsx")
    pd.testing.assert_frame_equal(
        workbook,
        pd.read_excel(shared / "ben2023.xlsx", engine="openpyxl"),
        check_dtype=False,
    )
    sas = nb.read_data(shared / "ccostr_survival.sas7bdat")
    assert np.allclose(
        sas, pd.read_sas(shared / "ccostr_survival.sas7bdat")
    ) and sas.shape == (30, 3)


MOA = {"treatment": "tx", "cost": "Cost", "effect": "QALYs", "control": "Ex"}


def test_moa2_adjusted_cost_is_near_least_squares(shared):
    "From the R package cea. Least squares gives 2036, with a standard error of 2031."
    study = nb.Study(
        nb.read_data(shared / "moa2.csv"),
        **MOA,
        treated="ExB",
        confounders=["age", "sex"],
    )
    assert nb.nmb(study, 0, n_boot=0).increments()["estimate"][1] == pytest.approx(
        2036, abs=2031 / 4
    )


def test_moa2_means_and_frontier(shared):
    fit = nb.nmb(
        nb.Study(
            nb.read_data(shared / "moa2.csv"), **MOA, treated=["ExB", "MT", "MT + ExB"]
        ),
        20_000,
        n_boot=0,
    )
    effects, costs = fit.means()["estimate"].to_numpy().reshape(2, 4)
    assert costs == pytest.approx([2658.35, 4692.70, 4414.55, 3806.65], abs=0.005)
    assert effects == pytest.approx([1.23647, 1.32970, 1.41505, 1.24659], abs=5e-6)
    # MT + ExB pays 113,000 a QALY over Ex, and MT only 3,600 over that. ExB costs more
    # than MT and gives less.
    frontier = fit.frontier().set_index("arm")
    assert frontier["status"].to_dict() == {
        "Ex": "frontier",
        "MT + ExB": "extendedly dominated",
        "MT": "frontier",
        "ExB": "dominated",
    }
    assert frontier["icer"].dropna().to_dict() == pytest.approx(
        {"MT": (4414.55 - 2658.35) / (1.41505 - 1.23647)}, rel=1e-4
    )


def test_ben2023_against_mice(shared):
    "Ben et al. 2023. The expected values are from 200 imputations by R's mice."
    data = nb.read_data(shared / "ben2023.xlsx")
    m = 200
    n_boot = 6000
    stacked = nb.impute(
        data, list(data.columns[data.isna().any()]), by="Tr", m=m, seed=1
    )
    stacked["cost"] = nb.total_periods(stacked, ["Cm1", "Cm2", "Cm3", "Cm4"])
    stacked["qaly"] = nb.qalys(
        stacked,
        utility={"E": 0, "Em1": 3, "Em2": 6, "Em3": 9, "Em4": 12},
        time_unit="months",
        horizon=12,
    )
    study = nb.Study(
        stacked, treatment="Tr", cost="cost", effect="qaly", imputation="imputation"
    )
    findings = findings_of(nb.nbs(study, 20_000, n_boot=n_boot, seed=1))
    means, overall = NMBFit(findings), findings.overall_nbs([20_000])
    table = means.increments()
    separation = overall[20_000]
    # Both runs have Monte Carlo error. To it is added the rounding of the expected
    # values.
    noise = 3.3 * table["std_error"] * np.sqrt(2 * table["missing_information"] / m)
    assert ((table["estimate"] - [0.0759, 1165]).abs() < noise + [5e-5, 0.5]).all()
    assert table["std_error"].tolist() == pytest.approx(
        [0.0144, 511], rel=3.3 / np.sqrt(2 * n_boot) + 0.01
    )
    assert (
        abs(separation.point - 0.560)
        < 3.3 * separation.error * np.sqrt(2 * separation.missing_information / m)
        + 5e-4
    )


def test_menss_imputed_runs_and_warns(shared):
    study = nb.Study(
        nb.read_data(shared / "menss.csv"),
        treatment="trt",
        treated=2,
        cost="c",
        effect="e",
        missing="impute",
    )
    with pytest.warns(nb.TrustWarning, match="imputed in 113 of 159"):
        table = nb.nbs(study, 20_000, n_boot=200, seed=1).estimates()
    assert table["missing_information"][0] > 0.3


def partitioned_mean(amounts, edges, time, died):
    """Bang and Tsiatis's estimator: each period's cost, weighted by the chance of being
    uncensored through it.
    """
    from lifelines import KaplanMeierFitter

    stays = KaplanMeierFitter().fit(time, ~died).survival_function_at_times
    seen = [
        (died | (time >= edge)) / stays(np.minimum(time, edge) - 1e-6).to_numpy()
        for edge in edges
    ]
    return sum(
        np.average(amount, weights=weights)
        for amount, weights in zip(amounts.T, seen, strict=True)
    )


def mean_costs(study):
    return (
        nb.nmb(study, 0, n_boot=200, seed=1)
        .means()
        .query("measure == 'cost'")[["estimate", "std_error"]]
        .to_numpy()
        .T
    )


def test_hcost_history_against_the_partitioned_estimator(shared):
    records = nb.read_data(shared / "hcost_records.csv")
    patients = pd.read_csv(shared / "hcost_totals.csv")
    columns = {role: role for role in ("id", "start", "stop", "cost")}
    edges = np.linspace(0, 1461, 13)[1:]
    amounts = np.diff(
        [
            nb.total_records(records, patients, **columns, horizon=edge, inclusive=True)
            for edge in edges
        ],
        axis=0,
        prepend=0,
    ).T
    expected = [
        partitioned_mean(
            amounts[rows.index],
            edges,
            rows["surv"].to_numpy(),
            rows["delta"].to_numpy(bool),
        )
        for _, rows in patients.groupby("trt")
    ]
    history = nb.History(records, **columns, inclusive=True)
    means, errors = mean_costs(
        nb.Study(
            patients,
            treatment="trt",
            time="surv",
            event="delta",
            horizon=1461,
            history=history,
        )
    )

    assert (np.abs(means - expected) < errors).all()


def test_cedata_history_against_the_partitioned_estimator_and_the_uncensored_twin(
    shared,
):
    data = cedata(shared / "cedata_censored.csv")
    full = cedata(shared / "cedata_uncensored.csv")
    records = pd.wide_to_long(
        data.drop(columns="cost"), ["cost", "QALY"], "id", "stop", sep="."
    ).reset_index()
    records = records.assign(
        start=records["stop"] - 1, stop=np.minimum(records["stop"], records["survival"])
    ).query("start < survival")
    history = nb.History(
        records, id="id", start="start", stop="stop", cost="cost", effect="QALY"
    )
    means, errors = mean_costs(
        nb.Study(
            data,
            treatment="Trt",
            time="survival",
            event="dead",
            horizon=10,
            history=history,
        )
    )
    yearly = data[[f"cost.{year}" for year in range(1, 11)]].to_numpy()
    expected = [
        partitioned_mean(
            yearly[rows.index],
            range(1, 11),
            rows["survival"].to_numpy(),
            rows["dead"].to_numpy(bool),
        )
        for _, rows in data.groupby("Trt")
    ]
    twin = full.groupby("Trt")["cost"].mean().to_numpy()
    totals_errors = mean_costs(nb.Study(data, **CEDATA))[1]

    # The twins share their patients, so they differ by less than one standard error's
    # worth of noise.
    assert (np.abs(means - expected) < errors).all() and (
        np.abs(means - twin) < 2 * errors
    ).all()
    assert (errors < totals_errors).all()


def test_ben2023_from_the_file_to_a_report_in_one_study(shared, tmp_path):
    "The expected values are mice's plain differences, so nothing is adjusted here."
    m = 200
    times = {"": 0, "m1": 3, "m2": 6, "m3": 9, "m4": 12}
    study = nb.Study(
        nb.read_data(shared / "ben2023.xlsx"),
        treatment="Tr",
        visits=nb.Visits(utility="E{}", costs="C{}", times=times),
        time_unit="months",
        randomized=True,
        missing=nb.Impute(m, ["age", "sex"]),
    )
    _, cohorts, _ = completed_copies(table_of(study), [], 1, False)
    for name, expected, rounding in (("effect", 0.0759, 5e-5), ("cost", 1165, 0.5)):
        gaps = [
            getattr(each, name)[each.treated].mean()
            - getattr(each, name)[~each.treated].mean()
            for each in cohorts
        ]
        noise = 3.3 * np.std(gaps) * np.sqrt(2 / m)  # both runs have Monte Carlo error
        assert abs(np.mean(gaps) - expected) < noise + rounding
    page = nb.report(nb.nbs(study, 20_000, n_boot=400, seed=1), tmp_path)
    assert "Of the 200 patients, 30 (15%) lacked" in page.read_text("utf-8")
