"""The smallest study that is resampled within blocks, against the full bootstrap.

It is a confounded registry of 100,000 patients, some censored, with very skewed costs
and a subgroup of one patient in thirty.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from evidence.runs import EstimateRows
from evidence.runs import Evidence
from evidence.runs import rows_of
from evidence.runs import true_values
from netbenefit.analyses.fit import nbs
from netbenefit.analyses.results import replicates_of
from netbenefit.inference.large_studies import FEWEST_PATIENTS
from netbenefit.patients.study import Study

WTP, HORIZON = 20_000, 5
SHARES = [0.6, 11 / 30, 1 / 30]  # of the subgroups


def outcomes(
    rng: np.random.Generator, severity: Any, group: Any, arm: Any
) -> tuple[Any, Any]:
    "The years lived up to the horizon, and the cost."
    scale = np.exp(1.5 - 0.4 * severity + arm * (0.15 + 0.1 * group))
    years = np.minimum(scale * rng.weibull(1.3, len(severity)), HORIZON)
    cost = rng.lognormal(9 + 0.3 * severity, 1.2) * np.sqrt(years) + 3000 * arm
    return years, cost


def registry(n: int, seed: int) -> Study:
    rng = np.random.default_rng([seed, n])
    severity, group = rng.normal(size=n), rng.choice(3, n, p=SHARES)
    arm = rng.binomial(1, expit(0.5 * severity - 0.3))
    years, cost = outcomes(rng, severity, group, arm)
    leaves = np.ceil(12 * rng.exponential(15, n)) / 12
    patients = pd.DataFrame(
        {
            "arm": arm,
            "severity": severity,
            "group": pd.Categorical(group),
            "years": np.minimum(years, leaves),
            "died": (years <= leaves) & (years < HORIZON),
            "cost": np.where(years <= leaves, cost, np.nan),
        }
    )
    follow_up: dict[str, Any] = {"time": "years", "event": "died", "horizon": HORIZON}
    return Study(
        patients, treatment="arm", cost="cost", confounders="severity", **follow_up
    )


def block_rows(_: str, seed: int) -> EstimateRows:
    study = registry(FEWEST_PATIENTS, seed)
    fit = nbs(study, WTP, "group", n_boot=200, seed=seed)
    # Where the default declines to use blocks, it is the full bootstrap already.
    if replicates_of(fit).n_blocks == 1:
        return rows_of("default", fit) + rows_of("full", fit)
    full = nbs(study, WTP, "group", n_boot=200, seed=seed, full_bootstrap=True)
    return [
        *rows_of("default", fit),
        *rows_of("full", full),
        *rows_of("within blocks", fit),
        *rows_of("full, same data", full),
    ]


def block_truth(_: str) -> dict[str, dict[str, float]]:
    "The estimates are so precise that each subgroup needs ten million patients."
    severity = np.random.default_rng(0).normal(size=10_000_000)
    return {
        str(group): true_values(
            outcomes(np.random.default_rng(1), severity, group, 0),
            outcomes(np.random.default_rng(1), severity, group, 1),
            WTP,
        )
        for group in range(3)
    }


BLOCK_EVIDENCE = Evidence(block_rows, block_truth, {"registry": 300})
