"""How records find their patients, their copies and their end."""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb
from netbenefit.examples.teaching_data import registry_tables

COLUMNS = {name: name for name in ("id", "start", "stop", "cost")}
ROLES = {"treatment": "arm", "time": "years", "event": "died", "horizon": 5}
PATIENTS, RECORDS = registry_tables("switching", 1, 200)


def mean_costs(patients, records, history=None, **roles):
    history = nb.History(records, **COLUMNS | (history or {}))
    study = nb.Study(patients, **ROLES | roles, history=history)
    means = nb.nmb(study, 0, n_boot=0).means()
    return means.query("measure == 'cost'")["estimate"].to_numpy()


def totals(known, wanted):
    records = pd.DataFrame({"id": wanted, "start": 0.5, "stop": 0.5, "cost": [1, 2]})
    return nb.total_records(records, pd.DataFrame({"id": known}), **COLUMNS).tolist()


@pytest.mark.parametrize(
    "ids",
    [
        (["0990", "1000"], [1000, 990]),
        (["7", "8"], [8.0, 7.0]),
        (["7.0", " 8"], [8, 7]),
        (["A1", 8], ["8", "A1"]),
        ([str(2**60), str(2**60 + 1)], [2**60 + 1, 2**60]),
    ],
)
def test_text_ids_match_the_numbers_that_they_spell(ids):
    assert totals(*ids) == totals(*ids[::-1]) == [2, 1]


def test_ids_that_are_distinct_stay_distinct():
    for ids in [(["01", "1"], [1, 1]), ([1, 2], ["01", "1"])]:
        with pytest.raises(nb.DataError, match="text in one table"):
            totals(*ids)
    with pytest.raises(nb.DataError, match="unknown id"):
        totals(["01", "02"], ["1", "2"])


def test_visits_find_their_patients_by_text_ids():
    rows = pd.DataFrame({"id": np.arange(40).repeat(2), "at": [0, 1] * 40})
    rows["paid"] = rows["at"] * (100 + rows["id"])
    patients = pd.DataFrame({"id": [f"{k:03d}" for k in range(40)], "arm": [0, 1] * 20})
    study = nb.Study(
        patients.assign(qalys=np.linspace(0, 1, 40)),
        treatment="arm",
        id="id",
        effect="qalys",
        time_unit="years",
        visits=nb.Visits(records=rows, visit="at", costs="paid"),
    )
    means = nb.nmb(study, 0, n_boot=0).means().query("measure == 'cost'")
    assert np.allclose(means["estimate"], [119, 120])


def stack(tables, name):
    return pd.concat([each.assign(**{name: k + 1}) for k, each in enumerate(tables)])


@pytest.mark.parametrize("name", ["imputation", ".imp", "copy"])
@pytest.mark.parametrize("differs", ["cost", "marker"])
def test_each_copy_has_its_own_records(name, differs):
    history = {"covariates": ["marker"], "adherent": "adherent"}
    copies = [RECORDS, RECORDS.assign(**{differs: RECORDS[differs].abs() * 1.5})]
    each = [mean_costs(PATIENTS, records, history) for records in copies]
    tables = stack([PATIENTS] * 2, name), stack(copies, name)
    assert np.allclose(mean_costs(*tables, history, imputation=name), np.mean(each, 0))


@pytest.mark.parametrize("name", ["imputation", ".imp"])
def test_stacked_records_need_stacked_patients(name):
    records = stack([RECORDS] * 3, name)
    with pytest.raises(nb.DataError, match="3 stacked imputations"):
        mean_costs(PATIENTS, records)
    with pytest.raises(nb.DataError, match="3 stacked imputations"):
        nb.total_records(records, PATIENTS, **COLUMNS)
    found = nb.total_records(records, stack([PATIENTS] * 3, name), **COLUMNS)
    assert np.isclose(found.sum(), 3 * RECORDS["cost"].sum())


def test_a_record_ends_at_a_death():
    died = PATIENTS["died"].to_numpy()[RECORDS["id"]]
    nominal = RECORDS.assign(stop=RECORDS["stop"].mask(died, RECORDS["start"] + 1))
    roles = {"horizon": 2.5, "time_unit": "years", "discount": 0.05}
    found, exact = (mean_costs(PATIENTS, each, **roles) for each in (nominal, RECORDS))
    assert np.allclose(found, exact)


@pytest.mark.parametrize("factor", [365.25, 52, 12])
def test_records_in_another_unit_are_not_taken_in_silence(factor):
    longer = RECORDS.assign(
        start=RECORDS["start"] * factor, stop=RECORDS["stop"] * factor
    )
    with pytest.raises(nb.DataError, match="same unit"):
        mean_costs(PATIENTS, longer)
    patients = PATIENTS.assign(years=PATIENTS["years"] * factor)
    with pytest.warns(nb.TrustWarning, match="same unit"):
        mean_costs(patients, RECORDS, horizon=5 * factor)


def test_follow_up_that_is_cut_at_the_horizon_is_no_other_unit():
    cut = PATIENTS.assign(
        years=PATIENTS["years"].clip(upper=2),
        died=PATIENTS["died"] & (PATIENTS["years"] < 2),
    )
    assert np.allclose(*(mean_costs(p, RECORDS, horizon=2) for p in (cut, PATIENTS)))


def test_a_patient_may_leave_their_strategy_on_day_zero():
    patients = pd.DataFrame(
        {"id": range(80), "arm": [0, 1] * 40, "years": 5, "died": 0}
    )
    records = patients.merge(pd.DataFrame({"start": range(6)}), how="cross")
    records = records.assign(stop=records["start"], on=records["id"] % 5 > 0, cost=10.0)
    history = {"adherent": "on", "inclusive": True, "effect": "qalys"}
    assert np.allclose(mean_costs(patients, records.assign(qalys=1), history), 60)
