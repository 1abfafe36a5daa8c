"""Visits as trial databases export them are read rightly, or their fault is named."""

import warnings

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb

DAYS = {"Baseline": 0, "Week 13": 91, "Week 26": 182, "Week 52": 364}
ITEMS = ["mobility", "self_care", "usual", "pain", "anxiety"]
DATED = {"visit": "event", "times": "date"}


def export(days=DAYS):
    "Each follow-up costs 50 more with treatment, and the time before the trial 900."
    rng = np.random.default_rng(3)
    rows = pd.DataFrame(
        [(i, i % 2, *visit) for i in range(60) for visit in days.items()],
        columns=["id", "arm", "event", "day"],
    )
    rows["u"] = rng.uniform(0.4, 0.9, len(rows))
    rows["cost"] = 10.0 * (rows["id"] // 2) + rows["arm"] * np.where(
        rows["day"] > 0, 50, 900
    )
    start = pd.Timestamp("2023-01-09") + pd.to_timedelta(rows["id"] + rows["day"], "D")
    rows["date"] = start.dt.strftime("%Y-%m-%d")
    return rows.assign(**{item: rng.integers(1, 6, len(rows)) * 1.0 for item in ITEMS})


def read(rows, missing="error", **visits):
    "The study, and its warnings as one text."
    given = nb.Visits(**{"utility": "u", "costs": "cost"} | visits)
    with warnings.catch_warnings(record=True, action="always") as said:
        study = nb.Study(
            rows,
            id="id",
            treatment="arm",
            time_unit="days",
            visits=given,
            missing=missing,
            randomized=True,
        )
    return study, " ".join(str(each.message) for each in said)


def increments(study):
    with warnings.catch_warnings(action="ignore"):
        return nb.nmb(study, 20_000, n_boot=0).increments()["estimate"].to_numpy()


def wide():
    rows = export().pivot(index=["id", "arm"], columns="day", values=["u", "cost"])
    rows.columns = [f"{name}_{day}" for name, day in rows.columns]
    return rows.reset_index()


WIDE = {"utility": "u_{}", "costs": "cost_{}", "times": list(DAYS.values())}


@pytest.mark.parametrize(
    "slip", ["cost_91d", "costs_091", "d91_cost", "cots_91", "cost_91_eur", "cost_3m"]
)
def test_a_column_with_nearly_the_name_of_an_absent_one_is_named(slip):
    assert repr(slip) in read(wide().rename(columns={"cost_91": slip}), **WIDE)[1]


def test_other_columns_are_not_taken_for_an_unmeasured_cost():
    rows = wide().drop(columns="cost_91")
    rows = rows.assign(cost_travel_91=1, cost_travel_182=2, cost_728=3, cost_course=4)
    rows = rows.drop(columns="cost_0").assign(cost_device_0=5)
    assert read(rows, **WIDE, once="cost_device_0")[1] == ""


@pytest.mark.parametrize("layout", [DATED, DATED | {"times": "day"}, {"visit": "day"}])
def test_a_screening_visit_adds_nothing(layout):
    rows = export({"Screening": -20} | DAYS)
    study, said = read(rows, **layout)
    tidy, unsaid = read(rows[rows["day"] >= 0], **layout)
    assert "before the baseline" in said and unsaid == ""
    assert increments(study) == pytest.approx(increments(tidy))


def test_screening_gives_what_the_baseline_did_not_measure():
    rows = export({"Screening": -20} | DAYS)
    tidy = rows[rows["day"] >= 0].copy()
    tidy.loc[tidy["day"] == 0, "u"] = rows.loc[rows["day"] < 0, "u"].to_numpy()
    rows.loc[rows["day"] == 0, "u"] = np.nan
    expected = increments(read(tidy, **DATED)[0])
    assert increments(read(rows, **DATED)[0]) == pytest.approx(expected)


def test_time_that_may_run_from_screening_is_queried():
    rows = export({"Screening": -20} | DAYS)
    late = rows.assign(day=rows["day"] + 20)
    assert (
        "Time 0 is the visit 'Screening'" in read(late, visit="event", times="day")[1]
    )
    unnamed = rows.replace({"event": {"Baseline": "Visit 2"}})
    assert "Time 0 is the visit 'Screening'" in read(unnamed, **DATED)[1]
    assert (
        read(export().replace({"event": {"Baseline": "Screening"}}), **DATED)[1] == ""
    )


def test_a_code_among_the_times_is_queried():
    rows = export().replace({"day": {364: 999}})
    assert "has 999 in 60 rows" in read(rows, visit="day")[1]
    assert read(rows, visit="day", times={0: 0, 91: 91, 182: 182, 999: 364})[1] == ""
    assert read(export({"a": 0, "b": 49, "c": 98}), visit="day")[1] == ""


