"""Bad input is refused at once, with the column, the count and the remedy."""

import numpy as np
import pandas as pd
import pytest
from support import paper_study, trial_study

import netbenefit as nb
from netbenefit.inference import analysis

DATA = nb.datasets.paper_simulation(400, seed=1)
DEAD = DATA.index[DATA["died"] == 1]


def spoiled(name, value, rows=DEAD[:3]):
    return DATA.assign(
        **{name: DATA[name].astype(object).mask(DATA.index.isin(rows), value)}
    )


CASES = {
    "unknown column": (
        DATA,
        {"cost": "costs"},
        {},
        "no column 'costs'.*Did you mean 'cost'",
    ),
    "unknown modifier": (DATA, {}, {"by": "x + severty"}, "Did you mean 'severity'"),
    "missing": (
        spoiled("severity", np.nan),
        {},
        {},
        "'severity' in 3 rows.*missing='drop'",
    ),
    "missing complete cost": (spoiled("cost", None), {}, {}, "'cost' in 3 rows"),
    "infinite": (spoiled("cost", np.inf), {}, {}, "'cost' is infinite in 3 rows"),
    "a word among numbers": (
        spoiled("severity", "high"),
        {},
        {},
        "'severity' has text such as 'high' in 3 rows",
    ),
    "decimal commas": (
        DATA.assign(age=[f"{n % 50},5" for n in range(400)]),
        {"confounders": "age"},
        {},
        "'age' has text.*read_data",
    ),
    "negative time": (spoiled("time", -1), {}, {}, "'time' is negative in 3 rows"),
    "negative cost": (
        spoiled("cost", -5),
        {},
        {},
        "'cost' is negative in 3 rows.*normal",
    ),
    "arms not 0/1": (
        DATA.assign(treated=DATA["treated"] + 1),
        {},
        {},
        r"'treated' is not 0/1.* \d+ rows.*treated=",
    ),
    "unknown arm": (DATA, {"treated": "RT"}, {}, "treated='RT' is in 0 rows"),
    "one arm": (DATA.assign(treated=1), {}, {}, "'treated' has one arm only.*400 rows"),
    "event not 0/1": (spoiled("died", 2), {}, {}, "'died' is not 0/1.*3 rows"),
    "no deaths": (DATA.assign(died=0), {}, {}, "'died' shows no deaths in 400 rows"),
    "subgroup lacks an arm": (
        DATA.assign(x=DATA["x"] * DATA["treated"]),
        {},
        {"by": "x"},
        r"x = 1 \(\d+ rows\) has no patient",
    ),
    "collinear": (
        DATA.assign(twice=2 * DATA["severity"]),
        {"confounders": ["severity", "twice"]},
        {},
        "'twice' is constant, or collinear",
    ),
    "horizon too far": (
        DATA,
        {"horizon": 1e4},
        {},
        "beyond all follow-up: column 'time'",
    ),
    "outcome as confounder": (DATA, {"confounders": "cost"}, {}, "'cost'"),
    "patient id as text": (
        DATA.assign(who=[f"p{n}" for n in range(400)]),
        {},
        {"by": "who"},
        "400 levels, and the limit is 200",
    ),
    "patient id as number": (
        DATA.assign(who=range(400)),
        {},
        {"by": "who"},
        "looks like a patient id",
    ),
    "too many resamples": (DATA, {}, {"n_boot": 10**9}, "limit of 100,000"),
    "negative wtp": (DATA, {}, {"wtp": -1}, "0 or more"),
    "no unit to discount in": (DATA, {"discount": 0.03}, {}, "needs time_unit"),
    "a rate in per cent": (
        DATA,
        {"discount": 3.5, "time_unit": "years"},
        {},
        "such as 0.035",
    ),
    "unknown family": (
        DATA,
        {},
        {"adjust": nb.Standardize(cost="gama")},
        "Choose from 'lognormal', 'gamma'",
    ),
}


@pytest.mark.parametrize(
    ("data", "roles", "options", "message"), CASES.values(), ids=CASES
)
def test_refused_before_the_bootstrap(data, roles, options, message, monkeypatch):
    monkeypatch.setattr(
        analysis, "bootstrap", lambda *_: pytest.fail("the long work began")
    )
    with pytest.raises(nb.DataError, match=message):
        nb.nbs(paper_study(data=data, **roles), **{"wtp": 2} | options)


def test_too_many_draws():
    with pytest.raises(ValueError, match="limit of 2,000,000"):
        nb.Standardize(n_draws=10**10)


def test_an_unseen_level_in_at():
    with pytest.raises(
        nb.DataError,
        match="'sex' of at= has the unseen level 'x' in 1 row.*Choose from",
    ):
        nb.nbs(trial_study(), 0, "sex", n_boot=0).estimates(
            pd.DataFrame({"sex": ["f", "x"]})
        )


def test_dropping_happens_once_for_all_models_and_is_reported():
    holed = spoiled("x", None, DATA.index[DATA["treated"] == 1][:30])
    with pytest.warns(
        nb.TrustWarning, match=r"30 of 400 rows \(x: 30 treated, 0 control\)"
    ):
        dropped = nb.nbs(
            paper_study(data=holed, missing="drop"), 2, "x", n_boot=5, seed=1
        )
    by_hand = nb.nbs(
        paper_study(data=holed.dropna(subset="x")), 2, "x", n_boot=5, seed=1
    )
    assert dropped.estimates().equals(by_hand.estimates())
