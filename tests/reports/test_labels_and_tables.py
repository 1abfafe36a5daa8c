"""Reports speak in words, and their descriptive tables match sums done by hand."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from support import page_words

import netbenefit as nb
from netbenefit.analyses.results import analysis_of
from netbenefit.examples.teaching_data import trial_visits
from netbenefit.reports.patient_section import baseline_blocks
from netbenefit.reports.patient_section import resource_blocks
from netbenefit.reports.patient_section import visit_blocks

pytestmark = pytest.mark.filterwarnings("ignore::netbenefit.TrustWarning")
ROLES = {"treatment": "arm", "cost": "cost", "effect": "qaly"}


def patients(n=240):
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "arm": np.arange(n) % 2,
            "cost": rng.gamma(4, 500, n),
            "qaly": rng.normal(0.7, 0.1, n),
            "age": rng.normal(60, 9, n),
            "pain": rng.choice(["mild", "severe"], n),
            "stage": rng.integers(1, 4, n),
            "body mass": rng.normal(27, 3, n),
            "smk": rng.integers(0, 2, n),
        }
    )


def analysed(data, **arguments):
    return analysis_of(nb.nmb(nb.Study(data, **arguments), 0, n_boot=0, seed=1))


def figure_words(figure):
    figure.canvas.draw()
    words = " ".join(text.get_text() for text in figure.findobj(plt.Text))
    plt.close(figure)
    return words


def test_no_code_reaches_the_reader_and_results_keep_their_names(tmp_path):
    data = patients()
    data["body mass"] += 2.5 * data["arm"]  # so that a warning names its term
    study = nb.Study(
        data,
        **ROLES,
        confounders="bs(age, df=4) + C(stage) + pain:smk + np.log(`body mass`)",
        randomized=True,
        labels={"pain": "Back ache", "age": "Years lived", "stage": "Tumour extent"},
    )
    fit = nb.nbs(study, 20_000, by="pain * C(stage)", n_boot=30, seed=1)
    text = page_words(nb.report(fit, tmp_path)).replace("\xa0", " ")
    plots = figure_words(fit.plot()) + figure_words(fit.diagnostics().plot())
    for words in (text, plots):
        assert not re.findall(r"\[T\.|\b(?:C|bs|log)\(|`|[a-z)]:[a-zC]|\bpain\b", words)
        assert "Back ache = severe" in words
    assert "depend on Back ache or Tumour extent" in text
    assert "a B-spline of Years lived (4 df)" in text
    assert "The arms differ in “log of body mass”" in text
    assert "pain:C(stage)" in set(pd.read_csv(tmp_path / "tests.csv")["term"])
    assert set(fit.estimates()["pain"]) == {"mild", "severe"}


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"pian": "Pain"}, "Did you mean 'pain'"),
        ({"age": 3}, "words"),
        (["age"], "dict"),
    ],
)
def test_bad_labels_are_refused(labels, message):
    with pytest.raises(nb.DataError, match=message):
        nb.Study(patients(), **ROLES, labels=labels)


@pytest.mark.parametrize("kind", ["dta", "sav", "xport"])
def test_a_files_labels_survive_filtering_and_yield_to_the_users(tmp_path, kind):
    write = getattr(pytest.importorskip("pyreadstat"), f"write_{kind}")
    path = tmp_path / f"trial.{kind.replace('xport', 'xpt')}"
    values = {"variable_value_labels": {"smk": {0: "never", 1: "ever"}}}
    write(
        patients().drop(columns="body mass"),
        str(path),
        column_labels={"smk": "Smoked", "age": "Âge", "stage": "Stage at relapse"},
        **({} if kind == "xport" else values),
    )
    data = nb.read_data(path).query("age > 45").dropna().sort_values("cost")
    data = data[data["cost"] > 300].assign(extra=1).drop(columns="pain")
    roles = ROLES | {"confounders": ["age", "smk"]}
    rows = baseline_blocks(analysed(data, **roles))[0].table["Characteristic"]
    level = "1" if kind == "xport" else "ever"
    assert rows.tolist() == ["Âge, mean (SD)", f"Smoked = {level}, n (%)"]
    assert analysed(data, **roles, labels={"age": "Age"}).wording.column("age") == "Age"


def test_the_baseline_table_takes_only_what_is_plainly_baseline():
    data = patients().assign(
        sex=["f", "f", "m", None] * 60,
        age_at_death=80.5,
        change_from_baseline=np.linspace(0, 1, 240),
        baseline_date=pd.Timestamp("2020-01-01"),
        number=np.arange(240),
        story=[f"text {place}" for place in range(240)],
    )
    data.loc[:9, "body mass"] = np.nan
    labels = {name: name.upper() for name in ("body mass", "cost", "number", "story")}
    block, note = baseline_blocks(analysed(data, **ROLES, labels=labels))
    table = block.table.set_index("Characteristic")
    assert table.index.tolist() == [
        "age, mean (SD)",
        "BODY MASS, mean (SD)",
        "BODY MASS, missing, n",
        "sex = m, n (%)",
        "sex, missing, n",
    ]
    control, treated = (data["body mass"][data["arm"] == arm] for arm in (0, 1))
    gap = (treated.mean() - control.mean()) / np.sqrt(
        (treated.var() + control.var()) / 2
    )
    assert table.iloc[1]["treated"] == f"{treated.mean():.1f} ({treated.std():.1f})"
    assert float(table.iloc[1, 2].replace("−", "-")) == pytest.approx(gap, abs=0.01)
    assert table.iloc[3:, :2].to_numpy().tolist() == [
        ["60 (50%)", "0 (0%)"],
        ["0", "60"],
    ]
    assert "leaves out baseline_date, NUMBER and STORY" in note.text


def test_visits_and_resource_use_match_the_raw_rows():
    rows = trial_visits(80, 1)
    rows["utility"] = 1 - rows["anxiety"] / 10
    times = {"baseline": 0, "month 3": 3, "month 6": 6, "month 12": 12}
    prices = {"Primary care": {"gp_visits": 45, "nurse_visits": 18}}
    analysis = analysed(
        rows,
        treatment="arm",
        treated="physiotherapy",
        id="id",
        visits=nb.Visits(utility="utility", costs=prices, visit="visit", times=times),
        time_unit="months",
        missing=nb.Impute(m=2),
        labels={"gp_visits": "GP visits", "pain": "Pain"},
    )
    treated = rows[rows["id"].isin(rows["id"][rows["arm"] == "physiotherapy"])]
    last = treated["utility"][treated["visit"] == "month 12"].dropna()
    cells = visit_blocks(analysis)[0].table.iloc[-1]
    assert cells["Utility, mean (SD)"] == f"{last.mean():.3f} ({last.std():.3f})"
    assert len(last) < 40
    assert cells["Utility missing"].startswith(f"{40 - len(last)} of 40")
    later = treated[treated["visit"] != "baseline"].groupby("id")
    gp, nurse = (
        later[name].sum(min_count=3).dropna() for name in prices["Primary care"]
    )
    use, cost = (block.table for block in resource_blocks(analysis, "£"))
    assert use["Item"].tolist() == ["GP visits", "nurse_visits"]
    assert (
        use["physiotherapy"][0]
        == f"{gp.mean():.2f} ({gp.std():.2f}); n\xa0=\xa0{len(gp)}"
    )
    assert cost["physiotherapy"][2].startswith(f"£{(45 * gp + 18 * nurse).mean():.0f} ")
    assert (
        not baseline_blocks(analysis)[0]
        .table["Characteristic"]
        .str.contains("Pain")
        .any()
    )