def test_labels_that_differ_by_arm():
    rows = export()
    rows["day"] += rows["arm"] * (rows["day"] == 91)
    layout = DATED | {"times": "day"}
    expected = increments(read(rows, **layout)[0])
    arm = (rows["arm"] + 1).astype(str)
    redcap = rows.assign(event=rows["event"] + "_arm_" + arm)
    assert increments(read(redcap, **layout)[0]) == pytest.approx(expected)
    with pytest.raises(nb.DataError, match="'Week 13/1', 'Week 13/2'.*same label"):
        read(rows.assign(event=rows["event"] + "/" + arm), **layout)


def test_nobody_misses_an_unscheduled_visit():
    rows = export()
    rows.loc[rows["day"] == 0, "cost"] = np.nan
    extra = rows[(rows["day"] == 91) & (rows["arm"] == 1)]
    extra = extra.assign(event="UNSCHEDULED 1", day=200 + extra["id"], cost=70)
    rows = pd.concat([rows, extra], ignore_index=True)
    rows.loc[rows["day"] == 0, "u"] = 0.5
    study, _ = read(rows, visit="event", times="day")
    assert increments(study)[1] == pytest.approx(3 * 50 + 70)


def test_offsets_are_read_and_partial_dates_are_quoted():
    rows = export()
    offsets = np.where(rows["id"] % 3, "T09:00:00+01:00", "T10:00:00+02:00")
    stamped = read(rows.assign(date=rows["date"] + offsets), **DATED)[0]
    assert increments(stamped) == pytest.approx(increments(read(rows, **DATED)[0]))
    rows.loc[6, "date"] = "2023-07"
    with pytest.raises(nb.DataError, match=r"partial .*'2023-07'\) in 1 row"):
        read(rows, **DATED)


def test_a_second_value_is_not_simply_to_be_removed():
    rows = export()
    with pytest.raises(nb.DataError, match="add them up.*a column each"):
        read(pd.concat([rows, rows[1:2].assign(u=np.nan, cost=5)]), **DATED)


@pytest.mark.parametrize("box", ["aids___2", "aids"])
def test_an_unticked_box_at_a_missed_visit_is_queried(box):
    rows = export()
    missed = (rows["day"] == 182) & (rows["id"] < 20)
    rows[box] = np.where(missed, 0, rows["id"] % 3 > 0)
    rows.loc[missed, ["u", "cost"]] = np.nan
    given = DATED | {"costs": {"Care": {"cost": 1, box: 80}}, "missing": "impute"}
    assert f"{box!r} is 0 at 20 visits" in read(rows, **given)[1]
    assert box not in read(rows.assign(**{box: rows[box].mask(missed)}), **given)[1]


@pytest.mark.parametrize(
    "names",
    [
        "q_mb_5l q_sc_5l q_ua_5l q_pd_5l q_ad_5l",
        "EQ5DMO EQ5DSC EQ5DUA EQ5DPD EQ5DAD",
        "eqMob eqCare eqAct eqPain eqDep",
        "pain_trial_move pain_trial_sc pain_trial_ua pain_trial_pd pain_trial_anx",
    ],
)
def test_short_names_show_the_order_of_the_answers(names):
    nb.Visits(visit="day", utility=names.split(), value_set="5L-UK")
    with pytest.raises(nb.DataError, match="questionnaire's order"):
        nb.Visits(visit="day", utility=sorted(names.split()), value_set="5L-UK")


def test_levels_from_zero_and_a_blank_answer_are_named():
    rows, scored = export(), {"visit": "day", "utility": ITEMS, "value_set": "5L-UK"}
    with pytest.raises(nb.DataError, match="from 0 to 4.*add 1"):
        read(rows.assign(**rows[ITEMS] - 1), **scored)
    rows.loc[[1, 5], "usual"] = np.nan
    with pytest.raises(nb.DataError, match="'usual' at 91 days in 2 rows"):
        read(rows, **scored)


@pytest.mark.parametrize(
    ("first", "second", "second_starts"),
    [
        ("Week -4", "Week 0 visit", True),
        ("Day -28", "Day 1", True),
        ("Recruitment", "Randomisation", True),
        ("Screening", "Baseline (pre-op)", True),
        ("Visit 1", "Baseline", True),
        ("Randomisation", "Cycle 2 Day 0", False),
        ("Randomisation", "Maintenance baseline", False),
        ("Visit 1", "Surgery day 0", False),
        ("Enrolment", "Day 1", False),
    ],
)
def test_which_of_the_first_two_visits_starts_the_trial(first, second, second_starts):
    start = -30 if second_starts else 0
    rows = export({first: start, second: start + 30, "Week 26": 182, "Week 52": 364})
    with warnings.catch_warnings(action="ignore"):
        table = nb.nmb(read(rows, **DATED)[0], 1, n_boot=0).patients()
    expected = rows[rows["day"] > 0].groupby("id")["cost"].sum()
    assert np.allclose(table["cost"], expected)
