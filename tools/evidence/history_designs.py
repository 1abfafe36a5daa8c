"""Synthetic registries with drop-out and switching.

The registries have 1,000 patients. Those with yearly records come from the generator
behind `nb.datasets.registry`. In one more, each patient has visits on their own days.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from evidence.runs import N_TRUE
from evidence.runs import EstimateRows
from evidence.runs import Evidence
from evidence.runs import rows_of
from evidence.runs import true_values
from netbenefit.analyses.fit import nbs
from netbenefit.core.arrays import Floats
from netbenefit.core.arrays import Ints
from netbenefit.examples.teaching_data import N_YEARS
from netbenefit.examples.teaching_data import registry_tables
from netbenefit.examples.teaching_data import yearly_lives
from netbenefit.outcomes.history import History
from netbenefit.patients.study import Study

ANY_DAY = "switching on any day"


def lives_between_visits(
    rng: np.random.Generator, arm: Ints, switching: bool
) -> tuple[Floats, pd.DataFrame]:
    """Follow the patients of `arm` (n,) from visit to visit, 2 to 14 months apart.
    Return their times of death (n,), and a record for each visit with its annual cost.
    """
    who, day = np.arange(len(arm)), np.zeros(len(arm))
    need = rng.normal(size=len(arm))
    marker = rng.normal(0.4 * need, 0.9)
    adherent = np.full(len(arm), True)
    death = np.full(len(arm), np.inf)
    visits = []
    while len(who):
        # The treated stop when they feel well, and controls start when they do not.
        odds = -2.8 + np.where(arm[who], -0.9, 0.9) * (marker + 0.4 * arm[who])
        adherent &= ~((rng.random(len(who)) < expit(odds)) & switching & (day > 0))
        on_drug = np.where(adherent, arm[who], 1 - arm[who])
        following = day + rng.integers(60, 426, len(who))
        start, stop = day / 365.25, following / 365.25
        dies = start + rng.exponential(12 * np.exp(0.3 * on_drug - 0.4 * marker))
        death[who] = np.where(dies < stop, dies, np.inf)
        rate = rng.lognormal(8.6 + 0.5 * need[who] + 0.4 * marker, 0.3) + 2500 * on_drug
        columns = {"marker": marker, "adherent": adherent * 1, "rate": rate}
        visits.append(pd.DataFrame({"id": who, "start": start, "stop": stop} | columns))
        marker = rng.normal(0.4 * marker + 0.2 * need[who] - 0.4 * on_drug, 0.8)
        goes_on = (dies >= stop) & (stop < N_YEARS)
        who, day = who[goes_on], following[goes_on]
        marker, adherent = marker[goes_on], adherent[goes_on]
    return death, pd.concat(visits, ignore_index=True)


def records_until(visits: pd.DataFrame, time: Floats) -> pd.DataFrame:
    "The records, with their costs, up to each patient's `time` (n,)."
    records = visits.assign(stop=np.minimum(visits["stop"], time[visits["id"]]))
    records = records[records["start"] < records["stop"]]
    cost = records["rate"] * (records["stop"] - records["start"])
    return records.drop(columns="rate").assign(cost=cost)


def any_day_tables(seed: int, n: int = 1000) -> tuple[pd.DataFrame, pd.DataFrame]:
    "The patients and their records."
    rng = np.random.default_rng(seed)
    arm = np.arange(n) % 2
    death, visits = lives_between_visits(rng, arm, True)
    time = np.minimum(np.minimum(death, rng.exponential(30, n)), N_YEARS)
    patients = {"id": np.arange(n), "arm": arm, "years": time, "died": death == time}
    return pd.DataFrame(patients), records_until(visits, time)


def any_day_outcomes(arm: int, n: int) -> list[Floats]:
    "The years lived and the costs, each (n,), had everyone kept to that arm."
    rng = np.random.default_rng(0)
    death, visits = lives_between_visits(rng, np.full(n, arm), False)
    lived = np.minimum(death, N_YEARS)
    records = records_until(visits, lived)
    return [lived, np.bincount(records["id"], records["cost"], n).astype(float)]


# The history is set against the totals alone. Under switching, those give the
# intention-to-treat answer, and a third analysis drops the switchers.
def history_rows(name: str, seed: int) -> EstimateRows:
    patients, records = (
        any_day_tables(seed) if name == ANY_DAY else registry_tables(name, seed)
    )
    patients["cost"] = records.groupby("id")["cost"].sum()
    roles: dict[str, Any] = {
        "treatment": "arm",
        "time": "years",
        "event": "died",
        "horizon": N_YEARS,
    }
    strategy: dict[str, Any] = (
        {"covariates": ["marker"], "adherent": "adherent"}
        if name in ("switching", ANY_DAY)
        else {}
    )
    history = History(
        records, id="id", start="start", stop="stop", cost="cost", **strategy
    )
    studies = {
        "history": Study(patients, **roles, history=history),
        "totals": Study(patients, **roles, cost="cost"),
    }
    if strategy:
        studies["switchers dropped"] = Study(
            patients[records.groupby("id")["adherent"].all()], **roles, cost="cost"
        )
    return [
        row
        for way, study in studies.items()
        for row in rows_of(
            way, nbs(study, 20_000, n_boot=200 if way == "history" else 0, seed=seed)
        )
    ]


def history_truth(name: str) -> dict[str, dict[str, float]]:
    if name == ANY_DAY:
        control, treated = (any_day_outcomes(arm, N_TRUE) for arm in (0, 1))
        return {"all": true_values(control, treated, 20_000)}
    arms = []
    for arm in (0, 1):
        lives = yearly_lives(np.random.default_rng(0), np.full(N_TRUE, arm), False)
        lived = (lives["death"][:, None] - np.arange(N_YEARS)).clip(0, 1)
        arms.append([lived.sum(axis=1), (lived * lives["rate"]).sum(axis=1)])
    return {"all": true_values(arms[0], arms[1], 20_000)}


HISTORY_EVIDENCE = Evidence(
    history_rows,
    history_truth,
    dict.fromkeys(["partial costs", "dropout follows cost", "switching", ANY_DAY], 500),
)
