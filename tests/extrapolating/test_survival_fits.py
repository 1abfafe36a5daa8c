"""Our survival fitter, against lifelines and against a general optimizer."""

import lifelines
import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from scipy import stats

from netbenefit.extrapolating.deaths import interpolated
from netbenefit.extrapolating.survival_families import FollowUp
from netbenefit.extrapolating.survival_families import SurvivalModel
from netbenefit.extrapolating.survival_families import lognormal

N = 1500
RNG = np.random.default_rng(1)
X = RNG.normal(size=N)
LIVES = np.where(RNG.random(N) < 0.15, 9, RNG.gamma(1.6, 0.6, N)) * np.exp(0.3 * X)
TIME = np.minimum(LIVES, RNG.uniform(2, 4, N))
DIED = TIME == LIVES
ONES = np.ones(N)


def fitted(name, with_x=False, background=0.0, weights=ONES):
    design = np.column_stack([ONES, X][: 1 + with_x])
    return SurvivalModel(name, FollowUp(TIME, DIED, background * ONES, design), weights)


# The weak prior costs a few thousandths of log-likelihood.
@pytest.mark.parametrize(
    ("name", "fitter"),
    [
        ("exponential", lifelines.ExponentialFitter()),
        ("cure", lifelines.MixtureCureFitter(lifelines.WeibullFitter())),
    ],
)
def test_a_family_reaches_the_likelihood_of_lifelines(name, fitter):
    reference = fitter.fit(TIME, DIED).log_likelihood_
    assert fitted(name).log_likelihood == pytest.approx(reference, abs=0.01)


@pytest.mark.parametrize("power", [1, -1])
def test_the_generalized_gamma_reaches_it_on_either_side_of_the_lognormal(power):
    lives = np.random.default_rng(4).gamma(3, 1 / 3, 400) ** power
    time, died, ones = lives.clip(max=2), lives < 2, np.ones(400)
    reference = lifelines.GeneralizedGammaFitter().fit(time, died).log_likelihood_
    arm = FollowUp(time, died, 0 * ones, ones[:, None])
    ours = SurvivalModel("generalized gamma", arm, ones).log_likelihood
    assert ours == pytest.approx(reference, abs=0.02)


def test_the_spline_reaches_the_likelihood_of_lifelines():
    knots = np.exp(np.quantile(np.log(TIME[DIED]), [0, 1 / 3, 2 / 3, 1]))
    reference = lifelines.SplineFitter(knots).fit(TIME, DIED).log_likelihood_
    assert fitted("spline").log_likelihood == pytest.approx(reference, abs=0.01)


@pytest.mark.parametrize(
    ("name", "fitter"),
    [
        ("weibull", lifelines.WeibullAFTFitter),
        ("lognormal", lifelines.LogNormalAFTFitter),
        ("loglogistic", lifelines.LogLogisticAFTFitter),
    ],
)
def test_covariates_and_weights_act_as_in_lifelines(name, fitter):
    weights = 1.0 + (X > 0)
    data = pd.DataFrame({"time": TIME, "died": DIED, "x": X, "w": weights})
    reference = fitter().fit(data, "time", "died", weights_col="w").log_likelihood_
    ours = fitted(name, True, weights=weights).log_likelihood
    assert ours == pytest.approx(reference, abs=0.01)


@pytest.mark.parametrize(
    ("name", "law"), [("gamma", stats.gamma), ("gompertz", stats.gompertz)]
)
def test_an_excess_hazard_matches_a_general_optimizer(name, law):
    lives = np.random.default_rng(2).weibull(1.6, N) * 2
    time, died = lives.clip(max=3), lives < 3

    def minus_log_likelihood(logs):
        own = law(np.exp(logs[0]), scale=np.exp(logs[1]))
        hazard = 0.05 + np.exp(own.logpdf(time) - own.logsf(time))
        return -np.sum(died * np.log(hazard) + own.logsf(time))

    best = optimize.minimize(minus_log_likelihood, [0, 0.5], method="Nelder-Mead")
    arm = FollowUp(time, died, 0.05 * ONES, ONES[:, None])
    assert SurvivalModel(name, arm, ONES).log_likelihood == pytest.approx(
        -best.fun, abs=0.01
    )


@pytest.mark.parametrize("name", ["weibull", "cure", "generalized gamma"])
def test_a_quick_refit_is_close_to_a_whole_one(name):
    arm = FollowUp(TIME, DIED, 0 * ONES, np.column_stack([ONES, X]))
    model = SurvivalModel(name, arm, ONES)
    weights = np.random.default_rng(3).exponential(size=(12, N))
    quick = np.array([model.refit(arm, each) for each in weights])
    whole = np.array([model.fit(each, model.point, 1e-6) for each in weights])
    assert ((quick - whole).std(axis=0) < 0.25 * whole.std(axis=0)).all()


def test_interpolated_hazards_are_within_a_percent():
    times = np.array([0.5, 2, 10])
    exact = lognormal(times, 0.5 * X[:, None], 0.0)
    found = interpolated(lambda centre: lognormal(times, centre[:, None], 0.0), 0.5 * X)
    np.testing.assert_allclose(found, exact, rtol=0.01)
