"""The figures to submit, and the CHEERS appendix."""

import base64
import re

import numpy as np
import pytest
from PIL import Image
from support import page_words, trial_study

import netbenefit as nb
from netbenefit.reports.content import Content
from netbenefit.reports.content import Style
from netbenefit.reports.journal_figures import mean_figure

FIGURES = ["plane", "acceptability", "ced"]


def checklist(page):
    "Where each item is answered, by its number."
    appendix = page.read_text("utf-8").split("Appendix: the CHEERS")[1]
    cells = re.findall(r"<td[^>]*>(.*?)</td>", appendix, re.S)
    return dict(enumerate(cells[1::3], 1))


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    fit = nb.nbs(trial_study(), [1e4, 2e4, 5e4], "sex", n_boot=20, seed=1)
    runs = nb.scenarios(fit)
    facts = {"perspective": "payer", "price_year": 2025, "discount": 0}
    return nb.report(fit, tmp_path_factory.mktemp("full"), scenarios=runs, **facts)


@pytest.mark.parametrize("name", FIGURES)
def test_each_figure_fits_a_column_and_is_the_one_on_the_page(full, name):
    png = full.with_name(f"{name}.png")
    with Image.open(png) as image:
        assert round(image.info["dpi"][0]) == 300
        assert round(image.width / 300 * 25.4) == 85
    assert base64.b64encode(png.read_bytes()) in full.read_bytes()
    pdf = full.with_name(f"{name}.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert b"/Subtype /Image" not in pdf


def test_the_checklist_points_to_what_the_report_holds(full):
    where, text = checklist(full), page_words(full)
    assert len(where) == 28
    assert where[8] == where[10] == where[15] == "“All patients”"
    assert where[9] == where[16] == "Not reported"
    for item, caption in [
        (18, "Net benefit by subgroup"),
        (23, "Mean cost and effect"),
        (24, "Scenarios for all patients"),
        (24, "The cost-effectiveness acceptability"),
    ]:
        label = re.search(rf"(\w+ \d+)\. {caption}", text)[1]
        assert label in where[item].split(", ")


def test_a_bare_report_says_what_it_lacks_and_clears_a_lost_list(tmp_path):
    fit = nb.nbs(trial_study(), 20_000, n_boot=0)
    nb.report({"a": fit}, tmp_path)
    (tmp_path / ".netbenefit.json").unlink()
    (tmp_path / "plane_2.pdf").write_bytes(b"%PDF-1.4 mine")
    page = nb.report(fit, tmp_path)
    left = {path.name for path in tmp_path.glob("*.pdf")}
    assert left == {"plane.pdf", "ced.pdf", "plane_2.pdf"}
    assert {checklist(page)[item] for item in (8, 10, 15, 18, 20, 24)} == {
        "Not reported"
    }
    assert "left out, since no resamples" in page_words(page)
    assert "fitted at one WTP" in page_words(page)


def test_one_price_gives_a_whole_acceptability_curve():
    fit = nb.nbs(trial_study(), 30_000, n_boot=40, seed=1)
    figure = mean_figure(Content(fit, np.array([3e4]), Style()), "acceptability")
    curve, marked = figure.axes[0].lines
    means = nb.nmb(trial_study(), [0, 3e4, 6e4], n_boot=40, seed=1)
    expected = means.acceptability()[["wtp", "probability"]]
    assert np.allclose(curve.get_xydata()[::60], expected)
    assert marked.get_xdata()[0] == 30_000


def test_an_arm_looks_the_same_in_every_figure():
    study = nb.Study(
        nb.datasets.four_arm_trial(),
        treatment="arm",
        treated=["online therapy", "counselling", "combined"],
        control="usual care",
        cost="cost",
        effect="qaly",
    )

    def markers(legend):
        return {
            text.get_text().split(" = ")[-1]: line.get_marker()
            for text, line in zip(legend.get_texts(), legend.get_lines(), strict=True)
        }

    ced = markers(nb.nbs(study, [0, 1], n_boot=0).plot().axes[0].get_legend())
    plane = markers(nb.nmb(study, 1, n_boot=0).plot(kind="plane").legends[0])
    assert ced == plane and len(set(ced.values())) == 3
