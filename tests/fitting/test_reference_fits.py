"""Each fast fit against the library that it replaces."""

import lifelines
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.integrate import quad
from support import paper_patients, paper_study, point, trial, trial_study

import netbenefit as nb
from netbenefit.analyses.results import analysis_of
from netbenefit.analyses.results import replicates_of
from netbenefit.fitting import solver
from netbenefit.fitting.calibration import Calibration
from netbenefit.fitting.families import FAMILIES
from netbenefit.fitting.families import Observations
from netbenefit.fitting.quantile_regression import exact_quantiles
from netbenefit.fitting.solver import Moments
from netbenefit.measures import conditional
from netbenefit.measures.conditional import PlacementRegression

pytestmark = pytest.mark.filterwarnings(
    "ignore::lifelines.exceptions.StatisticalWarning"
)
N = 600
rng = np.random.default_rng(1)
ARM = rng.random(N) < 0.5
DESIGN = np.column_stack([np.ones(N), ARM, rng.normal(size=N)])
OUTCOME = np.exp(DESIGN @ [1, 0.3, 0.5]) * rng.weibull(1.5, N)
OBSERVED = (rng.random(N) < 0.7).astype(float)
WEIGHTS = {"unweighted": np.ones(N), "weighted": rng.uniform(0.2, 3, N)}
both_ways = pytest.mark.parametrize("weights", WEIGHTS.values(), ids=WEIGHTS)


def fitted(family, weights, outcome=OUTCOME, observed=None, by_arm=False):
    data = Observations(
        DESIGN, outcome, np.ones(N) if observed is None else observed, ARM
    )
    result = FAMILIES[family](data, by_arm).fit(weights[None])
    assert result.ok[0]
    return result


@both_ways
@pytest.mark.parametrize("by_arm", [False, True])
@pytest.mark.parametrize(
    ("family", "name", "sign"),
    [
        ("weibull", "Weibull", -1),
        ("lognormal", "LogNormal", 1),
        ("loglogistic", "LogLogistic", -1),
    ],
)
def test_survival(family, name, sign, by_arm, weights):
    frame = pd.DataFrame(
        {
            "arm": DESIGN[:, 1],
            "risk": DESIGN[:, 2],
            "time": OUTCOME,
            "died": OBSERVED,
            "w": weights,
        }
    )
    fitter = getattr(lifelines, f"{name}AFTFitter")()
    fitter._scipy_fit_method = "SLSQP"
    fitter._scipy_fit_options = {"ftol": 1e-15, "maxiter": 500}
    fitter.fit(
        frame,
        "time",
        "died",
        weights_col="w",
        formula="arm + risk",
        ancillary="arm" if by_arm else None,
    )
    location, shape = (fitter.params_[part] for part in fitter._fitted_parameter_names)
    ours = fitted(family, weights, observed=OBSERVED, by_arm=by_arm)
    assert ours.coefficients[0] == pytest.approx(
        location[["Intercept", "arm", "risk"]].to_numpy(), abs=1e-6
    )
    assert ours.spread[0] == pytest.approx(
        np.exp(sign * (shape["Intercept"] + np.array([0, shape.get("arm", 0)]))),
        abs=1e-6,
    )


@both_ways
@pytest.mark.parametrize(
    ("family", "response"),
    [("normal", OUTCOME), ("lognormal", np.log(OUTCOME))],
    ids=["normal", "lognormal"],
)
def test_least_squares(family, response, weights):
    ours = fitted(family, weights)
    reference = sm.WLS(response, DESIGN, weights).fit()
    assert ours.coefficients[0] == pytest.approx(reference.params, abs=1e-9)
    assert ours.spread[0, 0] == pytest.approx(
        np.sqrt(reference.ssr / weights.sum()), abs=1e-9
    )


@both_ways
def test_logistic(weights):
    outcome = (OUTCOME > 2).astype(float)
    reference = sm.GLM(
        outcome, DESIGN, sm.families.Binomial(), var_weights=weights
    ).fit(tol=1e-12)
    assert fitted("logistic", weights, 11.6 * outcome).coefficients[0] == pytest.approx(
        reference.params, abs=1e-6
    )


def test_gamma():
    for counts in (np.ones(N, int), np.random.default_rng(2).poisson(1, N)):
        ours = fitted("gamma", counts.astype(float))
        outcome = OUTCOME.repeat(counts)
        design = DESIGN.repeat(counts, axis=0)
        reference = sm.GLM(
            outcome, design, sm.families.Gamma(sm.families.links.Log())
        ).fit(tol=1e-13)
        assert ours.coefficients[0] == pytest.approx(reference.params, abs=1e-6)
        assert ours.spread[0][0] == pytest.approx(
            stats.gamma.fit(outcome / reference.mu, floc=0)[0], abs=1e-6
        )


