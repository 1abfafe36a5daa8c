"""Small analyses of every kind, written with public calls alone.

`python tests/releases/wide_analyses.py` stores their results again. Do that only when
a change is meant to move a number, and say in the commit which and why.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import netbenefit as nb

STORED = Path(__file__).with_name("results.json")
WTP = [20_000, 50_000]


def trial_study(**changes):
    patients = nb.datasets.trial(160)
    visits = nb.Visits(
        utility="utility_{}",
        costs={"Care": "cost_{}"},
        once={"Course": {"sessions": 45.0}},
        times=[0, 3, 6, 12],
    )
    sessions = np.where(patients["arm"] == "physiotherapy", 4 + patients["id"] % 5, 0)
    arguments = {
        "id": "id",
        "treatment": "arm",
        "treated": "physiotherapy",
        "randomized": True,
        "visits": visits,
        "time_unit": "months",
        "missing": nb.Impute(m=4),
    }
    return nb.Study(patients.assign(sessions=sessions), **arguments | changes)


def mortal_trial_study(**changes):
    "Three years of visits, with deaths between them and patients who are lost."
    rng = np.random.default_rng(3)
    n = 200
    arm = np.arange(n) % 2
    death, lost = rng.exponential(4 + arm), rng.exponential(12, n)
    patients = pd.DataFrame({"arm": arm, "age": rng.normal(70, 6, n).round()})
    patients["years"] = np.minimum(np.minimum(death, lost), 3).round(3)
    patients["died"] = (death < np.minimum(lost, 3)).astype(int)
    for year in range(4):
        is_seen = patients["years"] >= year
        utility = rng.normal(0.7 + 0.03 * arm * year, 0.1).clip(max=1)
        patients[f"u_{year}"] = np.where(is_seen, utility, np.nan)
        patients[f"c_{year}"] = np.where(is_seen, rng.gamma(3, 400, n), np.nan)
    arguments = {
        "treatment": "arm",
        "time": "years",
        "event": "died",
        "time_unit": "years",
        "discount": 0.035,
        "visits": nb.Visits(utility="u_{}", costs="c_{}", times=[0, 1, 2, 3]),
        "missing": nb.Impute(m=3),
    }
    return nb.Study(patients, **arguments | changes)


def cohort_study(**changes):
    patients = nb.datasets.endometrial().query("ct == 0")[:900]
    arguments = {
        "treatment": "rt",
        "cost": "cost",
        "time": "years",
        "event": "died",
        "horizon": 10,
        "confounders": "age + charlson + hospitalizations",
    }
    return nb.Study(patients, **arguments | changes)


def cluster_study(**changes):
    patients = nb.datasets.cluster_trial()
    return nb.Study(
        patients.assign(weight=1 + patients["age"] % 3),
        treatment="arm",
        treated="training",
        cost="cost",
        effect="qaly",
        confounders=["utility_0"],
        **changes,
    )


def arms_study():
    return nb.Study(
        nb.datasets.four_arm_trial(300),
        treatment="arm",
        control="usual care",
        treated=["counselling", "combined"],
        cost="cost",
        effect="qaly",
    )


def registry_study(switching=False, extrapolation=None, **columns):
    patients, records = nb.datasets.registry(400, switching=switching)
    return nb.Study(
        patients,
        treatment="arm",
        treated="new drug",
        time="years",
        event="died",
        horizon=15 if extrapolation else 5,
        time_unit="years",
        discount=0.03,
        extrapolation=extrapolation,
        history=nb.History(
            records, id="id", start="start", stop="stop", cost="cost", **columns
        ),
    )


def lifetime_study(**settings):
    return nb.Study(
        nb.datasets.cancer_trial(300),
        treatment="arm",
        treated="new drug",
        cost="cost",
        effect="qaly",
        time="years",
        event="died",
        time_unit="years",
        discount=0.035,
        extrapolation=nb.Extrapolate(["weibull", "lognormal"], m=4, **settings),
    )


def stacked_study():
    gaps = ["utility_12", "cost_6", "cost_12"]
    stacked = nb.impute(nb.datasets.trial(160), gaps, by="arm", m=3, seed=1)
    return nb.Study(
        stacked,
        treatment="arm",
        treated="physiotherapy",
        cost={"Early": "cost_6", "Late": "cost_12"},
        effect="utility_12",
        imputation="imputation",
    )


def few_futures():
    return nb.Extrapolate("weibull", m=4)


# By name, the study and the fit's further arguments.
ANALYSES = {
    "visits, imputed": lambda: (trial_study(), {}),
    "visits, by subgroup": lambda: (trial_study(), {"by": "pain"}),
    "visits, complete cases": lambda: (trial_study(missing="drop"), {}),
    "visits, shifted": lambda: (
        trial_study(missing=nb.Impute(m=3, shift={"utility": -0.05})),
        {},
    ),
    "visits with deaths": lambda: (mortal_trial_study(), {}),
    "visits, extrapolated": lambda: (
        mortal_trial_study(extrapolation=few_futures(), horizon=20),
        {},
    ),
    "censored": lambda: (cohort_study(), {"by": "charlson"}),
    "censored, continuous": lambda: (cohort_study(), {"by": "age"}),
    "censored, weighted": lambda: (cohort_study(), {"adjust": nb.Weight()}),
    "censored, standardized": lambda: (
        cohort_study(),
        {"adjust": nb.Standardize(), "by": "charlson"},
    ),
    "standardized, fixed draws": lambda: (
        cohort_study(),
        {"adjust": nb.Standardize(n_draws=1000)},
    ),
    "the treated": lambda: (cohort_study(), {"adjust": nb.Robust(target="treated")}),
    "clusters": lambda: (cluster_study(cluster="practice", randomized=True), {}),
    "survey": lambda: (
        cluster_study(weights="weight", strata="sex"),
        {"by": "sex", "method": "wilcoxon"},
    ),
    "three arms": lambda: (arms_study(), {}),
    "records": lambda: (registry_study(), {}),
    "records, per protocol": lambda: (
        registry_study(True, covariates=["marker"], adherent="adherent"),
        {},
    ),
    "records, extrapolated": lambda: (registry_study(extrapolation=few_futures()), {}),
    "lifetime": lambda: (
        lifetime_study(life_table=nb.datasets.life_table(), age="age", sex="sex"),
        {},
    ),
    "lifetime, stated rates": lambda: (
        lifetime_study(waning=(4, 8), annual_cost=3000, terminal_cost=9000),
        {"by": "biomarker"},
    ),
    "stacked imputations": lambda: (stacked_study(), {}),
}
WITH_SCENARIOS = {
    "visits, imputed",
    "visits, shifted",
    "visits with deaths",
    "censored, weighted",
    "three arms",
    "records",
    "lifetime, stated rates",
    "stacked imputations",
}


def fits_of(name):
    "The NBS, the means, and any scenarios."
    study, options = ANALYSES[name]()
    options |= {"n_boot": 12, "seed": 1, "progress": False}
    fit = nb.nbs(study, WTP, **options)
    options.pop("method", None)
    means = nb.nmb(study, WTP, **options)
    runs = nb.scenarios(fit, progress=False) if name in WITH_SCENARIOS else None
    return fit, means, runs


def results_of(name):
    "The estimates and standard errors of each table, and the count of warnings."
    fit, means, runs = fits_of(name)
    tables = {
        "nbs": fit.estimates(),
        "nmb": means.estimates(),
        "means": means.overall().means(),
    }
    if runs is not None:
        tables["scenarios"] = runs.estimates()
    results = {
        f"{key} {column}": [float(f"{value:.7g}") for value in table[column]]
        for key, table in tables.items()
        for column in ("estimate", "std_error")
    }
    return results | {"warnings": [len(fit.warnings), len(means.warnings)]}


if __name__ == "__main__":
    warnings.simplefilter("ignore", nb.TrustWarning)
    lines = [f"{json.dumps(name)}: {json.dumps(results_of(name))}" for name in ANALYSES]
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
