"""A file's labels for 0 and 1 reach tables and plots, and the codes stay."""

import pandas as pd
import pyreadstat
import pytest
from support import page_words, trial, trial_study

import netbenefit as nb

LABELS = {"arm": {0: "Placebo", 1: "Statin"}, "female": {0: "Man", 1: "Woman"}}


@pytest.fixture(scope="module", params=["sav", "dta"])
def study(request, tmp_path_factory):
    data = trial(200, confounding=0.5)
    data["female"] = (data.pop("sex") == "f").astype(int)
    path = tmp_path_factory.mktemp("labels") / f"trial.{request.param}"
    write = getattr(pyreadstat, f"write_{request.param}")
    write(data, path, variable_value_labels=LABELS)
    return trial_study(nb.read_data(path), confounders=["risk"])


def test_labels_stand_beside_the_codes(study, tmp_path):
    fit, means = (
        estimate(study, [0, 20_000], "female", n_boot=5, seed=1)
        for estimate in (nb.nbs, nb.nmb)
    )
    grid = nb.unmeasured_confounding(fit, [0, 1], [0, 0.5], n_boot=0)
    page = nb.report(fit, tmp_path)
    checks = fit.diagnostics().tables
    for table in (
        *(fit.estimates(), fit.draws(), means.icer(), means.acceptability()),
        *(grid.tipping_points(), checks["estimators"]),
    ):
        pairs = zip(table["female"], table["female_label"], strict=True)
        assert dict(pairs) == LABELS["female"]
    for table in (
        *(means.means(), means.frontier(), fit.patients(), checks["weights"]),
        *(study.arms(), pd.read_csv(tmp_path / "arms.csv")),
    ):
        pairs = zip(table["arm"], table["arm_label"], strict=True)
        assert dict(pairs) == {"control": "Placebo", "treated": "Statin"}
    assert "“Statin”" in page_words(page) and "“Statin”" in str(fit.summary())
    assert "female = Woman" in fit.plot().axes[0].get_legend_handles_labels()[1]
    assert "female = Woman" in grid.plot(wtp=0).axes[1].get_title()