def test_cox_weights():
    data = nb.datasets.paper_simulation(800, seed=1)
    cox = sm.PHReg(
        data["time"],
        data[["severity", "x"]],
        1 - data["died"],
        strata=data["treated"],
        ties="breslow",
    ).fit()
    risk = np.exp(data[["severity", "x"]] @ np.asarray(cox.params))
    expected = pd.Series(0.0, data.index)
    for arm, rows in data.groupby("treated"):
        times = rows["time"].to_numpy()
        lost = times[rows["died"] == 0]
        jumps = 1 / ((times >= lost[:, None]) @ risk[rows.index].to_numpy())
        expected[data["treated"] == arm] = (
            np.exp(risk[rows.index] * ((lost < times[:, None]) @ jumps)) * rows["died"]
        )
    weights = nb.censoring_weights(paper_study(data=data), ["severity", "x"])
    assert weights.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-6)


def test_kaplan_meier_weights_give_the_restricted_mean_despite_ties():
    data = nb.datasets.paper_simulation(800, seed=1).assign(
        time=lambda rows: np.ceil(rows["time"] / 10), cost=1.0
    )
    weights = nb.censoring_weights(paper_study(data=data, horizon=8, confounders=None))
    for _, rows in data.groupby("treated"):
        curve = (
            lifelines.KaplanMeierFitter()
            .fit(rows["time"], rows["died"])
            .survival_function_at_times(range(8))
        )
        assert np.average(
            rows["time"].clip(upper=8), weights=weights[rows.index]
        ) == pytest.approx(curve.sum(), abs=1e-9)


@both_ways
def test_quantile_regression(weights):
    levels = np.array([0.1, 0.5, 0.83])
    ours, converged = exact_quantiles(Moments(DESIGN), OUTCOME, weights, levels)
    for level, coefficients in zip(levels, ours, strict=True):
        reference = (
            sm.QuantReg(OUTCOME * weights, DESIGN * weights[:, None])
            .fit(level, p_tol=1e-9, max_iter=5000)
            .params
        )
        residuals = OUTCOME - np.array([coefficients, reference]) @ DESIGN.T
        loss = np.maximum(level * residuals, (level - 1) * residuals) @ weights
        assert (
            converged.all()
            and loss[0] == pytest.approx(loss[1], rel=1e-6)
            and loss[0] <= loss[1] + 1e-7
        )


def plain_placement_regression(data, benefit, modifier, link, continuous):
    """The paper's steps: a row for each treated patient and quantile, and a binomial
    GLM.
    """
    omega = np.arange(1, 31) / 31
    treated = data["arm"].to_numpy() == 1
    x = data[modifier].to_numpy(float)
    rows = []
    for level in omega:
        if continuous:
            line = (
                sm.QuantReg(benefit[~treated], sm.add_constant(x[~treated]))
                .fit(1 - level, max_iter=5000)
                .params
            )
            quantile = line[0] + line[1] * x[treated]
        else:
            each = [
                np.quantile(
                    benefit[~treated & (x == value)], 1 - level, method="inverted_cdf"
                )
                for value in (0, 1)
            ]
            quantile = np.take(each, x[treated].astype(int))
        above = (np.sign(benefit[treated] - quantile) + 1) / 2
        rows.append(
            np.column_stack(
                [
                    above,
                    np.ones(len(above)),
                    x[treated],
                    np.full(len(above), link(level)),
                ]
            )
        )
    rows = np.vstack(rows)
    return (
        sm.GLM(rows[:, 0], rows[:, 1:], sm.families.Binomial(link))
        .fit(tol=1e-12)
        .params
    )


LINKS = {"probit": sm.families.links.Probit(), "logit": sm.families.links.Logit()}


@pytest.mark.parametrize("link", LINKS)
def test_placement_regression(link):
    data = trial(700).assign(
        male=lambda rows: rows["sex"] == "m", cost=lambda rows: rows["cost"].round(-3)
    )
    expected = plain_placement_regression(
        data, -data["cost"].to_numpy(), "male", LINKS[link], False
    )
    fit = nb.nbs(trial_study(data), 0, "male", n_boot=0, link=link)
    assert fit.coefficients()["estimate"].to_numpy() == pytest.approx(
        expected, abs=1e-6
    )
    area = quad(
        lambda omega: LINKS[link].inverse(
            expected[0] + expected[2] * LINKS[link](omega)
        ),
        0,
        1,
    )[0]
    assert fit.estimates()["estimate"][0] == pytest.approx(area, abs=1e-6)


def modified_trial(kind):
    data = trial(3000)
    modifier = {
        "normal": data["risk"],
        "skewed": np.exp(data["risk"]),
        "tied": (2 * data["risk"]).round(),
    }[kind]
    return data.assign(
        z=modifier, qaly=data["qaly"] + 0.08 * data["arm"] * modifier / modifier.std()
    )


