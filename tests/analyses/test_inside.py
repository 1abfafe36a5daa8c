"""The patients and the draws give back what the fit reports."""

import numpy as np
import pandas as pd
import pytest
from releases.wide_analyses import ANALYSES
from releases.wide_analyses import WTP
from releases.wide_analyses import trial_study
from support import trial

import netbenefit as nb

KEYS = ["wtp", "arm", "pain", "charlson", "age", "sex", "biomarker"]


@pytest.fixture(scope="module", params=ANALYSES)
def fits(request):
    study, options = ANALYSES[request.param]()
    options |= {"n_boot": 12, "seed": 1}
    fit = nb.nbs(study, WTP, **options)
    options.pop("method", None)
    return request.param, fit, nb.nmb(study, WTP, **options)


def spreads(draws, table, name):
    "The standard deviation of the draws of each row of `table`, in its order."
    keys = [key for key in KEYS if key in table]
    rows = draws.merge(table, on=keys) if keys else draws.merge(table, how="cross")
    departures = (rows[name] - rows["estimate"]) / rows.get("stretch", 1)
    if not keys:
        return [departures.std()]
    found = departures.groupby([rows[key] for key in keys], observed=True).std()
    return table.merge(found.rename("sd").reset_index(), on=keys)["sd"].tolist()


def test_the_patients_and_the_draws_give_the_reported_results(fits):
    name, fit, means = fits
    draws = fit.draws()
    pd.testing.assert_frame_equal(draws.drop(columns="nbs"), means.draws())
    assert np.allclose(draws["nmb"], draws["wtp"] * draws["effect"] - draws["cost"])
    for column, table in (("nbs", fit.estimates()), ("nmb", means.estimates())):
        assert spreads(draws, table, column) == pytest.approx(table["std_error"])
    for measure, table in means.increments().groupby("measure"):
        found = spreads(draws[draws["wtp"] == WTP[0]], table, measure)
        assert found == pytest.approx(table["std_error"].tolist())

    chances = means.acceptability()
    keys = [key for key in KEYS if key in chances]
    rivals = ["draw", *(key for key in keys if key != "arm")]
    best = draws.groupby(rivals, observed=True)["nmb"].transform("max")
    wins = draws.assign(wins=(draws["nmb"] == best) & (best > 0))
    shares = wins.groupby(keys, observed=True)["wins"].mean().reset_index()
    both = shares.merge(chances, on=keys)
    assert len(both) == len(shares) and np.allclose(both["wins"], both["probability"])

    patients = fit.patients()
    assert patients["cost"].isna().equals(patients["weight"] == 0)
    if len(categories := patients.columns[6:]):
        known = patients.dropna()
        assert np.allclose(known[categories].sum(axis=1), known["cost"])
    if "standardized" not in name:
        weighted = patients[["effect", "cost"]].mul(patients["weight"], axis=0)
        found = weighted.fillna(0).groupby(patients["arm"]).mean()
        for row in means.overall().means().itertuples():
            assert found.loc[row.arm, row.measure] == pytest.approx(row.estimate)


def test_the_plane_is_the_draws():
    study, _ = ANALYSES["clusters"]()
    means = nb.nmb(study, 20_000, n_boot=600, seed=1)
    cloud = means.plot(kind="plane").axes[0].lines[0].get_xydata()
    assert np.allclose(cloud, means.draws()[["effect", "cost"]])


def test_the_nbs_of_a_draw_belongs_to_its_means():
    study = nb.Study(trial(), treatment="arm", cost="cost", effect="qaly")
    draws = nb.nbs(study, 50_000, adjust=nb.Standardize(), n_boot=60, seed=1).draws()
    # Unrelated draws would correlate within 3 / sqrt(60) of 0.
    assert draws["nbs"].corr(draws["nmb"]) > 0.8


def test_ben2023s_patients_are_the_totals_by_hand(shared):
    data = nb.read_data(shared / "ben2023.xlsx")
    qalys = (data["E"] / 2 + data.eval("Em1 + Em2 + Em3") + data["Em4"] / 2) / 4
    costs = data.eval("Cm1 + Cm2 + Cm3 + Cm4")
    names = {"E": "Em0", "C": "Cm0"}
    visits = nb.Visits(
        utility="Em{}", costs="Cm{}", times={0: 0, 1: 3, 2: 6, 3: 9, 4: 12}
    )
    study = nb.Study(
        data.rename(columns=names),
        id="id",
        treatment="Tr",
        visits=visits,
        time_unit="months",
        missing="drop",
    )
    patients = nb.nmb(study, 20_000, n_boot=0).patients()
    by_hand = data.assign(cost=costs, effect=qalys).dropna(subset=["cost", "effect"])
    assert len(patients) == 170 and patients["id"].tolist() == sorted(by_hand["id"])
    outcomes = ["effect", "cost"]
    assert np.allclose(patients[outcomes], by_hand.sort_values("id")[outcomes])

    crude = nb.Study(by_hand, treatment="Tr", cost="cost", effect="effect")
    means = nb.nmb(crude, 20_000, n_boot=0)
    gaps = means.patients().groupby("arm")[outcomes].mean().diff().loc["treated"]
    assert np.allclose(gaps, means.increments()["estimate"])
    assert gaps.tolist() == pytest.approx([0.080804, 1199.66], rel=1e-5)


