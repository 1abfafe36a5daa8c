"""Each kind of scenario equals the same analysis done by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import TRIAL_ROLES, paper_study, trial

import netbenefit as nb
from netbenefit.analyses.results import analysis_of
from netbenefit.analyses.results import findings_of
from netbenefit.analyses.scenarios import runs_of
from netbenefit.analyses.scenarios import usual_scenarios
from netbenefit.completing import copies
from netbenefit.examples.teaching_data import DIMENSIONS
from netbenefit.examples.teaching_data import MONTHS
from netbenefit.examples.teaching_data import trial_visits
from netbenefit.reports.scenario_section import run_words

RUN = {"n_boot": 8, "seed": 3}
WTP = [0, 20_000]
NUMBERS = ["estimate", "std_error", "conf_low", "conf_high"]


def by_hand(study, **options):
    "The rows of one scenario, from the two ordinary calls."
    means, separation = (call(study, WTP, **RUN | options) for call in (nb.nmb, nb.nbs))
    tables = [
        means.increments().sort_values("measure", kind="stable"),
        means.estimates(),
        separation.estimates(),
    ]
    return np.vstack([table[NUMBERS] for table in tables])


def scenario(study, changes, call=nb.nbs, **options):
    runs = nb.scenarios(call(study, WTP, **RUN | options), {"It": changes})
    return runs.estimates().query("scenario == 'It'")[NUMBERS].to_numpy()


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-9)


def ticks(ax):
    return [label.get_text().replace(r"\$", "$") for label in ax.get_yticklabels()]


def visit_study(bed=300, data=None, **changes):
    data = nb.datasets.trial(n=160) if data is None else data
    nights = data.filter(like="cost_").rename(columns=lambda name: f"bed{name[4:]}")
    nights = (nights * 0).add(np.random.default_rng(1).poisson(1, nights.shape))
    costs = {"Care": "cost_{}"} | ({"Beds": {"bed_{}": bed}} if bed else {})
    visits = nb.Visits(utility="utility_{}", costs=costs, times=[0, 3, 6, 12])
    roles = {
        "treated": "physiotherapy",
        "time_unit": "months",
        "missing": nb.Impute(m=3),
    }
    return nb.Study(
        data.join(nights), treatment="arm", visits=visits, **roles | changes
    )


WORSE = nb.Impute(m=3, shift={"utility": {"physiotherapy": -0.1}})


def test_scenarios_of_a_trial_with_gaps_equal_separate_analyses():
    pairs = {
        "Complete cases": ({"missing": "drop"}, visit_study(missing="drop")),
        "Discounted": ({"discount": 0.05}, visit_study(discount=0.05)),
        "Not at random": ({"missing": WORSE}, visit_study(missing=WORSE)),
        "Dearer beds": ({"scale_costs": {"Beds": 1.5}}, visit_study(bed=450)),
        "No beds": ({"scale_costs": {"beds": 0}}, visit_study(bed=0)),
    }
    fit = nb.nbs(visit_study(), WTP, **RUN)
    table = nb.scenarios(
        fit, {name: pair[0] for name, pair in pairs.items()}
    ).estimates()
    assert list(table) == ["scenario", "measure", "wtp", *NUMBERS, "note"]
    assert set(table.query("scenario == 'No beds'")["note"]) == {"imputed afresh"}
    assert list(table["scenario"].unique()) == ["Base case", *pairs]
    studies = [visit_study(), *(pair[1] for pair in pairs.values())]
    assert_same(table[NUMBERS], np.vstack([by_hand(study) for study in studies]))


PATIENTS = trial(300, confounding=1)
ADJUSTED = nb.Study(PATIENTS, **TRIAL_ROLES, confounders=["risk"])


@pytest.mark.parametrize("call", [nb.nbs, nb.nmb])
def test_no_adjustment_is_the_crude_analysis_even_with_subgroups(call):
    found = scenario(ADJUSTED, {"unadjusted": True}, call, by="sex")
    assert_same(found, by_hand(nb.Study(PATIENTS, **TRIAL_ROLES)))


def test_no_adjustment_leaves_out_the_baseline_visit_too():
    data = nb.datasets.trial(n=160, missing=False)
    utility = data[[f"utility_{month}" for month in (0, 3, 6, 12)]]
    qalys = utility @ np.array([1.5, 3, 4.5, 3]) / 12
    gap = qalys.groupby(data["arm"] == "physiotherapy").mean().diff().iloc[1]
    assert scenario(visit_study(data=data), {"unadjusted": True})[
        1, 0
    ] == pytest.approx(gap)


def test_capped_costs_are_winsorized_costs():
    capped = PATIENTS.assign(
        cost=PATIENTS["cost"].clip(upper=PATIENTS["cost"].quantile(0.9))
    )
    expected = by_hand(nb.Study(capped, **TRIAL_ROLES, confounders=["risk"]))
    assert_same(scenario(ADJUSTED, {"cap_costs": 0.9}), expected)


def test_another_estimator_gives_its_own_means():
    found = scenario(
        paper_study(300), {"adjust": nb.Standardize()}, nb.nmb, adjust=nb.Weight()
    )
    expected = by_hand(paper_study(300), adjust=nb.Standardize())
    assert_same(found[:4], expected[:4])
    np.testing.assert_allclose(found[4:], expected[4:], atol=0.002)  # binned, for speed


def test_a_history_is_scaled_with_its_records():
    patients, records = nb.datasets.registry(n=300)

    def study(scale):
        costs = records.assign(cost=scale * records["cost"])
        history = nb.History(costs, id="id", start="start", stop="stop", cost="cost")
        roles = {"treated": "new drug", "time": "years", "event": "died", "horizon": 3}
        return nb.Study(patients, treatment="arm", history=history, **roles)

    assert_same(
        scenario(study(1), {"scale_costs": {"cost (total)": 2}}), by_hand(study(2))
    )


def test_the_usual_lifetime_scenarios_are_each_family_and_waning():
    future = nb.Extrapolate(["weibull", "lognormal"], m=4)
    roles = {
        "treatment": "arm",
        "treated": "new drug",
        "time": "years",
        "event": "died",
    }

    def study(**changes):
        data = nb.datasets.cancer_trial(200)
        return nb.Study(
            data, **roles, cost="cost", extrapolation=replace(future, **changes)
        )

    table = nb.scenarios(nb.nbs(study(), WTP, **RUN)).estimates().set_index("scenario")
    assert_same(
        table.loc["Survival: Weibull", NUMBERS], by_hand(study(families="weibull"))
    )
    waned = table.loc["The effect wanes from time 3.9 to time 7.8", NUMBERS]
    assert_same(waned, by_hand(study(waning=(3.9, 7.8))))


def test_the_usual_set_suits_the_study():
    def names(study):
        return list(usual_scenarios(analysis_of(nb.nmb(study, 0, n_boot=0))))

    assert names(nb.Study(PATIENTS, **TRIAL_ROLES)) == [
        "All costs 20% higher",
        "All costs 20% lower",
        "Costs capped at the 99th percentile",
    ]
    assert {"Complete cases", "No adjustment", "Cost of “Beds” 20% lower"} < set(
        names(visit_study())
    )
    assert {"Discount rate 0%", "Discount rate 5%"} < set(
        names(visit_study(time_unit="years", discount=0.03))
    )


def test_a_scenario_that_cannot_run_keeps_its_rows_and_the_reason():
    fit = nb.nbs(ADJUSTED, WTP, **RUN)
    wanted = {"Typo": {"scale_costs": {"cots": 2}}, "Fine": {"confounders": None}}
    with pytest.warns(nb.TrustWarning, match="Typo: It could not run"):
        runs = nb.scenarios(fit, wanted)
    rows = runs.estimates().set_index("scenario")
    assert rows.loc["Typo", "estimate"].isna().all() and len(rows.loc["Typo"]) == 6
    assert "Did you mean 'cost'" in rows.loc["Typo", "reason"].iloc[0]
    assert rows.loc["Fine", "estimate"].notna().all()
    assert "1 scenario could not run" in repr(runs)
    assert [len(runs.plot(kind=kind).axes) for kind in ("forest", "tornado")] == [2, 1]
    assert ticks(runs.plot().axes[0])[1] == "Typo\n(could not run)"
    with pytest.raises(nb.DataError, match="Did you mean 'discount'"):
        nb.scenarios(fit, {"Typo": {"discont": 0}})


def test_later_changes_to_the_users_table_do_not_reach_a_scenario():
    data = PATIENTS.copy()
    study = nb.Study(data, **TRIAL_ROLES)
    data["cost"] = 0.0
    assert_same(scenario(study, {"randomized": True}), by_hand(study))


def test_the_sentence_names_the_scenarios_that_change_the_decision():
    data = nb.datasets.four_arm_trial()
    arms = {
        "control": "usual care",
        "treated": sorted(set(data["arm"]) - {"usual care"}),
    }
    fit = nb.nmb(nb.Study(data, **TRIAL_ROLES, **arms), 50_000, n_boot=0)
    means = data.groupby("arm")[["qaly", "cost"]].mean()
    best, cheapest = (
        (50_000 * means["qaly"] - means["cost"]).idxmax(),
        means["cost"].idxmin(),
    )
    same, dear = {"scale_costs": {"cost": 1.001}}, {"scale_costs": {"cost": 1000}}
    assert best != cheapest
    assert (
        f"the base case favours “{best}”. The decision changes in 1 of 2 scenarios: to"
        f" “{cheapest}” under “Dear”.\n"
    ) in repr(nb.scenarios(fit, {"Same": same, "Dear": dear}))
    assert "None of the 2 scenarios changes that decision.\n" in repr(
        nb.scenarios(fit, {"A": same, "B": same})
    )


def test_ready_totals_cannot_follow_a_new_horizon_or_rate():
    fit = nb.nmb(paper_study(300, horizon=60, time_unit="days"), 2, n_boot=0)
    runs = nb.scenarios(fit, {"Short": {"horizon": 40}, "Rate": {"discount": 0.03}})
    rows = runs.estimates().query("scenario != 'Base case'")
    assert rows["estimate"].isna().all()
    assert rows["reason"].str.contains("costs are precalculated totals").all()
    assert "2 scenarios could not run" in repr(runs)
    assert not any("Discount" in name for name in usual_scenarios(analysis_of(fit)))


def test_ready_totals_allow_a_horizon_that_cuts_none_of_them():
    fit = nb.nmb(lifetime(), 0, n_boot=0, seed=1)
    runs = nb.scenarios(fit, {"Ten": {"horizon": 10}, "Two": {"horizon": 2}})
    costs = runs.estimates().query("measure == 'cost'")["estimate"]
    assert costs.isna().tolist() == [False, False, True]


def lifetime(scale=1, cost="cost", terminal=900):
    data = nb.datasets.cancer_trial(150)
    given = {
        "annual_cost": {"new drug": 7000 * scale},
        "terminal_cost": terminal and terminal * scale,
    }
    return nb.Study(
        data.assign(cost=scale * data["cost"], drug=100.0),
        treatment="arm",
        treated="new drug",
        cost=cost,
        time="years",
        event="died",
        horizon=15,
        extrapolation=nb.Extrapolate("weibull", **given, m=2),
    )


def test_all_costs_doubled_doubles_the_stated_future_costs_too():
    found = scenario(lifetime(), {"scale_costs": {"cost": 2}})
    assert_same(found, by_hand(lifetime(2)))


def test_one_category_does_not_reach_the_stated_future_costs_and_says_so():
    study = lifetime(cost=["cost", "drug"], terminal=None)
    wanted = {"One": {"drug": 2}, "Both": {"drug": 2, "cost": 2}}
    runs = nb.scenarios(
        nb.nmb(study, 0, n_boot=0, seed=1),
        {name: {"scale_costs": scales} for name, scales in wanted.items()},
    )
    assert [each[:4] for each in runs.warnings if "annual_cost" in each] == ["One:"]
    assert "One (stated future costs unchanged)" in repr(runs)
    assert "Both (" not in repr(runs)


def test_a_shift_of_imputed_costs_is_scaled_with_its_category():
    def study(bed=300, **shift):
        by_arm = {name: {"physiotherapy": size} for name, size in shift.items()}
        return visit_study(bed, missing=nb.Impute(m=3, shift=by_arm))

    base = study(Beds=200, **{"bed_{}": 1})
    dearer = scenario(base, {"scale_costs": {"Beds": 2}})
    assert_same(dearer, by_hand(study(600, Beds=400, **{"bed_{}": 1})))
    assert_same(scenario(base, {"scale_costs": {"Beds": 0}}), by_hand(study(0)))


def test_the_usual_shifts_add_to_the_studys_own():
    own = nb.Impute(m=3, shift={"Beds": 500, "utility": {"physiotherapy": -0.1}})
    fit = nb.nmb(visit_study(missing=own), 0, n_boot=0, seed=1)
    usual = usual_scenarios(analysis_of(fit))
    changes = usual["Imputed utilities 0.05 lower in treated patients"]
    assert changes["missing"].shift == {
        "Beds": {"usual care": 500, "physiotherapy": 500},
        "utility": {"physiotherapy": pytest.approx(-0.15)},
    }


def test_several_arms_keep_their_rows_at_each_price():
    data = nb.datasets.four_arm_trial()
    arms = {"control": "usual care", "treated": ["counselling", "combined"]}
    fit = nb.nmb(nb.Study(data, **TRIAL_ROLES, **arms), [1000, 50_000], n_boot=0)
    rows = nb.scenarios(fit, {}).estimates().query("measure == 'nmb'")
    means = data.groupby("arm")[["qaly", "cost"]].mean()
    gaps = (means - means.loc["usual care"]).loc[rows["arm"]].to_numpy()
    assert_same(rows["estimate"], rows["wtp"] * gaps[:, 0] - gaps[:, 1])


def test_a_scenario_is_decided_at_its_own_price_and_names_another_control():
    # “combined” costs about 1,570 more than usual care, and gains 0.06 QALYs.
    arms = {"control": "usual care", "treated": "combined"}
    study = nb.Study(nb.datasets.four_arm_trial(), **TRIAL_ROLES, **arms)
    swapped = {"control": "combined", "treated": "usual care"}
    runs = nb.scenarios(
        nb.nmb(study, 50_000, n_boot=0), {"Low": {"wtp": 10_000}, "Swapped": swapped}
    )
    assert "changes in 1 of 2 scenarios: to “usual care” under “Low”." in repr(runs)
    assert "Low (at 10,000)" in repr(runs) and "–" not in repr(runs)
    assert runs.warnings == [
        "Swapped: Its increments are against “combined”, and not “usual care”."
    ]
    assert "Swapped (against “combined”)" in repr(runs)
    forest, tornado = (runs.plot(kind=kind).axes for kind in ("forest", "tornado"))
    assert ticks(forest[0])[1:] == ["Low\n(at $10k)", "Swapped\n(against “combined”)"]
    (panel,) = tornado
    assert ticks(panel) == [
        "Low\n(at $10k)",
        "Swapped\n(another comparison, so not drawn)",
    ]
    gain = runs.estimates().query("measure == 'effect'")["estimate"].iloc[0]
    assert_same([bar.get_width() for bar in panel.patches], [-40_000 * gain, 0, 0, 0])


def test_a_new_rate_says_that_it_misses_a_ready_effect():
    data = nb.datasets.trial(n=100, missing=False)
    roles = {"treatment": "arm", "treated": "physiotherapy", "time_unit": "years"}
    for effect, utility in (("utility_12", None), (None, "utility_{}")):
        visits = nb.Visits(utility=utility, costs="cost_{}", times=[0, 6, 12])
        fit = nb.nmb(nb.Study(data, **roles, effect=effect, visits=visits), 0, n_boot=0)
        found = " ".join(nb.scenarios(fit, {"Rate": {"discount": 0.05}}).warnings)
        assert ("The study's effects are precalculated totals" in found) == bool(effect)


def test_only_a_change_to_what_is_imputed_runs_the_chains_again(monkeypatch):
    fit = nb.nmb(visit_study(), 0, n_boot=0, seed=1)
    calls, chains = [], copies.chained_equations
    monkeypatch.setattr(
        copies, "chained_equations", lambda *given: calls.append(1) or chains(*given)
    )
    alike = [{"missing": WORSE}, {"discount": 0.05}, {"scale_costs": {"Beds": 2}}]
    nb.scenarios(fit, dict(zip("ABCD", [*alike, {"seed": 2}], strict=True)))
    assert len(calls) == 1


def test_the_tornado_pairs_the_usual_costs():
    runs = nb.scenarios(nb.nmb(nb.Study(PATIENTS, **TRIAL_ROLES), 100, n_boot=0))
    (panel,) = runs.plot(kind="tornado").axes
    assert len(ticks(panel)) == 2 and "All costs ± 20%" in ticks(panel)
    gaps = PATIENTS.groupby(TRIAL_ROLES["treatment"])[["qaly", "cost"]].mean().diff()
    gain, cost = gaps.iloc[1]
    assert {text.get_text(): text.xy[0] for text in panel.texts} == pytest.approx(
        {"20% higher": 100 * gain - 1.2 * cost, "20% lower": 100 * gain - 0.8 * cost}
    )
    assert panel.get_legend() is not None


def test_a_study_prints_that_a_given_utility_makes_qalys():
    roles = {"treated": "new drug", "time": "years", "event": "died", "cost": "cost"}
    for utility, effect in ((0.7, "Effect: QALYs"), (None, "Effect: survival")):
        future = nb.Extrapolate(utility=utility)
        data = nb.datasets.cancer_trial(100)
        assert effect in repr(
            nb.Study(data, treatment="arm", **roles, extrapolation=future)
        )


def test_doubled_costs_move_nothing_else_if_baseline_cost_is_a_confounder():
    data = nb.datasets.trial(n=120)
    data["cost_0"] = np.random.default_rng(1).gamma(2, 100, 120)
    data.loc[:9, "cost_0"] = np.nan
    study = visit_study(0, data, confounders=["cost_0"])
    found = scenario(study, {"scale_costs": {"Care": 2}}, n_boot=0)
    assert_same(found[:2, 0], by_hand(study, n_boot=0)[:2, 0] * [2, 1])


def test_a_tie_favours_neither_arm_whatever_the_rounding():
    # The gain of 0.1 is worth just what it costs.
    data = pd.DataFrame({"arm": list("aabb"), "qaly": [0.7, 0.7, 0.8, 0.8]})
    data["cost"] = [0, 0, 100, 100]
    study = nb.Study(data, **TRIAL_ROLES, treated="b")
    runs = nb.scenarios(nb.nmb(study, 1000, n_boot=0), {"High": {"wtp": 2000}})
    assert "favours “a” and “b” equally" in repr(runs)
    assert "to “b” under “High”" in repr(runs)


def test_a_scenario_says_when_it_brings_dropped_patients_back():
    data = PATIENTS.assign(work=np.where(np.arange(300) < 88, np.nan, 10))
    roles = TRIAL_ROLES | {"cost": ["cost", "work"]}
    fit = nb.nmb(nb.Study(data, **roles, missing="drop"), 0, n_boot=0)
    wanted = {"Out": {"scale_costs": {"work": 0}}, "Up": {"scale_costs": {"work": 2}}}
    runs = nb.scenarios(fit, wanted)
    assert "Out (300 patients)" in repr(runs) and "Up (" not in repr(runs)
    (warning,) = runs.warnings
    assert "It analyses 300 patients, and the base case 212" in warning


def test_complete_cases_are_counted_and_not_told_to_impute():
    data = PATIENTS.assign(qaly=PATIENTS["qaly"].where(np.arange(300) >= 60))
    study = nb.Study(data, **TRIAL_ROLES, missing=nb.Impute(m=2))
    runs = nb.scenarios(nb.nmb(study, 0, n_boot=0), {"Complete": {"missing": "drop"}})
    assert "Complete (240 patients)" in repr(runs) and not runs.warnings


def test_a_tiny_factor_keeps_the_imputations():
    fit = nb.nmb(visit_study(), 0, n_boot=0, seed=1)
    runs = nb.scenarios(fit, {"Tiny": {"scale_costs": {"Beds": 1e-6}}})
    effects = runs.estimates().query("measure == 'effect'")["estimate"].to_numpy()
    assert effects[1] == pytest.approx(effects[0], abs=0.001)


def test_labels_name_the_categories():
    data = PATIENTS.assign(drug=100.0 * (PATIENTS.index % 3))
    roles = TRIAL_ROLES | {"cost": ["cost", "drug"], "labels": {"drug": "Medicines"}}
    study = nb.Study(data, **roles)
    usual = usual_scenarios(analysis_of(nb.nmb(study, 0, n_boot=0)))
    assert "Cost of “Medicines” 20% higher" in usual
    expected = by_hand(nb.Study(data.assign(drug=2 * data["drug"]), **roles))
    assert_same(scenario(study, {"scale_costs": {"Medicines": 2}}), expected)


def test_the_cap_is_a_quantile_of_the_weighted_patients():
    data = PATIENTS.assign(w=np.where(PATIENTS["cost"] > PATIENTS["cost"].mean(), 5, 1))
    cap = np.quantile(np.repeat(data["cost"], data["w"]), 0.8, method="inverted_cdf")
    capped = data.assign(cost=data["cost"].clip(upper=cap))
    found = scenario(nb.Study(data, **TRIAL_ROLES, weights="w"), {"cap_costs": 0.8})
    assert_same(found, by_hand(nb.Study(capped, **TRIAL_ROLES, weights="w")))


@pytest.mark.parametrize(
    "changes, reason",
    [
        ({"confounders": ["sex"]}, "its own adjust="),
        ({"unadjusted": "no"}, "must be True or False"),
        ({"unadjusted": True, "confounders": ["sex"]}, "Keep one of the two"),
        ({"cap_costs": 1}, "above 0.5 and below 1"),
    ],
)
def test_a_change_that_would_not_do_what_it_says_cannot_run(changes, reason):
    fit = nb.nmb(ADJUSTED, 0, adjust=nb.Weight(propensity=["risk"]), n_boot=0)
    assert reason in nb.scenarios(fit, {"It": changes}).estimates()["reason"].iloc[-1]


def test_the_standardized_base_case_has_the_reports_nbs():
    fit = nb.nbs(ADJUSTED, 20_000, "sex", adjust=nb.Standardize(), n_boot=0, seed=1)
    overall = findings_of(fit).overall_nbs([20_000.0])
    found = nb.scenarios(fit, {}).estimates()["estimate"].iloc[-1]
    assert found == pytest.approx(overall[20_000].point.item(), abs=1e-12)


def test_the_usual_scenarios_join_the_users_own():
    fit = nb.nmb(nb.Study(trial(), **TRIAL_ROLES), WTP, n_boot=0)
    own = {"Capped": {"cap_costs": 0.95}}
    apart = [nb.scenarios(fit, each).estimates() for each in (None, own)]
    expected = pd.concat([apart[0], apart[1].query("scenario == 'Capped'")])
    both = nb.scenarios(fit, own, usual=True).estimates()
    pd.testing.assert_frame_equal(both, expected.reset_index(drop=True))
    with pytest.raises(nb.DataError, match="already include 'All costs 20% higher'"):
        nb.scenarios(fit, {"All costs 20% higher": {}}, usual=True)


def test_other_imputation_settings_are_not_taken_in_silence():
    imputing = nb.Impute(m=3, predictors=["age"])
    fit = nb.nmb(visit_study(bed=0, missing=imputing), WTP, n_boot=0, seed=1)
    settings = {
        "Kept": replace(imputing, shift={"utility": 0}),
        "Fewer": replace(imputing, m=2),
        "Reset": nb.Impute(m=3),
    }
    runs = nb.scenarios(fit, {name: {"missing": own} for name, own in settings.items()})
    found = [each.split(",")[0] for each in runs.warnings if "repeat the base" in each]
    assert found == [
        "Fewer: It has 2 imputations instead of 3",
        "Reset: It has other predictors",
    ]
    estimates = runs.estimates().set_index("scenario")["estimate"]
    assert_same(estimates["Kept"], estimates["Base case"])


PRICES = pd.DataFrame(
    {
        "column": ["gp_visits", "physio_sessions"],
        "category": ["GP", "Physiotherapy"],
        "price": [45, 65],
    }
)
RAW_VISITS = nb.Visits(
    visit="visit", times=MONTHS, utility=DIMENSIONS, value_set="5L-UK", costs=PRICES
)


def raw_fit(rows):
    roles = {"id": "id", "treatment": "arm", "treated": "physiotherapy"}
    study = nb.Study(
        rows, **roles, visits=RAW_VISITS, time_unit="months", missing=nb.Impute(m=2)
    )
    return nb.nmb(study, WTP, n_boot=0, seed=1)


def test_an_arms_imputed_costs_rise_by_a_fifth_of_its_own():
    rows = trial_visits(100, 0)
    usual = usual_scenarios(analysis_of(raw_fit(rows)))
    rows["arm"] = rows.groupby("id")["arm"].transform("first")
    means = rows.query("visit != 'baseline'").groupby("arm")[PRICES["column"]].mean()
    fifths = means * [45, 65] / 5
    controls, treated = (
        usual[f"Imputed costs about 20% higher in {who}"]["missing"].shift
        for who in ("controls", "treated patients")
    )
    assert controls == {"GP": {"usual care": pytest.approx(fifths.iloc[1, 0])}}
    assert treated["Physiotherapy"] == {
        "physiotherapy": pytest.approx(fifths.iloc[0, 1])
    }


def test_the_pages_recipes_run_and_the_methods_say_what_differs():
    rows = trial_visits(100, 0)
    rows["adhered"] = (rows["id"] <= 80).where(rows["visit"] == "baseline")
    adhered = rows[rows["adhered"].eq(True).groupby(rows["id"]).transform("any")]
    dearer = PRICES.assign(
        price=PRICES["price"].mask(PRICES["column"] == "gp_visits", 90)
    )
    own = {
        "a": {"data": adhered},
        "b": {"data": adhered.assign(gp_visits=adhered["gp_visits"] + 1)},
        "c": {"visits": replace(RAW_VISITS, costs=dearer)},
        "d": {"visits": replace(RAW_VISITS, value_set="5L-England")},
        "e": {"visits": replace(RAW_VISITS, costs=PRICES[:1])},
    }
    fit = raw_fit(rows)
    analysis, (_, *runs) = runs_of(nb.scenarios(fit, own))
    a, b, c, d, e = (run_words(run, analysis) for run in runs)
    assert a.startswith("was restricted to 80 of the 100 patients")
    assert "authors must describe" in b and b.endswith("80 patients instead of 100")
    assert c == "set the unit price of “gp_visits” to 90 instead of 45"
    assert d == "scored the EQ-5D with the 5L-England value set"
    assert "authors must describe" in e
    with pytest.raises(nb.DataError, match=r"replace\(visits, value_set="):
        nb.scenarios(fit, {"It": {"value_set": "5L-US"}})