@pytest.mark.parametrize("kind", ["normal", "skewed", "tied"])
def test_grouping_a_continuous_modifier_moves_no_estimate_by_0_002(kind):
    data = modified_trial(kind)
    benefit = (data["qaly"] - data["cost"] / 30_000).to_numpy()
    intercept, slope, spread = plain_placement_regression(
        data, benefit, "z", LINKS["probit"], True
    )
    table = nb.nbs(trial_study(data), 30_000, "z", n_boot=0).estimates()
    expected = stats.norm.cdf((intercept + slope * table["z"]) / np.hypot(1, spread))
    assert table["estimate"].to_numpy() == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    "adjust", [None, nb.Standardize()], ids=["observed", "standardized"]
)
@pytest.mark.parametrize("kind", ["normal", "skewed", "tied"])
def test_smoothing_in_resamples_moves_no_interval_by_0_002(kind, adjust, monkeypatch):
    study = trial_study(modified_trial(kind))
    smoothed = nb.nbs(study, 30_000, "z", adjust, n_boot=8, seed=1).estimates()
    monkeypatch.setattr(
        conditional, "bandwidths", lambda residuals, *_: np.zeros(len(residuals))
    )
    exact = nb.nbs(study, 30_000, "z", adjust, n_boot=8, seed=1).estimates()
    assert smoothed["estimate"].equals(exact["estimate"]) and np.allclose(
        smoothed, exact, atol=0.002, rtol=0
    )


@pytest.mark.parametrize(
    "adjust",
    [
        nb.Weight(),
        nb.Weight(truncate=0.9, censoring="km"),
        nb.Standardize(),
        nb.Standardize(cost="gamma"),
    ],
)
def test_a_count_vector_is_the_resampled_frame(adjust):
    data = paper_patients(600, horizon=90)
    counts = np.random.default_rng(1).multinomial(600, np.full(600, 1 / 600))
    fit, repeated = (
        nb.nbs(paper_study(data=rows, horizon=90), 2, "x", adjust, n_boot=0, seed=1)
        for rows in (data, data.loc[data.index.repeat(counts)])
    )
    adjuster, other = analysis_of(fit).adjuster, analysis_of(repeated).adjuster
    regression = PlacementRegression(adjuster.modifiers, np.array([2.0]), "probit", 30)
    batch = np.array([counts, counts[::-1]], dtype=float)
    if isinstance(adjust, nb.Weight):
        assert regression(adjuster.populations(batch, []))[0] == pytest.approx(
            replicates_of(repeated).point[:, 0], abs=1e-6
        )
        return
    for name, (model,) in adjuster.fit(batch)[0].items():
        assert model.coefficients[0] == pytest.approx(
            other.point[name][0].coefficients[0], abs=1e-6
        )
    # The draws are laid out by the point fit, so the two estimates differ by Sobol
    # noise, of SD 0.0007 each.
    resampled = regression.nbs(
        regression(adjuster.populations(batch, []))[0, 0], np.array([[1, 0], [1, 1]])
    )
    assert resampled == pytest.approx(
        repeated.estimates()["estimate"].to_numpy(), abs=0.004
    )


def test_the_wilcoxon_statistic():
    data = trial().assign(cost=lambda rows: rows["cost"].round(-3))
    control, treated = (-rows["cost"] for _, rows in data.groupby("arm"))
    expected = (
        stats.mannwhitneyu(treated, control).statistic / len(treated) / len(control)
    )
    assert point(trial_study(data), 0) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("adjust", [nb.Robust(), nb.Weight(), nb.Standardize()])
def test_holding_the_information_matrix_changes_no_resample(adjust, monkeypatch):
    data = paper_patients(4400, horizon=90)
    flags = {
        f"flag{number}": np.random.default_rng(number).binomial(
            1, 0.01 + number / 50, 4400
        )
        for number in range(16)
    }
    study = paper_study(
        data=data.assign(**flags), horizon=90, confounders=["severity", *flags]
    )
    early = replicates_of(nb.nbs(study, 2, adjust=adjust, n_boot=8, seed=1))
    monkeypatch.setattr(solver, "RESAMPLE_TOLERANCE", solver.TOLERANCE)
    held = replicates_of(nb.nbs(study, 2, adjust=adjust, n_boot=8, seed=1))
    monkeypatch.setattr(solver, "is_large", lambda *_: False)
    exact = replicates_of(nb.nbs(study, 2, adjust=adjust, n_boot=8, seed=1))
    assert held.n_failed == 0 and held.resamples == pytest.approx(
        exact.resamples, abs=1e-5
    )
    # Stopping early moves no estimate, and a resample by a trifle of its error.
    assert early.point == pytest.approx(exact.point, abs=1e-12)
    assert (np.abs(early.resamples - exact.resamples) < 0.02 * exact.error).all()


def test_calibration_is_the_dual_that_scipy_finds():
    from scipy.optimize import minimize

    features = DESIGN[:, 1:]
    weights = WEIGHTS["weighted"]
    target = np.array([0.4, 0.3])
    tilt = minimize(
        lambda each: np.log(weights @ np.exp(features @ each)) - each @ target,
        [0, 0],
        tol=1e-12,
    ).x
    expected = weights * np.exp(features @ tilt)
    shares, _ = Calibration(features, 1e-12).shares(weights[None], target[None])
    assert shares[0] == pytest.approx(expected / expected.sum(), rel=1e-5)
