"""The report, and the command that writes it."""

import os
import re
import subprocess

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from support import COMMAND, paper_study, trial, trial_study

import netbenefit as nb
from netbenefit.cli.command import main
from netbenefit.core import saving

FLAGS = [
    "--treatment",
    "arm",
    "--cost",
    "cost",
    "--effect",
    "qaly",
    "--wtp",
    "20k",
    "50,000",
    "--n-boot",
    "20",
    "--seed",
    "3",
]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def words(page):
    return re.sub(r'src="data:[^"]*"', "", page.read_text(encoding="utf-8"))


def test_the_page_says_what_was_run_and_fetches_nothing(tmp_path):
    fit = nb.nbs(
        paper_study(500, horizon=90),
        [2, 12],
        "x",
        nb.Weight(censoring="km", truncate=0.99),
        n_boot=20,
        seed=77,
    )
    page = words(nb.report(fit, tmp_path))
    for phrase in (
        "inverse probability weights, capped",
        "Kaplan-Meier by arm",
        "horizon 90",
        "20 bootstrap",
        "seed was 77",
        np.__version__,
    ):
        assert phrase in page
    assert (
        "Weibull" not in page
        and not re.search(r"src=|href=|url\(|<script", page)
        and not plt.get_fignums()
    )
    assert all(f"{estimate:.3f}" in page for estimate in fit.estimates()["estimate"])
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "tests.csv"), fit.tests(), check_dtype=False
    )
    means = nb.nmb(
        paper_study(500, horizon=90),
        [2, 12],
        "x",
        nb.Weight(censoring="km", truncate=0.99),
        n_boot=20,
        seed=77,
    )
    written = pd.read_csv(tmp_path / "net_benefit.csv").query("x != 'all'")
    assert np.allclose(
        written[["estimate", "std_error"]], means.estimates()[["estimate", "std_error"]]
    )


def test_labels_stay_text(tmp_path):
    name = "=group <i>"
    labels = {"f": "<script>$x^$", "m": "=1+1"}
    data = trial().assign(
        **{name: lambda rows: rows["sex"].map(labels)},
        arm=lambda rows: rows["arm"].map({0: "_a$", 1: "$\\b$"}),
    )
    fit = nb.nbs(
        trial_study(data, treated="$\\b$", confounders="risk"),
        [0, 20_000],
        [name],
        n_boot=10,
        seed=1,
    )
    page = words(nb.report(fit, tmp_path, title="<b>"))
    assert (
        not re.search("<script>|<b></h1>|group <i>", page)
        and "&lt;script&gt;$x^$" in page
    )
    assert set(pd.read_csv(tmp_path / "estimates.csv")[f"'{name}"]) == {
        "<script>$x^$",
        "'=1+1",
    }


@pytest.mark.parametrize(
    "options",
    [
        {"wtp": 0, "n_boot": 0},
        {"wtp": 20_000, "by": "risk", "n_boot": 5},
        {"wtp": [0, 1], "by": "sex", "method": "wilcoxon", "n_boot": 0},
    ],
)
def test_any_fit_can_be_reported(tmp_path, options):
    page = nb.report(nb.nbs(trial_study(), seed=1, **options), tmp_path / "trial.html")
    assert (
        not re.search(r"\bnan\b", words(page)) and (tmp_path / "trial_ced.png").exists()
    )


@pytest.mark.parametrize("failing_move", [0, 2])
def test_a_failed_save_leaves_the_earlier_files(tmp_path, monkeypatch, failing_move):
    saving.save_together(tmp_path, {"a.csv": b"old", "report.html": b"old"})
    earlier = contents(tmp_path)
    replace = os.replace
    moves = iter(range(99))

    def flaky(source, target):
        if next(moves) == failing_move:
            raise PermissionError("open in Excel")
        replace(source, target)

    monkeypatch.setattr(os, "replace", flaky)
    with pytest.raises(PermissionError):
        saving.save_together(
            tmp_path, {"a.csv": b"new", "b.csv": b"new", "report.html": b"new"}
        )
    assert contents(tmp_path) == earlier


def test_the_command_gives_the_librarys_numbers(tmp_path):
    data = trial(confounding=0.5)
    data.assign(arm=data["arm"].map({0: "Usual", 1: "Drug"})).to_csv(
        tmp_path / "in.csv", sep=";", decimal=",", index=False
    )
    extra = [
        "--treated",
        "drug",
        "--confounders",
        "risk,sex",
        "--by",
        "sex",
        "--adjust",
        "weight",
        "--out",
        str(tmp_path),
    ]
    assert main(["analyze", str(tmp_path / "in.csv"), *FLAGS, *extra]) == 0
    fit = nb.nbs(
        trial_study(data, confounders=["risk", "sex"]),
        [20_000, 50_000],
        "sex",
        nb.Weight(),
        n_boot=20,
        seed=3,
    )
    assert np.allclose(
        pd.read_csv(tmp_path / "estimates.csv").drop(columns="sex"),
        fit.estimates().drop(columns="sex"),
    )


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (["--cost", "costs"], "Did you mean 'cost'"),
        (["--treatment", "sex"], "--treated and --control"),
        (["--by", "risk +"], "no column and no formula"),
        (["--truncate", "0.9"], "need --adjust weight"),
        (["--n-boot", "1"], "--n-boot 1 cannot"),
        (["--out", "in.csv"], "Cannot write"),
    ],
)
def test_bad_input_gives_one_line_and_writes_nothing(
    tmp_path, monkeypatch, capsys, extra, message
):
    monkeypatch.chdir(tmp_path)
    trial().to_csv("in.csv", index=False)
    assert main(["analyze", "in.csv", *FLAGS, "--out", "results", *extra]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and os.listdir() == ["in.csv"]


def test_the_example(tmp_path):
    run = subprocess.run(
        [COMMAND, "example", "--out", "out", "--n-boot", "10", "--jobs", "1"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0 and "synthetic" in run.stdout and "\r" not in run.stderr
    assert "nothing here is a clinical finding" in words(tmp_path / "out/report.html")
    table = pd.read_csv(tmp_path / "out/estimates.csv")
    assert len(table) == 24 and table["analysis"].str.contains("synthetic").all()
