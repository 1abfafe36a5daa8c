"""From records and visits to one row for each patient."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import netbenefit as nb

PATIENTS = pd.DataFrame({"id": [3, 1, 2]}, index=list("xyz"))
COLUMNS = {name: name for name in ("id", "start", "stop", "cost")}
VISIT_COLUMNS = {
    "id": "id",
    "time": "years",
    "utility": "utility",
    "time_unit": "years",
}


@pytest.mark.parametrize("seed", range(4))
def test_records_against_a_sum_over_days(seed):
    rng = np.random.default_rng(seed)
    start = rng.integers(1, 900, 30)
    records = pd.DataFrame(
        {
            "id": [1, 2, 3] * 10,
            "start": start,
            "stop": start + rng.integers(0, 200, 30),
            "cost": rng.normal(500, 400, 30),
        }
    )
    expected = dict.fromkeys(PATIENTS["id"], 0)
    for row in records.itertuples():
        days = np.arange(row.start, row.stop + 1)
        expected[row.id] += row.cost * np.mean(
            (days <= 730) * 1.05 ** (-(days - 0.5) / 365.25)
        )
    totals = nb.total_records(
        records,
        PATIENTS,
        **COLUMNS,
        horizon=730,
        inclusive=True,
        time_unit="days",
        discount=0.05,
    )
    assert totals.index.equals(PATIENTS.index) and totals.tolist() == pytest.approx(
        list(expected.values()), rel=1e-8
    )


def test_faulty_records_are_reported_together():
    records = pd.DataFrame(
        {
            "id": [9, 1, 2, 2],
            "start": [0, 5, 0, 0],
            "stop": [1, 4, 1, 1],
            "cost": [1, 1, None, None],
        }
    )
    with pytest.raises(
        nb.DataError,
        match=(
            r"unknown id \(9\) in 1 row.*'cost' is blank in 2 rows.*'stop' is before"
            r" 'start' in 1 row"
        ),
    ):
        nb.total_records(records, PATIENTS, **COLUMNS)


def test_whole_days_must_say_how_they_count_and_a_patient_without_records_is_named():
    records = pd.DataFrame(
        {"id": [1, 2], "start": [9, 10], "stop": [12, 10], "cost": [120, 7]}
    )
    with pytest.raises(nb.DataError, match="inclusive=True"):
        nb.total_records(records, PATIENTS, **COLUMNS, horizon=10)
    with pytest.warns(nb.TrustWarning, match=r"1 patient \(3\)"):
        assert nb.total_records(
            records, PATIENTS, **COLUMNS, horizon=10, inclusive=False
        ).tolist() == [0, 40, 7]


def test_periods_are_discounted_and_a_blank_is_never_zero():
    data = pd.DataFrame({"a": [500, 500], "b": [500, None], "c": [None, 500]})
    with pytest.warns(nb.TrustWarning, match="Blanks in 'b'.*1 row"):
        totals = nb.total_periods(
            data,
            ["a", "b", "c"],
            period=6,
            horizon=12,
            time_unit="months",
            discount=0.03,
        )
    assert totals[0] == pytest.approx(
        1000 * (1 - 1 / 1.03) / np.log(1.03)
    ) and np.isnan(totals[1])
    with pytest.raises(nb.DataError, match="end at time 3, before the horizon"):
        nb.total_periods(data, ["a", "b", "c"], horizon=5)


@pytest.mark.parametrize("seed", range(4))
def test_qalys_against_quadrature(seed):
    rng = np.random.default_rng(seed)
    visits = pd.DataFrame(
        {
            "id": [1, 2, 3] * 5,
            "years": [0, 0, 0, *rng.uniform(0, 6, 12)],
            "utility": rng.uniform(-0.2, 1, 15),
        }
    )
    patients = PATIENTS.assign(end=[2.5, 9, 0])

    def area(patient):
        own = visits[visits["id"] == patient.id].sort_values("years")
        end = min(patient.end, 5)
        return quad(
            lambda t: np.interp(t, own["years"], own["utility"]) * 1.035**-t,
            0,
            end,
            points=own["years"].clip(upper=end),
        )[0]

    found = nb.qalys(
        visits.sample(frac=1, random_state=seed),
        patients,
        **VISIT_COLUMNS,
        horizon=5,
        follow_up="end",
        discount=0.035,
    )
    assert found.tolist() == pytest.approx(
        [area(patient) for patient in patients.itertuples()], abs=1e-8
    )


def test_gaps_in_utilities():
    visits = pd.DataFrame(
        {"id": [1, 2, 2, 3], "years": [0, 0, 1, 0.5], "utility": [0.8, 0.5, None, 0.5]}
    )
    with pytest.warns(nb.TrustWarning) as caught:
        np.testing.assert_allclose(
            nb.qalys(visits, PATIENTS, **VISIT_COLUMNS, horizon=1),
            [np.nan, 0.8, np.nan],
        )
    assert "2 patients (3, 2)" in str(
        caught[0].message
    ) and "carried forward in 1 patient (1)" in str(caught[1].message)
    with pytest.raises(nb.DataError, match="'utility' is above 1 in 3 rows"):
        nb.qalys(
            visits.assign(utility=100 * visits["utility"]),
            PATIENTS,
            **VISIT_COLUMNS,
            horizon=1,
        )


@pytest.mark.parametrize(
    ("days", "copies", "message"),
    [(365, 1, "same unit of time"), (1, 3, "as another record in 120 of 120")],
)
def test_records_in_days_or_in_copies_are_queried(days, copies, message):
    records = pd.DataFrame(
        {"id": np.arange(40) // 2, "at": days * (0.5 + np.arange(40) % 2), "paid": 10}
    )
    with pytest.warns(nb.TrustWarning, match=message):
        nb.total_records(
            pd.concat([records] * copies),
            pd.DataFrame({"id": range(20)}),
            id="id",
            start="at",
            stop="at",
            cost="paid",
            horizon=2,
        )
