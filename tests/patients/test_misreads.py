"""Codes, formulas and totals that would give a plausible wrong number."""

import numpy as np
import pandas as pd
import pytest
from support import paper_patients, paper_study, point, trial, trial_study

import netbenefit as nb
from netbenefit.cli.command import main
from netbenefit.core.errors import SPELLINGS
from netbenefit.variables.columns import code_advice


def test_the_level_that_means_death_can_be_named():
    data = paper_patients(500, horizon=90)
    data = data.assign(
        CNSR=1 - data["died"],
        status=data["died"] + 1,
        vital=data["died"].map({0: "alive", 1: "dead"}),
    )
    expected = point(paper_study(data=data, horizon=90), 2)
    for event, death in {"CNSR": 0, "status": 2, "vital": "Dead"}.items():
        assert (
            point(paper_study(data=data, horizon=90, event=event, death=death), 2)
            == expected
        )
        with pytest.raises(nb.DataError, match="death="):
            paper_study(data=data, event=event)
    with pytest.warns(nb.TrustWarning, match="'censored' is named as if"):
        point(
            paper_study(
                data=data.rename(columns={"died": "censored"}), event="censored"
            ),
            2,
        )


@pytest.mark.parametrize(
    ("name", "code"), [("qaly", -9), ("cost", -99), ("cost", 99999), ("risk", 999)]
)
def test_a_code_for_missing_warns(name, code):
    data = trial()
    with pytest.warns(
        nb.TrustWarning, match=f"'{name}' is {code} in 3 rows.*na_values"
    ):
        point(
            trial_study(
                data.assign(**{name: data[name].mask(data.index < 3, code)}),
                confounders="risk",
            ),
            1,
        )


@pytest.mark.parametrize(
    "name",
    [
        "1",
        "0",
        "2",
        ".",
        "Intercept",
        "np",
        "C",
        "Treatment",
        "a:b",
        "arm[T.1]",
        "class",
        "it's",
        "-1",
        "x + y",
    ],
)
@pytest.mark.parametrize("adjust", [None, nb.Standardize()])
def test_an_odd_name_changes_nothing(name, adjust):
    data = trial(confounding=1)
    expected = point(
        trial_study(data, confounders=["risk", "sex"]), 20_000, adjust=adjust
    )
    renamed = trial_study(
        data.rename(columns={"risk": name}), confounders=[name, "sex"]
    )
    assert point(renamed, 20_000, adjust=adjust) == pytest.approx(expected, abs=1e-9)


def test_names_that_could_be_taken_for_each_other_are_refused():
    data = trial().assign(
        **{"a b": lambda rows: rows["risk"], "a.b": lambda rows: rows["risk"] ** 2}
    )
    with pytest.raises(nb.DataError, match="taken for each other"):
        trial_study(data, confounders="I(`a b` + `a.b`)")


@pytest.mark.parametrize(
    "by",
    [
        "I(risk - risk.mean())",
        "{(risk - np.mean(risk)) / np.std(risk)}",
        "I(risk / risk.max())",
    ],
)
def test_a_summary_of_the_patients_is_not_taken_again(by):
    at = pd.DataFrame({"risk": [-1.0, 0.5]})
    plain, centred = (
        nb.nbs(trial_study(), 20_000, each, n_boot=0).estimates(at)
        for each in ("risk", by)
    )
    assert np.allclose(plain["estimate"], centred["estimate"], atol=1e-6)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("C(np.round(risk, 4))", "limit is 200"),
        ("g * h", "limit is 2,000"),
        ("bs(risk, df=100000)", "limit of 2,000"),
        ("(risk + g + h + sex) ** 20", "limit of 2,000"),
    ],
)
def test_limits_hold_inside_formulas(formula, message):
    data = trial(4000).assign(
        g=[f"g{n % 100}" for n in range(4000)], h=[f"h{n // 40}" for n in range(4000)]
    )
    with pytest.raises(nb.DataError, match=message):
        trial_study(data, confounders=formula)


def test_a_period_after_follow_up_does_not_count():
    data = pd.DataFrame({"y1": [100.0, 100, 40], "y2": 100.0, "years": [2, 0.5, 0]})
    with pytest.warns(
        nb.TrustWarning, match="'y2' come after the end of follow-up in 2 rows"
    ):
        assert nb.total_periods(
            data, ["y1", "y2"], time="years", horizon=1.5
        ).tolist() == [150, 100, 40]


def test_a_blank_visit_is_missing_only_while_the_patient_is_followed():
    data = pd.DataFrame(
        {"u0": 0.8, "u6": [0.8, 0.8, np.nan], "u12": np.nan, "months": [8, 12, 6]}
    )
    options = {
        "utility": {"u0": 0, "u6": 6, "u12": 12},
        "time_unit": "months",
        "horizon": 12,
        "follow_up": "months",
    }
    np.testing.assert_allclose(nb.qalys(data, **options), [0.8 * 8 / 12, np.nan, 0.4])
    with pytest.raises(nb.DataError, match="'u6' is above 1 or below -2 in 3 rows"):
        nb.qalys(data.assign(u6=-9), **options)


def test_an_ambiguous_price_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(
            [
                "analyze",
                "a.csv",
                "--treatment",
                "a",
                "--cost",
                "c",
                "--out",
                "o",
                "--wtp",
                "20.000",
            ]
        )
    assert "Write 20000" in capsys.readouterr().err


def test_the_command_says_that_its_codes_reach_every_column():
    spelt = SPELLINGS.set({})
    words = code_advice("cost", -99)
    SPELLINGS.reset(spelt)
    assert "--na-values -99, which blanks that value in every column" in words
