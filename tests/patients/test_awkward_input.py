"""Input that is unusual but right."""

import numpy as np
import pandas as pd
import pytest
from support import paper_study, point, rank_sum, trial, trial_study

import netbenefit as nb

DATA = nb.datasets.paper_simulation(600, seed=1)
SAME = {
    "repeated index": DATA.set_axis([7] * 600),
    "shuffled index": DATA.set_axis(np.random.default_rng(1).permutation(600)),
    "nullable": DATA.convert_dtypes(),
    "categorical": DATA.astype(
        {"x": "category", "treated": "category", "died": "category"}
    ),
    "unused level": DATA.assign(x=pd.Categorical(DATA["x"], [0, 1, 2])),
    "boolean": DATA.astype({"x": bool, "treated": "boolean", "died": bool}),
    "objects": DATA.astype(object),
    "text modifier": DATA.astype({"x": "string"}),
    "partial costs": DATA.fillna({"cost": 1.0}),
    "another case": DATA.rename(columns=lambda name: f" {name.upper()}"),
}


@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_the_same_patients_give_the_same_answer(data):
    assert point(paper_study(data=data), 2, by="x") == pytest.approx(
        point(paper_study(data=DATA), 2, by="x"), abs=1e-9
    )
    weights = nb.censoring_weights(paper_study(data=data))
    assert weights.index.equals(data.index) and np.allclose(
        weights, nb.censoring_weights(paper_study(data=DATA))
    )


def test_names_with_spaces_dots_and_accents():
    names = {
        "treated": "on drug",
        "x": "état.civil",
        "severity": "risk (0-1)",
        "time": "follow up",
        "cost": "cost $",
    }
    roles = {
        "treatment": "on drug",
        "time": "follow up",
        "cost": "cost $",
        "confounders": ["risk (0-1)"],
    }
    renamed = point(
        paper_study(data=DATA.rename(columns=names), **roles), 2, by=["état.civil"]
    )
    assert renamed == pytest.approx(point(paper_study(data=DATA), 2, by="x"), abs=1e-9)


def test_a_death_at_time_zero_counts_as_half_the_smallest_time():
    first = DATA.index == DATA["died"].idxmax()
    zero, half = (
        DATA.assign(time=DATA["time"].mask(first, time))
        for time in (0, DATA["time"].min() / 2)
    )
    assert point(paper_study(data=zero), 2) == pytest.approx(
        point(paper_study(data=half), 2), abs=0.001
    )


def test_no_censoring_needs_no_adjustment():
    data = DATA.dropna()
    control, treated = (
        2 * rows["time"] - rows["cost"] for _, rows in data.groupby("treated")
    )
    assert point(paper_study(data=data, confounders=None), 2) == pytest.approx(
        rank_sum(treated, control), abs=1e-12
    )
    assert (nb.censoring_weights(paper_study(data=data)) == 1).all()


@pytest.mark.parametrize("by", [None, "sex", "risk"])
@pytest.mark.parametrize("adjust", [None, nb.Standardize(), nb.Weight()])
def test_an_nbs_of_zero_or_one(by, adjust):
    data = trial(200).eval("qaly = qaly + 100 * arm\ncost = cost * (1 + 1000 * arm)")
    with pytest.warns(nb.TrustWarning, match="NBS is 0 or 1"):
        table = nb.nbs(
            trial_study(data), [0, 1e9], by, adjust, n_boot=10, seed=1
        ).estimates()
    assert table["estimate"].to_numpy() == pytest.approx(
        (table["wtp"] > 0).to_numpy(float), abs=1e-4
    )
    assert (
        (table["conf_high"] > table["conf_low"]).all()
        and table["conf_low"].min() >= 0
        and table["conf_high"].max() <= 1
    )


@pytest.mark.parametrize("adjust", [None, nb.Standardize(), nb.Weight()])
def test_a_rare_subgroup_keeps_its_interval(adjust):
    data = trial()
    data.loc[data.groupby("arm").head(2).index, "sex"] = "other"
    with pytest.warns(nb.TrustWarning, match="Fewer than 10.*other"):
        fit = nb.nbs(trial_study(data), 20_000, "sex", adjust, n_boot=50, seed=1)
    errors = fit.estimates()["std_error"]
    assert fit.n_failed == 0 and errors[2] > errors[:2].max()


@pytest.mark.parametrize(
    ("by", "degrees"),
    [
        ("sex * risk", [1, 1, 1]),
        ("bs(risk, df=4) + sex", [4, 1]),
        ("cr(risk, df=3)", [2]),
    ],
)
def test_interactions_and_splines(by, degrees):
    fit = nb.nbs(trial_study(), 20_000, by, n_boot=10, seed=1)
    assert fit.tests()["df"].tolist() == degrees and fit.estimates().notna().all(
        axis=None
    )


@pytest.mark.parametrize("price", [0, 1234.56789012345])
def test_a_cost_that_is_the_same_for_all_keeps_its_ties(price):
    fit = nb.nbs(
        trial_study(trial().assign(cost=price), confounders="risk"), 0, n_boot=0, seed=1
    )
    assert fit.estimates()["estimate"][0] == 0.5 and fit.warnings == []


def test_no_resamples_gives_point_estimates_alone():
    fit = nb.nbs(trial_study(), 0, "sex", n_boot=0)
    assert fit.estimates()[["std_error", "conf_low", "conf_high"]].isna().all(axis=None)
    assert (
        fit.tests()["p_value"].isna().all()
        and fit.coefficients()["estimate"].notna().all()
    )
