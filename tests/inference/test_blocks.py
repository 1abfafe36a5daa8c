"""The bootstrap within blocks, on small studies with its thresholds scaled down."""

import numpy as np
import pandas as pd
import pytest
from support import paper_patients, paper_study

import netbenefit as nb
from netbenefit.adjusting.standardization import Standardizer
from netbenefit.analyses.results import analysis_of
from netbenefit.analyses.results import replicates_of
from netbenefit.inference import large_studies
from netbenefit.inference.large_studies import PatientBlock

N = 6000
# A standard error from 400 resamples has a Monte Carlo error of 3.6%.
TOLERANCE = 4 * 0.036


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(large_studies, "FEWEST_PATIENTS", N)
    monkeypatch.setattr(large_studies, "BLOCK_PATIENTS", N // 4)


def patients(n=N):
    rng = np.random.default_rng(1)
    ward = np.arange(n) // 5
    return pd.DataFrame(
        {
            "ward": ward,
            "arm": ward % 2,
            "cost": rng.lognormal(7, 0.7, n) + 1000 * rng.random(n)[ward] ** 3 * 5,
            "effect": rng.normal(0.7, 0.1, n),
            "sex": rng.choice(["f", "m"], n),
            "weight": rng.uniform(0.5, 2, n),
        }
    )


def study_of(data, **options):
    return nb.Study(data, treatment="arm", cost="cost", effect="effect", **options)


def n_blocks(fit):
    return replicates_of(fit).n_blocks


@pytest.mark.parametrize("options", [{}, {"cluster": "ward"}, {"weights": "weight"}])
def test_the_error_of_a_mean_is_the_sandwich_formulas(options):
    data = patients()
    fit = nb.nmb(study_of(data, **options), 0, n_boot=400, seed=1)
    variance = 0
    for _, rows in data.groupby("arm"):
        weight = rows["weight"] if "weights" in options else rows["weight"] ** 0
        parts = weight * (rows["cost"] - np.average(rows["cost"], weights=weight))
        unit = rows["ward"] if "cluster" in options else rows.index
        variance += (parts.groupby(unit).sum() ** 2).sum() / weight.sum() ** 2
    assert n_blocks(fit) == 4
    error = fit.estimates()["std_error"][0]
    assert error == pytest.approx(np.sqrt(variance), rel=TOLERANCE)


@pytest.mark.parametrize(
    "adjust, by", [(None, "x"), (nb.Weight(), None), (nb.Standardize(), "x")]
)
def test_blocks_keep_the_estimate_and_match_the_full_error(adjust, by):
    study = paper_study(data=paper_patients(N, horizon=90), horizon=90)
    fits = [
        nb.nbs(study, 2, by, adjust, 400, seed=1, full_bootstrap=is_full)
        for is_full in (False, True)
    ]
    assert n_blocks(fits[0]) >= 3 and n_blocks(fits[1]) == 1
    assert "blocks" in repr(fits[0]) and "blocks" not in repr(fits[1])
    ours, full = (fit.estimates() for fit in fits)
    assert ours["estimate"].equals(full["estimate"])
    assert list(ours["std_error"]) == pytest.approx(
        list(full["std_error"]), rel=TOLERANCE * np.sqrt(2)
    )


def test_a_blocks_patients_keep_their_own_modifiers_and_categories():
    data = patients().assign(age=np.linspace(-1, 1, N), arm=np.arange(N) % 3)
    data = data.assign(drug=data["cost"], beds=5000 * data["age"] ** 2)
    study = nb.Study(
        data,
        treatment="arm",
        treated=[1, 2],
        control=0,
        cost={"drug": "drug", "beds": "beds"},
        effect="effect",
    )
    fits = [
        nb.nmb(study, 0, "age", None, 400, 1, full_bootstrap=is_full)
        for is_full in (False, True)
    ]
    assert n_blocks(fits[0]) == 4
    for table in ("estimates", "components"):
        ours, full = (getattr(fit, table)()["std_error"].dropna() for fit in fits)
        assert list(ours) == pytest.approx(list(full), rel=TOLERANCE * np.sqrt(2))


def test_the_noise_of_few_simulated_patients_is_not_scaled_away():
    data = patients(4 * N).assign(cost=lambda d: d["cost"] ** 2 * (1 + 9 * d["arm"]))
    study, few = study_of(data), nb.Standardize(n_draws=100)
    fit = nb.nmb(study, 0, None, few, 80, seed=1)
    prepared = analysis_of(fit).adjuster
    again = [
        Standardizer(prepared.settings, prepared.cohort, prepared.modifiers, seed, True)
        for seed in range(100, 130)
    ]
    noise = np.std([each.point_populations.treated.cost.mean() for each in again])
    patients_alone = data.query("arm == 1")["cost"].sem()
    assert n_blocks(fit) == 4 and noise > 2 * patients_alone
    assert fit.estimates()["std_error"][0] > 2 * patients_alone


@pytest.mark.parametrize("m", [1, 2])
def test_the_variance_is_exactly_a_blocks_own_times_its_share(m, monkeypatch):
    # Every block's 20 resamples are ±1, so each has a sample variance of 20 / 19.
    def plus_or_minus(block, seed, numbers):
        return np.multiply.outer(np.resize([1.0, -1.0], 20), np.ones((2, 2, 2)))

    monkeypatch.setattr(PatientBlock, "run", plus_or_minus)
    data, options = patients(), {}
    if m > 1:
        data.loc[0, "cost"], options = np.nan, {"missing": nb.Impute(m=m)}
    found = replicates_of(nb.nmb(study_of(data, **options), 0, n_boot=80 * m, seed=1))
    # The effects are never imputed. Rubin's rules take a mean square for each copy.
    effects = found.resamples[:, 0, 0, 0]
    assert found.n_blocks == 4
    assert effects.var(ddof=int(m == 1)) == pytest.approx(20 / 19 / 4)


def test_every_patient_is_in_one_block_and_clusters_are_whole():
    data = patients()
    fit = nb.nmb(study_of(data, cluster="ward"), 0, n_boot=0)
    blocks = large_studies.block_rows(analysis_of(fit).adjuster, 4)
    assert sorted(np.concatenate(blocks)) == list(range(N))
    assert sum(data["ward"][rows].nunique() for rows in blocks) == N // 5


UNSAFE = {
    "one patient too few": (lambda d: d.iloc[1:], {}),
    "a rare subgroup": (lambda d: d.assign(sex=np.where(d.index < 400, "f", "m")), {}),
    "one huge cost": (lambda d: d.assign(cost=d["cost"].mask(d.index == 7, 1e7)), {}),
    "one huge effect": (
        lambda d: d.assign(effect=d["effect"].mask(d.index == 7, 99)),
        {},
    ),
    "a costly illness that few controls have": (
        lambda d: d.assign(
            ill=(ill := d.index < np.where(d["arm"], 300, 25)),
            cost=d["cost"] + 30_000 * ill,
        ),
        {"confounders": "ill"},
    ),
    "few clusters": (lambda d: d.assign(ward=d["ward"] % 40), {"cluster": "ward"}),
    "extreme weights": (
        lambda d: d.assign(weight=d["weight"].mask(d.index % 200 == 0, 200)),
        {"weights": "weight"},
    ),
}


@pytest.mark.parametrize("name", UNSAFE)
def test_an_unsafe_study_gets_the_full_bootstrap(name):
    change, options = UNSAFE[name]
    assert n_blocks(nb.nmb(study_of(patients()), 0, "sex", n_boot=80, seed=1)) == 4
    study = study_of(change(patients()), **options)
    assert n_blocks(nb.nmb(study, 0, "sex", n_boot=80, seed=1)) == 1


def test_many_terms_on_few_clusters_get_the_full_bootstrap():
    data = patients().assign(region=lambda d: (d["ward"] // 2 % 11).astype("category"))
    data = pd.concat([data] * 2, ignore_index=True)
    for options, expected in (({}, 4), ({"cluster": "ward"}, 1)):
        fit = nb.nmb(study_of(data, confounders="region", **options), 0, n_boot=0)
        assert large_studies.safe_blocks(analysis_of(fit).adjuster, 80) == expected


def test_a_model_that_a_block_cannot_fit_gets_the_full_bootstrap():
    data = patients().assign(rare=lambda d: d.index.isin([0, 5]) * 1.0)
    adjust = nb.Weight(propensity=["sex", "rare"])
    fits = [
        nb.nmb(study_of(data), 0, None, adjust, 80, 1, full_bootstrap=is_full)
        for is_full in (False, True)
    ]
    assert large_studies.safe_blocks(analysis_of(fits[0]).adjuster, 80) > 1
    pd.testing.assert_frame_equal(*(fit.estimates() for fit in fits))


def test_imputations_and_scenarios_go_through_blocks():
    data = patients().assign(cost=lambda d: d["cost"].mask(d.index % 10 == 3))
    study = study_of(data, missing=nb.Impute(m=2))
    for is_full in (False, True):
        fit = nb.nmb(study, 0, n_boot=160, seed=1, full_bootstrap=is_full)
        assert n_blocks(fit) == (1 if is_full else 4)
        again = nb.scenarios(fit, {"Same": {"seed": 1}}).estimates()
        errors = again.query("measure == 'nmb'")["std_error"]
        assert list(errors) == pytest.approx([fit.estimates()["std_error"][0]] * 2)


def test_workers_change_nothing_and_the_report_names_the_blocks(tmp_path):
    one, two = (
        nb.nbs(study_of(patients()), 0, n_boot=80, seed=1, n_jobs=n) for n in (1, 2)
    )
    pd.testing.assert_frame_equal(one.estimates(), two.estimates())
    assert "into 4 blocks" in nb.report(one, tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize("is_binormal", [True, False])
def test_a_huge_study_warns_where_the_link_errs_by_more_than_its_precision(is_binormal):
    rng, n = np.random.default_rng(1), 200_000
    arm, noise = np.arange(n) % 2, rng.normal(size=n)
    cost = 10 + noise + 0.3 * arm if is_binormal else np.exp(noise) + 0.3 * arm
    data = pd.DataFrame(
        {"arm": arm, "cost": cost, "effect": 1, "sex": np.arange(n) % 4 > 1}
    )
    fit = nb.nbs(study_of(data), 0, "sex", n_boot=0)
    assert ("In so large a study" in " ".join(fit.warnings)) != is_binormal