def test_patients_keep_their_names_when_rows_are_shuffled_or_left_out():
    data = nb.datasets.four_arm_trial(200).sample(frac=1, random_state=1)
    data = data.assign(Patient=data.index.map("P{}".format), weight=data["cost"] / 2)
    data.loc[data.index[:20], "qaly"] = np.nan
    roles = {"treatment": "arm", "treated": "combined", "control": "usual care"}
    roles |= {"cost": {"weight": "weight", "Rest": "cost"}, "effect": "qaly"}
    for names, key in (({}, "row"), ({"id": "Patient"}, "Patient")):
        study = nb.Study(data, **roles, **names, missing=nb.Impute(m=2))
        patients = nb.nmb(study, 0, n_boot=0, seed=1).patients()
        given = data.rename_axis("row").reset_index().set_index(key).loc[patients[key]]
        assert np.allclose(patients["weight_category"], given["weight"])
        assert patients["arm"].tolist() == given["arm"].tolist()


def test_the_users_own_imputations_keep_their_numbers():
    stacked = pd.concat([trial(60, seed).assign(imp=seed) for seed in (7, 3)])
    roles = {"treatment": "arm", "cost": "cost", "effect": "qaly", "imputation": "imp"}
    patients = nb.nmb(nb.Study(stacked, **roles), 0, n_boot=0).patients()
    assert np.array_equal(patients[["copy", "cost"]], stacked[["imp", "cost"]])


def test_a_fit_with_no_resamples_has_no_draws():
    with pytest.raises(nb.DataError, match="no resamples"):
        nb.nbs(trial_study(), 0, n_boot=0).draws()


def test_the_imputed_values_are_those_that_the_patients_were_given():
    data = nb.datasets.trial(200)
    data.loc[:19, "pain"] = None
    study = nb.Study(
        data,
        id="id",
        treatment="arm",
        treated="physiotherapy",
        cost="cost_12",
        effect="utility_12",
        confounders=["pain"],
        missing=nb.Impute(m=10, shift={"cost_12": 500}),
    )
    fit = nb.nmb(study, 0, n_boot=0, seed=1)
    table = fit.diagnostics().tables["imputation"].set_index(["variable", "arm"])
    patients = fit.patients()
    filled = patients[patients["id"].isin(data["id"][data["cost_12"].isna()])]
    measures = {"mean": "mean", "sd": "std", "min": "min", "max": "max"}
    for source, values in (
        ("observed", data.groupby("arm")["cost_12"]),
        ("imputed", filled.groupby("arm")["cost"]),
    ):
        for name, measure in measures.items():
            found = table.loc["cost_12", f"{name}_{source}"].sort_index()
            assert np.allclose(found, values.agg(measure))
    severe = (data["pain"].dropna() == "severe").groupby(data["arm"]).mean()
    assert np.allclose(table.loc["pain = severe", "mean_observed"].sort_index(), severe)
    assert table.loc["cost_12", "n_imputed"].sum() == data["cost_12"].isna().sum()
    assert table["settled"].all()
    titles = [ax.get_title() for ax in fit.diagnostics().plot("imputation").axes]
    assert titles == list(table.index.unique("variable"))


@pytest.mark.parametrize("noise", [100, 600], ids=["stuck", "drifting"])
def test_unsettled_chains_are_marked_and_warned_of(noise):
    rng = np.random.default_rng(2)
    data = trial(1000)
    # Two outcomes that nearly repeat each other hold each other's imputations back.
    data["cost"] = 10_000 * data["qaly"] + rng.normal(0, noise, 1000)
    lost = (data["risk"] > 0) & (rng.random(1000) < 0.9)
    data.loc[lost | (data.index < 10), "qaly"] = np.nan
    data.loc[lost | (data.index >= 990), "cost"] = np.nan
    roles = {"treatment": "arm", "cost": "cost", "effect": "qaly"}
    study = nb.Study(data, **roles, missing=nb.Impute(predictors="risk"))
    checks = nb.nmb(study, 0, n_boot=0, seed=1).diagnostics()
    assert not checks.tables["imputation"]["settled"].all()
    assert "had not converged" in " ".join(checks.warnings)
