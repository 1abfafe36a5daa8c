"""Records that start on any day: the right value, and what must not move it."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import netbenefit as nb
from evidence.history_designs import any_day_outcomes
from evidence.history_designs import any_day_tables
from evidence.history_designs import lives_between_visits
from evidence.history_designs import records_until
from netbenefit.examples.teaching_data import registry_tables

COLUMNS = {name: name for name in ("id", "start", "stop", "cost")}
ROLES = {"treatment": "arm", "time": "years", "event": "died", "horizon": 5}
STRATEGY = {"covariates": ["marker"], "adherent": "adherent"}


def costs(patients, records, history=STRATEGY, n_boot=0, **roles):
    history = nb.History(records, **COLUMNS | history)
    study = nb.Study(patients, **ROLES | roles, history=history)
    return nb.nmb(study, 0, n_boot=n_boot, seed=1).means().query("measure == 'cost'")


def standard_errors_off(means, truth):
    return np.max(np.abs(means["estimate"] - np.asarray(truth)) / means["std_error"])


def test_a_sustained_strategy_is_unbiased():
    truth = [any_day_outcomes(arm, 400_000)[1].mean() for arm in (0, 1)]
    tables = any_day_tables(1, 30_000)
    assert standard_errors_off(costs(*tables, n_boot=20), truth) < 3
    unadjusted = costs(*tables, {"adherent": "adherent"}, n_boot=20)
    assert standard_errors_off(unadjusted, truth) > 3


@pytest.mark.parametrize("marker", ["continuous", "binary"])
@pytest.mark.parametrize("schedule", ["monthly", "own days"])
def test_a_treatment_that_does_nothing_costs_nothing(schedule, marker):
    "The treated stop at a visit with a high marker, which drives that record's cost."
    rng = np.random.default_rng(2)
    n, m = 6000, 60 if schedule == "monthly" else 8
    starts = np.tile(np.arange(m) * 5 / m, (n, 1))
    if schedule == "own days":
        starts[:, 1:] += rng.uniform(-0.3, 0.3, (n, m - 1))
    stops = np.column_stack([starts[:, 1:], np.full(n, 5.0)])
    level = rng.normal(size=(n, m))
    level = (level > 0.7) * 2.0 if marker == "binary" else level
    arm = np.arange(n) % 2
    stopped = (rng.random((n, m)) < expit(level - 1 - np.log(m))) & (arm[:, None] == 1)
    cost = (stops - starts) * (5000 + 1500 * level) * rng.uniform(0.9, 1.1, (n, m))
    wide = {"start": starts, "stop": stops, "cost": cost, "marker": level}
    wide["adherent"] = stopped.cumsum(axis=1) == 0
    records = pd.DataFrame({name: each.ravel() for name, each in wide.items()})
    records["id"] = np.arange(n).repeat(m)
    patients = pd.DataFrame({"id": np.arange(n), "arm": arm, "years": 5.0, "died": 0})
    patients.loc[0, ["years", "died"]] = 4.999, 1
    totals = cost.sum(axis=1)[arm == 1]
    stays = wide["adherent"][arm == 1, -1]
    # The error of guessing the mean of those who stopped from those who stayed.
    error = totals.std() * np.sqrt(1 / stays.sum() - 1 / len(stays))
    assert abs(costs(patients, records)["estimate"].iloc[1] - totals.mean()) < 3 * error
    assert totals.mean() - totals[stays].mean() > 3 * error


@pytest.mark.parametrize("kind", ["by cost", "fee", "cost of dying", "runs on"])
def test_drop_out_leaves_the_mean_cost_of_the_same_patients(kind):
    rng, n = np.random.default_rng(3), 8000
    arm = np.arange(n) % 2
    death, visits = lives_between_visits(rng, arm, False)
    lost = rng.uniform(0.3, 8, n)
    if kind == "by cost":
        goes = rng.random(len(visits)) < expit(np.log(visits["rate"]) - 11.2)
        lost = visits["stop"].where(goes, np.inf).groupby(visits["id"]).min().to_numpy()

    def recorded(time):
        records = records_until(visits, time)
        if kind == "fee":
            records["cost"] = visits["rate"]
        if kind == "cost of dying":
            records["cost"] += 20_000 * (records["stop"] == death[records["id"]])
        if kind == "runs on":
            records["stop"] = visits["stop"].clip(upper=5)
        return records

    lived = np.minimum(death, 5)
    time = np.minimum(lived, lost)
    patients = pd.DataFrame({"id": np.arange(n), "arm": arm, "years": time})
    found = costs(patients.assign(died=time == death), recorded(time), {}, n_boot=20)
    truth = recorded(lived).groupby("id")["cost"].sum().groupby(arm).mean()
    assert standard_errors_off(found, truth.to_numpy()) < 2.5


def test_visits_on_actual_dates_explain_drop_out():
    "Patients with a dear visit tend to leave on that day."
    rng, n = np.random.default_rng(4), 4000
    months = np.arange(7) * 4 + rng.uniform(-1.5, 1.5, (n, 7)) * [0, 1, 1, 1, 1, 1, 0]
    level = rng.normal(size=(n, 7)) + 0.5 * rng.normal(size=(n, 1))
    paid = (3000 + 500 * level) * (months > 0)
    goes = (rng.random((n, 7)) < expit(level - 2.6)) & (months > 0)
    time = np.where(goes, months, 24).min(axis=1)
    wide = {"month": months, "paid": paid, "utility": expit(-level)}
    rows = pd.DataFrame({name: each.ravel() for name, each in wide.items()})
    who = np.arange(n).repeat(7)
    rows = rows.assign(id=who, arm=who % 2, months=time[who], died=0)
    study = nb.Study(
        rows[rows["month"] <= rows["months"]],
        **ROLES | {"time": "months", "horizon": 24},
        id="id",
        time_unit="months",
        visits=nb.Visits(visit="month", utility="utility", costs="paid"),
    )
    found = nb.nmb(study, 0, n_boot=20, seed=1).means().query("measure == 'cost'")
    truth = [paid[arm::2].sum(axis=1).mean() for arm in (0, 1)]
    assert standard_errors_off(found, truth) < 3


def split(patients, records, rng):
    share = rng.uniform(0.1, 0.9, len(records))
    cut = records["start"] + share * (records["stop"] - records["start"])
    first = records.assign(stop=cut, cost=records["cost"] * share)
    second = records.assign(start=cut, cost=records["cost"] * (1 - share))
    return patients, pd.concat([first, second]), {}


def with_zeros(patients, records, rng):
    some = records.sample(300, random_state=rng)
    at = some["start"] + rng.random(300) * (some["stop"] - some["start"])
    stop = np.where(rng.random(300) < 0.5, at, some["stop"])
    return patients, pd.concat([records, some.assign(start=at, stop=stop, cost=0)]), {}


def halved(patients, records, rng):
    return patients, pd.concat([records.assign(cost=records["cost"] / 2)] * 2), {}


def shuffled(patients, records, rng):
    return *(each.sample(frac=1, random_state=rng) for each in (patients, records)), {}


def in_days(patients, records, rng):
    days = {name: records[name] * 365.25 for name in ("start", "stop")}
    roles = {"horizon": 5 * 365.25, "time_unit": "days"}
    return (
        patients.assign(years=patients["years"] * 365.25),
        records.assign(**days),
        roles,
    )


def text_ids(patients, records, rng):
    return patients, records.assign(id=records["id"].map("{:05d}".format)), {}


def as_objects(patients, records, rng):
    return patients, records.astype(object), {}


def nullable(patients, records, rng):
    return patients, records.convert_dtypes().astype({"id": "category"}), {}


def unit_weights(patients, records, rng):
    return patients.assign(w=1.0), records, {"weights": "w"}


def stacked(patients, records, rng):
    tables = (
        pd.concat([each.assign(copy=k) for k in (1, 2)]).sample(frac=1, random_state=1)
        for each in (patients, records)
    )
    return *tables, {"imputation": "copy"}


@pytest.mark.parametrize(
    "change",
    [
        *(split, with_zeros, halved, shuffled, in_days),
        *(text_ids, as_objects, nullable, unit_weights, stacked),
    ],
)
@pytest.mark.parametrize("design", ["yearly", "any day", "any day, costs only"])
def test_what_adds_nothing_moves_nothing(design, change):
    yearly = design == "yearly"
    tables = registry_tables("switching", 5, 300) if yearly else any_day_tables(5, 300)
    history = {} if "only" in design else STRATEGY
    shared = {"time_unit": "years", "discount": 0.035}
    *changed, roles = change(*tables, np.random.default_rng(6))
    assert np.allclose(
        costs(*changed, history, **shared | roles)["estimate"],
        costs(*tables, history, **shared)["estimate"],
        rtol=1e-6,
    )


def test_a_category_gives_the_same_in_any_order_of_levels():
    patients, records = any_day_tables(7, 300)
    bands = pd.cut(records["marker"], [-9, -0.5, 0.5, 9], labels=["low", "mid", "high"])
    first, second = (
        costs(patients, records.assign(marker=each))["estimate"]
        for each in (bands, bands.astype(str))
    )
    assert np.allclose(first, second, rtol=1e-6)


def test_covariates_that_clash_are_reported_and_ignore_the_order_of_rows():
    patients, records = any_day_tables(7, 300)
    records = pd.concat([records, records[:50].assign(marker=0.0, cost=0.0)])
    with pytest.warns(nb.TrustWarning, match="differ between records"):
        first, second = (costs(patients, each) for each in (records, records[::-1]))
    assert np.allclose(first["estimate"], second["estimate"], rtol=1e-6)
