"""Synthetic studies for the intervals of other designs.

Practices of unequal size are randomized whole. About 7% of the variance in QALYs lies
between them.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from evidence.robust_designs import ROBUST_DESIGNS
from evidence.robust_designs import Outcomes
from evidence.robust_designs import RobustDesign
from evidence.robust_designs import baseline
from evidence.robust_designs import design_study
from evidence.robust_designs import linear
from evidence.runs import N_TRUE
from evidence.runs import EstimateRows
from evidence.runs import Evidence
from evidence.runs import rows_of
from evidence.runs import true_values
from netbenefit.adjusting.robust import Robust
from netbenefit.adjusting.standardization import Standardize
from netbenefit.adjusting.weighting import Weight
from netbenefit.analyses.fit import nbs
from netbenefit.core.arrays import Floats
from netbenefit.examples.teaching_data import practice_outcomes
from netbenefit.patients.study import Study


def practice_trial(n_practices: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng([seed, n_practices])
    practice = np.repeat(
        np.arange(n_practices), 5 + rng.gamma(3, 10, n_practices).astype(int)
    )
    return practice_outcomes(rng, practice, practice % 2)


def cluster_rows(n_practices: int, seed: int) -> EstimateRows:
    patients = practice_trial(n_practices, seed)
    ways: dict[str, Any] = {
        "ignoring clusters": {},
        "clusters": {"cluster": "practice"},
        "clusters, adjusted": {"cluster": "practice", "confounders": "utility"},
    }
    studies = {
        way: Study(patients, treatment="arm", cost="cost", effect="effect", **roles)
        for way, roles in ways.items()
    }
    return [
        row
        for way, study in studies.items()
        for row in rows_of(way, nbs(study, 20_000, n_boot=200, seed=seed))
    ]


SMALL_REGION, UNEQUAL_ARMS = "a subgroup in 3 of 40 sites", "4 practices against 30"


def few_cluster_rows(name: str, seed: int) -> EstimateRows:
    rng = np.random.default_rng([seed, len(name)])
    by = None
    if name == SMALL_REGION:
        site = np.repeat(np.arange(40), 2 * rng.integers(8, 20, 40))
        arm = np.arange(len(site)) % 2
        # Each arm of a site has its own level, so the effect varies by site.
        patients, by = practice_outcomes(rng, 2 * site + arm, arm), "group"
    else:
        site = np.repeat(np.arange(34), 5 + rng.gamma(3, 10, 34).astype(int))
        patients = practice_outcomes(rng, site, (site < 4).astype(int))
    patients = patients.assign(site=site, group=np.where(site < 3, "small", "large"))
    study = Study(
        patients, treatment="arm", cost="cost", effect="effect", cluster="site"
    )
    return rows_of("clusters", nbs(study, 20_000, by, n_boot=200, seed=seed))


# A band is tried on the linear trial, over 11 prices and two subgroups. Its row records
# the limits of the truth's largest distance from the band, so it covers 0 only if the
# band holds both whole curves.
BAND_WTP = np.linspace(0, 50_000, 11)
BAND_DESIGN = replace(ROBUST_DESIGNS["linear trial"], n=400)


@cache
def true_curves() -> Floats:
    "The true NBS at each price and in each group, (prices * 2,)."
    x = baseline(np.random.default_rng(0), N_TRUE)
    arms = [np.array(linear(np.random.default_rng(1), x, arm)) for arm in (0, 1)]
    groups = [[list(arm[:, x["group"] == group]) for arm in arms] for group in (0, 1)]
    return np.array(
        [
            true_values(control, treated, wtp)["NBS"]
            for wtp in BAND_WTP
            for control, treated in groups
        ]
    )


def band_rows(seed: int) -> EstimateRows:
    fit = nbs(
        design_study(BAND_DESIGN, seed)[1],
        BAND_WTP,
        "group",
        n_boot=300,
        seed=seed,
        method="wilcoxon",
    )
    rows = []
    for interval in ("symmetric", "simultaneous"):
        gaps = fit.estimates(interval=interval)[
            ["estimate", "conf_low", "conf_high"]
        ].sub(true_curves(), axis=0)
        limits = {
            "estimate": gaps["estimate"].mean(),
            "conf_low": gaps["conf_low"].max(),
            "conf_high": gaps["conf_high"].min(),
        }
        rows.append(
            {
                "estimator": interval,
                "measure": "curve",
                "group": "all",
                "warned": bool(fit.warnings),
            }
            | limits
        )
    return rows


# For the effect in the treated, those who are treated more often also gain more.
def chosen_well(rng: np.random.Generator, x: pd.DataFrame, arm: Any) -> Outcomes:
    return rng.normal(
        1.5 - 0.1 * x["a"] + arm * (0.1 + 0.15 * x["a"]), 0.2
    ), rng.lognormal(8.5 + 0.2 * arm + 0.1 * x["a"], 0.4)


TREATED_DESIGN = RobustDesign(1000, 20_000, chosen_well, "a", "-0.5 + 0.8 * a")


def design_rows(name: str, seed: int) -> EstimateRows:
    if name.endswith("clusters"):
        return cluster_rows(int(name.split()[0]), seed)
    if name in (SMALL_REGION, UNEQUAL_ARMS):
        return few_cluster_rows(name, seed)
    if name == "band":
        return band_rows(seed)
    study = design_study(TREATED_DESIGN, seed)[1]
    choices = dict[str, Any]()
    choices["robust, all"] = Robust()
    choices["robust"] = Robust(target="treated")
    choices["weighted"] = Weight(target="treated")
    choices["standardized"] = Standardize(effect="arm * a", target="treated")
    return [
        row
        for way, adjust in choices.items()
        for row in rows_of(
            way, nbs(study, 20_000, None, adjust, 200 if way == "robust" else 0, seed)
        )
    ]


def design_truth(name: str) -> dict[str, dict[str, float]]:
    if name == "band":
        return {"all": {"curve": 0}}
    if name != "treated":
        tables = [
            practice_outcomes(np.random.default_rng(0), np.arange(N_TRUE), arm)
            for arm in (0, 1)
        ]
        control, treated = (
            list(table[["effect", "cost"]].to_numpy().T) for table in tables
        )
    else:
        x = baseline(rng := np.random.default_rng(0), 2 * N_TRUE)
        x = x[rng.random(len(x)) < expit(x.eval(TREATED_DESIGN.log_odds))]
        control, treated = (
            list(chosen_well(np.random.default_rng(1), x, arm)) for arm in (0, 1)
        )
    return dict.fromkeys(
        ["all", "small", "large"], true_values(control, treated, 20_000)
    )


DESIGN_EVIDENCE = Evidence(
    design_rows,
    design_truth,
    {
        "14 clusters": 500,
        "60 clusters": 500,
        SMALL_REGION: 500,
        UNEQUAL_ARMS: 500,
        "band": 500,
        "treated": 200,
    },
)
