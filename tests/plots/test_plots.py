"""Plots draw the fit's numbers, on the axes that they are given, and change no
setting.
"""

from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest
from support import paper_study, trial, trial_study

import netbenefit as nb
from netbenefit.plots.style import canvas


@pytest.fixture(scope="module")
def fit():
    return nb.nbs(paper_study(500), [0, 2, 6, 12], "x", n_boot=20, seed=1)


def test_the_ced_curves(fit):
    (axes,) = fit.plot(wtp_range=(2, 6), currency="£").axes
    bold = {line.get_label(): line for line in axes.lines if line.get_linewidth() > 2}
    for x, rows in fit.estimates().query("2 <= wtp <= 6").groupby("x"):
        assert np.allclose(bold[f"x = {x}"].get_xydata(), rows[["wtp", "estimate"]])
    assert (
        list(axes.lines[0].get_ydata()) == [0.5, 0.5]
        and axes.xaxis.get_major_formatter()(50_000, 0) == "£50k"
    )


def test_a_second_modifier_makes_panels():
    data = trial().assign(site=list("abcd") * 100)
    figure = nb.nbs(trial_study(data), [0, 1], "sex + site", n_boot=0).plot()
    assert [axes.get_title() for axes in figure.axes] == [
        f"site = {site}" for site in "abcd"
    ]


@pytest.mark.parametrize("kind", ["ced", "diagnostics", "means", "sensitivity"])
def test_given_axes_are_used_and_no_setting_changes(fit, kind):
    plot = {
        "ced": lambda: fit.plot,
        "diagnostics": lambda: fit.diagnostics().plot,
        "means": lambda: nb.nmb(paper_study(500), 12, n_boot=20, seed=1).plot,
        "sensitivity": lambda: (
            nb.unmeasured_confounding(
                nb.nbs(paper_study(500), 12, n_boot=5, seed=1), [0, 1], [0, 1]
            ).plot
        ),
    }[kind]()
    settings = dict(plt.rcParams)
    figure, axes = plt.subplots(1, len(plot().axes), squeeze=False)
    assert plot(ax=axes) is figure and all(each.has_data() for each in axes.flat)
    assert dict(plt.rcParams) == settings


def test_a_report_looks_the_same_under_any_style_and_leaves_no_figure(fit, tmp_path):
    def page(name):
        return nb.report(fit, tmp_path / name).read_bytes()

    plain = page("plain")
    loud = {"font.size": 20, "savefig.bbox": "tight", "text.usetex": True}
    with plt.style.context(["dark_background", "fivethirtyeight", loud]):
        assert page("styled") == plain
    assert not plt.get_fignums()


def test_threads_leave_the_settings_as_they_were(fit):
    settings = dict(plt.rcParams)
    with ThreadPoolExecutor(4) as pool:
        figures = list(pool.map(lambda _: fit.plot(), range(8)))
    assert dict(plt.rcParams) == settings and len(set(figures)) == 8


def test_a_plot_that_fails_leaves_no_figure():
    with pytest.raises(ZeroDivisionError), canvas(None, 1, (4, 3)):
        1 / 0
    assert not plt.get_fignums()
