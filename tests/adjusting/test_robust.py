"""The default estimator, on data that break the outcome models."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import (
    ROOT,
    paper_patients,
    paper_study,
    point,
    standard_errors_off,
    trial,
    trial_study,
)

import netbenefit as nb
from evidence.cluster_designs import TREATED_DESIGN
from evidence.robust_designs import ROBUST_DESIGNS
from evidence.robust_designs import design_study
from netbenefit.analyses.mean_fit import NMBFit
from netbenefit.analyses.results import findings_of


@pytest.mark.parametrize("name", ["capped trial", "cancer trial", "claims", "surgery"])
def test_the_default_finds_the_truth_where_standardization_does_not(name):
    stored = pd.read_csv(ROOT / "data/evidence_robust.csv").query(
        "design == @name and estimator == 'default' and group == 'all'"
    )
    design = replace(ROBUST_DESIGNS[name], n=12_000)
    study = design_study(design, 1)[1]
    fit = nb.nbs(study, design.wtp, n_boot=40, seed=1)
    table = pd.concat([fit.estimates(), NMBFit(findings_of(fit)).estimates()])
    assert (
        standard_errors_off(table, stored["truth"].to_numpy()).max() < 3.5
        and not fit.warnings
    )
    others = fit.diagnostics().tables["estimators"].set_index("estimator")["estimate"]
    assert (
        list(others.index) == ["crude", "standardized", "weighted", "robust"]
        and others["robust"] == table["estimate"].iloc[0]
    )
    assert (
        abs(others["standardized"] - stored["truth"].iloc[0])
        > 5 * table["std_error"].iloc[0]
    )


@pytest.mark.parametrize(
    "useless", [["propensity"], ["outcome"], ["propensity", "outcome"]]
)
def test_either_model_alone_is_enough(useless):
    # The effect adds 0.08, and 0.08 more in the 40% of group 1; the cost adds 1,500.
    truth = 20_000 * (0.08 + 0.08 * 0.4) - 1500
    design = replace(
        ROBUST_DESIGNS["linear trial"], n=8000, log_odds="0.6 * a + 0.4 * b"
    )
    adjust = nb.Robust(**dict.fromkeys(useless, "1"))
    fit = nb.nmb(design_study(design, 1)[1], 20_000, None, adjust, n_boot=60, seed=1)
    is_right = standard_errors_off(fit.estimates(), truth).max() < 3.5
    assert is_right == (len(useless) == 1) and bool(fit.warnings) != is_right


def test_a_fixed_fee_is_found_exactly():
    one = trial(40).drop(columns="arm")
    data = pd.concat([one.assign(arm=0), one.assign(arm=1, cost=one["cost"] + 500)])
    fit = nb.nmb(trial_study(data, confounders="risk"), 0, n_boot=0)
    assert fit.increments()["estimate"].tolist() == pytest.approx([0, 500], abs=1e-3)


def test_the_estimate_does_not_depend_on_the_seed_or_the_other_prices():
    study = paper_study(horizon=90)
    assert (
        point(study, 2, by="x", seed=1).tolist()
        == point(study, 2, by="x", seed=2).tolist()
    )
    assert point(study, [0, 2], by="x")[2:] == pytest.approx(
        point(study, 2, by="x"), abs=1e-9
    )


def test_a_default_fit_keeps_every_diagnostic_table():
    study = paper_study(horizon=90)
    robust, standardized = (
        nb.nbs(study, 2, "x", adjust, n_boot=0, seed=1).diagnostics().tables
        for adjust in (None, nb.Standardize())
    )
    assert list(robust) == list(standardized) and robust["cost"].equals(
        standardized["cost"]
    )
    assert list(robust["estimators"]) == ["estimator", "wtp", "x", "estimate"]


def test_the_default_standardizes_only_to_extrapolate_and_says_why():
    data = paper_patients(horizon=90)

    def cut_short(end, horizon):
        "The default fit, where the controls are followed only so far."
        rows = paper_patients(horizon=horizon)
        short = rows.assign(
            time=rows["time"].clip(upper=np.where(rows["treated"], 999, end)),
            died=rows["died"] * (rows["treated"] | (rows["time"] < end)),
        )
        return repr(nb.nbs(paper_study(data=short, horizon=horizon), 2, n_boot=0))

    assert "doubly robust" in repr(
        nb.nbs(paper_study(data=data, horizon=90), 2, n_boot=0)
    )
    assert "there is no horizon" in repr(nb.nbs(paper_study(data=data), 2, n_boot=0))
    # About 30% of the controls live to 60, and under 5% to 115.
    assert "outlive follow-up" in cut_short(60, 90)
    assert "'control' ends at 115" in cut_short(115, 130)


@pytest.mark.parametrize("by", [None, "x"])
def test_a_hidden_confounder_of_no_strength_returns_the_robust_fit(by):
    fit = nb.nbs(paper_study(500, horizon=90), [2, 12], by, n_boot=10, seed=1)
    corrected = nb.unmeasured_confounding(fit, on_treatment=0).estimates()
    assert np.allclose(
        corrected[fit.estimates().columns], fit.estimates(), atol=1e-9, rtol=0
    )


def test_learners_remove_the_bias_of_a_product():
    from sklearn.linear_model import LinearRegression
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import PolynomialFeatures

    truth = (
        pd.read_csv(ROOT / "data/evidence_robust.csv")
        .query("design == 'products'")["truth"]
        .iloc[0]
    )
    study = design_study(ROBUST_DESIGNS["products"], 1)[1]
    pair = [
        make_pipeline(PolynomialFeatures(2), model)
        for model in (LogisticRegression(), LinearRegression())
    ]
    fits = [
        nb.nbs(study, 20_000, adjust=nb.Robust(learner=learner), n_boot=50, seed=1)
        for learner in (None, "boosting", pair)
    ]
    assert (
        standard_errors_off(pd.concat([fit.estimates() for fit in fits]), truth) < 3.5
    ).tolist() == [False, True, True]
    assert [bool(fit.warnings) for fit in fits] == [True, False, False]


@pytest.mark.parametrize(
    "adjust",
    [
        nb.Robust(target="treated"),
        nb.Weight(target="treated"),
        nb.Standardize(effect="arm * a", target="treated"),
    ],
)
def test_the_effect_in_the_treated(adjust):
    truth = (
        pd.read_csv(ROOT / "data/evidence_designs.csv")
        .query("design == 'treated'")["truth"]
        .iloc[0]
    )
    study = design_study(replace(TREATED_DESIGN, n=8000), 1)[1]
    table = nb.nbs(study, 20_000, adjust=adjust, n_boot=40, seed=1).estimates()
    assert (
        standard_errors_off(table, truth) < 3.5
        and standard_errors_off(table, point(study, 20_000)) > 6
    )


def test_a_blank_cost_thins_no_deaths():
    one = paper_patients(2000, horizon=90).query("treated == 0")
    data = pd.concat(
        [one] * 5 + [one.assign(treated=1)] * 4 + [one.assign(treated=1, cost=np.nan)]
    )
    for adjust in (None, nb.Weight()):
        fit = nb.nmb(
            paper_study(data=data, horizon=90, missing="drop"),
            0,
            adjust=adjust,
            n_boot=0,
        )
        # The ridge in the model for blanks leaves about a part in 100,000.
        control = fit.means()["estimate"].to_numpy()[::2]
        assert (fit.increments()["estimate"].abs() < 1e-4 * control).all()
