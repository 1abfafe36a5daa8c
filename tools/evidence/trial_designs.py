"""Synthetic trials in which adjusting can do harm, and studies with small subgroups.

Only point estimates are made, since the question is how much they vary.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from evidence.robust_designs import ROBUST_DESIGNS
from evidence.robust_designs import RobustDesign
from evidence.robust_designs import baseline
from evidence.robust_designs import capped_trial
from evidence.robust_designs import design_study
from evidence.robust_designs import linear
from evidence.robust_designs import surgery
from evidence.runs import N_TRUE
from evidence.runs import EstimateRows
from evidence.runs import Evidence
from evidence.runs import true_values
from netbenefit.adjusting.weighting import Weight
from netbenefit.analyses.mean_fit import nmb
from netbenefit.core.ranks import Ranked
from netbenefit.inference.analysis import prepare
from netbenefit.inference.plan import Plan
from netbenefit.measures.wilcoxon import wilcoxon
from netbenefit.patients.study import Study

WTP = 20_000
# In every trial the treatment adds 0.05 QALYs and costs 2,000, at any baseline.
GAIN, PRICE = 0.05, 2000


def practices(rng: np.random.Generator) -> pd.DataFrame:
    "Sixteen practices of 30, with two covariates that belong to the practice."
    practice = np.repeat(np.arange(16), 30)
    arm = practice % 2
    size, deprivation, own = rng.normal(size=(3, 16))[:, practice]
    utility = rng.normal(0.6, 0.2, 480)
    qaly = 0.3 + 0.5 * utility + 0.02 * (size - deprivation) + 0.03 * own
    return pd.DataFrame(
        {
            "practice": practice,
            "arm": arm,
            "utility": utility,
            "list_size": size,
            "deprivation": deprivation,
            "effect": rng.normal(qaly + GAIN * arm, 0.12),
            "cost": rng.gamma(2, 500, 480) + PRICE * arm,
        }
    )


def fixed_fee(rng: np.random.Generator) -> pd.DataFrame:
    "The treated arm's baseline cost holds a fee of about one standard deviation."
    arm = np.arange(240) % 2
    utility = rng.uniform(0.2, 0.9, 240)
    spending = rng.gamma(0.7, 2000, 240) + 1600 * arm
    return pd.DataFrame(
        {
            "arm": arm,
            "utility": utility,
            "spending": spending,
            "effect": rng.normal(0.1 + 0.8 * utility + GAIN * arm, 0.1),
            "cost": 0.5 * spending + rng.gamma(1, 3000, 240) + PRICE * arm,
        }
    )


def fee_in_practices(rng: np.random.Generator) -> pd.DataFrame:
    "The same fee in 24 small practices, with costs that spread more as they rise."
    practice = np.repeat(np.arange(24), 10)
    arm = practice % 2
    level = rng.normal(0, 0.3, 24)[practice]
    utility = rng.uniform(0.2, 0.9, 240)
    usual = rng.lognormal(6.8 + level, 1)
    spending = usual + 1600 * arm
    noise = (rng.gamma(1, 1, 240) - 1) * (1500 + 0.5 * usual)
    return pd.DataFrame(
        {
            "practice": practice,
            "arm": arm,
            "utility": utility,
            "spending": spending,
            "effect": rng.normal(0.1 + 0.8 * utility - 0.1 * level + GAIN * arm, 0.1),
            "cost": 1500 + 0.5 * spending + noise + PRICE * arm,
        }
    )


def small_trial(rng: np.random.Generator) -> pd.DataFrame:
    "Sixty patients and five covariates, of which only the utility predicts anything."
    x = baseline(rng, 60).assign(arm=np.arange(60) % 2, age=rng.uniform(18, 88, 60))
    return x.assign(
        effect=rng.normal(0.25 + 0.6 * x["utility"] + GAIN * x["arm"], 0.14),
        cost=rng.lognormal(7.5, 0.8, 60) + PRICE * x["arm"],
    )


@dataclass(frozen=True)
class Trial:
    patients: Callable[[np.random.Generator], pd.DataFrame]
    covariates: list[str]
    cluster: str | None = None


TRIALS = {
    "16 practices": Trial(
        practices, ["utility", "list_size", "deprivation"], "practice"
    ),
    "fixed fee": Trial(fixed_fee, ["utility", "spending"]),
    "fee in practices": Trial(fee_in_practices, ["utility", "spending"], "practice"),
    "60 patients": Trial(small_trial, ["utility", "age", "spending", "c", "group"]),
}


def trial_study(name: str, seed: int, randomized: bool) -> tuple[pd.DataFrame, Study]:
    trial = TRIALS[name]
    patients = trial.patients(np.random.default_rng(seed))
    return patients, Study(
        patients,
        treatment="arm",
        cost="cost",
        effect="effect",
        confounders=trial.covariates,
        cluster=trial.cluster,
        randomized=randomized,
    )


def point_row(
    estimator: str, measure: str, group: str, estimate: float, warned: float = np.nan
) -> dict[str, Any]:
    row = {"estimator": estimator, "measure": measure, "group": group}
    blanks = dict.fromkeys(["std_error", "conf_low", "conf_high"], np.nan)
    return row | {"estimate": float(estimate), "warned": float(warned)} | blanks


def trial_rows(name: str, seed: int) -> EstimateRows:
    rows = []
    for estimator, randomized in (("declared", True), ("undeclared", False)):
        patients, study = trial_study(name, seed, randomized)
        fit = nmb(study, WTP, n_boot=0)
        estimate = fit.estimates()["estimate"][0]
        rows.append(point_row(estimator, "mean", "all", estimate, bool(fit.warnings)))
    benefit = WTP * patients["effect"] - patients["cost"]
    rivals = {"least squares": TRIALS[name].covariates, "crude": []}
    for estimator, columns in rivals.items():
        terms = patients[["arm", *columns]].assign(intercept=1.0)
        slope = np.linalg.lstsq(terms, benefit, rcond=None)[0][0]
        rows.append(point_row(estimator, "mean", "all", slope))
    return rows


# Subgroup 1 is two fifths of the patients. On average that is 30 of 75, or 600 of 1,500
# with about 30 treated.
SUBGROUPS = {
    "30 in a trial": replace(ROBUST_DESIGNS["capped trial"], n=75),
    "30, idle covariates": RobustDesign(75, WTP, capped_trial, "b + c + spending"),
    "30, confounded": RobustDesign(75, WTP, linear, "a + b", "0.6 * a + 0.4 * b"),
    "few treated, half censored": RobustDesign(
        1500,
        WTP,
        surgery,
        "a",
        "-3.1 - 0.5 * a",
        5,
        lambda rng, arm: rng.exponential(5, len(arm)),
    ),
}


def subgroup_rows(name: str, seed: int) -> EstimateRows:
    "Subgroup 1's estimates, read from the weights without a fit's slower checks."
    patients, study = design_study(SUBGROUPS[name], seed)
    choices: dict[str, Any] = {"default": None, "weighted": Weight()}
    rows = []
    for estimator, adjust in choices.items():
        plan = Plan(study, np.array([WTP]), seed, by="group", adjust=adjust, n_boot=0)
        adjuster = prepare(plan).adjuster
        cohort, weights = adjuster.cohort, adjuster.point_weights
        benefit = WTP * cohort.effect - cohort.cost
        counted = cohort.complete & (patients["group"].to_numpy() == 1)
        arms = [arm & counted for arm in cohort.arms]
        lower, upper = (Ranked(benefit[None, arm], weights[None, arm]) for arm in arms)
        means = [np.average(benefit[arm], weights=weights[arm]) for arm in arms]
        rows += [
            point_row(estimator, "NBS", "1", wilcoxon(upper, lower)[0]),
            point_row(estimator, "mean", "1", means[1] - means[0]),
        ]
    return rows


def trial_truth(name: str) -> dict[str, dict[str, float]]:
    if name in TRIALS:
        return {"all": {"mean": WTP * GAIN - PRICE}}
    x = baseline(np.random.default_rng(0), N_TRUE)
    control, treated = (
        np.array(
            SUBGROUPS[name].outcomes(np.random.default_rng(1), x, np.full(N_TRUE, arm))
        )
        for arm in (0, 1)
    )
    rows = x["group"] == 1
    return {"1": true_values(list(control[:, rows]), list(treated[:, rows]), WTP)}


TRIAL_EVIDENCE = Evidence(
    lambda name, seed: (trial_rows if name in TRIALS else subgroup_rows)(name, seed),
    trial_truth,
    dict.fromkeys([*TRIALS, *SUBGROUPS], 400),
)
