"""Lifetime results, against closed forms and against the patients' uncut lives."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate
from scipy.special import expit
from support import paper_study

import netbenefit as nb

ROLES = {"treatment": "arm", "time": "years", "event": "died", "time_unit": "years"}
RATES = np.array([0.3, 0.2])


def constant_hazards(n=6000, seed=1):
    "Each patient costs 10,000, then 2,000 a year, and 5,000 at death."
    rng = np.random.default_rng(seed)
    arm = np.arange(n) % 2
    life = rng.exponential(1 / RATES[arm])
    years = np.minimum(life, rng.uniform(2, 4, n))
    data = pd.DataFrame(
        {"id": range(n), "arm": arm, "years": years, "died": years == life}
    )
    return data.assign(
        cost=10_000 + 2000 * years + 5000 * data["died"], qaly=0.7 * years, age=70
    )


PATIENTS = constant_hazards()
# With a constant hazard, the estimate in these very patients is known.
SUMS = PATIENTS.groupby("arm").sum()
HAZARDS = (SUMS["died"] / SUMS["years"]).to_numpy()


def lifetime(data=PATIENTS, by=None, study=None, **settings):
    future = nb.Extrapolate(**{"families": "exponential", "m": 20} | settings)
    roles = ROLES | {"cost": "cost"} | (study or {})
    return nb.nmb(
        nb.Study(data, **roles, extrapolation=future), 20_000, by, n_boot=0, seed=1
    )


def arm_means(fit):
    "The mean effects and the mean costs, each by arm."
    return fit.means()["estimate"].to_numpy().reshape(2, -1)


# One future's mean errs by about 2.5%, and the mean of 20 by 0.6%. Four are allowed.
def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0.025)


@pytest.mark.parametrize("blank", [False, True])
def test_constant_hazards_give_the_closed_form(blank):
    data = PATIENTS.assign(cost=PATIENTS["cost"].where(PATIENTS["died"] | (not blank)))
    effect, cost = arm_means(lifetime(data, study={"effect": "qaly"}))
    assert_close(effect, 0.7 / HAZARDS)
    np.testing.assert_allclose(cost, 15_000 + 2000 * effect / 0.7, rtol=1e-6)


def test_discounting_a_horizon_and_another_unit_of_time():
    decay = np.log(1.05)
    years = -np.expm1(-decay * PATIENTS["years"]) / decay
    at_death = PATIENTS["died"] * np.exp(-decay * PATIENTS["years"])
    data = PATIENTS.assign(
        cost=2000 * years + 5000 * at_death, years=12 * PATIENTS["years"]
    )
    study = {"time_unit": "months", "discount": 0.05, "horizon": 96}
    effect, cost = arm_means(lifetime(data, study=study))
    expected = -np.expm1(-(HAZARDS + decay) * 8) / (HAZARDS + decay)
    assert_close(effect, expected)
    assert_close(cost, (2000 + 5000 * HAZARDS) * expected)


def test_given_values_replace_the_estimates_in_the_future_alone():
    given = {"utility": 0.5, "annual_cost": {1: 100}, "terminal_cost": 0}
    effect, cost = arm_means(lifetime(study={"effect": "qaly"}, **given))
    future = arm_means(lifetime())[0] - SUMS["years"] / 3000
    np.testing.assert_allclose(effect, SUMS["qaly"] / 3000 + 0.5 * future)
    np.testing.assert_allclose(cost, SUMS["cost"] / 3000 + [2000, 100] * future)


def test_a_given_utility_turns_survival_into_qalys():
    np.testing.assert_allclose(
        arm_means(lifetime(utility={0: 0.5, 1: 0.8}))[0],
        [0.5, 0.8] * arm_means(lifetime())[0],
    )


def mean_life(hazard, end=80):
    times = np.linspace(0, end, 8001)
    return integrate.trapezoid(
        np.exp(-integrate.cumulative_trapezoid(hazard(times), times, initial=0)), times
    )


def test_waning_moves_the_treated_hazard_to_the_controls():
    def waned(times):
        return np.interp(times, [4, 6], HAZARDS[::-1])

    assert_close(
        arm_means(lifetime(waning=(4, 6)))[0], [1 / HAZARDS[0], mean_life(waned)]
    )


def test_each_familys_curve_is_drawn_with_waning():
    figure = lifetime(waning=(4, 6), m=2).diagnostics().plot()
    panels = {ax.get_title().split(":")[0]: ax for ax in figure.axes}  # the treated's
    (time, ratio), (times, alive) = (
        next(
            np.array(line.get_data())
            for line in panels[title].lines
            if line.get_label().startswith("exponential")
        )
        for title in ("Hazard ratio", "Survival in the long run")
    )
    np.testing.assert_allclose(ratio[time < 4], HAZARDS[1] / HAZARDS[0], rtol=0.01)
    np.testing.assert_allclose(ratio[(time > 6) & (time < 20)], 1)
    late = times >= 6
    expected = np.exp(-5 * HAZARDS[1] - (times[late] - 5) * HAZARDS[0])
    np.testing.assert_allclose(alive[late], expected, atol=1e-3)


@pytest.mark.parametrize(("waning", "hints"), [((3, 5), False), ((0.25, 0.4), True)])
def test_early_waning_hints_at_the_unit_only_if_it_is_far_out(waning, hints):
    found = " ".join(lifetime(PATIENTS[:400], waning=waning, m=2).warnings)
    assert "Waning takes effect at 3." in found and ("unit of time" in found) == hints


def test_the_diagnostics_give_the_rates_that_were_carried_forward():
    fit = lifetime(PATIENTS[:400], study={"effect": "qaly"}, utility=0.5, m=2)
    rates = fit.diagnostics().tables["future_rates"]
    assert rates["value"].tolist() == pytest.approx([2000, 5000, 0.5] * 2)
    assert rates["is_given"].tolist() == [False, False, True] * 2


def test_a_study_and_its_fit_agree_about_blank_outcomes():
    data = PATIENTS[:400].copy()
    data.loc[data.index[data["died"]][:30], "qaly"] = np.nan
    data.loc[data.index[~data["died"]][:3], "qaly"] = np.nan
    future = nb.Extrapolate("exponential", m=2)
    study = nb.Study(
        data, **ROLES, cost="cost", effect="qaly", missing="drop", extrapolation=future
    )
    fit = repr(nb.nmb(study, 20_000, n_boot=0, seed=1))
    assert "30 patients with complete follow-up" in repr(study)
    assert "33 patients (30 with complete follow-up, and 3 censored)" in fit
    assert "predicted by regression for 30 of them" in fit
    for text in (repr(study), fit):
        assert "is predicted by regression" in text
        assert "stand in" not in text and "removed" not in text


def test_a_life_table_adds_old_age_by_sex_and_goes_on_past_its_last_age():
    ages = np.arange(60, 77)
    table = pd.concat(
        pd.DataFrame({"age": ages, "sex": sex, "qx": np.where(ages < 75, 0.01, qx)})
        for sex, qx in (("Male", 0.0), ("Female", 0.2))
    )
    data = PATIENTS.assign(sex="F")

    def excess_and_old_age(hazard):
        old = -np.log(0.8) * 2 ** (np.arange(81).clip(6) / 8 - 6 / 8)
        return lambda times: hazard + (times >= 5) * (old[times.astype(int)] - 0.01)

    found = arm_means(lifetime(data, life_table=table, age="age", sex="sex"))[0]
    assert_close(found, [mean_life(excess_and_old_age(hazard)) for hazard in HAZARDS])


def test_confounding_stays_removed_and_a_subgroup_keeps_its_effect():
    rng, n = np.random.default_rng(2), 8000
    sick, marker = rng.binomial(1, 0.5, (2, n))
    arm = rng.binomial(1, expit(2 * sick - 1))
    life = rng.exponential(4 * np.exp(0.6 * arm * marker - 0.8 * sick))
    years = np.minimum(life, rng.uniform(1, 3, n))
    data = pd.DataFrame({"arm": arm, "sick": sick, "marker": marker, "years": years})
    data = data.assign(died=years == life, cost=9000 + 1000 * (1 + 2 * marker) * years)
    future = nb.Extrapolate("exponential", m=20)
    study = nb.Study(
        data, **ROLES, cost="cost", confounders=["sick"], extrapolation=future
    )
    found = nb.nmb(study, 0, "marker", n_boot=100, seed=1).increments()
    gain = 2 * (1 + np.exp(-0.8)) * np.expm1(0.6)
    assert (
        abs(found["estimate"] - [0, gain, 0, 3000 * gain]) < 3.3 * found["std_error"]
    ).all()
    assert found["conf_low"][1] > gain / 2


def half_years(data):
    "Half-yearly records, in which a drug that costs 8,000 a year stops after a year."
    start = np.arange(8)[:, None] / 2
    period, who = np.nonzero(start < data["years"].to_numpy())
    stop = np.minimum(period / 2 + 0.5, data["years"].to_numpy()[who])
    records = pd.DataFrame({"id": who, "start": period / 2, "stop": stop})
    spent = (2000 + 8000 * (period < 2)) * (stop - period / 2)
    return records.assign(spent=spent)


def test_a_history_shows_that_a_drug_has_stopped():
    history = nb.History(
        half_years(PATIENTS), id="id", start="start", stop="stop", cost="spent"
    )
    effect, cost = arm_means(lifetime(study={"cost": None, "history": history}))
    first_year = PATIENTS["years"].clip(upper=1).groupby(PATIENTS["arm"]).mean()
    # The drug stops inside a piece of follow-up, so the model is not exact. Had it gone
    # on, the cost would be over twice as high.
    np.testing.assert_allclose(cost, 2000 * effect + 8000 * first_year, rtol=0.01)


@pytest.mark.parametrize("gaps", [False, True])
def test_visits_may_end_before_survival_does_and_have_gaps(gaps):
    data, times = PATIENTS[:1200].copy(), [0, 0.5, 1, 1.5, 2]
    rng = np.random.default_rng(4)
    for time in times:
        seen = (data["years"] > time) & (rng.random(1200) > 0.1 * gaps * (time > 0))
        data[f"u_{time}"] = np.where(seen, rng.normal(0.7, 0.02, 1200), np.nan)
        data[f"c_{time}"] = np.where(seen, 1000 * (time > 0), np.nan)
    visits = nb.Visits(
        utility="u_{}", costs={"Care": "c_{}"}, once={"Kit": "age"}, times=times
    )
    study = {"cost": None, "visits": visits, "missing": nb.Impute(m=4)}
    fit = lifetime(data, study=study)
    years = arm_means(lifetime(data))[0]
    # Each death loses about a quarter of a year of costs, and half that of utility.
    effect, cost = arm_means(fit)
    np.testing.assert_allclose(effect, 0.7 * (years - 0.125), rtol=0.05)
    np.testing.assert_allclose(cost, 70 + 2000 * (years - 0.25), rtol=0.1)
    parts = fit.components().set_index("component")["mean"]
    np.testing.assert_allclose(parts["Kit"], 70)
    np.testing.assert_allclose(parts["Kit"].to_numpy() + parts["Care"].to_numpy(), cost)


def test_the_default_extrapolates_and_says_so_but_a_named_adjustment_does_not():
    study = nb.Study(PATIENTS[:1000], **ROLES, cost="cost")
    fit = nb.nbs(study, 20_000, n_boot=0, seed=1)
    assert "their outcomes were extrapolated" in fit.warnings[0]
    assert "Adjustment: none for baseline covariates" in repr(fit)
    named = nb.nbs(study, 20_000, adjust=nb.Standardize(), n_boot=0, seed=1)
    assert "Extrapolation:" not in repr(named)
    assert "extrapolation=nb.Extrapolate()" in " ".join(named.warnings)


def test_where_nearly_all_are_seen_to_die_standardization_stays_with_a_second_opinion():
    for seed in range(4):  # in two of these, the Kaplan-Meier curve ends above 5%
        fit = nb.nbs(paper_study(500, seed), 2, n_boot=0, seed=1)
        assert "Why standardized" in repr(fit)
    rng, n = np.random.default_rng(5), 4000
    arm, life = np.arange(n) % 2, rng.exponential(1, n)
    years = np.minimum(life, rng.exponential(10, n))
    # A few very dear patients mislead the log-normal model about the typical one.
    cost = rng.lognormal(9 - 0.2 * arm + 4 * arm * (rng.random(n) < 0.15), 0.1)
    data = pd.DataFrame(
        {"arm": arm, "years": years, "died": years == life, "cost": cost}
    )
    fit = nb.nbs(nb.Study(data, **ROLES, cost="cost"), 0, n_boot=0, seed=1)
    assert "Why standardized" in repr(fit)
    assert "and the robust one is" in " ".join(fit.warnings)


YEARS, IS_DEAD, ARM = PATIENTS["years"], PATIENTS["died"], PATIENTS["arm"]


def test_a_drug_that_stops_late_is_not_charged_for_life():
    data = PATIENTS.assign(cost=PATIENTS["cost"] + 30_000 * YEARS.clip(upper=2))
    effect, cost = arm_means(lifetime(data))
    drug = 30_000 * YEARS.clip(upper=2).groupby(ARM).mean()
    np.testing.assert_allclose(cost, 15_000 + 2000 * effect + drug, rtol=0.05)


def test_a_cost_of_dying_that_builds_up_over_a_year_is_found():
    dying = 30_000 * IS_DEAD * YEARS.clip(upper=1)
    effect, cost = arm_means(lifetime(PATIENTS.assign(cost=2000 * YEARS + dying)))
    whole = 30_000 * -np.expm1(-HAZARDS) / HAZARDS
    np.testing.assert_allclose(cost, 2000 * effect + whole, rtol=0.05)


def test_each_subgroup_keeps_its_own_annual_cost():
    sick = PATIENTS["id"] // 2 % 2
    data = PATIENTS.assign(sick=sick, cost=10_000 + (1000 + 7000 * sick) * YEARS)
    effect, cost = arm_means(lifetime(data, by="sick"))
    np.testing.assert_allclose(
        cost, 10_000 + [1000, 8000, 1000, 8000] * effect, rtol=0.01
    )


@pytest.mark.parametrize("code", [0, 999_999])
def test_a_code_for_unknown_in_one_arm_is_no_cost(code):
    fit = lifetime(
        PATIENTS.assign(cost=PATIENTS["cost"].where(IS_DEAD | (ARM == 1), code))
    )
    effect, cost = arm_means(fit)
    np.testing.assert_allclose(cost, 15_000 + 2000 * effect, rtol=1e-6)


def test_a_given_cost_of_dying_is_not_charged_to_those_who_outlive_the_horizon():
    data = PATIENTS.assign(cost=PATIENTS["cost"].where(IS_DEAD))
    assert "charged it all the same" in " ".join(
        lifetime(data, study={"horizon": 6}).warnings
    )
    effect, cost = arm_means(lifetime(data, study={"horizon": 6}, terminal_cost=5000))
    assert_close(cost, 10_000 + (2000 + 5000 * HAZARDS) * effect)


def test_a_history_that_ends_before_follow_up_is_carried_on():
    records = (
        half_years(PATIENTS).query("stop <= 1.5").eval("spent = 2000 * (stop - start)")
    )
    history = nb.History(records, id="id", start="start", stop="stop", cost="spent")
    fit = lifetime(study={"cost": None, "history": history})
    effect, cost = arm_means(fit)
    np.testing.assert_allclose(cost, 2000 * effect, rtol=1e-6)
    assert "no cost after 1.5 years" in " ".join(fit.warnings)


def test_an_open_last_row_of_a_life_table_does_not_end_every_life():
    rows = TABLE.query("age <= 75")
    closed = rows.assign(qx=rows["qx"].where(rows["age"] < 75, 1))
    opened = closed.assign(age=closed["age"].astype(str).replace("75", "75+"))
    fits = [
        lifetime(SMALL, life_table=each, age="age")
        for each in (rows[:-1], opened, closed)
    ]
    np.testing.assert_allclose(arm_means(fits[0]), arm_means(fits[1]))
    assert ["nobody lives past it" in " ".join(fit.warnings) for fit in fits] == [
        False,
        False,
        True,
    ]


TABLE = pd.DataFrame({"age": range(50, 101), "qx": np.geomspace(0.003, 0.4, 51)})
SMALL = PATIENTS[:400]


@pytest.mark.parametrize(
    ("words", "settings"),
    [
        ("repeats an age in 51 rows", {"life_table": pd.concat([TABLE, TABLE])}),
        (
            "one row for each age.*melt",
            {"life_table": TABLE.rename(columns={"qx": "Males"})},
        ),
        ("skips 40 ages", {"life_table": TABLE[::5]}),
        ("not a percentage", {"life_table": TABLE.assign(qx=100 * TABLE["qx"])}),
        ("probability of dying", {"life_table": TABLE.assign(qx=1 - TABLE["qx"])}),
        ("below the life table's first age in 400", {"life_table": TABLE[30:]}),
        ("Give life_table= too", {}),
        ("two times in order", {"life_table": TABLE, "waning": (9, 5)}),
        ("not known", {"life_table": TABLE, "families": "cox"}),
        ("utility=70", {"life_table": TABLE, "utility": 70}),
        ("leaves out 1 arm", {"life_table": TABLE, "utility": {1: 0.7}}),
    ],
)
def test_bad_settings_are_refused(words, settings):
    with pytest.raises(nb.DataError, match=words):
        lifetime(SMALL, age="age", **settings)


def test_what_cannot_be_extrapolated_is_refused():
    with pytest.raises(nb.DataError, match="beyond all follow-up.*extrapolation="):
        nb.Study(SMALL, **ROLES, cost="cost", horizon=20)
    with pytest.raises(nb.DataError, match="cured would never die"):
        lifetime(SMALL, families="cure")
    with pytest.raises(nb.DataError, match="does not grow with follow-up"):
        lifetime(SMALL.assign(qaly=np.arange(400) % 7), study={"effect": "qaly"})


@pytest.mark.parametrize(
    ("words", "data", "settings"),
    [
        (
            "outlives the general population",
            SMALL.assign(age=99),
            {"life_table": TABLE, "age": "age"},
        ),
        ("nobody dies of old age", SMALL.assign(years=3 * SMALL["years"]), {}),
        ("taken to mean unknown", SMALL.assign(cost=SMALL["cost"] * SMALL["died"]), {}),
        (
            "would reach 110",
            SMALL,
            {"life_table": TABLE.eval("qx = qx / 100"), "age": "age"},
        ),
        (
            "hardly any of the dead",
            SMALL.assign(cost=SMALL["cost"] * (SMALL["died"] | (SMALL["id"] % 4 < 2))),
            {},
        ),
        (
            "far higher for the censored",
            SMALL.assign(cost=SMALL["cost"] + 20_000 * ~SMALL["died"]),
            {},
        ),
        ("levelling off", SMALL.assign(died=SMALL["years"] < 1.5), {"families": None}),
        (
            "more QALYs than the horizon",
            SMALL,
            {"study": {"effect": "qaly", "horizon": 1}},
        ),
        ("Fewer than 5 deaths", SMALL.assign(old=SMALL["years"] > 3.5), {"by": "old"}),
        ("Waning takes effect at", SMALL, {"waning": (1, 2)}),
        ("say little about the shape", SMALL[:50], {}),
    ],
)
def test_a_strained_assumption_is_warned_of(words, data, settings):
    assert words in " ".join(lifetime(data, **settings).warnings)
    assert words not in " ".join(lifetime(SMALL).warnings)
