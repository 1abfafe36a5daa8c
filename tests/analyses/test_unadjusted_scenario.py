"""The scenario with no adjustment is crude, whichever estimator the fit named."""

import pytest
from support import trial, trial_study

import netbenefit as nb


@pytest.mark.parametrize("adjust", [nb.Robust(), nb.Weight()], ids=["robust", "weight"])
def test_a_modifier_that_confounds_is_not_adjusted_for(adjust):
    data = trial(confounding=1)
    data["is_frail"] = data["risk"] > 0
    study = trial_study(data, confounders=["risk"])
    fit = nb.nmb(study, 0, by="is_frail", adjust=adjust, n_boot=0, seed=1)
    runs = nb.scenarios(fit, {"Crude": {"unadjusted": True}})
    found = runs.estimates().set_index(["scenario", "measure"])["estimate"]
    crude = data.groupby("arm")[["cost", "qaly"]].mean().diff().loc[1]
    assert found["Crude", "cost"] == pytest.approx(crude["cost"])
    assert found["Crude", "effect"] == pytest.approx(crude["qaly"])
