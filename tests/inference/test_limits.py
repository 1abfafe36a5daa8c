"""Intervals and p-values, against their textbook forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import trial, trial_study

import netbenefit as nb
from netbenefit.analyses.results import replicates_of

WTP = 20_000


def test_percentile_limits_are_normal_theorys_for_a_difference_in_means():
    data, n_boot = trial(600), 4000
    benefit = (WTP * data["qaly"] - data["cost"]).groupby(data["arm"])
    error = np.sqrt((benefit.var(ddof=0) / benefit.size()).sum())
    fit = nb.nmb(trial_study(data), WTP, n_boot=n_boot, seed=1)
    limits = fit.estimates(interval="percentile")[["conf_low", "conf_high"]]
    z = (limits.to_numpy()[0] - benefit.mean().diff()[1]) / error
    noise = np.sqrt(0.025 * 0.975 / n_boot) / stats.norm.pdf(1.96)
    assert z == pytest.approx([-1.96, 1.96], abs=4 * noise)


def test_a_high_nbs_has_the_delta_methods_interval_on_the_probit_scale():
    data = trial()
    study = trial_study(data.assign(qaly=data["qaly"] + 0.5 * data["arm"]))
    row = nb.nbs(study, WTP, n_boot=100, seed=1).estimates().iloc[0]
    z = stats.norm.ppf(row["estimate"])
    margin = stats.norm.ppf(0.975) * row["std_error"] / stats.norm.pdf(z)
    assert row["estimate"] > 0.8
    assert [row["conf_low"], row["conf_high"]] == pytest.approx(
        stats.norm.cdf([z - margin, z + margin])
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_arms_that_do_not_overlap_get_clopper_and_pearsons_limit(sign):
    data = trial(40).assign(arm=np.arange(40) % 2)
    study = trial_study(data.assign(qaly=data["qaly"] + sign * 10 * data["arm"]))
    row = nb.nbs(study, WTP, n_boot=50, seed=1).estimates().iloc[0]
    exact = stats.binomtest(20 * (sign > 0), 20).proportion_ci()
    assert [row["conf_low"], row["conf_high"]] == pytest.approx(list(exact))


def test_a_band_over_two_independent_measures_has_sidaks_width():
    # At a WTP of 0 the net benefit is the cost, and at a huge one it is the effect.
    data, n_boot = trial(600), 4000
    data["qaly"] = np.random.default_rng(2).normal(size=600)
    fit = nb.nmb(trial_study(data), [0, 10**7], n_boot=n_boot, seed=1)
    table = fit.estimates(interval="simultaneous")
    width = (table["conf_high"] - table["estimate"]) / table["std_error"]
    sidak = stats.norm.ppf((1 + np.sqrt(0.95)) / 2)
    noise = np.sqrt(0.05 * 0.95 / n_boot) / (4 * stats.norm.pdf(sidak))
    assert width.to_numpy() == pytest.approx(sidak, abs=4 * noise)


def test_a_joint_test_has_a_degree_of_freedom_for_each_contrast():
    data = trial().assign(site=np.tile(list("abcd"), 100))
    fit = nb.nmb(trial_study(data), WTP, "site", n_boot=100, seed=1)
    row = fit.tests().iloc[0]
    assert row["p_value"] == pytest.approx(stats.chi2.sf(row["statistic"], 3))


def test_a_joint_test_on_few_clusters_is_hotellings():
    data = trial(480).assign(
        arm=np.arange(480) % 2,
        site=np.tile(list("aabbccdd"), 60),
        practice=np.arange(480) // 40,
    )
    study = trial_study(data, cluster="practice")
    row = nb.nmb(study, WTP, "site", n_boot=100, seed=1).tests().iloc[0]
    n, p = 12, 3
    ratio = row["statistic"] * (n - p) / (p * (n - 1))
    assert row["p_value"] == pytest.approx(stats.f.sf(ratio, p, n - p))


def test_resamples_that_lose_an_arm_are_counted_as_failed():
    # Practices 0 and 1 hold every treated patient of site a. A resample draws 11 of
    # the 12 practices, and misses both with a chance of (10 / 12) ** 11.
    data, n_boot = trial(480), 1000
    data = data.assign(arm=data.index % 2, practice=data.index // 40)
    in_a = np.where(data["arm"], data["practice"] < 2, data.index % 4 == 0)
    study = trial_study(data.assign(site=np.where(in_a, "a", "b")), cluster="practice")
    fit = nb.nmb(study, WTP, "site", n_boot=n_boot, seed=1)
    low, high = stats.binom.interval(0.9999, n_boot, (10 / 12) ** 11)
    assert low <= fit.n_failed <= high


def test_unequal_clusters_count_as_kishs_effective_number():
    sizes = np.repeat([20, 100], 6)
    data = trial(sizes.sum()).assign(practice=np.arange(12).repeat(sizes))
    data["arm"] = data.index % 2
    fit = nb.nmb(trial_study(data, cluster="practice"), WTP, n_boot=50, seed=1)
    row = fit.estimates().iloc[0]
    effective = sizes.sum() ** 2 / (sizes**2).sum()
    assert (row["conf_high"] - row["estimate"]) / row["std_error"] == pytest.approx(
        stats.t.ppf(0.975, effective - 1)
    )


def test_percentile_limits_on_few_clusters_are_as_wide_as_students():
    # Ten practices differ only in their gain, which follows the normal scores.
    practice, n_boot = np.arange(400) // 40, 6000
    gain = stats.norm.ppf((practice + 0.5) / 10)
    data = trial().assign(arm=np.arange(400) % 2, practice=practice, cost=100.0)
    study = trial_study(data.assign(qaly=5 + gain * data["arm"]), cluster="practice")
    fit = nb.nmb(study, 1, n_boot=n_boot, seed=1)
    row = fit.estimates(interval="percentile").iloc[0]
    t = stats.t.ppf(0.975, 9)
    noise = np.sqrt(stats.norm.sf(t) / (2 * n_boot)) / stats.norm.pdf(t)
    assert (row["conf_high"] - row["conf_low"]) / 2 / stats.sem(gain[::40]) == (
        pytest.approx(t, abs=4 * noise)
    )


def test_the_test_of_subgroups_is_cochrans_q():
    data, n_boot = trial(800).assign(site=np.tile(list("abcd"), 200)), 2000
    data["qaly"] += 0.3 * data["arm"] * (data["site"] == "a")
    benefit = (WTP * data["qaly"] - data["cost"]).groupby([data["site"], data["arm"]])
    gains = benefit.mean().unstack().diff(axis=1)[1]
    weights = 1 / (benefit.var(ddof=0) / benefit.size()).groupby("site").sum()
    q = weights @ (gains - np.average(gains, weights=weights)) ** 2
    fit = nb.nmb(trial_study(data), WTP, "site", n_boot=n_boot, seed=1)
    assert fit.tests()["statistic"].item() == pytest.approx(
        q, rel=4 * np.sqrt(2 / n_boot)
    )


def two_imputations(gap):
    "The copies differ only in the treated arm's cost, by `gap`."
    data = trial(30).assign(arm=np.arange(30) % 2)
    copies = [
        data.assign(copy=copy, cost=data["cost"] + copy * gap * data["arm"])
        for copy in (1, 2)
    ]
    return trial_study(pd.concat(copies), imputation="copy")


def test_the_variance_between_imputations_is_raised_by_one_over_their_number():
    # The gap dwarfs the sampling error, so the variance is all between the copies.
    fit = nb.nmb(two_imputations(1e7), 0, n_boot=400, seed=1)
    assert fit.estimates()["std_error"].item() == pytest.approx(
        np.sqrt((1 + 1 / 2) * np.var([1e7, 2e7], ddof=1)), rel=0.002
    )


def test_a_small_study_has_barnard_and_rubins_degrees_of_freedom():
    row = nb.nmb(two_imputations(700), 0, n_boot=200, seed=1).estimates().iloc[0]
    share = 1.5 * np.var([0, 700], ddof=1) / row["std_error"] ** 2
    observed = 29 / 31 * 28 * (1 - share)
    assert (row["conf_high"] - row["estimate"]) / row["std_error"] == pytest.approx(
        stats.t.ppf(0.975, 1 / (share**2 + 1 / observed))
    )


def test_each_imputation_gets_resamples_of_its_own():
    # The copies have the same effects, so a shared resample would come up twice.
    fit = nb.nmb(two_imputations(700), 0, n_boot=40, seed=1)
    effects = replicates_of(fit).resamples[:, 0, 0, 0]
    assert len(np.unique(effects.round(10))) == 40
