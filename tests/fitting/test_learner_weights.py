"""Survey weights reach a learner however it is wrapped, or the result says not."""

import numpy as np
import pytest
from sklearn import config_context
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import VotingRegressor
from sklearn.linear_model import LinearRegression
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from support import trial, trial_study

import netbenefit as nb
from netbenefit.fitting.learners import CrossFitter
from netbenefit.patients.cohort import build_cohort
from netbenefit.variables.roles import Roles

PIPELINE = make_pipeline(StandardScaler(), LinearRegression())


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize(
    "model",
    [
        PIPELINE,
        make_pipeline(StandardScaler(), PIPELINE),
        GridSearchCV(PIPELINE, {}, cv=2),
        TransformedTargetRegressor(PIPELINE),
        VotingRegressor([("line", LinearRegression())]),
    ],
)
def test_a_wrapped_model_fits_the_weighted_patients(model, routing):
    # Those who carry the weight lie on one line, and the others on another.
    data = trial(200)
    x, counts = data["risk"].to_numpy(), np.arange(200) % 2 == 0
    cohort = build_cohort(data, Roles("arm", "cost", "qaly"))
    learner = CrossFitter((LogisticRegression(), model), x[:, None], cohort, seed=1)
    with config_context(enable_metadata_routing=routing):
        predicted = learner.predict(
            np.full(200, True), np.where(counts, 3 * x, -x), counts + 1e-9
        )
    assert predicted == pytest.approx(3 * x, abs=1e-6)


@pytest.mark.parametrize("spread", [0, 1])
def test_a_model_that_takes_no_weights_is_named(spread):
    data = trial(200).assign(w=1 + spread * (np.arange(200) % 3))
    adjust = nb.Robust(learner=(LogisticRegression(), KNeighborsRegressor()))
    study = trial_study(data, confounders="risk", weights="w")
    fit = nb.nmb(study, 0, adjust=adjust, n_boot=0, seed=1)
    assert (
        sum("KNeighborsRegressor takes no" in text for text in fit.warnings) == spread
    )
