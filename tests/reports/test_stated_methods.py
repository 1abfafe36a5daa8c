"""A report says what was done, and nothing that was not."""

import warnings

import numpy as np
import pytest
from pandas import DataFrame
from support import paper_study, trial, trial_study

import netbenefit as nb
from netbenefit.analyses.results import analysis_of
from netbenefit.patients.wording import Wording
from netbenefit.reports.cheers import method_topics
from netbenefit.reports.content import Content
from netbenefit.reports.content import Style
from netbenefit.reports.methods import framing
from netbenefit.reports.methods import methods
from netbenefit.reports.methods import missing_words
from netbenefit.reports.methods import price_year_warnings

pytestmark = pytest.mark.filterwarnings("ignore::netbenefit.TrustWarning")


def content_of(study, style=None, **options):
    fit = nb.nmb(study, 20_000, n_boot=0, seed=1, **options)
    return Content(fit, np.array([20_000.0]), style or Style())


def priced(years, heading="price_year"):
    prices = DataFrame(
        {"column": ["beds", "scans"], "category": "Care", "price": [300, 90]}
    )
    data = trial(60).assign(beds=np.arange(60) % 5, scans=np.arange(60) % 3)
    table = prices.assign(**{heading: years})
    return nb.Study(data, treatment="arm", cost=table, effect="qaly")


@pytest.mark.parametrize(("n", "is_wide"), [(800, False), (1400, True)])
def test_wider_matching_needs_an_arm_of_over_500(n, is_wide):
    data = trial(n)
    data.loc[:9, "cost"] = np.nan
    study = trial_study(data=data, missing=nb.Impute(m=2))
    cohort = analysis_of(nb.nmb(study, 20_000, n_boot=0, seed=1)).cohort
    text = " ".join(missing_words(cohort, Wording()))
    assert ("over 500 donors" in text) == is_wide
    assert "moved by the gap between the two predictions" in text


def test_the_rate_is_in_full_with_its_timing():
    study = paper_study(200, horizon=40, time_unit="months", discount=0.0425)
    text = methods(content_of(study))[0]
    assert "at 4.25% a year" in text and "continuous from time 0" in text
    assert "divided by 1.0425 to the power t" in text
    ready = content_of(trial_study(), Style(discount=0.03))
    assert "continuous" not in methods(ready)[0]


@pytest.mark.parametrize(
    ("years", "heading", "stated", "differs"),
    [
        (2021, "price_year", 2021, False),
        ([2021, np.nan], "Price year", 2021, False),
        ("2020/21", "price_year", 2021, False),
        (2021, "price_year", "2020-2021", False),
        (2015, "source_year", 2021, False),
        (2015, "price_year", None, False),
        ("2019/20", "Year", 2021, True),
        ([2021, 2017], "PriceYear", 2021, True),
    ],
)
def test_a_stated_year_is_compared_with_the_table_s(years, heading, stated, differs):
    assert bool(price_year_warnings(priced(years, heading), stated)) == differs


def test_the_prices_of_visits_have_a_year_too():
    prices = DataFrame(
        {"column": ["gp_{}"], "category": "GP", "price": 9, "year": 2016}
    )
    data = trial(60).assign(gp_0=1, gp_1=np.arange(60) % 4)
    visits = nb.Visits(costs=prices, times=[0, 1])
    study = nb.Study(
        data, treatment="arm", effect="qaly", visits=visits, time_unit="years"
    )
    assert "2016" in str(*price_year_warnings(study, 2022))


def test_both_years_reach_the_analyst_and_the_reader(tmp_path):
    fit = nb.nmb(priced(2018), 20_000, n_boot=0, seed=1)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        page = nb.report(fit, tmp_path, price_year=2023).read_text(encoding="utf-8")
    both = "given as 2023, but the unit prices are listed as those of 2018"
    assert any(both in str(each.message) for each in seen)
    assert both in page and "in 2023 prices" not in page
    assert "Name the currency in full" in page
    assert "introduced by Andrew J. Spieker and others" in page
    assert "those of 2018" in framing(content_of(priced(2018)))[1]


@pytest.mark.parametrize(("horizon", "is_modelled"), [(None, True), (40, False)])
def test_standardizing_past_follow_up_is_a_model(horizon, is_modelled):
    content = content_of(paper_study(300, horizon=horizon), adjust=nb.Standardize())
    assert ("model" in method_topics(content)) == is_modelled
