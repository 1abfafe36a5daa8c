"""Each result shows the answer, then warnings, then the method, as text and as HTML."""

import html
import re

import pytest
from support import trial, trial_study

import netbenefit as nb

ARM, COLUMN = "<b>$5 & $6</b>", "<i>site</i>"


@pytest.fixture(scope="module")
def results():
    data = trial(200, confounding=0.5).rename(columns={"sex": COLUMN})
    data["arm"] = data["arm"].map({0: "usual", 1: ARM})
    data.loc[:29, "cost"] = None
    study = trial_study(data, treated=ARM, confounders=["risk"], missing="drop")
    fit = nb.nbs(study, range(0, 100_001, 5000), [COLUMN], n_boot=20, seed=1)

    def analyze(patients, seed):
        return nb.nbs(trial_study(patients), 20_000, n_boot=10, seed=seed)

    return {
        "study": study,
        "fit": fit,
        "means": nb.nmb(study, 20_000, [COLUMN], n_boot=20, seed=1),
        "summary": fit.summary(),
        "diagnostics": fit.diagnostics(),
        "scenarios": nb.scenarios(fit, {"<script>": {"unadjusted": True}}),
        "sensitivity": nb.unmeasured_confounding(fit, [0, 1], [0, 0.5], n_boot=0),
        "simulation": nb.simulate(trial, analyze, {"n": [100]}, 3),
    }


def test_the_users_text_stays_text(results):
    for name, result in results.items():
        page = result._repr_html_()
        assert not re.search(r"<b>\$|<i>|<script", page), name
        assert "color:" not in page and "background" not in page
        if name != "simulation":
            assert ARM in html.unescape(page) and ARM in repr(result)


@pytest.mark.parametrize("name", ["fit", "means", "sensitivity"])
def test_the_answer_is_first_and_the_method_last(results, name):
    for form in (repr(results[name]), results[name]._repr_html_()):
        assert form.count("Missing values removed") == 1
        first_count = re.search(r"\d\d", re.sub(r"<[^>]*>", " ", form))
        assert first_count.start() < 300
        assert form.index("Missing values removed") < form.index("Confounders")


def test_a_long_grid_of_prices_is_thinned_around_the_headline(results):
    rows = [line for line in repr(results["fit"]).splitlines() if " f  " in line]
    assert len(rows) <= 6 and any(row.startswith("50,000") for row in rows)
    assert "of the 21 values of the WTP" in repr(results["fit"])


def test_a_study_counts_its_arms_and_what_is_missing():
    data = nb.datasets.trial()
    study = nb.Study(
        data,
        treatment="arm",
        treated="physiotherapy",
        cost="cost_12",
        effect="utility_6",
        missing="impute",
    )
    blank = data[["cost_12", "utility_6"]].isna()
    counts = study.missing_values().set_index("variable")
    assert counts.to_dict("index") == blank.groupby(data["arm"]).sum().to_dict()
    incomplete = blank.any(axis=1).groupby(data["arm"]).sum()
    assert study.arms().set_index("arm")["incomplete"].to_dict() == dict(incomplete)


@pytest.mark.parametrize("estimate", [nb.nbs, nb.nmb])
@pytest.mark.parametrize("adjust", [None, nb.Standardize()])
def test_the_summary_is_the_reports(estimate, adjust, tmp_path, capsys):
    study = trial_study(trial(150, confounding=0.5), confounders=["risk"])
    fits = [estimate(study, [0, 2e4, 5e4], "sex", adjust, 10, 1) for _ in range(2)]
    nb.report(fits[0], tmp_path, wtp=5e4, currency="£", summary=True)
    assert capsys.readouterr().out == f"{fits[1].summary(5e4, currency='£')}\n"
