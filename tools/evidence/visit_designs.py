"""Synthetic trials that start from raw visits, with gaps.

Each has EQ-5D-5L answers and counts of care at 0, 3, 6 and 12 months. Illness drives
both, through thresholds and skewed counts, so no imputation model is exactly right. The
truth is totalled here, from the complete visits, and not by the package.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import netbenefit as nb
from evidence.runs import N_TRUE
from evidence.runs import EstimateRows
from evidence.runs import Evidence
from evidence.runs import rows_of
from evidence.runs import true_values
from netbenefit.core.arrays import Floats
from netbenefit.core.arrays import Ints
from netbenefit.outcomes.value_sets import VALUE_SETS

MONTHS = np.array([0, 3, 6, 12])
ITEMS = ["mobility", "self_care", "activities", "pain", "anxiety"]
PRICES = {"Primary care": {"gp": 45}, "Hospital": {"nights": 400}}
FEE, WTP = 600, 20_000
DESIGNS = ["the ill leave one arm", "absent rows", "deaths", "cluster trial"]


def complete_visits(
    rng: np.random.Generator, design: str, arm: Ints, practice: Ints
) -> dict[str, Any]:
    """The answers (5, patients, visits); the utilities and counts (patients, visits);
    and the month of death (patients,). `arm` and `practice` are (patients,).
    """
    lasting = rng.normal(0.3, 0.7, len(arm))
    if design == "cluster trial":
        lasting += rng.normal(0, 0.25, practice.max() + 1)[practice]
    relief = np.outer(0.2 + 0.3 * arm, MONTHS > 0)
    illness = lasting[:, None] - relief + rng.normal(0, 0.35, relief.shape)
    levels = np.digitize(
        illness + rng.normal(0, 0.6, (5, *illness.shape)), [-0.3, 0.8, 1.8, 2.8]
    )
    decrements = np.pad(VALUE_SETS["5L-UK"].decrements, [(0, 0), (1, 0)]) / 1000
    need = np.array([1, 1, 1, 2]) * np.exp(0.5 * illness)
    death = np.full(len(arm), np.inf)
    if design == "deaths":
        death = rng.exponential(70 * np.exp(0.4 * arm - 0.6 * lasting))
    stays = rng.poisson(0.15 * need)
    return {
        "answers": levels + 1,
        "utility": 1 - sum(decrements[item][levels[item]] for item in range(5)),
        "gp": rng.poisson(1.5 * need),
        "nights": stays + rng.poisson(stays),
        "death": death,
    }


def totals(visits: dict[str, Any], arm: Ints) -> list[Floats]:
    "The QALYs and the costs, each (patients,), by the trapezoid rule."
    death, utility = visits["death"], visits["utility"]
    alive = death[:, None] > MONTHS
    qalys = np.zeros(len(arm))
    for visit in range(3):
        start, stop = MONTHS[visit], np.minimum(MONTHS[visit + 1], death)
        ends = utility[:, visit] + utility[:, visit + 1] * alive[:, visit + 1]
        qalys += alive[:, visit] * (stop - start) * ends / 24
    spent = (45 * visits["gp"] + 400 * visits["nights"]) * alive
    return [qalys, spent[:, 1:].sum(axis=1) + FEE * arm]


def attendance(
    rng: np.random.Generator, design: str, utility: Floats, arm: Ints
) -> Any:
    "Who came to each visit, (patients, visits). It depends on what was last seen."
    came = np.full(utility.shape, True)
    last_seen = utility[:, 0]
    for visit in (1, 2, 3):
        unwell = (0.75 - last_seen) / 0.25
        if design == "absent rows":  # they may come back
            came[:, visit] = rng.random(len(arm)) > expit(-1.7 + 0.7 * unwell)
        else:
            slope = np.where(arm, 1.0, 0.0) if design == DESIGNS[0] else 0.7
            stays = rng.random(len(arm)) > expit(-2.2 + slope * unwell)
            came[:, visit] = came[:, visit - 1] & stays
        last_seen = np.where(came[:, visit], utility[:, visit], last_seen)
    return came


def raw_rows(design: str, seed: int) -> pd.DataFrame:
    "A row for each visit attended. The patient's own columns are on the first alone."
    rng = np.random.default_rng([seed, DESIGNS.index(design)])
    practice = np.arange(400)
    if design == "cluster trial":
        practice = np.repeat(np.arange(30), rng.integers(8, 25, 30))
    arm = practice % 2
    visits = complete_visits(rng, design, arm, practice)
    came = attendance(rng, design, visits["utility"], arm)
    who, visit = np.nonzero(came & (visits["death"][:, None] > MONTHS))
    rows = pd.DataFrame({"id": who, "month": MONTHS[visit]})
    rows[ITEMS] = visits["answers"][:, who, visit].T.astype(float)
    rows[["gp", "nights"]] = np.column_stack(
        [visits[name][who, visit] for name in ("gp", "nights")]
    ).astype(float)
    if design == "absent rows":  # and a few single answers are blank too
        for name in ("pain", "gp"):
            rows[name] = rows[name].mask((rng.random(len(rows)) < 0.03) & (visit > 0))
    own = {
        "arm": arm,
        "practice": practice,
        "fee": FEE * arm,
        "months": np.minimum(visits["death"], 12),
        "died": visits["death"] < 12,
    }
    return rows.assign(
        **{
            name: np.where(visit == 0, values[who], np.nan)
            for name, values in own.items()
        }
    )


def visit_study(design: str, seed: int, missing: Any) -> nb.Study:
    roles: dict[str, Any] = {}
    if design == "deaths":
        roles = {"time": "months", "event": "died"}
    if design == "cluster trial":
        roles = {"cluster": "practice"}
    return nb.Study(
        raw_rows(design, seed),
        id="id",
        treatment="arm",
        randomized=True,
        visits=nb.Visits(
            visit="month", utility=ITEMS, value_set="5L-UK", costs=PRICES, once="fee"
        ),
        time_unit="months",
        missing=missing,
        **roles,
    )


def visit_rows(design: str, seed: int) -> EstimateRows:
    ways: dict[str, Any] = {"imputed": (nb.Impute(m=10), 200)}
    if seed < 100:  # enough to show the bias of dropping
        ways["dropped"] = "drop", 0
    return [
        row
        for way, (missing, n_boot) in ways.items()
        for row in rows_of(
            way,
            nb.nbs(visit_study(design, seed, missing), WTP, n_boot=n_boot, seed=seed),
        )
    ]


def visit_truth(design: str) -> dict[str, dict[str, float]]:
    everyone = np.arange(N_TRUE)
    control, treated = (
        totals(complete_visits(np.random.default_rng(0), design, arm, everyone), arm)
        for arm in (0 * everyone, 0 * everyone + 1)
    )
    return {"all": true_values(control, treated, WTP)}


VISIT_EVIDENCE = Evidence(visit_rows, visit_truth, dict.fromkeys(DESIGNS, 500))
