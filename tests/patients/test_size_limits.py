"""Each limit is met with a refusal, before the memory is asked for."""

import tracemalloc

import numpy as np
import pytest
from support import trial, trial_study

import netbenefit as nb

N = 20_000
DATA = trial(N).assign(row=np.arange(N))


def many_arms(count, data=DATA, **roles):
    arms = data.assign(arm=data["row"] % count)
    return trial_study(arms, control=0, treated=list(range(1, count)), **roles)


def levels(**counts):
    return DATA.assign(
        **{
            name: (DATA["row"] // 2 % n).astype("category")
            for name, n in counts.items()
        }
    )


def imputed_arms():
    data = DATA[:3000].assign(qaly=DATA["qaly"].mask(DATA["row"] == 5))
    return many_arms(30, data, confounders="risk", missing=nb.Impute(m=500))


CALLS = {
    "arms": lambda: many_arms(201),
    "an arm for each patient": lambda: many_arms(N),
    "adjusted arms": lambda: nb.nbs(many_arms(200, confounders="risk"), 1),
    "wide arms": lambda: nb.nmb(many_arms(40, levels(a=151), confounders="a"), 1),
    "imputed arms": lambda: nb.nmb(imputed_arms(), 1),
    "resamples": lambda: nb.nbs(trial_study(), 1, n_boot=10**9),
    "draws": lambda: nb.Standardize(n_draws=10**10),
    "prices": lambda: nb.nbs(trial_study(), range(10**6)),
    "imputations": lambda: nb.Impute(m=10**9),
    "levels": lambda: nb.nbs(trial_study(levels(a=5000), confounders="a"), 1),
    "levels of an expression": lambda: nb.nbs(
        trial_study(DATA, confounders="C(row)"), 1
    ),
    "subgroups": lambda: nb.nbs(trial_study(levels(a=97, b=101)), 1, ["a", "b"]),
    "columns": lambda: nb.nbs(trial_study(levels(a=197, b=199), confounders="a*b"), 1),
    "stored values": lambda: nb.nbs(trial_study(), range(1000), n_boot=100_000),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_refusal_takes_little_memory(name):
    tracemalloc.start()
    try:
        with pytest.raises(nb.DataError, match="limit"):
            CALLS[name]()
        assert tracemalloc.get_traced_memory()[1] < 300e6
    finally:
        tracemalloc.stop()


def test_the_most_arms_give_the_differences_in_means():
    data = DATA[:2000]
    means = data.groupby(data["row"] % 200)["cost"].mean().to_numpy()
    found = nb.nmb(many_arms(200, data), 0, n_boot=0).estimates()["estimate"]
    assert found.to_numpy() == pytest.approx(means[0] - means[1:])
