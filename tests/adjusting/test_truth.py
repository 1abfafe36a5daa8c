"""Synthetic designs whose truth comes by brute force. A miss is judged in bootstrap
standard errors.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from support import PAPER_ROLES, ROOT, paper_study, point, rank_sum, standard_errors_off

import netbenefit as nb
from netbenefit.examples.paper_design import HIDDEN

WTP = 20_000
N = 12_000
BRUTE_FORCE = 200_000
DESIGNS = {
    "continuous modifier": {"slope": 0.25},
    "zero costs": {"zeros": 0.0},
    "monthly ties": {"monthly": True},
    "a horizon that many reach": {"horizon": 3},
    "censoring on covariates": {"leaving": 0.9},
}


def outcomes(
    rng, arm, risk, x, slope=0.0, zeros=-30.0, monthly=False, horizon=8, leaving=0.0
):
    years = np.exp(1.2 + 0.2 * arm + 0.4 * risk + slope * arm * x) * rng.weibull(
        1.5, len(risk)
    )
    years = np.minimum(np.ceil(12 * years) / 12 if monthly else years, horizon)
    pays = rng.random(len(risk)) > expit(zeros - 0.5 * arm + 0.4 * risk)
    return years, pays * rng.lognormal(9.3 + 0.3 * arm - 0.2 * risk + 0.08 * years, 0.6)


def observe(design, seed=1, confounding=0.8):
    rng = np.random.default_rng(seed)
    horizon = design.get("horizon", 8)
    risk = rng.normal(size=N)
    x = rng.uniform(-1.5, 1.5, N)
    arm = rng.binomial(1, expit(confounding * risk))
    years, cost = outcomes(rng, arm, risk, x, **design)
    leaves = rng.exponential(
        14 * np.exp(-design.get("leaving", 0) * np.tanh(risk) + 0.3 * arm)
    )
    leaves = np.ceil(12 * leaves) / 12 if design.get("monthly") else leaves
    seen = years <= leaves
    columns = {
        "years": np.minimum(years, leaves),
        "died": seen & (years < horizon),
        "cost": np.where(seen, cost, np.nan),
    }
    data = pd.DataFrame({"arm": arm, "risk": risk, "x": x, **columns})
    return data, {
        "treatment": "arm",
        "cost": "cost",
        "time": "years",
        "event": "died",
        "horizon": horizon,
    }


def truth(design, x=0.0, wtp=WTP):
    rng = np.random.default_rng(0)
    arms = (
        outcomes(rng, arm, rng.normal(size=BRUTE_FORCE), x, **design) for arm in (1, 0)
    )
    return rank_sum(*(wtp * years - cost for years, cost in arms))


@pytest.mark.parametrize(
    "adjust",
    [None, nb.Standardize(), nb.Weight()],
    ids=["default", "standardize", "weight"],
)
@pytest.mark.parametrize("name", DESIGNS)
def test_adjustment_recovers_the_truth_and_the_crude_analysis_does_not(name, adjust):
    design = DESIGNS[name]
    data, roles = observe(design)
    by, at = (
        ("x", pd.DataFrame({"x": [-1.0, 0, 1]})) if "slope" in design else (None, None)
    )
    wtp = 0 if "zeros" in design else WTP  # where a fifth of the pairs tie
    expected = [truth(design, x, wtp) for x in (at["x"] if by else [0])]
    table = nb.nbs(
        nb.Study(data, **roles, confounders=["risk"]),
        wtp,
        by,
        adjust,
        n_boot=40,
        seed=1,
    ).estimates(at)
    assert standard_errors_off(table, expected).max() < 3.5
    crude = nb.nbs(
        nb.Study(data.dropna(), treatment="arm", cost="cost", effect="years"),
        wtp,
        by,
        n_boot=0,
    ).estimates(at)
    assert (
        standard_errors_off(table.assign(estimate=crude["estimate"]), expected).max()
        > 5
    )


def test_cox_weights_mend_a_marginal_mean_that_kaplan_meier_weights_miss():
    design = {"leaving": 1.5}
    data, roles = observe(design, confounding=0)
    rng = np.random.default_rng(0)
    study = nb.Study(data, **roles)
    expected = outcomes(rng, 0, rng.normal(size=10**6), 0)[0].mean()
    errors = {}
    for model in ("np.tanh(risk)", "km"):
        weights = nb.censoring_weights(study, model)[data["arm"] == 0]
        years = data["years"][weights.index]
        mean = np.average(years, weights=weights)
        errors[model] = abs(mean - expected) / (
            np.linalg.norm(weights * (years - mean)) / weights.sum()
        )
    assert errors["np.tanh(risk)"] < 3 and errors["km"] > 5


def test_weights_mend_a_cost_model_that_leaves_out_survival():
    rng = np.random.default_rng(1)
    arm = rng.binomial(1, 0.5, N)
    years = np.minimum(rng.lognormal(0, 0.6, N), 6)
    leaves = rng.exponential(3, N)
    leaves[arm == 0] = 6
    data = pd.DataFrame(
        {
            "arm": arm,
            "years": np.minimum(years, leaves),
            "died": years <= leaves,
            "cost": 100 * years,
        }
    )
    roles = {"treatment": "arm", "cost": "cost", "time": "years"}
    adjust = nb.Standardize(cost="arm")
    table = nb.nbs(
        nb.Study(data, **roles, event="died", horizon=6),
        0,
        adjust=adjust,
        n_boot=50,
        seed=1,
    ).estimates()
    unweighted = point(nb.Study(data[data["died"]], **roles), 0, adjust=adjust)
    assert (
        standard_errors_off(table, 0.5) < 3.5
        and standard_errors_off(table.assign(estimate=unweighted), 0.5) > 5
    )


@pytest.mark.parametrize(
    "adjust",
    [nb.Standardize(), nb.Standardize(sampler="random", n_draws=400_000)],
    ids=["sobol", "random"],
)
def test_the_papers_truths(adjust):
    assert point(paper_study(100_000), [2, 12], by="x", adjust=adjust) == pytest.approx(
        [0.353, 0.588, 0.527, 0.746], abs=0.01
    )


def test_discounting_applies_to_drawn_and_observed_survival_alike():
    rng = np.random.default_rng(1)
    rate = np.log(1.05)
    arm = rng.binomial(1, 0.5, N)
    data = pd.DataFrame(
        {
            "arm": arm,
            "days": 365.25 * rng.exponential(5 + 3 * arm),
            "cost": rng.lognormal(size=N),
        }
    )
    study = nb.Study(
        data, treatment="arm", cost="cost", time="days", time_unit="days", discount=0.05
    )
    for adjust in (None, nb.Standardize()):
        effect = nb.nmb(study, 0, adjust=adjust, n_boot=40, seed=1).increments()[:1]
        assert (
            standard_errors_off(effect, 1 / (1 / 8 + rate) - 1 / (1 / 5 + rate)) < 3.5
        )


@pytest.mark.parametrize("outcome", ["survival", "cost"])
@pytest.mark.parametrize("strength", ["low", "medium", "high"])
def test_the_correction_returns_the_truths_of_table_3(outcome, strength):

    published = pd.read_csv(ROOT / "data/published/table3_unmeasured.csv").query(
        "confounded == @outcome and strength == @strength"
    )
    data = nb.datasets.paper_simulation(
        100_000, 1, confounded=outcome, strength=strength
    )
    on_treatment, on_survival, on_cost = HIDDEN[outcome][strength]
    fit = nb.nbs(nb.Study(data, **PAPER_ROLES), [2, 12], "x", n_boot=0, seed=1)
    corrected = nb.unmeasured_confounding(
        fit, on_treatment, on_cost, on_survival
    ).estimates()
    assert corrected["estimate"].to_numpy() == pytest.approx(
        published["truth"].to_numpy(), abs=0.015
    )


def test_the_correction_on_an_effect_that_is_not_survival():
    def draw(rng, arm, risk, hidden):
        return rng.normal(
            1 + 0.05 * arm + 0.1 * risk + 0.2 * hidden, 0.2
        ), rng.lognormal(8 + 0.1 * arm, 0.4, len(risk))

    rng = np.random.default_rng(1)
    expected = rank_sum(
        *(
            WTP * z - y
            for z, y in (
                draw(rng, arm, *rng.normal(size=(2, BRUTE_FORCE))) for arm in (1, 0)
            )
        )
    )
    risk, hidden = rng.normal(size=(2, 30_000))
    arm = rng.binomial(1, expit(0.5 * risk + hidden))
    data = pd.DataFrame(
        dict(
            zip(
                ["arm", "risk", "qaly", "cost"],
                [arm, risk, *draw(rng, arm, risk, hidden)],
                strict=True,
            )
        )
    )
    fit = nb.nbs(
        nb.Study(data, treatment="arm", cost="cost", effect="qaly", confounders="risk"),
        WTP,
        n_boot=40,
        seed=1,
    )
    assert (
        standard_errors_off(
            nb.unmeasured_confounding(fit, 1, on_effect=0.2).estimates(), expected
        )
        < 3.5
    )
    assert standard_errors_off(fit.estimates(), expected) > 10
