"""A label gets a font that has its characters, or a warning."""

import io
import warnings

import matplotlib.pyplot as plt
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from support import trial, trial_study

import netbenefit as nb


@pytest.fixture(scope="module")
def fit():
    data = trial(120).replace({"sex": {"f": "女", "m": "男"}})
    data["arm"] = data["arm"].map({0: "对照", 1: "药"})
    study = trial_study(data, treated="药", confounders="risk")
    return nb.nbs(study, [0, 20_000], "sex", n_boot=10, seed=1)


@pytest.fixture
def system_fonts(monkeypatch):
    "A computer with Matplotlib's usual fonts, and those that a test adds."
    manager, paths = font_manager.fontManager, []
    own = [font for font in manager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(manager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    return paths


def write_font(path, characters):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((500, 700)), pen.lineTo((900, 0)), pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "peak"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, characters), "peak"))
    builder.setupGlyf(dict.fromkeys([".notdef", "peak"], pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "peak"], (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Peaks", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def test_a_font_installed_later_is_used(fit, system_fonts, tmp_path):
    system_fonts.append(write_font(tmp_path / "peaks.ttf", "女男对照药"))
    before = dict(plt.rcParams)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph|No installed font")
        fit.plot(ax=plt.subplots()[1]).savefig(io.BytesIO())
        nb.report(fit, tmp_path / "out")
    assert dict(plt.rcParams) == before


@pytest.mark.usefixtures("system_fonts")
def test_with_no_font_it_says_so(fit):
    with pytest.warns(nb.TrustWarning, match="No installed font.*女.*Noto Sans CJK"):
        fit.plot()
