"""Many synthetic data sets, saved as they go and boiled down to one table.

A trial run analyses one data set in several ways, and returns a row for each estimate.
The truth comes by brute force, from a million patients put through both arms.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netbenefit.analyses.checkpoints import Record
from netbenefit.analyses.checkpoints import append_record
from netbenefit.analyses.checkpoints import open_checkpoint
from netbenefit.analyses.fit import NBSFit
from netbenefit.analyses.mean_fit import NMBFit
from netbenefit.analyses.results import findings_of
from netbenefit.core.arrays import Floats
from netbenefit.core.errors import TrustWarning
from netbenefit.core.jobs import run_tasks
from netbenefit.core.ranks import Ranked
from netbenefit.measures.wilcoxon import wilcoxon

EstimateRows = list[dict[str, Any]]
N_TRUE = 1_000_000


def true_values(
    control: Sequence[Floats], treated: Sequence[Floats], wtp: float
) -> dict[str, float]:
    "The NBS and the incremental mean net benefit, from each arm's effects and costs."
    lower, upper = (
        Ranked((wtp * effect - cost)[None]) for effect, cost in (control, treated)
    )
    return {
        "NBS": float(wilcoxon(upper, lower)[0]),
        "mean": float(upper.values.mean() - lower.values.mean()),
    }


def rows_of(estimator: str, fit: NBSFit) -> EstimateRows:
    rows = []
    for measure, result in [
        ("NBS", fit),
        ("mean", NMBFit(findings_of(fit))),
    ]:
        for row in result.estimates().to_dict("records"):
            kept = {
                name: row[name]
                for name in ("estimate", "std_error", "conf_low", "conf_high")
            }
            rows.append(
                {
                    "estimator": estimator,
                    "measure": measure,
                    "group": str(row.get("group", "all")),
                    "warned": bool(result.warnings),
                }
                | kept
            )
    return rows


@dataclass(frozen=True)
class Evidence:
    analyze: Callable[[str, int], EstimateRows]  # a design and the number of a data set
    truth: Callable[[str], Mapping[str, Mapping[str, float]]]  # by group and measure
    n_datasets: Mapping[str, int]  # by design

    def run(self, job: tuple[str, int]) -> Record:
        with warnings.catch_warnings(action="ignore", category=TrustWarning):
            return {
                "setting": job[0],
                "dataset": job[1],
                "estimates": self.analyze(*job),
            }


# Finished data sets go to a checkpoint, so a run that is stopped resumes.
def collect(
    evidence: Evidence, checkpoint: Path, n_jobs: int = 1, most: int = 10_000
) -> pd.DataFrame:
    done = {
        (record["setting"], record["dataset"]): record
        for record in open_checkpoint(checkpoint, 0)[0]
    }
    jobs = [
        (design, number)
        for number in range(most)
        for design, size in evidence.n_datasets.items()
        if number < size
    ]
    pending = [job for job in jobs if job not in done]
    for job, record in zip(
        pending,
        run_tasks(evidence.run, pending, [1] * len(pending), "data sets", n_jobs, True),
        strict=True,
    ):
        append_record(checkpoint, done.setdefault(job, record))
    return pd.DataFrame(
        [
            {"design": job[0], "dataset": job[1]} | row
            for job in jobs
            for row in done[job]["estimates"]
        ]
    )


def summary_table(evidence: Evidence, rows: pd.DataFrame) -> pd.DataFrame:
    truths = {design: evidence.truth(design) for design in rows["design"].unique()}
    keys = ["design", "estimator", "measure", "group"]
    truth = np.array(
        [truths[row.design][row.group][row.measure] for row in rows.itertuples()]
    )
    covered = (
        ((rows["conf_low"] <= truth) & (truth <= rows["conf_high"]))
        .astype(float)
        .where(rows["conf_low"].notna())
    )
    table = (
        rows.assign(truth=truth, error=rows["estimate"] - truth, covered=covered)
        .groupby(keys, sort=False)
        .agg(
            n_datasets=("error", "size"),
            truth=("truth", "first"),
            bias=("error", "mean"),
            sd=("error", "std"),
            mean_se=("std_error", "mean"),
            coverage=("covered", "mean"),
            warned=("warned", "mean"),
            first_estimate=("estimate", "first"),
        )
    )
    return table.reset_index()
