"""A report's appendix is enough to make it again."""

import html
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from releases.wide_analyses import ANALYSES
from releases.wide_analyses import WTP
from support import trial, trial_study

import netbenefit as nb
from netbenefit.patients.study import plan_of
from netbenefit.reports.provenance import fingerprint


def recorded(page):
    return html.unescape(
        re.search(r"<pre>(.*)</pre>", page.read_text("utf-8"), re.S)[1]
    )


@pytest.mark.parametrize(
    "name", ["visits, shifted", "survey", "records, per protocol", "lifetime"]
)
def test_the_recorded_call_makes_the_same_report(name, tmp_path, monkeypatch):
    study, options = ANALYSES[name]()
    estimate = nb.nmb if name == "lifetime" else nb.nbs
    fit = estimate(study, WTP, n_boot=4, **options)
    runs = nb.scenarios(fit, {"Capped": {"cap_costs": 0.9}})
    page = nb.report(
        fit, tmp_path / "first/paper.html", wtp=WTP[1], currency="£", scenarios=runs
    )
    call, given = recorded(page), vars(plan_of(study))
    assert str(tmp_path) not in call
    monkeypatch.chdir(tmp_path)
    tables = {"data": given["data"], "life_table": nb.datasets.life_table()}
    exec(call, tables | {"records": getattr(given["history"], "records", None)})
    assert (tmp_path / "paper.html").read_bytes() == page.read_bytes()


def test_several_fits_name_each_table_once_and_none_of_its_values(tmp_path):
    data = trial(100).assign(id=lambda rows: rows.index.map("SECRET-{}".format))
    studies = [trial_study(rows, id="id") for rows in (data, data, data[:80])]
    fits = {
        name: nb.nbs(study, 0, n_boot=0, seed=1)
        for name, study in zip("ABC", studies, strict=True)
    }
    call = recorded(nb.report(fits, tmp_path))
    assert "SECRET" not in call and call.count("fingerprint") == 2
    assert (
        f"# data_2: 80 rows and 6 columns, fingerprint {fingerprint(data[:80])}" in call
    )
    assert '{"A": fit_1, "B": fit_2, "C": fit_3}' in call


def test_what_the_user_changes_after_the_fit_reaches_no_scenario_or_report(tmp_path):
    prices = {"Care": {"cost": 1.0}}
    fit = nb.nmb(trial_study(cost=prices), 0, n_boot=0, seed=1)
    prices["Care"]["cost"] = 5.0
    runs = nb.scenarios(fit, {"Same": {"randomized": False}}).estimates()
    assert runs.query("measure == 'cost'")["estimate"].nunique() == 1
    assert '{"cost": 1.0}' in recorded(nb.report(fit, tmp_path))


def test_a_scenario_that_could_not_run_leaves_its_values_out_of_the_call(tmp_path):
    data = trial(100).rename("SECRET-{}".format)
    fit = nb.nmb(trial_study(data), 0, n_boot=0, seed=1)
    runs = nb.scenarios(fit, {"Slip": {"cost": data["cost"]}, "Same": {"seed": 1}})
    call = recorded(nb.report(fit, tmp_path, scenarios=runs))
    assert "SECRET" not in call and '"Same"' in call and "1 scenario could not" in call


def test_a_learner_is_written_with_its_settings(tmp_path):
    forests = pytest.importorskip("sklearn.ensemble")
    learner = (
        forests.RandomForestClassifier(3, min_samples_leaf=20, random_state=0),
        forests.RandomForestRegressor(3, random_state=0),
    )
    study = trial_study(confounders=["risk"])
    fit = nb.nmb(study, 0, adjust=nb.Robust(learner=learner), n_boot=0, seed=1)
    assert repr(learner[1]) in recorded(nb.report(fit, tmp_path))


@pytest.mark.parametrize(
    "values",
    [
        pd.Series([1, 1.0, "n/a", 0, False, True, None]),
        pd.Series([["I10"], None, []], dtype=pd.ArrowDtype(pa.list_(pa.string()))),
        pd.Series(["\ud800", "é"], dtype=object),
    ],
    ids=["mixed", "lists", "broken text"],
)
def test_any_column_has_a_fingerprint_that_ignores_order(values):
    table = values.to_frame("notes")
    assert fingerprint(table) == fingerprint(table[::-1]) != fingerprint(table[1:])


TABLE = pd.DataFrame(
    {
        "arm": ["a", "b", None, "a"],
        "visits": [1, 2, 3, 3],
        "cost": [0.1, np.nan, -0.0, 1e9 / 3],
        "seen": pd.to_datetime(["2020-01-01", None, "2021-06-30", "2020-01-01"]),
    }
)


def test_a_fingerprint_is_the_same_in_every_release():
    assert fingerprint(TABLE) == "1:04d58a73d3dbfa8b3123"


def test_a_fingerprint_ignores_order_and_storage():
    retyped = TABLE.astype({"arm": "category", "visits": "Float64", "cost": object})
    for seed in range(10):
        shuffled = retyped.sample(frac=1, random_state=seed).reset_index(drop=True)
        shuffled = shuffled.sample(frac=1, axis=1, random_state=seed)
        assert fingerprint(shuffled) == fingerprint(TABLE)


def test_a_fingerprint_changes_with_any_value_name_or_pairing():
    others = [
        TABLE.assign(cost=TABLE["cost"].fillna(0)),
        TABLE.assign(cost=TABLE["cost"] * (1 + 1e-9)),
        TABLE.assign(visits=[2, 1, 3, 3]),
        TABLE.assign(visits=TABLE["cost"], cost=TABLE["visits"]),
        TABLE.rename(columns={"cost": "costs"}),
        pd.concat([TABLE, TABLE[:1], TABLE[:1]]),
        TABLE.assign(arm=[["a"], "b", None, "a"]),
    ]
    assert len({*map(fingerprint, [TABLE, *others])}) == 1 + len(others)
