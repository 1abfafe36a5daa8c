"""What must hold for any data."""

import numpy as np
import pandas as pd
import pytest
from support import paper_patients, paper_study, point, trial, trial_study

import netbenefit as nb
from netbenefit.inference import bootstrap

SOBOL_NOISE = 4 * np.sqrt(2) * 0.001  # four SDs of the difference between two estimates
ADJUSTMENTS = {
    "robust": nb.Robust(),
    "sobol": nb.Standardize(),
    "random": nb.Standardize(sampler="random"),
    "weight": nb.Weight(),
}
seeds = pytest.mark.parametrize("seed", range(4))


@seeds
def test_swapping_the_arms_gives_one_minus_the_nbs(seed):
    data = trial(150, seed).round({"cost": -3, "qaly": 1})
    for adjust in (None, nb.Weight(propensity="risk"), nb.Robust("risk", "risk")):
        options = {"by": "sex", "method": "wilcoxon", "adjust": adjust}
        one, other = (
            point(trial_study(data, treated=arm), [0, 10_000], **options)
            for arm in (1, 0)
        )
        assert one + other == pytest.approx(1, abs=1e-9)


@seeds
@pytest.mark.parametrize(
    ("adjust", "tolerance"),
    [(nb.Standardize(), SOBOL_NOISE), (nb.Weight(), 1e-6), (nb.Robust(), 1e-6)],
)
def test_row_order_and_units_change_nothing(seed, adjust, tolerance):
    data = paper_patients(500, seed, 100)
    changed = data.sample(frac=1, random_state=seed).eval(
        "time = time * 365\ncost = cost * 1000\nseverity = 50000 + 9000 * severity"
    )
    before = point(paper_study(data=data, horizon=100), 2, by="x", adjust=adjust)
    after = point(
        paper_study(data=changed, horizon=36_500), 2000 / 365, by="x", adjust=adjust
    )
    assert after == pytest.approx(before, abs=tolerance)


def test_the_callers_frame_is_untouched_and_cannot_reach_the_study():
    data = nb.datasets.paper_simulation(300, 1)
    copy = data.copy()
    study = paper_study(data=data)
    before = point(study, 2, by="x")
    pd.testing.assert_frame_equal(data, copy)
    data.loc[:, "x"] = 1 - data["x"]
    assert (point(study, 2, by="x") == before).all()


@pytest.mark.parametrize("adjust", ADJUSTMENTS.values(), ids=ADJUSTMENTS)
@pytest.mark.parametrize("by", ["x", "severity"])
def test_the_seed_alone_decides_the_result(adjust, by, monkeypatch):
    def run(**options):
        return nb.nbs(paper_study(400), 2, by, adjust, n_boot=6, **options).estimates()

    first = run(seed=5)
    assert first.equals(run(seed=5)) and not first.equals(run(seed=6))
    pd.testing.assert_frame_equal(run(seed=5, n_jobs=2), first, atol=1e-9, rtol=0)
    monkeypatch.setattr(bootstrap, "BATCH_ELEMENTS", 1)
    pd.testing.assert_frame_equal(run(seed=5), first, atol=1e-9, rtol=0)


def test_a_fit_records_the_seed_that_it_chose():
    fit = nb.nbs(trial_study(), 0, n_boot=10)
    assert fit.estimates().equals(
        nb.nbs(trial_study(), 0, n_boot=10, seed=fit.seed).estimates()
    )


def test_an_estimate_does_not_depend_on_the_other_wtp_values():
    study = paper_study(400)
    assert point(study, [0, 2, 12], by="x")[2:4] == pytest.approx(
        point(study, 2, by="x"), abs=1e-9
    )


def test_seed_to_seed_noise_is_below_0_001():
    study = paper_study(5000)
    assert (
        np.std(
            [point(study, [2, 12], by="x", seed=seed) for seed in range(20)],
            axis=0,
            ddof=1,
        ).max()
        < 0.001
    )


@seeds
@pytest.mark.parametrize("interval", ["symmetric", "percentile"])
def test_intervals_nest_and_stay_between_0_and_1(seed, interval):
    data = trial(40, seed).eval("qaly = qaly + 0.5 * arm")
    fit = nb.nbs(trial_study(data), [0, 1e6], n_boot=100, seed=seed)
    narrow, wide = (
        fit.estimates(level=level, interval=interval) for level in (0.8, 0.99)
    )
    assert (
        np.diff(
            [
                [0, 0],
                wide["conf_low"],
                narrow["conf_low"],
                narrow["conf_high"],
                wide["conf_high"],
                [1, 1],
            ],
            axis=0,
        )
        >= 0
    ).all()


@pytest.mark.parametrize("sampler", ["sobol", "random"])
def test_a_hidden_confounder_of_no_strength_changes_nothing(sampler):
    fit = nb.nbs(
        paper_study(400),
        [2, 12],
        "x",
        nb.Standardize(sampler=sampler),
        n_boot=10,
        seed=1,
    )
    corrected = nb.unmeasured_confounding(fit, on_treatment=0).estimates()
    pd.testing.assert_frame_equal(
        corrected[fit.estimates().columns], fit.estimates(), atol=1e-9, rtol=0
    )
