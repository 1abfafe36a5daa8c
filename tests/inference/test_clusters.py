"""Each estimate has the degrees of freedom of the clusters that inform it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtri
from support import trial_study

import netbenefit as nb


def practices(practice, arm, seed=1, **columns):
    rng = np.random.default_rng(seed)
    level = rng.normal(0, 500, (practice.max() + 1, 2))[practice, arm.clip(max=1)]
    cost = 5000 + level + rng.normal(0, 700, len(arm))
    qaly = rng.normal(0.7, 0.1, len(arm))
    return pd.DataFrame(
        {"practice": practice, "arm": arm, "cost": cost, "qaly": qaly, **columns}
    )


def fit_of(data, call=nb.nmb, by=None, n_boot=60, **roles):
    return call(
        trial_study(data, cluster="practice", **roles), 0, by, n_boot=n_boot, seed=1
    )


def criticals(table):
    return ((table["conf_high"] - table["estimate"]) / table["std_error"]).tolist()


def student(*df):
    return pytest.approx(stats.t.ppf(0.975, df))


SITE = np.arange(800) // 20
REGIONS = practices(SITE, np.arange(800) % 2, region=np.where(SITE < 4, "a", "b"))


def test_a_subgroups_means_have_its_own_clusters_less_one():
    fit = fit_of(REGIONS, by="region")
    assert criticals(fit.estimates()) == student(3, 35)
    assert criticals(fit.increments()) == student(3, 35, 3, 35)
    assert criticals(fit.overall().estimates()) == student(39)


@pytest.mark.parametrize("method", ["regression", "wilcoxon"])
def test_so_does_its_nbs(method):
    study = trial_study(REGIONS, cluster="practice")
    table = nb.nbs(study, 0, "region", n_boot=60, seed=1, method=method).estimates()
    centre = ndtri(table["estimate"])
    error = table["std_error"] / stats.norm.pdf(centre)
    assert ((ndtri(table["conf_high"]) - centre) / error).tolist() == student(3, 35)


@pytest.mark.parametrize("call", [nb.nmb, nb.nbs])
def test_a_test_between_subgroups_rests_on_the_smaller(call):
    # Four sites with a variance of 1/16 each, and 36 with 1/36².
    df = (1 / 4 + 1 / 36) ** 2 / (4 / 4**4 + 36 / 36**4) - 1
    row = fit_of(REGIONS, call, "region").tests().iloc[0]
    assert row["p_value"] == pytest.approx(stats.f.sf(row["statistic"], 1, df))


def test_each_comparison_of_several_arms_has_welchs_degrees_of_freedom():
    practice = np.arange(440) // 10
    data = practices(practice, np.digitize(practice, [20, 24]))
    fit = fit_of(data, treated=[1, 2])
    welch = (1 / 20 + 1 / 4) ** 2 / (1 / (400 * 19) + 1 / (16 * 3))
    assert criticals(fit.estimates()) == student(welch, 38)
    assert criticals(fit.means())[:3] == student(19, 3, 19)


def test_acceptability_agrees_with_students_t():
    practice = np.arange(120) // 10
    data = practices(practice, practice % 2)
    data["cost"] -= data.groupby("arm")["cost"].transform("mean") - 5000
    error = data.groupby(["arm", "practice"])["cost"].mean().groupby("arm").sem()
    data["cost"] -= 2 * np.hypot(*error) * data["arm"]
    n_boot, expected = 10_000, stats.t.cdf(2, 10)
    found = fit_of(data, n_boot=n_boot).acceptability()["probability"].item()
    noise = np.sqrt(expected * (1 - expected) / n_boot)
    assert found == pytest.approx(expected, abs=3.3 * noise)
    assert stats.norm.cdf(2) > expected + 6 * noise  # so the two can be told apart


@pytest.mark.parametrize("weights", [None, "one", "varied"])
@pytest.mark.parametrize("block", [40, 4], ids=["cluster trial", "multicentre trial"])
def test_a_practice_that_spans_strata_stays_whole(weights, block):
    practice = np.arange(800) // 40
    data = practices(
        practice, np.arange(800) // block % 2, band=np.arange(800) % 4, one=1
    )
    data["varied"] = np.random.default_rng(1).uniform(1, 2, 800)
    with pytest.warns(
        nb.TrustWarning, match="20 names in column 'practice'.*kept whole"
    ):
        found = fit_of(data, strata="band", weights=weights).estimates()
    pd.testing.assert_frame_equal(found, fit_of(data, weights=weights).estimates())


def test_a_subgroup_in_two_clusters_warns():
    with pytest.warns(nb.TrustWarning, match="Fewer than 3 clusters of 'practice'"):
        fit_of(REGIONS.assign(pair=SITE < 2), by="pair", n_boot=0)


def test_matching_within_each_imputation_gets_advice_that_works():
    one = practices(np.arange(200) // 2, np.arange(200) % 2)
    stacked = pd.concat(
        [one.assign(copy=k, weight=1.0 * (one["practice"] >= 9 * k)) for k in (1, 2, 3)]
    )
    matched = stacked.query("weight > 0")
    with pytest.raises(
        nb.DataError, match="unmatched patients too, with a weight of 0"
    ):
        fit_of(matched, imputation="copy", weights="weight")
    stacked["practice"] = stacked["practice"].where(stacked["weight"] > 0)
    fit = fit_of(stacked, imputation="copy", weights="weight")
    means = matched.groupby(["copy", "arm"])["cost"].mean().unstack()
    assert fit.estimates()["estimate"].item() == pytest.approx(
        (means[0] - means[1]).mean()
    )


@pytest.mark.parametrize(("slip", "count"), [("Usual care.", 40), ("UC", 3)])
def test_a_mistyped_arm_is_named(slip, count):
    arm = REGIONS["arm"].map({0: "usual care", 1: "therapy"})
    data = REGIONS.assign(arm=arm.mask(REGIONS.index < count, slip))
    with pytest.warns(nb.TrustWarning, match=f"'{slip}' in {count} rows"):
        fit_of(data, treated="therapy", control="usual care", n_boot=0)


def test_a_few_hospitals_do_not_hide_a_curve():
    rng = np.random.default_rng(1)
    x = rng.normal(size=3000)
    arm = rng.binomial(1, stats.norm.cdf(np.abs(x) - 0.8))
    data = practices(np.arange(3000) % 6, arm, x=x)
    data["cost"] = rng.normal(5000 + 500 * np.abs(x), 100)
    found = fit_of(data, confounders="x", n_boot=0).estimates()["estimate"].item()
    assert abs(found) < 4 * 100 * np.sqrt(4 / 3000)  # a line leaves over 200


def test_unequal_strata_are_adjusted_for_with_weights_of_1_too():
    band = np.arange(800) // 400
    data = practices(SITE, (np.arange(800) % 4 > 0) ^ (band == 0) * 1, band=band, one=1)
    data["cost"] += 3000 * band
    plain, weighted = (
        fit_of(data, strata="band", weights=own).estimates() for own in (None, "one")
    )
    pd.testing.assert_frame_equal(plain, weighted)
    assert abs(plain["estimate"].item()) < 3.3 * plain["std_error"].item()


def test_a_percentile_interval_on_three_sites_reaches_beyond_their_range():
    data = REGIONS.assign(region=SITE < 3)
    row = fit_of(data, by="region", n_boot=300).estimates(interval="percentile").iloc[1]
    sites = data[SITE < 3].groupby(["practice", "arm"])["cost"].mean().unstack()
    width = 2 * stats.t.ppf(0.975, 2) * (sites[0] - sites[1]).sem()
    assert np.ptp(sites[0] - sites[1]) < 0.5 * width
    assert row["conf_high"] - row["conf_low"] == pytest.approx(width, rel=0.2)
