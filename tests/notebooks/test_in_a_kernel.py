"""Plots, warnings and completion, in one real kernel."""

import ast

import nbformat
import pandas as pd
import pytest
from kernels import n_images
from kernels import outputs_of
from kernels import running
from kernels import seen_text

import netbenefit as nb
from netbenefit.cli.command import main

SETUP = """
import warnings
import netbenefit as nb
patients = nb.datasets.trial(120)
roles = dict(treatment="arm", treated="physiotherapy", cost="cost_6")
roles["effect"] = "utility_6"
study = nb.Study(patients.dropna(), **roles)
fit = nb.nbs(study, [10_000, 20_000], n_boot=20, seed=1)
means = nb.nmb(study, 20_000, n_boot=20, seed=1)
gaps = nb.Study(patients, **roles, missing="drop")
def doubted():
    return nb.nmb(gaps, 20_000, n_boot=0, seed=1)
"""
# In this order: our plot must be the kernel's first figure.
IMAGES = {
    "fit.plot()": 1,
    "import matplotlib.pyplot as plt\nbefore = dict(plt.rcParams)\nplt.plot([1]);": 1,
    "fit.plot();": 1,
    "figure = means.plot()": 1,
    "figure": 1,
    "figure = fit.plot()\nfigure.suptitle('Mine')\nfigure": 1,
    "for sign in '$£':\n    fit.plot(currency=sign)": 2,
    "for sign in '$£':\n    fit.plot(currency=sign)\n    plt.show()": 2,
    "fit.plot()\nmeans.plot()": 2,
    "display(fit.plot())": 1,
    "_, ax = plt.subplots()\nfit.plot(ax=ax)": 1,
    "_, (a, b) = plt.subplots(2)\nfit.plot(ax=a)\nmeans.plot(kind='plane', ax=b);": 1,
    "own, ax = plt.subplots()\nfit.plot(ax=ax)\ndisplay(own)\nplt.show()": 2,
    "nb.report(fit, 'report');": 0,
    "plt.plot([2])\nnb.report(fit, 'report');": 1,
}
SETTINGS = "dict(plt.rcParams) == before, plt.get_fignums()"
TIMES_WARNED = {
    "doubted()": 1,
    "result = doubted()": 1,
    "result": 1,
    "result = doubted()  # again": 1,
    "print(doubted())": 1,
    "text = str(doubted())": 1,
    "print(doubted(), file=open('fit.txt', 'w'))": 1,
    "doubted().summary()": 1,
    "doubted(), doubted()\nNone": 1,
    "nb.report(doubted(), 'doubted', summary=True);": 1,
    "with warnings.catch_warnings(action='ignore'):\n    doubted()": 0,
    "with warnings.catch_warnings(action='ignore'):\n    result = doubted()\nresult": 1,
}
RECORDED = """with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    doubted(), doubted()
[each.category.__name__ for each in caught]"""
COMPLETED = """
from IPython.core.completer import provisionalcompleter
with provisionalcompleter():
    found = {
        name: sorted(
            each.text.split(".")[-1]
            for each in get_ipython().Completer.completions(f"{name}.", len(name) + 1)
        )
        for name in ("nb", "nb.datasets", "study", "fit")
    }
print(found)
"""


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    cells = [SETUP, *IMAGES, SETTINGS, *TIMES_WARNED, RECORDED, COMPLETED]
    return outputs_of(cells, tmp_path_factory.mktemp("kernel"))


def test_what_a_reader_sees(outputs):
    assert {cell: n_images(outputs[cell]) for cell in IMAGES} == IMAGES
    assert seen_text(outputs[SETTINGS]) == "(True, [])"

    words = "Missing values removed"
    seen = {cell: seen_text(outputs[cell]).count(words) for cell in TIMES_WARNED}
    assert seen == TIMES_WARNED
    shown = seen_text(outputs["doubted()"])
    assert shown.index("20,000") < shown.index(words) < shown.index("Bootstrap")
    assert seen_text(outputs[RECORDED]) == "['TrustWarning', 'TrustWarning']"

    assert ast.literal_eval(seen_text(outputs[COMPLETED])) == {
        "nb": sorted(nb.__all__),
        "nb.datasets": sorted(nb.datasets.__all__),
        "study": ["arms", "missing_values", "warnings"],
        "fit": [
            *("coefficients", "diagnostics", "draws", "estimates", "n_boot"),
            *("n_failed", "patients", "plot", "seed", "summary", "tests", "warnings"),
        ],
    }


@pytest.mark.parametrize("flags", [[], ["--trial"]], ids=["endometrial", "trial"])
def test_the_examples_notebook_makes_its_report(flags, tmp_path):
    command = ["example", "--out", str(tmp_path), "--n-boot", "4", "--jobs", "1"]
    assert main([*command, *flags]) == 0
    tables = {path: pd.read_csv(path) for path in tmp_path.glob("*.csv")}
    for path in tables:
        path.unlink()
    notebook = nbformat.read(tmp_path / "analysis.ipynb", as_version=4)
    with running(notebook, tmp_path):
        assert sum(n_images(cell.get("outputs", [])) for cell in notebook.cells) == 1
    assert len(tables) > 10
    for path, table in tables.items():
        pd.testing.assert_frame_equal(pd.read_csv(path), table)


def test_the_example_keeps_a_notebook_that_was_changed(tmp_path, capsys):
    (tmp_path / "analysis.ipynb").write_text("mine")
    assert main(["example", "--trial", "--out", str(tmp_path), "--n-boot", "0"]) == 0
    assert (tmp_path / "analysis.ipynb").read_text() == "mine"
    assert "was left as it is" in capsys.readouterr().out
