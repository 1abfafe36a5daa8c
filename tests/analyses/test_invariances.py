"""A change in how the data is written moves no result, whatever features are used."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import netbenefit as nb

N, YEARS = 240, 3


@dataclass(frozen=True)
class Data:
    patients: pd.DataFrame
    records: pd.DataFrame  # a row for each patient and year, from year 0
    names: dict = field(default_factory=dict)
    unit: str = "years"
    roles: dict = field(default_factory=dict)

    def map(self, change):
        return replace(
            self, patients=change(self.patients), records=change(self.records)
        )


def as_collected(seed=1):
    rng = np.random.default_rng(seed)
    risk, stage = rng.normal(size=N), rng.choice(["early", "late"], N)
    arm = rng.binomial(1, expit(0.5 * risk))
    life = rng.weibull(1.5, N) * 6 * np.exp(0.2 * arm - 0.3 * risk)
    years = np.minimum(life, rng.exponential(15, N)).clip(0.05, YEARS)
    patients = pd.DataFrame(
        {
            "id": np.arange(N) + 1,
            "arm": np.array(["usual care", "drug"])[arm],
            "dose": arm * rng.integers(1, 3, N),
            "risk": risk,
            "stage": stage,
            "gappy": np.where(rng.random(N) < 0.2, np.nan, risk + rng.normal(size=N)),
            "site": np.arange(N) % 24,
            "region": np.arange(N) % 2,
            "weight": rng.uniform(1, 3, N),
            "time": years,
            "died": (life <= years) * 1,
            "qaly": rng.normal(1 + 0.1 * arm - 0.1 * risk, 0.2),
            "cost": rng.lognormal(9 + 0.2 * arm + 0.2 * risk, 0.5),
            "nights": rng.poisson(2, N),
        }
    )
    who, year = np.nonzero(np.arange(YEARS + 1) <= years[:, None])
    records = pd.DataFrame(
        {
            "id": who + 1,
            "start": 1.0 * year,
            "stop": np.minimum(year + 1, years[who]),
            "paid": rng.gamma(2, 500, len(who)) * (year < YEARS),
            "utility": expit(rng.normal(1 - 0.5 * risk[who])),
            "adherent": ((who % 9 > 0) | (year < 2)) * 1,
        }
    )
    records["answered"] = records["utility"].mask(rng.random(len(who)) < 0.1)
    return Data(patients, records)


def study_of(data, feature):
    def name(given):
        return data.names.get(given, given)

    def named(**roles):
        return {role: name(given) for role, given in roles.items()}

    patients, records = (
        table.rename(columns=data.names) for table in (data.patients, data.records)
    )
    roles = named(treatment="arm", cost="cost", effect="qaly", id="id")
    roles |= {"treated": "drug", "confounders": [name("risk"), name("stage")]}
    if feature in ("censoring", "a history", "strategies", "visits", "imputed visits"):
        roles |= named(time="time", event="died", effect=None)
        horizon = YEARS * 365.25 if data.unit == "days" else YEARS
        roles |= {"horizon": horizon, "time_unit": data.unit, "discount": 0.03}
    if feature in ("a history", "strategies"):
        columns = named(id="id", start="start", stop="stop", cost="paid")
        if feature == "strategies":
            columns |= {"adherent": name("adherent"), "covariates": [name("utility")]}
        roles |= {
            "cost": None,
            "history": nb.History(records, **columns, inclusive=False),
        }
    if "visits" in feature:
        utility = "utility" if feature == "visits" else "answered"
        columns = named(visit="start", utility=utility, costs="paid")
        visits = nb.Visits(
            records=records, **columns, once={"Ward": {name("nights"): 300}}
        )
        roles |= {"cost": None, "visits": visits}
    if "imput" in feature:
        roles |= {
            "missing": nb.Impute(2),
            "confounders": [name("gappy"), name("stage")],
        }
    roles |= {
        "unadjusted": {"confounders": None},
        "clusters": named(cluster="site"),
        "a survey": named(cluster="site", strata="region", weights="weight"),
        "several arms": {"treatment": name("dose"), "treated": [1, 2]},
        "categories": {"cost": {"A": [name("cost")], "B": {name("nights"): 300}}},
    }.get(feature, {})
    return nb.Study(patients, **data.roles | roles)


def results(data, feature):
    adjust = {"Weight": nb.Weight(), "Standardize": nb.Standardize()}.get(feature)
    by = [data.names.get("stage", "stage")]
    study = study_of(data, feature)
    return pd.concat(
        call(study, 20_000, by, adjust, n_boot=4, seed=1)
        .estimates()
        .loc[:, "estimate":]
        for call in (nb.nbs, nb.nmb)
    )


@cache
def original(feature):
    return results(as_collected(), feature)


def in_days(table):
    return table.assign(**table.filter(["time", "start", "stop"]) * 365.25)


def stacked(data):
    copies = [data.patients.assign(copy=number) for number in (1, 2, 3)]
    return replace(data, patients=pd.concat(copies), roles={"imputation": "copy"})


def categories(table):
    labels = table.filter(
        ["id", "arm", "dose", "stage", "site", "region", "died", "adherent"]
    )
    return table.astype(dict.fromkeys(labels, "category"))


COLUMNS = list(dict.fromkeys([*as_collected().patients, *as_collected().records]))
CHANGES = {
    "rows shuffled": lambda data: data.map(lambda t: t.sample(frac=1, random_state=1)),
    "columns renamed": lambda data: replace(
        data, names={name: f"{name.title()} (é, %)" for name in COLUMNS}
    ),
    "columns numbered": lambda data: replace(
        data, names={name: place for place, name in enumerate(COLUMNS)}
    ),
    "text ids": lambda data: data.map(lambda t: t.assign(id="P" + t["id"].astype(str))),
    "object": lambda data: data.map(lambda t: t.astype(object)),
    "category": lambda data: data.map(categories),
    "nullable": lambda data: data.map(lambda t: t.convert_dtypes()),
    "Arrow": lambda data: data.map(lambda t: t.convert_dtypes(dtype_backend="pyarrow")),
    "days": lambda data: replace(data.map(in_days), unit="days"),
    "weights of 1": lambda data: replace(
        data, patients=data.patients.assign(one=1), roles={"weights": "one"}
    ),
    "stacked copies": stacked,
}
FEATURES = [
    *["unadjusted", "Robust", "Weight", "Standardize", "censoring", "clusters"],
    *["a survey", "several arms", "categories", "imputation"],
    *["a history", "strategies", "visits", "imputed visits"],
]


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("feature", FEATURES)
def test_the_result_does_not_move(feature, change):
    data = CHANGES[change](as_collected())
    if change == "stacked copies" and "imput" in feature:
        with pytest.raises(nb.DataError, match="imput"):
            results(data, feature)
        return
    before, after = original(feature), results(data, feature)
    # Shuffled rows meet other random numbers, in the resamples and in any draws.
    kept = ["estimate"] if change == "rows shuffled" else list(before)
    is_redrawn = (feature, change) == ("Standardize", "rows shuffled")
    assert after[kept].to_numpy() == pytest.approx(
        before[kept].to_numpy(), rel=0.02 if is_redrawn else 1e-6
    )
