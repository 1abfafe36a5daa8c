"""Each pair of features works, or is refused by name, as the reference says."""

import itertools
import json
import re

import numpy as np
import pytest
from support import ROOT, standard_errors_off, trial_study

import netbenefit as nb
from netbenefit.examples.registry_study import registry_tables

FEATURES = {
    "clusters": {"cluster": "site"},
    "weights and strata": {"weights": "weight", "strata": "region"},
    "several arms": {"treatment": "dose", "treated": [1, 2]},
    "censoring": {},
    "imputation": {},
    "a history": {},
    "sustained strategies": {},
    "the treated as target": {},
    "simultaneous bands": {},
    "Robust": {},
    "Weight": {},
    "Standardize": {},
    "unmeasured_confounding": {},
    "simulate": {},
}
ADJUSTMENTS = {"Robust", "Weight", "Standardize"}
PAIRS = [
    set(pair)
    for pair in itertools.combinations(FEATURES, 2)
    if not set(pair) <= ADJUSTMENTS
]


def refused_pairs():
    cells = json.loads(
        (ROOT / "nbs/reference/combinations.ipynb").read_text(encoding="utf-8")
    )["cells"]
    rows = re.findall(
        r"^\| (.+?) \| (.+?) \|",
        "".join(line for cell in cells for line in cell["source"]).replace("`", ""),
        re.MULTILINE,
    )
    return [
        {first, other}
        for first, others in rows
        for other in others.split("; ")
        if other in FEATURES
    ]


def study_with(features):
    patients, records = registry_tables("switching", 1, 400)
    rng = np.random.default_rng(1)
    n = len(patients)
    patients = patients.assign(
        site=patients["id"] % 20,
        region=patients["id"] % 4 // 2,
        weight=rng.uniform(1, 2, n),
        age=rng.normal(size=n),
    )
    patients = patients.assign(
        dose=patients["arm"] * rng.integers(1, 3, n),
        cost=records.groupby("id")["cost"].sum(),
    )
    roles = {
        "treatment": "arm",
        "time": "years",
        "event": "died",
        "horizon": 5,
        "confounders": "age",
        "cost": "cost",
    }
    if features & {"a history", "sustained strategies"}:
        strategy = (
            {"covariates": ["marker"], "adherent": "adherent"}
            if "sustained strategies" in features
            else {}
        )
        roles |= {
            "cost": None,
            "history": nb.History(
                records, id="id", start="start", stop="stop", cost="cost", **strategy
            ),
        }
    elif "censoring" not in features:
        patients["died"] = patients["years"] < 5
    if "imputation" in features:
        holed = patients.assign(age=patients["age"].mask(patients["id"] % 7 == 0))
        patients = nb.impute(
            holed,
            {"age": 0},
            by="arm",
            cluster="site" if "clusters" in features else None,
            time="years",
            event="died",
            m=2,
            seed=1,
        )
        roles["imputation"] = "imputation"
    for feature in features:
        roles |= FEATURES[feature]
    return nb.Study(patients, **roles)


def estimates_with(features):
    kind = getattr(nb, min(features & ADJUSTMENTS, default="Robust"))
    adjust = kind(target="treated" if "the treated as target" in features else "all")
    fit = nb.nbs(study_with(features), 20_000, adjust=adjust, n_boot=8, seed=1)
    result = (
        nb.unmeasured_confounding(fit, 1, 0.1)
        if "unmeasured_confounding" in features
        else fit
    )
    if "simulate" in features:
        run = nb.simulate(lambda seed: None, lambda *_: result, n_datasets=1)
        assert run.power()["power"].isin([0, 1]).all()
        return run.estimates().rename(columns={"mean_se": "std_error"})
    return result.estimates(
        interval="simultaneous" if "simultaneous bands" in features else "symmetric"
    )


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: " + ".join(sorted(pair)))
def test_pair(pair):
    if pair in refused_pairs():
        with pytest.raises(
            nb.DataError,
            match=(
                "cannot be combined|needs a robust or standardized|must return the"
                " result of nb.nbs"
            ),
        ):
            estimates_with(pair)
    else:
        # Every variant estimates an NBS between 0.44 and 0.48, with a standard error
        # near 0.04.
        table = estimates_with(pair)
        assert (
            table["estimate"].between(0.3, 0.62).all()
            and table["std_error"].between(0.005, 0.12).all()
        )


def test_a_cluster_trial_with_imputation_and_a_baseline_covariate():
    full = nb.datasets.cluster_trial()
    holed = full.assign(
        qaly=full["qaly"].mask((full.index % 2 == 0) & (full["utility_0"] < 0.65))
    )
    roles = {
        "treated": "training",
        "cluster": "practice",
        "confounders": "utility_0",
        "missing": "impute",
    }
    complete, imputed = (
        nb.nbs(trial_study(data, **roles), 20_000, n_boot=400, seed=1).estimates()
        for data in (full, holed)
    )
    assert standard_errors_off(imputed, complete["estimate"][0]) < 3.3 * np.sqrt(
        imputed["missing_information"][0]
    )
    assert imputed["std_error"][0] == pytest.approx(complete["std_error"][0], rel=0.25)
