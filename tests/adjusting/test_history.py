"""Partial costs and sustained strategies."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT, point, standard_errors_off

import netbenefit as nb
from netbenefit.examples.teaching_data import registry_tables

COLUMNS = {name: name for name in ("id", "start", "stop", "cost")}
ROLES = {"treatment": "arm", "time": "years", "event": "died", "horizon": 5}
STRATEGY = {"covariates": ["marker"], "adherent": "adherent"}


def history_study(patients, records, history=None, **roles):
    return nb.Study(
        patients,
        **ROLES | roles,
        history=nb.History(records, **COLUMNS | (history or {})),
    )


@pytest.mark.parametrize("name", ["dropout follows cost", "switching"])
def test_the_history_finds_the_truth_and_the_totals_do_not(name):
    truth = pd.read_csv(ROOT / "data/evidence_history.csv")["truth"][0]
    patients, records = registry_tables(name, 1, 30_000)
    table = nb.nbs(
        history_study(patients, records, STRATEGY if name == "switching" else None),
        20_000,
        n_boot=30,
        seed=1,
    ).estimates()
    totals = nb.Study(
        patients.assign(cost=records.groupby("id")["cost"].sum()), **ROLES, cost="cost"
    )
    assert (
        standard_errors_off(table, truth) < 3.5
        and standard_errors_off(table.assign(estimate=point(totals, 20_000)), truth) > 5
    )


@pytest.mark.parametrize("seed", range(3))
def test_with_no_censoring_a_history_is_its_totals(seed):
    rng = np.random.default_rng(seed)
    patients = pd.DataFrame(
        {
            "id": rng.permutation(200),
            "arm": [0, 1] * 100,
            "age": rng.normal(size=200),
            "years": rng.uniform(1, 8, 200),
            "died": 1,
        }
    )
    start = rng.random(1000) * np.tile(patients["years"], 5)
    records = pd.DataFrame(
        {
            "id": np.tile(patients["id"], 5),
            "start": start,
            "stop": start + rng.exponential(1, 1000).round(),
            "cost": rng.normal(900, 600, 1000),
        }
    )
    shared = {"time_unit": "years", "discount": 0.035}
    records["stop"] = np.minimum(records["stop"], np.tile(patients["years"], 5))
    totals = patients.assign(
        cost=nb.total_records(records, patients, **COLUMNS, horizon=5, **shared)
    )
    studies = (
        history_study(patients, records, confounders="age", **shared),
        nb.Study(totals, **ROLES, cost="cost", confounders="age", **shared),
    )
    assert np.allclose(
        *(nb.nmb(study, 1000, n_boot=10, seed=1).estimates() for study in studies),
        rtol=1e-10,
    )


def test_irregular_records_are_as_good_as_yearly_ones():
    patients, records = registry_tables("partial costs", 1, 3000)
    cut = records["start"] + np.random.default_rng(1).random(len(records)) * (
        records["stop"] - records["start"]
    )
    share = (cut - records["start"]) / (records["stop"] - records["start"])
    split = pd.concat(
        [
            records.assign(stop=cut, cost=records["cost"] * share),
            records.assign(start=cut, cost=records["cost"] * (1 - share)),
        ]
    )
    yearly, irregular = (
        nb.nbs(history_study(patients, each), 20_000, n_boot=60, seed=1).estimates()
        for each in (records, split)
    )
    assert standard_errors_off(yearly, irregular["estimate"][0]) < 1


PATIENTS, RECORDS = registry_tables("switching", 1, 300)
FAULTS = {
    "unknown id": RECORDS.assign(id=RECORDS["id"].mask(RECORDS.index == 0, 999)),
    "after the end of follow-up": pd.concat(
        [RECORDS, RECORDS[:1].assign(id=PATIENTS["years"].idxmin(), start=4, stop=5)]
    ),
    "has a gap": RECORDS.drop(RECORDS.query("start == 1 and adherent == 1").index[0]),
    "'marker' of the history is blank in 1 row": RECORDS.assign(
        marker=RECORDS["marker"].mask(RECORDS.index == 0)
    ),
    "'adherent' of the history is blank": RECORDS.assign(
        adherent=RECORDS["adherent"].mask(RECORDS.index == 0)
    ),
    "must keep to their strategy to the end": RECORDS.assign(
        adherent=RECORDS["adherent"] * (RECORDS["start"] < 4)
    ),
    "was lost or left its strategy": RECORDS.assign(adherent=0),
}


@pytest.mark.parametrize("message", FAULTS)
@pytest.mark.parametrize("adjust", [None, nb.Robust()])
def test_a_bad_history_is_refused(message, adjust):
    with pytest.raises(nb.DataError, match=message):
        nb.nbs(
            history_study(PATIENTS, FAULTS[message], STRATEGY),
            1,
            adjust=adjust,
            n_boot=0,
        )


@pytest.mark.parametrize("adjust", [nb.Weight(), nb.Standardize()])
def test_an_adjustment_that_cannot_use_a_history_says_so(adjust):
    with pytest.warns(nb.TrustWarning, match="only the totals"):
        nb.nbs(history_study(PATIENTS, RECORDS), 1, adjust=adjust, n_boot=0)
