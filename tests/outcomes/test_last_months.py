"""One patient's totals when follow-up ends at or between visits, worked by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import netbenefit as nb

BLANK = np.nan
TIMES = [0, 12, 24, 36]


def study_with(months, died, utilities, nights, **roles):
    "That patient, first among 40 who complete the study. A night costs 500."
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"arm": np.arange(41) % 2, "months": 36.0, "died": False})
    data.loc[0, ["months", "died"]] = months, died
    for time, utility, count in zip(TIMES, utilities, nights, strict=True):
        data[f"utility_{time}"] = [utility, *rng.uniform(0.5, 0.9, 40)]
        data[f"nights_{time}"] = [count, *rng.poisson(3, 40)]
    visits = nb.Visits(
        utility="utility_{}", costs={"Hospital": {"nights_{}": 500}}, times=TIMES
    )
    return nb.Study(
        data,
        treatment="arm",
        time="months",
        event="died",
        time_unit="months",
        visits=visits,
        **roles,
    )


def totals(study):
    return nb.nmb(study, 0, n_boot=0, seed=1).patients().set_index("row").loc[0]


@pytest.mark.parametrize("rate", [0, 0.05])
@pytest.mark.parametrize("horizon", [36, 27])
def test_a_cost_entered_after_a_death_runs_from_the_last_visit_to_it(horizon, rate):
    "Twenty nights in the half-year before a death at 30 months are 40 a year."
    study = study_with(
        30, True, [0.8, 0.7, 0.6, BLANK], [1, 2, 4, 20], discount=rate, horizon=horizon
    )
    nights = sum(
        yearly * quad(lambda year: (1 + rate) ** -year, start, stop)[0]
        for yearly, start, stop in [
            (2, 0, 1),
            (4, 1, 2),
            (40, 2, min(2.5, horizon / 12)),
        ]
    )
    assert totals(study)["cost"] == pytest.approx(500 * nights)


def test_a_blank_visit_on_the_day_of_death_is_not_missing():
    study = study_with(24, True, [0.8, 0.6, BLANK, BLANK], [1, 2, 4, BLANK])
    assert study.missing_values().empty
    assert totals(study)["effect"] == pytest.approx((0.8 + 0.6) / 2 + 0.6 / 2)


def test_a_survivor_who_leaves_shortly_before_the_last_visit_is_censored():
    study = study_with(34, False, [0.8, 0.7, 0.6, BLANK], [1, 2, 4, BLANK])
    assert study.arms()["censored"].tolist() == [1, 0]
    assert study.missing_values().empty
