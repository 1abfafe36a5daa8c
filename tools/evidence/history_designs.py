"""Synthetic registries with yearly records, drop-out and switching.

The registries have 1,000 patients, and come from the generator behind
`nb.datasets.registry`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from evidence.runs import N_TRUE
from evidence.runs import EstimateRows
from evidence.runs import Evidence
from evidence.runs import rows_of
from evidence.runs import true_values
from netbenefit.analyses.fit import nbs
from netbenefit.examples.registry_study import N_YEARS
from netbenefit.examples.registry_study import registry_tables
from netbenefit.examples.registry_study import yearly_lives
from netbenefit.outcomes.history import History
from netbenefit.patients.study import Study


# The history is set against the totals alone. Under switching, those give the
# intention-to-treat answer, and a third analysis drops the switchers.
def history_rows(name: str, seed: int) -> EstimateRows:
    patients, records = registry_tables(name, seed)
    patients["cost"] = records.groupby("id")["cost"].sum()
    roles: dict[str, Any] = {
        "treatment": "arm",
        "time": "years",
        "event": "died",
        "horizon": N_YEARS,
    }
    strategy: dict[str, Any] = (
        {"covariates": ["marker"], "adherent": "adherent"}
        if name == "switching"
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
    arms = []
    for arm in (0, 1):
        lives = yearly_lives(np.random.default_rng(0), np.full(N_TRUE, arm), False)
        lived = (lives["death"][:, None] - np.arange(N_YEARS)).clip(0, 1)
        arms.append([lived.sum(axis=1), (lived * lives["rate"]).sum(axis=1)])
    return {"all": true_values(arms[0], arms[1], 20_000)}


HISTORY_EVIDENCE = Evidence(
    history_rows,
    history_truth,
    dict.fromkeys(["partial costs", "dropout follows cost", "switching"], 500),
)
