"""Every source of accruals, against numerical integration of its definition."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import netbenefit as nb

seeds = pytest.mark.parametrize("seed", range(3))
rates = pytest.mark.parametrize("rate", [0, 1e-9, 0.035, 0.5])
pytestmark = pytest.mark.filterwarnings("ignore::netbenefit.core.errors.TrustWarning")


def spread(amount, start, stop, horizon, rate):
    "An amount that is spread evenly over some months."
    if start == stop:
        return amount * (1 + rate) ** (-start / 12) * (start <= horizon)
    end = max(min(stop, horizon), start)
    area = quad(lambda t: (1 + rate) ** (-t / 12), start, end)[0]
    return amount * area / (stop - start)


def area_under(months, utilities, end, rate):
    "The QALYs under straight lines, which stay level after the last."

    def height(t):
        return np.interp(t, months, utilities) * (1 + rate) ** (-t / 12)

    return quad(height, 0, end, points=[t for t in months if t < end])[0] / 12


@seeds
@rates
def test_records(seed, rate):
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame({"id": np.arange(30) % 5, "start": rng.uniform(0, 40, 30)})
    rows["stop"] = rows["start"] + rng.exponential(9, 30) * (rng.random(30) < 0.7)
    rows["cost"] = rng.normal(500, 400, 30)
    values = [spread(r.cost, r.start, r.stop, 30, rate) for r in rows.itertuples()]
    found = nb.total_records(
        rows,
        pd.DataFrame({"id": range(5)}),
        id="id",
        start="start",
        stop="stop",
        cost="cost",
        horizon=30,
        time_unit="months",
        discount=rate,
    )
    assert list(found) == pytest.approx(np.bincount(rows["id"], values), rel=1e-10)


@seeds
@rates
def test_periods(seed, rate):
    rng = np.random.default_rng(seed)
    amounts, months = rng.gamma(2, 100, (8, 3)), rng.uniform(1, 40, 8)
    expected = [
        sum(
            spread(amount, start, min(start + 12, time), 30, rate)
            for amount, start in zip(row, [0, 12, 24], strict=True)
            if start < time
        )
        for row, time in zip(amounts, months, strict=True)
    ]
    table = pd.DataFrame(amounts, columns=list("abc")).assign(months=months)
    found = nb.total_periods(
        table,
        list("abc"),
        period=12,
        horizon=30,
        time="months",
        time_unit="months",
        discount=rate,
    )
    assert list(found) == pytest.approx(expected, rel=1e-10)


@seeds
@rates
def test_qalys_from_shuffled_visits(seed, rate):
    rng = np.random.default_rng(seed)
    months = np.sort(rng.uniform(0, 36, (8, 4)) * [0, 1, 1, 1])
    utilities, ends = rng.uniform(-0.2, 1, (8, 4)), rng.uniform(1, 40, 8)
    visits = pd.DataFrame(
        {"id": np.arange(32) // 4, "month": months.ravel(), "u": utilities.ravel()}
    )
    found = nb.qalys(
        visits.sample(frac=1, random_state=seed),
        pd.DataFrame({"id": range(8), "end": ends}),
        id="id",
        time="month",
        utility="u",
        time_unit="months",
        horizon=30,
        follow_up="end",
        discount=rate,
    )
    expected = [
        area_under(months[i], utilities[i], min(ends[i], 30), rate) for i in range(8)
    ]
    assert list(found) == pytest.approx(expected, rel=1e-10)


@rates
def test_qalys_stay_level_at_a_death_where_visits_fall_to_zero(rate):
    table = pd.DataFrame(
        {"arm": [0, 1], "u0": 0.6, "u6": 0.8, "u12": [0.7, None], "cost": 1}
    ).assign(months=[12, 9], died=[0, 1])
    study = nb.Study(
        table,
        treatment="arm",
        cost="cost",
        visits=nb.Visits(utility="u{}", times=[0, 6, 12]),
        time="months",
        event="died",
        time_unit="months",
        discount=rate,
    )
    of_visits = nb.nmb(study, 1, n_boot=0).means().query("measure == 'effect'")
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        alone = nb.qalys(
            table,
            utility={"u0": 0, "u6": 6, "u12": 12},
            time_unit="months",
            horizon=12,
            follow_up="months",
            discount=rate,
        )
    lived = area_under([0, 6, 12], [0.6, 0.8, 0.7], 12, rate)
    falling = area_under([0, 6, 9], [0.6, 0.8, 0], 9, rate)
    level = area_under([0, 6], [0.6, 0.8], 9, rate)
    assert list(of_visits["estimate"]) == pytest.approx([lived, falling])
    assert list(alone) == pytest.approx([lived, level])
    assert any("nb.Visits" in str(each.message) for each in seen)
