"""The report, and the command that writes it."""

import html
import os
import re
import subprocess

import docx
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
        "Kaplan-Meier curves by arm",
        "horizon was 90",
        "censoring was independent",
        "perspective was not given",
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
    saving.save_together(tmp_path, {"a.csv": b"a\nold", "report.html": b"old"})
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
            tmp_path, {"a.csv": b"a\nnew", "b.csv": b"new", "report.html": b"new"}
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
        (["--labels", "sex"], "--labels has 'sex'"),
        (["--totals-horizon", "long"], "--totals-horizon 'long' must"),
        (["--out", "in.csv"], "cannot be written as"),
        (["--out", "in.csv/results"], "Cannot write"),
    ],
)
def test_bad_input_gives_one_line_and_writes_nothing(
    tmp_path, monkeypatch, capsys, extra, message
):
    monkeypatch.chdir(tmp_path)
    trial().to_csv("in.csv", index=False)
    assert main(["analyze", "in.csv", *FLAGS, "--out", "results", *extra]) == 1
    said = capsys.readouterr().err.splitlines()
    # Some of the extra flags replace one of the usual ones, which is said first.
    (line,) = (line for line in said if "was given more than once" not in line)
    assert message in line and os.listdir() == ["in.csv"]


def test_the_example(tmp_path):
    run = subprocess.run(
        [COMMAND, "example", "--out", "out", "--n-boot", "10", "--jobs", "1"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0 and "synthetic" in run.stdout and "\r" not in run.stderr
    assert run.stdout.count("the arm to choose") == 2 and "warning:" not in run.stderr
    assert "nothing here is a clinical finding" in words(tmp_path / "out/report.html")
    table = pd.read_csv(tmp_path / "out/estimates.csv")
    assert len(table) == 24 and table["analysis"].str.contains("synthetic").all()


def page_tables(page):
    tables = re.findall(r"<table>.*?</table>", words(page), re.DOTALL)
    rows = [re.findall(r"<tr>.*?</tr>", table, re.DOTALL) for table in tables]
    return [
        [
            [
                html.unescape(cell).replace("\u2060", "")
                for cell in re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row)
            ]
            for row in table
        ]
        for table in rows
    ]


def numbers_in(table, heading):
    place = next(
        place for place, name in enumerate(table[0]) if name.startswith(heading)
    )
    cells = [
        row[place].replace(",", "").replace("−", "-").replace("£", "")
        for row in table[1:]
        if row[place] != "–"
    ]
    return np.array(
        [
            [float(number) for number in re.findall(r"-?\d+\.?\d*", cell)]
            for cell in cells
        ]
    )


@pytest.mark.parametrize("treated", ["combined", ["online therapy", "combined"]])
def test_the_printed_numbers_are_the_fits_in_html_and_in_word(tmp_path, treated):
    data = nb.datasets.four_arm_trial().assign(sex=["f", "m"] * 500)
    study = trial_study(
        data, treated=treated, control="usual care", confounders="utility_0"
    )
    fit, means = (
        call(study, [20_000, 30_000], "sex", n_boot=40, seed=1)
        for call in (nb.nbs, nb.nmb)
    )
    options = {"currency": "£", "perspective": "health service", "price_year": 2024}
    page = nb.report(fit, tmp_path / "a.html", **options)
    tables = page_tables(page)
    limits = ["estimate", "conf_low", "conf_high"]
    printed = [
        ("Mean cost", 0, means.overall().means().query("measure == 'cost'"), 0.5),
        ("Mean effect", 0, means.overall().means().query("measure == 'effect'"), 5e-4),
        ("Incremental mean net benefit", 0, means.overall().estimates(), 0.5),
        ("Incremental mean net benefit", 1, means.estimates(), 0.5),
        ("NBS", 1, fit.estimates(), 5e-4),
    ]
    if treated == "combined":  # more arms are compared with the next cheaper one
        costs = means.overall().increments().query("measure == 'cost'")
        printed.append(("Incremental cost", 0, costs, 0.5))
    for heading, number, expected, rounding in printed:
        table = [
            table
            for table in tables
            if any(name.startswith(heading) for name in table[0])
        ][number]
        assert numbers_in(table, heading) == pytest.approx(
            expected[limits].to_numpy(), abs=rounding * 1.001
        )
    assert "health service perspective" in words(page) and "2024 prices" in words(page)
    document = docx.Document(nb.report(fit, tmp_path / "a.docx", **options))
    assert [
        [[cell.text.replace("\u2011", "−") for cell in row.cells] for row in table.rows]
        for table in document.tables
    ] == tables


def test_a_report_counts_the_patients_with_imputed_values(tmp_path):
    data = trial(200)
    data.loc[:29, "cost"] = np.nan
    stacked = nb.impute(data, ["cost"], by="arm", m=20, seed=1)
    fit = nb.nbs(trial_study(stacked, imputation="imputation"), 1, n_boot=0)
    rows = [row for table in page_tables(nb.report(fit, tmp_path)) for row in table]
    blanks = data["cost"].isna().groupby(data["arm"]).sum().astype(str)
    assert ["Cost differs between imputations", *blanks] in rows
    assert ["Effect differs between imputations", "0", "0"] in rows


def test_a_difference_through_spread_alone_is_said_in_words(tmp_path):
    rng = np.random.default_rng(1)
    arm = np.arange(4000) % 2
    wide = np.arange(4000) // 2 % 2
    noise = rng.normal(size=1000).repeat(4)  # the same luck in each arm and group
    data = pd.DataFrame(
        {
            "arm": arm,
            "wide": wide,
            "qaly": 0.1 * arm + noise * (0.1 + 0.3 * wide),
            "cost": 100.0,
        }
    )
    study = trial_study(data)
    assert (
        nb.nmb(study, 20_000, "wide", n_boot=100, seed=1).tests()["p_value"].item()
        > 0.99
    )
    assert "through spread alone" in words(
        nb.report(nb.nbs(study, 20_000, "wide", n_boot=100, seed=1), tmp_path)
    )


def test_a_report_spares_the_users_files_and_clears_its_own(tmp_path):
    fit = nb.nbs(trial_study(), [0, 20_000], n_boot=0)
    trial().to_csv(tmp_path / "arms.csv", index=False, encoding="utf-8-sig")
    before = contents(tmp_path)
    with pytest.raises(nb.DataError, match="did not write.*arms.csv"):
        nb.report(fit, tmp_path)
    assert contents(tmp_path) == before
    page = nb.report({"a": fit, "b": fit}, tmp_path / "out")
    page.chmod(0o600)
    nb.report(fit, page.parent)
    assert {path.name for path in page.parent.glob("*.p[nd][gf]")} == {
        "ced.png",
        "ced.pdf",
        "plane.png",
        "plane.pdf",
    } and page.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("name", ["measure", "evpi", "status"])
def test_a_modifier_named_like_a_result_column(tmp_path, name):
    nb.report(
        nb.nbs(
            trial_study(trial().rename(columns={"sex": name})),
            1,
            name,
            n_boot=5,
            seed=1,
        ),
        tmp_path,
    )
    for file in ("increments", "net_benefit", "frontier"):
        table = pd.read_csv(tmp_path / f"{file}.csv")
        assert set(table.get(f"{name}_modifier", table.get(name))) == {"all", "f", "m"}


@pytest.mark.filterwarnings("always::netbenefit.TrustWarning")
def test_the_command_takes_designs_histories_and_imputation(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    patients, records = nb.datasets.registry(600, switching=True)
    patients = patients.assign(site=patients["id"] % 20, died=patients["died"] + 1)
    patients.to_csv("patients.csv", index=False)
    records.to_csv("records.csv", index=False)
    flags = (
        "--history records.csv --id id --start start --stop stop --cost cost"
        " --covariates marker --adherent adherent --treatment arm"
    )
    flags += (
        " --time years --event died --death 2 --horizon 5 --cluster site --wtp 20k"
        " --n-boot 20 --seed 3 --out a.docx --treated"
    )
    assert main(["analyze", "patients.csv", *flags.split(), "new drug"]) == 0
    history = nb.History(
        records,
        id="id",
        start="start",
        stop="stop",
        cost="cost",
        covariates="marker",
        adherent="adherent",
    )
    study = nb.Study(
        patients,
        treatment="arm",
        treated="new drug",
        time="years",
        event="died",
        death=2,
        horizon=5,
        cluster="site",
        history=history,
    )
    assert np.allclose(
        pd.read_csv("a_estimates.csv"),
        nb.nbs(study, 20_000, n_boot=20, seed=3).estimates(),
    )
    assert any(
        "had everyone stayed" in paragraph.text
        for paragraph in docx.Document("a.docx").paragraphs
    )

    data = trial(100).round(3)
    data.assign(cost=data["cost"].mask(data.index < 60, -99)).to_csv(
        "in.csv", index=False
    )
    assert (
        main(
            [
                "analyze",
                "in.csv",
                *FLAGS,
                "--na-values",
                "-99",
                "--missing",
                "impute",
                "--out",
                "b",
            ]
        )
        == 0
    )
    messages = capsys.readouterr().err
    assert "imputed in 60 of 100" in messages and "nb." not in messages
