"""One contract, for every outcome model: built in, adapted or the user's own."""

import lifelines
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit
from support import point, rank_sum, standard_errors_off, trial_study

import netbenefit as nb

ERRORS = {
    "weibull": lambda rng, n: rng.weibull(2, n),
    "lognormal": lambda rng, n: rng.lognormal(0, 0.5, n),
    "loglogistic": lambda rng, n: np.exp(rng.logistic(0, 0.3, n)),
    "gamma": lambda rng, n: rng.gamma(4, 0.25, n),
}


class Resampled:
    """A user's model: least squares on the log scale, with the pooled residuals as its
    errors.
    """

    def fit(self, X, y, weights, event):
        self.line = sm.WLS(np.log(y), X.assign(one=1), weights).fit()
        order = np.argsort(self.line.resid.to_numpy())
        self.errors = self.line.resid.to_numpy()[order]
        self.shares = np.cumsum(weights[order]) / weights.sum()
        return self

    def quantile(self, X, u):
        return np.exp(
            self.line.predict(X.assign(one=1)) + np.interp(u, self.shares, self.errors)
        )


CASES = {
    **{
        f"survival {law}": ("survival", law, law)
        for law in ("weibull", "lognormal", "loglogistic")
    },
    **{f"cost {law}": ("cost", law, law) for law in (*ERRORS, "normal")},
    **{
        f"effect {law}": ("effect", law, law)
        for law in ("normal", "logistic", "lognormal", "gamma")
    },
    "survival scale by arm": ("survival", "weibull", nb.Model(scale_by_arm=True)),
    "cost scale by arm": ("cost", "lognormal", nb.Model(scale_by_arm=True)),
    "empirical residuals": ("cost", "weibull", nb.Model(residuals="empirical")),
    "spline": ("cost", "lognormal", "arm + bs(risk, df=4)"),
    "lifelines": ("survival", "loglogistic", lifelines.LogLogisticAFTFitter()),
    "lifelines spline": ("survival", "weibull", lifelines.CRCSplineFitter(3)),
    "statsmodels": ("cost", "gamma", sm.families.Gamma(sm.families.links.Log())),
    "own": ("cost", "gamma", Resampled()),
}


def draw(law, rng, arm, risk):
    index = 0.3 * arm + 0.4 * risk
    if law == "logistic":
        return 5.0 * (rng.logistic(size=len(risk)) < 2 * index)
    return (
        index + rng.normal(0, 0.5, len(risk))
        if law == "normal"
        else np.exp(index) * ERRORS[law](rng, len(risk))
    )


@pytest.mark.parametrize(("outcome", "law", "model"), CASES.values(), ids=CASES)
def test_contract(outcome, law, model):
    rng = np.random.default_rng(1)
    n = 3000
    risk = rng.normal(size=n)
    arm = rng.binomial(1, expit(risk))
    data = pd.DataFrame(
        {"arm": arm, "risk": risk, "y": draw(law, rng, arm, risk), "other": 1.0}
    )
    roles = {
        "survival": {"time": "y", "event": "died", "cost": "other"},
        "effect": {"effect": "y", "cost": "other"},
        "cost": {"cost": "y", "effect": "other"},
    }[outcome]
    if outcome == "survival":
        leaves = rng.exponential(5, n)
        data = data.assign(died=data["y"] <= leaves, y=np.minimum(data["y"], leaves))
    sign = -1 if outcome == "cost" else 1
    truth = rank_sum(
        *(sign * draw(law, rng, arm, rng.normal(size=200_000)) for arm in (1, 0))
    )
    study = nb.Study(data, treatment="arm", confounders=["risk"], **roles)
    adjust = nb.Standardize(**{outcome: model})
    wtp = float(outcome != "cost")
    n_boot = 6 if "Fitter" in type(model).__name__ else 25
    fit = nb.nbs(study, wtp, adjust=adjust, n_boot=n_boot, seed=1)
    table = fit.estimates()
    rough_error = np.sqrt(1 / (3 * n))
    assert (
        fit.n_failed == 0 and rough_error / 4 < table["std_error"][0] < 2 * rough_error
    )
    assert standard_errors_off(table.assign(std_error=rough_error), truth) < 3.5
    assert point(study, wtp, adjust=adjust) == table["estimate"][0]
    assert not [doubt for doubt in fit.warnings if "model misses" in doubt]


def test_a_resample_that_fails_is_counted():
    class Fragile(Resampled):
        def fit(self, X, y, weights, event):
            if weights[0] > 1:
                raise ArithmeticError
            return super().fit(X, y, weights, event)

    with pytest.warns(nb.TrustWarning, match="of 30 resamples failed"):
        fit = nb.nbs(
            trial_study(), 0, adjust=nb.Standardize(cost=Fragile()), n_boot=30, seed=1
        )
    assert 0 < fit.n_failed < 30 and f"{fit.n_failed} failed" in repr(fit)
