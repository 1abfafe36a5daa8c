"""Synthetic studies in which dropping the incomplete patients fails.

In each, about 30% of the patients lack a value. In the first, treated patients who are
unwell at six months drop out, and lack their last utility and their cost. The second is
the same, except that those who dropped out of the treated arm were worse at twelve
months than their earlier visits suggest, by 0.15.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from evidence.robust_designs import ROBUST_DESIGNS
from evidence.robust_designs import baseline
from evidence.robust_designs import design_study
from evidence.robust_designs import linear
from evidence.runs import N_TRUE
from evidence.runs import EstimateRows
from evidence.runs import Evidence
from evidence.runs import rows_of
from evidence.runs import true_values
from netbenefit.analyses.fit import nbs
from netbenefit.analyses.imputing import impute
from netbenefit.core.arrays import Bools
from netbenefit.core.arrays import Ints
from netbenefit.patients.study import Study

VISITS = {"u0": 0, "u6": 6, "u12": 12}


def visit_trial(
    rng: np.random.Generator, arm: Ints, hidden_loss: float
) -> tuple[pd.DataFrame, Bools]:
    "The complete data of the patients of `arm`, (n,), and who drops out, (n,)."
    u0 = rng.normal(0.6, 0.2, len(arm)).clip(max=1)
    u6 = rng.normal(0.25 + 0.6 * u0 + 0.05 * arm, 0.2).clip(max=1)
    leaves = rng.random(len(arm)) < expit(-1 + np.where(arm, -4, 0.5) * (u6 - 0.62))
    u12 = (
        rng.normal(0.15 + 0.75 * u6 + 0.03 * arm, 0.12).clip(max=1)
        - hidden_loss * leaves * arm
    )
    cost = rng.gamma(2, 800 * np.exp(-1.2 * (u6 - 0.6))) + 500 * arm
    return pd.DataFrame(
        {"arm": arm, "u0": u0, "u6": u6, "u12": u12, "cost": cost}
    ), leaves


def with_qalys(patients: pd.DataFrame) -> pd.DataFrame:
    return patients.assign(
        effect=(patients["u0"] + 2 * patients["u6"] + patients["u12"]) / 4
    )


def visit_studies(seed: int, hidden_loss: float) -> dict[str, Study]:
    patients, leaves = visit_trial(
        np.random.default_rng(seed), np.arange(400) % 2, hidden_loss
    )
    patients.loc[leaves, ["u12", "cost"]] = np.nan
    roles: dict[str, Any] = {"treatment": "arm", "cost": "cost", "effect": "effect"}
    shift = {"u12": {1: -hidden_loss}} if hidden_loss else None
    stacked = impute(patients, ["u12", "cost"], by="arm", m=10, shift=shift, seed=seed)
    return {
        "dropped": Study(with_qalys(patients), **roles, missing="drop"),
        "imputed": Study(with_qalys(stacked), **roles, imputation="imputation"),
    }


# The others come from the designs for the robust estimator. In the surgical cohort,
# which is censored, high costs of treated patients go missing; a noisy score of
# resource use, which is no part of the analysis, says whose. Its harsher twin loses
# nine in ten of the very highest. In the last, a confounder is missing more often in
# treated patients with poor outcomes.
MISSING_BASES = {
    "censored": replace(ROBUST_DESIGNS["surgery"], n=600),
    "confounder": replace(ROBUST_DESIGNS["wrong scores"], n=600, outcomes=linear),
}
MISSING_BASES["censored, top costs lost"] = MISSING_BASES["censored"]


def cohort_studies(name: str, seed: int) -> dict[str, Study]:
    design = MISSING_BASES[name]
    rng = np.random.default_rng([seed, 1])
    patients = design_study(design, seed)[0]
    roles: dict[str, Any] = {
        "treatment": "arm",
        "cost": "cost",
        "confounders": design.confounders,
    }
    if name == "confounder":
        patients["a"] = patients["a"].mask(
            rng.random(design.n)
            < expit(-0.9 - 4 * patients["arm"] * (patients["effect"] - 1.55))
        )
        roles["effect"] = "effect"
        stacked = impute(
            patients,
            ["a"],
            by="arm",
            predictors=["b", "effect", "cost"],
            m=10,
            seed=seed,
        )
    else:
        patients["score"] = np.log(patients["cost"].fillna(10_000)) + rng.normal(
            0, 0.25, design.n
        )
        usual = patients.groupby("arm")["score"].transform("median")
        excess = patients["arm"] * (patients["score"] - usual)
        chance = (
            0.3 + 0.24 * np.sign(excess)
            if name == "censored"
            else expit(-0.9 + 2.5 * excess)
        )
        patients["cost"] = patients["cost"].mask(rng.random(design.n) < chance)
        follow: dict[str, Any] = {
            "time": "time",
            "event": "died",
            "horizon": design.horizon,
        }
        roles |= follow
        stacked = impute(
            patients,
            {"cost": "total"},
            by="arm",
            predictors=["a", "score"],
            m=10,
            seed=seed,
            **follow,
        )
    return {
        "dropped": Study(patients.dropna(subset="a"), **roles, missing="drop"),
        "imputed": Study(stacked, **roles, imputation="imputation"),
    }


# Each data set is analysed after 10 imputations, and after dropping. The censored
# design is read at a WTP of 5,000, where costs matter.
HIDDEN_LOSS = {"visits": 0.0, "visits, true shift": 0.15}
MISSING_WTP = {"censored": 5000, "censored, top costs lost": 5000}


def missing_rows(name: str, seed: int) -> EstimateRows:
    studies = (
        visit_studies(seed, HIDDEN_LOSS[name])
        if name in HIDDEN_LOSS
        else cohort_studies(name, seed)
    )
    return [
        row
        for way, study in studies.items()
        if way == "imputed" or seed < 100  # enough to show the bias of dropping
        for row in rows_of(
            way, nbs(study, MISSING_WTP.get(name, 20_000), n_boot=200, seed=seed)
        )
    ]


def missing_truth(name: str) -> dict[str, dict[str, float]]:
    arms = []
    for arm in (np.zeros(N_TRUE, int), np.ones(N_TRUE, int)):
        rng = np.random.default_rng(0)
        if name in HIDDEN_LOSS:
            arms.append(
                list(
                    with_qalys(visit_trial(rng, arm, HIDDEN_LOSS[name])[0])[
                        ["effect", "cost"]
                    ]
                    .to_numpy()
                    .T
                )
            )
        else:
            arms.append(
                list(
                    np.array(
                        MISSING_BASES[name].outcomes(rng, baseline(rng, N_TRUE), arm)
                    )
                )
            )
    return {"all": true_values(arms[0], arms[1], MISSING_WTP.get(name, 20_000))}


MISSING_EVIDENCE = Evidence(
    missing_rows, missing_truth, dict.fromkeys([*HIDDEN_LOSS, *MISSING_BASES], 300)
)
