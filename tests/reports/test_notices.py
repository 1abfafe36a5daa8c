"""A report's reader gets each finding, and neither code nor a patient's identifier."""

import ast
import re

import pytest
from support import ROOT, page_words, trial, trial_study

import netbenefit as nb


def findings_in_the_source():
    for path in (ROOT / "netbenefit").glob("*/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "Notice":
                yield path.name, node.args[1]


def test_every_finding_is_a_plain_template_with_no_code():
    findings = list(findings_in_the_source())
    assert len(findings) > 100
    for name, finding in findings:
        assert isinstance(finding, ast.Constant | ast.Name), name
        assert not re.search(r"\w=|\bnb\.|\w\(\)|--", ast.unparse(finding)), name


def test_identifiers_reach_the_analyst_and_no_file_of_a_report(tmp_path):
    patients, records = nb.datasets.registry(200)
    for table in (patients, records):
        table["id"] = table["id"].map("SECRET{}".format)
    patients.index = patients["id"].to_numpy()
    history = nb.History(
        records[records["id"] != "SECRET7"],
        id="id",
        start="start",
        stop="stop",
        cost="cost",
    )
    roles = {"treatment": "arm", "treated": "new drug", "time": "years"}
    study = nb.Study(patients, **roles, event="died", horizon=5, history=history)
    fit = nb.nmb(study, 0, n_boot=0, seed=1)
    blank = patients.assign(years=patients["years"].mask(patients["id"] == "SECRET9"))
    runs = nb.scenarios(fit, {"Blank": {"data": blank}})
    assert "SECRET7" in " ".join(fit.warnings) and "SECRET9" in runs.warnings[0]
    page = nb.report(fit, tmp_path, scenarios=runs)
    assert "No cost record belongs to 1 patient. Their total is 0." in page_words(page)
    assert not [path for path in tmp_path.iterdir() if b"SECRET" in path.read_bytes()]


@pytest.mark.parametrize("name", ["risk", "{name}", "x=1"])
def test_a_subgroup_is_called_by_its_label_whatever_its_name(name, tmp_path):
    data = trial(100).assign(**{name: ["rare"] * 12 + ["usual"] * 88})
    study = trial_study(data, labels={name: "Kind of ward"})
    fit = nb.nmb(study, 0, [name], n_boot=0, seed=1)
    assert f"{name} = rare" in fit.warnings[0]
    words = page_words(nb.report(fit, tmp_path))
    assert "in one arm of “Kind of ward = rare (" in words and "Merge" not in words
