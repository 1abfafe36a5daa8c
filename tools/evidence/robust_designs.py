"""Synthetic studies of the kinds that break a log-normal cost and a Weibull survival.

Every design has the same baseline columns: three standard normal covariates, a yes-or-
no `group`, and from them an age, a baseline utility and skewed prior spending. A design
says which it records, how they drive treatment, and what follows. The treatment works
better in group 1.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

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
from netbenefit.patients.study import Study
from netbenefit.variables.formulas import Design

Outcomes = tuple[Any, Any]  # effect and cost


def baseline(rng: np.random.Generator, n: int) -> pd.DataFrame:
    a, b, c = rng.normal(size=(3, n))
    columns = {
        "age": 18 + 70 * ndtr(a),
        "utility": (0.68 + 0.22 * a).clip(max=1),
        "spending": np.exp(7.5 + 1.3 * b),
    }
    return pd.DataFrame(
        {"a": a, "b": b, "c": c, "group": rng.binomial(1, 0.4, n), **columns}
    )


def capped_trial(rng: np.random.Generator, x: pd.DataFrame, arm: Any) -> Outcomes:
    "QALYs stop at 1, and a fixed fee lies on top of skewed costs."
    qaly = rng.normal(
        0.25 + 0.8 * x["utility"] + arm * (0.03 + 0.04 * x["group"]), 0.14
    ).clip(max=1)
    return qaly, rng.lognormal(7.9 - 1.2 * x["utility"], 1.1) + 700 * arm


def cancer_trial(rng: np.random.Generator, x: pd.DataFrame, arm: Any) -> Outcomes:
    """The drug cures more and kills some sooner, so the curves cross. It is paid for up
    to two years.
    """
    cured = rng.random(len(x)) < expit(
        -1.9 + arm * (1 + 0.4 * x["group"]) - 0.5 * x["a"]
    )
    years = np.where(
        cured, 5, np.exp(0.7 - 0.55 * arm - 0.2 * x["a"]) * rng.weibull(1.5, len(x))
    ).clip(max=5)
    return years, 30_000 * arm * years.clip(max=2) + rng.gamma(
        2, 3000, len(x)
    ) * years + 12_000 * (years < 5)


def claims(rng: np.random.Generator, x: pd.DataFrame, arm: Any) -> Outcomes:
    "Costs follow last year's, and are highest in the young and the old."
    extremes = ((x["age"] - 53) / 20) ** 2
    qaly = rng.normal(
        0.85 - 0.04 * extremes - 0.04 * x["b"] + arm * (0.02 + 0.03 * x["group"]), 0.1
    ).clip(max=1)
    mean = (800 + 0.7 * x["spending"] + 1200 * extremes) * (1 - 0.15 * arm)
    return qaly, rng.gamma(1.2, mean / 1.2) * (rng.random(len(x)) > 0.1) + 600 * arm


def surgery(rng: np.random.Generator, x: pd.DataFrame, arm: Any) -> Outcomes:
    "Surgery costs much at once and kills some within weeks. Its survivors live longer."
    early = arm * (rng.random(len(x)) < expit(-2.2 + 0.6 * x["a"]))
    later = np.exp(1.2 + arm * (0.7 + 0.3 * x["group"]) - 0.4 * x["a"]) * rng.weibull(
        1.4, len(x)
    )
    years = np.where(early, rng.uniform(0.003, 0.1, len(x)), later).clip(max=5)
    return years, arm * rng.lognormal(9.7 + 0.7 * early, 0.3) + years * rng.lognormal(
        8 + 0.2 * x["a"], 0.7
    )


# The next outcomes are linear, or hold a product that no default model has. The last is
# the paper's, cut at a horizon, for which standardization is exactly right.
def linear(
    rng: np.random.Generator, x: pd.DataFrame, arm: Any, product: float = 0.0
) -> Outcomes:
    risk = 0.6 * x["a"] + 0.4 * x["b"] + product * x["a"] * x["b"]
    qaly = rng.normal(1.5 - 0.2 * risk + arm * (0.08 + 0.08 * x["group"]), 0.2)
    return qaly, rng.gamma(4, 1000, len(x)) + 9000 + 1500 * arm + 1000 * risk


def papers(rng: np.random.Generator, x: pd.DataFrame, arm: Any) -> Outcomes:
    scale = np.exp(4.05 + 0.15 * arm + 0.2 * x["a"] + x["group"] * (0.1 + 0.5 * arm))
    time = np.minimum(scale * rng.weibull(2, len(x)), 90)
    return time, rng.lognormal(4.2 + 0.002 * time + 0.5 * arm, 0.4)


# A design joins outcomes to a sample size, a price and a rule for treatment.
@dataclass(frozen=True)
class RobustDesign:
    n: int
    wtp: float
    outcomes: Callable[..., Outcomes]
    confounders: str
    log_odds: str = "0 * a"
    horizon: float | None = None
    leaves: Callable[..., Floats] | None = None  # the time of censoring


ROBUST_DESIGNS = {
    "capped trial": RobustDesign(400, 20_000, capped_trial, "utility"),
    "cancer trial": RobustDesign(
        800,
        50_000,
        cancer_trial,
        "age",
        horizon=5,
        leaves=lambda rng, arm: rng.uniform(2, 7, len(arm)),
    ),
    "claims": RobustDesign(
        4000,
        20_000,
        claims,
        "age + spending",
        "-0.9 + 0.7 * b + 0.6 * ((age - 53) / 20) ** 2",
    ),
    "surgery": RobustDesign(
        1000,
        20_000,
        surgery,
        "a",
        "-0.7 * a",
        5,
        lambda rng, arm: rng.exponential(12, len(arm)),
    ),
    "wrong propensity": RobustDesign(
        1000, 20_000, linear, "a + b", "0.5 * a + 0.8 * a * b"
    ),
    "wrong scores": RobustDesign(
        1000, 20_000, partial(linear, product=0.7), "a + b", "0.6 * a + 0.4 * b"
    ),
    "products": RobustDesign(
        2000, 20_000, partial(linear, product=0.7), "a + b + c", "0.3 * a + 0.8 * a * b"
    ),
    "trial of 60": RobustDesign(60, 20_000, capped_trial, "utility"),
    "linear trial": RobustDesign(200, 20_000, linear, "a + b"),
    "paper with a horizon": RobustDesign(
        1000,
        2,
        papers,
        "a",
        "a",
        90,
        lambda rng, arm: np.exp(4.41 + 0.5 * arm) * rng.weibull(2, len(arm)),
    ),
}


# A design gives its patients, and its truth.
def design_study(
    design: RobustDesign, seed: int, **options: Any
) -> tuple[pd.DataFrame, Study]:
    rng = np.random.default_rng([seed, design.n])
    x = baseline(rng, design.n)
    arm = rng.binomial(1, expit(x.eval(design.log_odds)))
    effect, cost = design.outcomes(rng, x, arm)
    patients = x.assign(arm=arm, effect=effect, cost=cost)
    roles: dict[str, Any] = {"effect": "effect"}
    if design.leaves is not None:
        leaves = design.leaves(rng, arm)
        patients = patients.assign(
            time=np.minimum(effect, leaves),
            died=effect < leaves.clip(max=design.horizon or np.inf),
            cost=np.where(effect <= leaves, cost, np.nan),
        )
        roles = {"time": "time", "event": "died", "horizon": design.horizon}
    return patients, Study(
        patients,
        treatment="arm",
        cost="cost",
        confounders=design.confounders,
        **roles,
        **options,
    )


def robust_truth(name: str) -> dict[str, dict[str, float]]:
    design = ROBUST_DESIGNS[name.removesuffix(", boosted")]
    x = baseline(np.random.default_rng(0), N_TRUE)
    arms = [
        np.array(design.outcomes(np.random.default_rng(1), x, np.full(N_TRUE, arm)))
        for arm in (0, 1)
    ]
    groups = {"all": x["group"] >= 0, "0": x["group"] == 0, "1": x["group"] == 1}
    return {
        group: true_values(list(arms[0][:, rows]), list(arms[1][:, rows]), design.wtp)
        for group, rows in groups.items()
    }


# Each data set goes through every estimator, overall and by subgroup. Only the default
# and the learner are resampled, 200 times. The rivals' checks take most of the time, so
# they get the first 100 data sets, and all only where their precision is compared.
def robust_rows(name: str, seed: int) -> EstimateRows:
    design = ROBUST_DESIGNS[name.removesuffix(", boosted")]
    (patients, study) = design_study(design, seed)
    rows = []
    choices: dict[str, Any] = {"default": None}
    if seed < 100 or name == "paper with a horizon":
        choices["standardized"] = Standardize()
    if seed < 100:
        choices["weighted"] = Weight()
    if name.endswith("boosted"):
        choices = {"boosted": Robust(learner="boosting")}
    for (estimator, adjust), by in itertools.product(choices.items(), (None, "group")):
        rows += rows_of(
            estimator,
            nbs(
                study,
                design.wtp,
                by,
                adjust,
                200 if estimator in ("default", "boosted") else 0,
                seed,
            ),
        )
    if "default" in choices:
        crude = Study(patients.dropna(), treatment="arm", cost="cost", effect="effect")
        rows += [
            row
            for by in (None, "group")
            for row in rows_of("crude", nbs(crude, design.wtp, by, n_boot=0))
        ]
    if "default" in choices and design.leaves is None:
        terms = Design(f"arm + {design.confounders}", patients, "confounders").matrix
        slope = np.linalg.lstsq(
            terms, design.wtp * patients["effect"] - patients["cost"], rcond=None
        )[0][1]
        rows.append(
            {
                "estimator": "least squares",
                "measure": "mean",
                "group": "all",
                "warned": False,
                "estimate": slope,
            }
        )
    return rows


ROBUST_EVIDENCE = Evidence(
    robust_rows,
    robust_truth,
    dict.fromkeys(ROBUST_DESIGNS, 500) | {"products, boosted": 50},
)
