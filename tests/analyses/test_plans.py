"""A scenario is a changed plan, and no step is done again without need."""

import pickle
from collections import Counter

import numpy as np
import pytest
from releases.wide_analyses import ANALYSES
from releases.wide_analyses import WTP
from support import trial, trial_study

import netbenefit as nb
from netbenefit.adjusting.adjuster import Adjuster
from netbenefit.inference.analysis import Analysis


def test_no_adjustment_leaves_out_the_strata_too():
    data = trial(600, confounding=2)
    data["site"] = np.where(data["risk"] > 0, "city", "town")
    fit = nb.nmb(trial_study(data, strata="site", randomized=True), 0, n_boot=0)
    runs = nb.scenarios(fit, {"Crude": {"unadjusted": True}}).estimates()
    base, crude = runs.query("measure == 'cost'")["estimate"]
    assert crude == pytest.approx(data.groupby("arm")["cost"].mean().diff().iloc[1])
    assert base < 0.8 * crude


def test_a_scenario_says_if_it_takes_a_confounder_out_of_the_imputation():
    data = trial(200).assign(cost=lambda rows: rows["cost"].mask(rows.index < 40))
    study = trial_study(data, confounders=["risk"], missing=nb.Impute(m=2))
    changes = {"Crude": {"unadjusted": True}, "Dear": {"scale_costs": {"cost": 2}}}
    runs = nb.scenarios(nb.nmb(study, 0, n_boot=0, seed=1), changes).estimates()
    assert runs.groupby("scenario")["note"].first().to_dict() == {
        "Base case": "",
        "Crude": "imputed afresh",
        "Dear": "",
    }


def test_a_fit_and_its_scenarios_still_match_after_being_pickled_apart(tmp_path):
    fit = nb.nmb(trial_study(), 0, n_boot=0, seed=1)
    runs = nb.scenarios(fit, {"Half price": {"scale_costs": {"cost": 0.5}}})
    fit, runs = (pickle.loads(pickle.dumps(each)) for each in (fit, runs))
    assert "Half price" in nb.report(fit, tmp_path, scenarios=runs).read_text("utf-8")


def test_a_shift_stops_a_cost_at_0_in_a_table_as_in_a_study():
    data = trial(200).assign(cost=lambda rows: rows["cost"].mask(rows.index < 40))
    plain = nb.impute(data, ["cost"], by="arm", m=3, seed=1)["cost"]
    with pytest.warns(nb.TrustWarning, match="'cost' in 0 below 0"):
        moved = nb.impute(data, ["cost"], by="arm", m=3, seed=1, shift={"cost": -9000})
    is_blank = np.tile(data["cost"].isna(), 3)
    assert np.allclose(moved["cost"], np.where(is_blank, plain - 9000, plain).clip(0))


def test_showing_a_fit_again_fits_and_resamples_nothing(tmp_path, monkeypatch):
    calls = Counter()

    def count(kind, name):
        method = getattr(kind, name)

        def counting(self, *arguments):
            calls[name] += 1
            return method(self, *arguments)

        monkeypatch.setattr(kind, name, counting)

    count(Adjuster, "__init__")
    count(Analysis, "resample")
    study, options = ANALYSES["censored, standardized"]()
    fit = nb.nbs(study, WTP, n_boot=4, seed=1, **options)
    nb.report(fit, tmp_path)
    # Three other estimators, standardization's draws for the means, and both kinds of
    # draws without the subgroups.
    assert calls["__init__"] == 1 + 3 + 1 + 2
    calls.clear()
    nb.report(fit, tmp_path)
    fit.summary(), fit.draws(), fit.patients(), repr(fit.diagnostics())
    assert not calls
