"""A flag that is given twice loses no value in silence."""

import pytest

from netbenefit.cli.command_options import build_parser

LINE = "analyze data.csv --out report --treatment arm --wtp 1"


def parsed(flags):
    return vars(build_parser().parse_args(f"{LINE} {flags}".split()))


@pytest.mark.parametrize(
    "flag",
    [
        "confounders",
        "by",
        "covariates",
        "outcome",
        "propensity",
        "censoring",
        "na-values",
    ],
)
def test_a_repeated_list_adds_up(flag):
    assert parsed(f"--{flag} a --{flag} b c")[flag.replace("-", "_")] == ["a", "b", "c"]


def test_a_replaced_value_is_named(capsys):
    parsed("--strata site --strata site --jobs 2")
    assert not capsys.readouterr().err
    assert parsed("--strata site --strata sex")["strata"] == "sex"
    assert "sex counts and site does not" in capsys.readouterr().err
