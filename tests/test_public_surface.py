"""What is public stays: names, the order of arguments, and result columns."""

import ast
import importlib
import inspect
import pickle
import re
import subprocess
import sys

import pandas as pd
import pytest
from support import ROOT, trial_study

import netbenefit as nb

ARGUMENTS = {
    "Censoring": "model covariates strata",
    "Extrapolate": (
        "families life_table age sex waning utility annual_cost terminal_cost m"
    ),
    "History": "records id start stop cost effect inclusive covariates adherent",
    "Robust": "propensity outcome censoring learner target",
    "impute": (
        "data columns by predictors cluster m shift seed time event horizon progress"
    ),
    "Impute": "m predictors shift",
    "Visits": "utility costs once visit times value_set records",
    "Model": "family formula scale_by_arm residuals",
    "Standardize": "survival effect cost censoring n_draws sampler target",
    "Study": (
        "data treatment cost effect treated control time event horizon confounders"
        " missing time_unit discount death imputation id cluster strata weights history"
        " visits randomized extrapolation labels"
    ),
    "Weight": "propensity censoring truncate target",
    "censoring_weights": "study censoring",
    "nbs": (
        "study wtp by adjust n_boot seed n_jobs progress method link n_quantiles"
        " full_bootstrap"
    ),
    "nmb": "study wtp by adjust n_boot seed n_jobs progress full_bootstrap",
    "qalys": "visits patients id time utility time_unit horizon follow_up discount",
    "read_data": "path table header delimiter decimal encoding labels na_values",
    "report": (
        "fit out title note wtp currency perspective price_year interval scenarios"
        " horizon discount summary"
    ),
    "simulate": (
        "generate analyze settings n_datasets seed n_jobs progress at checkpoint"
    ),
    "total_periods": "data columns period horizon time time_unit discount",
    "total_records": (
        "records patients id start stop cost horizon inclusive time_unit discount"
    ),
    "scenarios": "fit scenarios progress usual",
    "unmeasured_confounding": "fit on_treatment on_cost on_survival on_effect n_boot",
}


def test_names():
    assert set(nb.__all__) == {*ARGUMENTS, "DataError", "TrustWarning", "datasets"}


@pytest.mark.parametrize("name", ARGUMENTS)
def test_arguments(name):
    assert (
        list(inspect.signature(getattr(nb, name)).parameters) == ARGUMENTS[name].split()
    )


def test_result_columns():
    fit, means = (
        call(trial_study(), 0, "sex", n_boot=5, seed=1) for call in (nb.nbs, nb.nmb)
    )
    interval = ["estimate", "std_error", "conf_low", "conf_high"]
    assert list(fit.estimates()) == list(means.estimates()) == ["wtp", "sex", *interval]
    assert list(fit.coefficients()) == ["wtp", "term", *interval, "p_value"]
    assert list(fit.tests()) == ["wtp", "term", "df", "statistic", "p_value"]
    assert list(means.increments()) == ["measure", "sex", *interval]
    assert list(means.means()) == ["arm", "measure", "sex", *interval]
    assert list(means.tests()) == list(fit.tests())
    assert list(means.overall().frontier()) == [
        "arm",
        "effect",
        "cost",
        "status",
        "icer",
    ]
    assert list(means.icer()) == [
        "sex",
        "icer",
        "quadrant",
        "conf_low",
        "conf_high",
        "gap_low",
        "gap_high",
    ]
    assert list(means.acceptability()) == ["wtp", "sex", "probability", "evpi"]


def test_the_columns_of_an_extrapolations_tables():
    study = nb.Study(
        nb.datasets.cancer_trial(200),
        treatment="arm",
        treated="new drug",
        cost="cost",
        time="years",
        event="died",
        extrapolation=nb.Extrapolate("weibull", m=2),
    )
    tables = nb.nmb(study, 0, n_boot=0, seed=1).diagnostics().tables
    for name, columns in {
        "extrapolation": "family weight arm mean_survival aic bic",
        "families": (
            "family weight wtp arm incremental_effect incremental_cost net_benefit"
            " best_arm"
        ),
        "beyond_data": "arm measure increment within beyond share note",
        "future_rates": "arm quantity value is_given",
    }.items():
        assert list(tables[name]) == columns.split()


def loaded_by(code):
    code += "; import sys; print(*{name.split('.')[0] for name in sys.modules})"
    run = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    return set(run.stdout.split())


def test_libraries_load_only_when_they_are_needed():
    assert "numpy" not in loaded_by("import netbenefit.cli.launcher")
    heavy = {"lifelines", "statsmodels", "matplotlib", "seaborn", "nbdev", "fastcore"}
    loaded = loaded_by("from netbenefit import *")
    assert "pandas" in loaded and not loaded & heavy


def test_a_module_is_reached_by_dots_straight_after_the_import():
    code = "import netbenefit as nb; nb.core.errors.DataError, nb.analyses.fit.NBSFit"
    assert "pandas" in loaded_by(code)


def test_every_name_is_offered_for_completion_and_others_are_refused():
    assert set(nb.__all__) <= set(dir(nb)) and not hasattr(nb, "absent")


def test_the_endometrial_csv_is_the_generators_table():
    pd.testing.assert_frame_equal(
        nb.read_data(ROOT / "data/endometrial.csv"),
        nb.datasets.endometrial(),
        check_dtype=False,
    )


def test_the_package_imports_itself_one_way():
    # The front door's own absolute imports are for type checkers alone.
    assert not [
        path.name
        for path in (ROOT / "netbenefit").glob("*/*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        and re.match(r"(from|import) netbenefit", ast.unparse(node))
    ]


def test_every_released_module_path_imports():
    for path in (ROOT / "tests/released_modules.txt").read_text().split():
        assert importlib.import_module(f"netbenefit.{path}").__doc__


def test_tables_are_plain_frames():
    fit = nb.nbs(trial_study(), 0, "sex", n_boot=5, seed=1)
    tables = [fit.estimates(), fit.tests(), *fit.diagnostics().tables.values()]
    assert {type(table) for table in tables} == {pd.DataFrame}


def test_a_table_pickled_under_its_earlier_class_opens():
    table = pd.DataFrame({"wtp": [0.0], "estimate": [0.61]})
    plain = f"{pd.DataFrame.__module__}\nDataFrame".encode()
    stored = pickle.dumps(table, 2).replace(plain, b"netbenefit.core.printing\nTable")
    assert b"Table" in stored
    pd.testing.assert_frame_equal(pickle.loads(stored), table)


def test_a_study_takes_attributes_of_the_users_own():
    study = trial_study()
    study.data = study.cost = None
    runs = nb.scenarios(nb.nmb(study, 0, n_boot=0), {"Same": {"randomized": False}})
    assert not runs.warnings


def test_warnings_are_plain_strings():
    data = nb.datasets.trial()
    data["id"] //= 2
    roles = {"treatment": "arm", "treated": "physiotherapy", "cost": "cost_6"}
    study = nb.Study(data, **roles, effect="utility_12", missing="drop")
    fit = nb.nmb(study, 0, n_boot=0)
    runs = nb.scenarios(fit, {"No table": {"data": None}})
    for result in (study, fit, runs):
        assert {type(warning) for warning in result.warnings} == {str}
