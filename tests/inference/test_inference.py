"""Standard errors, size and coverage. Each band is 3.3 Monte Carlo standard errors wide
on either side.
"""

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import binom
from support import paper_study, trial, trial_study

import netbenefit as nb


def assert_near(share, expected, n):
    low, high = binom.interval(0.999, n, expected)
    assert np.all((low / n <= share) & (share <= high / n))


def test_size_and_coverage_in_the_papers_null_design():
    def generate(seed):
        return nb.datasets.paper_simulation(500, seed, effect_modification=False)

    def analyze(data, seed):
        return nb.nbs(
            paper_study(data=data),
            2,
            "x",
            nb.Standardize(n_draws=512),
            n_boot=80,
            seed=seed,
        )

    run = nb.simulate(generate, analyze, n_datasets=200, seed=1)
    table = run.estimates(lambda row: 0.353)
    assert_near(run.power().query("hypothesis == 'no effect of x'")["power"], 0.05, 200)
    assert_near(table["coverage"], 0.95, 200)
    assert (table["mean_se"] / table["empirical_se"]).to_numpy() == pytest.approx(
        1, abs=3.3 / np.sqrt(2 * 200)
    )


def test_size_of_a_joint_test_under_weighting():
    def generate(seed):
        return trial(450, seed, confounding=0.5).assign(site=list("abc") * 150)

    def analyze(data, seed):
        return nb.nbs(
            trial_study(data, confounders="risk"),
            20_000,
            "site",
            nb.Weight(),
            n_boot=80,
            seed=seed,
        )

    power = nb.simulate(generate, analyze, n_datasets=150, seed=1).power()
    assert_near(power.query("hypothesis == 'no effect of site'")["power"], 0.05, 150)


def test_mean_measures_against_normal_theory():
    data = trial(1000)
    n_boot = 4000
    fit = nb.nmb(trial_study(data), 25_000, n_boot=n_boot, seed=1)
    benefit = (25_000 * data["qaly"] - data["cost"]).groupby(data["arm"])
    mean = benefit.mean().diff()[1]
    error = np.hypot(*benefit.sem())
    row = fit.estimates().iloc[0]
    curves = fit.acceptability().iloc[0]
    z = abs(mean) / error
    assert row["estimate"] == pytest.approx(mean) and row["std_error"] == pytest.approx(
        error, rel=3.3 / np.sqrt(2 * n_boot)
    )
    assert curves["probability"] == pytest.approx(
        ndtr(mean / error), abs=3.3 * 0.5 / np.sqrt(n_boot)
    )
    loss = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z)
    assert curves["evpi"] == pytest.approx(
        error * loss, abs=3.3 * 0.6 * error / np.sqrt(n_boot)
    )


def test_at_an_icer_limit_the_net_benefit_interval_touches_zero():
    study = trial_study(trial(1000))
    icer = nb.nmb(study, 0, n_boot=200, seed=1).icer().iloc[0]
    table = nb.nmb(
        study, [icer["conf_low"], icer["conf_high"]], n_boot=200, seed=1
    ).estimates()
    assert [table["conf_high"][0], table["conf_low"][1]] == pytest.approx(
        [0, 0], abs=1e-6
    )
