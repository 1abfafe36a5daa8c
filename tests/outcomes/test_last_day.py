"""A stay that begins on the day of a death is counted, and a later one is refused."""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb

pytestmark = pytest.mark.filterwarnings("ignore::netbenefit.TrustWarning")


def first_cost(start, inclusive, died=1):
    "The first patient is followed for 100 days at 1 a day, and has a stay at 900."
    days = 100 + np.arange(40)
    patients = pd.DataFrame({"id": range(40), "arm": days % 2, "days": days, "died": 1})
    patients.loc[0, "died"] = died
    care = pd.DataFrame({"id": range(40), "start": 0, "stop": days, "paid": days})
    care.loc[40] = [0, start, start + 3, 900]
    history = nb.History(
        care, id="id", start="start", stop="stop", cost="paid", inclusive=inclusive
    )
    study = nb.Study(
        patients, treatment="arm", time="days", event="died", history=history
    )
    return nb.nmb(study, 1, n_boot=0, seed=1).patients()["cost"].iloc[0]


@pytest.mark.parametrize("inclusive", [False, True])
def test_a_stay_on_the_last_day(inclusive):
    assert first_cost(100, inclusive) == pytest.approx(1000)
    with pytest.raises(nb.DataError, match="after the end of follow-up"):
        first_cost(101, inclusive)


def test_a_stay_that_begins_at_censoring_is_refused():
    with pytest.raises(nb.DataError, match="after the end of follow-up"):
        first_cost(100, False, died=0)
