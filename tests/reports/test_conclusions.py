"""What a reader takes from the report, on studies whose answer is known by hand.

Each arm holds the same normal scores, moved by a chosen effect and cost. So the
increments are exact, and normal theory gives their errors.
"""

import html
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.stats import norm
from support import paper_study, rank_sum, trial, trial_study

import netbenefit as nb

N = 200
N_BOOT = 4000
WTP = 20_000
PRICES = [10_000, WTP, 40_000]
# A standard deviation of N_BOOT draws is off by 1 / sqrt(2 N_BOOT). We allow four.
ERROR_TOLERANCE = 4 / np.sqrt(2 * N_BOOT)


class Page:
    "The words, tables and figures of a report."

    def __init__(self, fit, folder, **options):
        # Drawing is most of a report's time, so the figures are kept undrawn.
        self.figures = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(
                Figure, "savefig", lambda own, *_, **__: self.figures.append(own)
            )
            source = nb.report(fit, folder, **options).read_text(encoding="utf-8")
        source = source.translate({0x2060: "", 0xA0: " ", 0x2212: "-"})
        self.text = html.unescape(re.sub(r"<[^>]+>", "", source))
        self.tables = re.findall(r"(?s)<caption>(.*?)</caption>(.*?)</table>", source)

    def table(self, caption):
        (body,) = (body for title, body in self.tables if caption in title)
        names, *rows = (
            [html.unescape(cell) for cell in re.findall(r"<t[hd][^>]*>(.*?)</t", row)]
            for row in re.findall(r"(?s)<tr>(.*?)</tr>", body)
        )
        return pd.DataFrame(rows, columns=names)

    def line(self, words):
        (line,) = (line for line in self.text.splitlines() if words in line)
        return line

    def after(self, words):
        "The estimate and limits that follow `words`."
        return numbers(self.line(words).partition(words)[2])[:3]


def numbers(text):
    found = re.findall(r"-?\d+(?:\.\d+)?", re.sub("[$,]", "", text))
    return [float(each) for each in found]


def column(table, name):
    return np.array([numbers(cell)[0] for cell in table[name]])


def arm(name, effect=0.0, cost=0.0, **columns):
    "Effects of 5 ± 0.5 and costs of 50,000 ± 5,000, uncorrelated, and then moved."
    scores = norm.ppf((np.arange(N // 2) + 0.5) / (N // 2))
    scores /= scores.std()
    return pd.DataFrame(
        {
            "arm": name,
            "qaly": 5 + effect + 0.5 * np.tile(scores, 2),
            "cost": 50_000 + cost + 5000 * np.append(scores, -scores),
            **columns,
        }
    )


def benefit(patients, wtp=WTP):
    return wtp * patients["qaly"] - patients["cost"]


def benefit_error(wtp=WTP):
    return np.hypot(0.5 * wtp, 5000) * np.sqrt(2 / N)


def fit_of(arms, wtp=WTP, by=None, treated="new", n_boot=N_BOOT):
    study = trial_study(
        pd.concat(arms, ignore_index=True), treated=treated, control="usual"
    )
    return nb.nbs(study, wtp, by, n_boot=n_boot, seed=1)


# The effect and cost, the sentence, and the ICER's cell without its interval.
QUADRANTS = {
    "more health for less": (0.02, -600, "so it is dominant", "dominant"),
    "less health for more": (-0.02, 600, "so it is dominated", "dominated"),
    "more health for more": (
        0.2,
        3000,
        "which gives an ICER of $15,000 per QALY",
        "$15,000",
    ),
    "less health for less": (
        -0.2,
        -3000,
        "which saves $15,000 for each QALY given up",
        "$15,000; costs less, gains less",
    ),
}


@pytest.fixture(scope="module", params=QUADRANTS)
def quadrant(request):
    return QUADRANTS[request.param]


@pytest.fixture(scope="module")
def page(quadrant, tmp_path_factory):
    fit = fit_of([arm("usual"), arm("new", *quadrant[:2])], PRICES)
    return Page(fit, tmp_path_factory.mktemp("report"))


def test_the_sentence_and_the_icer_name_the_quadrant(quadrant, page):
    *_, sentence, cell = quadrant
    assert f"{sentence} on these estimates" in page.line("Against “usual”")
    (icer,) = page.table("Incremental results")["ICER per QALY"]
    assert re.sub(r" \(.*\)", "", icer) == cell
    assert "opposite ways" not in page.text


def test_the_sentence_gives_the_increments_and_the_net_benefit(quadrant, page):
    effect, cost, *_ = quadrant
    assert "At $20,000 per QALY" in page.line("Against “usual”")
    for words, truth, error in [
        ("the incremental cost of “new” was", cost, 5000 * np.sqrt(2 / N)),
        ("its incremental effect", effect, 0.5 * np.sqrt(2 / N)),
        ("the incremental mean net benefit was", WTP * effect - cost, benefit_error()),
    ]:
        estimate, low, high = page.after(words)
        assert estimate == pytest.approx(truth)
        assert [estimate - low, high - estimate] == pytest.approx(
            [1.96 * error] * 2, rel=ERROR_TOLERANCE
        )


def test_the_sentence_gives_the_share_of_pairs_that_the_new_arm_wins(quadrant, page):
    wins = (
        benefit(arm("new", *quadrant[:2])).to_numpy()[:, None]
        > benefit(arm("usual")).to_numpy()
    )
    error = np.sqrt((wins.mean(axis=0).var() + wins.mean(axis=1).var()) / N)  # DeLong
    estimate, low, high = page.after("than a control patient was")
    assert estimate == pytest.approx(100 * wins.mean(), abs=0.051)
    assert (high - low) / 200 == pytest.approx(1.96 * error, rel=ERROR_TOLERANCE)


def test_each_price_has_its_net_benefit_and_its_nbs(quadrant, page):
    effect, cost, *_ = quadrant
    table = page.table("Net benefit at each")
    assert column(table, "WTP").tolist() == PRICES
    assert column(table, "Incremental mean net benefit") == pytest.approx(
        np.multiply(PRICES, effect) - cost
    )
    arms = arm("new", effect, cost), arm("usual")
    shares = [rank_sum(*(benefit(each, wtp) for each in arms)) for wtp in PRICES]
    assert column(table, "NBS") == pytest.approx(shares, abs=0.00051)


def test_the_probability_cost_effective_and_the_evpi_are_normal_theorys(quadrant, page):
    effect, cost, *_ = quadrant
    table = page.table("Net benefit at each")
    error = benefit_error(np.array(PRICES))
    z = (np.multiply(PRICES, effect) - cost) / error
    assert column(table, "Probability cost-effective") / 100 == pytest.approx(
        norm.cdf(z), abs=4 * 0.5 / np.sqrt(N_BOOT)
    )
    # The mean and the mean square of the loss from choosing wrongly, in errors.
    z = np.abs(z)
    loss = norm.pdf(z) - z * norm.sf(z)
    square = (1 + z**2) * norm.sf(z) - z * norm.pdf(z)
    off = np.abs(column(table, "EVPI") / error - loss)
    assert (off < 4 * np.sqrt(square / N_BOOT)).all()


@pytest.mark.parametrize(
    "sign, words",
    [
        (1, "more often behind, but the large gains of a minority outweigh the losses"),
        (-1, "more often ahead, but the large losses of a minority outweigh the gains"),
    ],
)
@pytest.mark.parametrize("windfall, is_clear", [(20, True), (3.3, False)])
def test_opposite_measures_are_noted_only_if_both_are_clear(
    tmp_path, sign, words, windfall, is_clear
):
    # Nine in ten lose 0.3 QALYs, and the tenth gains the windfall less that. The mean
    # gain is 1.7 ± 0.4, or 0.03 ± 0.09, and the NBS is near 0.41 ± 0.03.
    effect = sign * (windfall * (np.arange(N) % 10 == 5) - 0.3)
    page = Page(fit_of([arm("usual"), arm("new", effect)], n_boot=300), tmp_path)
    answer = page.line("Against “usual”")
    assert sign * page.after("the incremental mean net benefit was")[0] > 0
    assert all(sign * (x - 50) < 0 for x in page.after("than a control patient was"))
    assert ("point opposite ways" in answer) == (words in answer) == is_clear


def test_each_subgroup_gets_its_own_verdict(tmp_path):
    effects = {"a": 0.4, "b": 0.02, "c": -0.02, "d": -0.4}
    arms = [arm("usual", site=site) for site in effects]
    arms += [arm("new", effect, 100, site=site) for site, effect in effects.items()]
    page = Page(fit_of(arms, by="site", n_boot=200), tmp_path)
    table = page.table("Net benefit by subgroup")
    assert table[["Subgroup", "Reading of the NBS"]].to_numpy().tolist() == [
        ["site = a", "favours new"],
        ["site = b", "inconclusive"],
        ["site = c", "inconclusive"],
        ["site = d", "favours usual"],
    ]
    assert column(table, "Incremental mean net benefit") == pytest.approx(
        [7900, 300, -500, -8100]
    )
    icers = page.table("Incremental results by subgroup")["ICER"]
    assert [cell.split()[0] for cell in icers] == ["$250", "$5,000", *["dominated"] * 2]
    tests = page.table("Wald tests")
    assert tests.iloc[0, -3:].tolist() == ["3", "< 0.001", "< 0.001"]
    assert "tests disagree" not in page.text


def test_a_windfall_for_a_few_moves_the_test_of_the_mean_alone(tmp_path):
    # At site b the best tenth, who win their pairs anyway, gain 20 QALYs more.
    best = benefit(arm("new")).rank() > 0.9 * N
    arms = [arm("usual", site="a"), arm("usual", site="b"), arm("new", site="a")]
    arms += [arm("new", 20 * best, site="b")]
    page = Page(fit_of(arms, by="site", n_boot=200), tmp_path)
    tests = page.table("Wald tests")
    assert tests["p for the mean net benefit"].item() == "< 0.001"
    assert float(tests["p for the NBS"].item()) > 0.3
    assert "the mean net benefit differs by site, but the NBS is not" in page.text
    assert "spread alone" not in page.text


def test_several_arms_are_ranked_on_the_frontier(tmp_path):
    # Per QALY, low costs 10,000 more than usual, and high 30,000 more than low. Middle
    # lies above the line between them, and poor gives less than low for more.
    moves = {
        "high": (2, 40_000),
        "poor": (-0.5, 15_000),
        "low": (1, 10_000),
        "middle": (1.25, 25_000),
    }
    arms = [arm("usual"), *(arm(name, *move) for name, move in moves.items())]
    fit = fit_of(arms, [WTP, 60_000], treated=list(moves), n_boot=200)
    page = Page(fit, tmp_path)
    frontier = page.table("The cost-effectiveness frontier")
    assert frontier.to_numpy().tolist() == [
        ["usual", "$50,000", "5.000", "frontier", "–"],
        ["low", "$60,000", "6.000", "frontier", "$10,000"],
        ["poor", "$65,000", "4.500", "dominated", "–"],
        ["middle", "$75,000", "6.250", "extendedly dominated", "–"],
        ["high", "$90,000", "7.000", "frontier", "$30,000"],
    ]
    for name, (effect, cost) in moves.items():
        answer = page.line(f"cost of “{name}”")
        reading = f"ICER of ${cost / effect:,.0f}" if effect > 0 else "is dominated"
        assert reading in answer
        assert numbers(answer.partition("net benefit was")[2])[0] == WTP * effect - cost
    # The best arm leads by nine standard errors or more.
    table = page.table("Net benefit at each").set_index(["WTP", "Arm"])
    chances = table["Probability cost-effective"]
    assert chances[chances != "under 0.1%"].to_dict() == {
        ("$20,000", "low"): "over 99.9%",
        ("$60,000", "high"): "over 99.9%",
    }


ALIKE = "the arms were alike at baseline"
ADJUSTED = [
    "no confounder was left out",
    "every kind of patient could have been in each arm",
]
CENSORING = "censoring was independent of costs and effects given the "
INDEPENDENT = "patients were independent of each other"


def holed():
    data = trial()
    return data.assign(cost=data["cost"].mask(data.index % 20 == 0))


ASSUMPTIONS = {
    "a trial": (trial_study, None, [ALIKE, INDEPENDENT]),
    "doubly robust, in the treated": (
        lambda: trial_study(confounders="risk"),
        nb.Robust(target="treated"),
        [
            *ADJUSTED,
            "the model for treatment or the outcome predictions are right",
            INDEPENDENT,
        ],
    ),
    "weighted, with a Cox model": (
        lambda: paper_study(500, horizon=90),
        nb.Weight(),
        [
            *ADJUSTED,
            "the model for treatment is right",
            CENSORING + "covariates of the censoring model",
            INDEPENDENT,
        ],
    ),
    "standardized, with Kaplan-Meier curves": (
        lambda: paper_study(500, horizon=90),
        nb.Standardize(censoring="km"),
        [*ADJUSTED, "the outcome models are right", CENSORING + "arm", INDEPENDENT],
    ),
    "clusters, with patients dropped": (
        lambda: trial_study(
            holed().assign(site=np.arange(400) // 10), cluster="site", missing="drop"
        ),
        None,
        [
            ALIKE,
            "the dropped patients were like those who remained",
            "clusters were independent of each other",
        ],
    ),
    "imputed": (
        lambda: trial_study(holed(), missing="impute"),
        None,
        [ALIKE, "missing values were missing at random", INDEPENDENT],
    ),
}


@pytest.mark.parametrize("name", ASSUMPTIONS)
def test_the_methods_list_the_assumptions_made_and_no_others(tmp_path, name):
    study, adjust, expected = ASSUMPTIONS[name]
    page = Page(nb.nbs(study(), 10, adjust=adjust, n_boot=0, seed=1), tmp_path)
    listed = page.line("The analysis assumes").partition("The analysis assumes that ")
    assert re.split(r"(?:,| and) that ", listed[2].removesuffix(".")) == expected
    for words in ("population was the treated", "like those who were treated"):
        assert (words in page.text) == ("in the treated" in name)


def test_a_clean_trial_is_called_clean(page):
    assert "No check raised a warning" in page.text


def test_a_warning_reaches_the_reader(tmp_path):
    study = trial_study(trial(confounding=4), confounders="risk")
    fit = nb.nbs(study, WTP, adjust=nb.Weight(), n_boot=0, seed=1)
    text = Page(fit, tmp_path).text
    assert fit.warnings and all(warning in text for warning in fit.warnings)
    assert "See the warnings above" in text and "No check raised" not in text


def test_each_subgroup_is_given_its_own_number_of_patients(tmp_path):
    site = np.where(np.arange(N) % 4, "b", "a")
    arms = [arm("usual", site=site), arm("new", site=site)]
    table = Page(fit_of(arms, by="site", n_boot=0), tmp_path).table("Net benefit by")
    assert table[["Subgroup", "Patients"]].to_numpy().tolist() == [
        ["site = a", "100"],
        ["site = b", "300"],
    ]


def test_the_patients_are_counted_and_described(tmp_path):
    # In each arm 20 die, 30 are censored, and 10 survivors have no cost.
    one = pd.DataFrame(
        {
            "years": np.repeat([1, 2, 5], [20, 30, 50]),
            "died": np.arange(100) < 20,
            "cost": np.repeat([100, np.nan, np.nan, 20], [20, 30, 10, 40]),
            "age": np.tile([50, 55, 60, 65, 70], 20),
        }
    )
    study = nb.Study(
        pd.concat([one.assign(arm=0), one.assign(arm=1, age=one["age"] + 2)]),
        treatment="arm",
        cost="cost",
        time="years",
        event="died",
        horizon=5,
        confounders="age",
        missing="drop",
    )
    page = Page(nb.nbs(study, 10, adjust=nb.Weight(), n_boot=0, seed=1), tmp_path)
    assert page.table("Patient flow").to_numpy().tolist()[:5] == [
        ["Analysed", "100", "100"],
        ["Died before the horizon", "20", "20"],
        ["Censored", "30", "30"],
        ["Cost or effect blank", "10", "10"],
        ["With a cost and an effect", "60", "60"],
    ]
    # The standard deviation is the root of 50, and the gap is 2 over that.
    (age,) = page.table("Baseline characteristics").to_numpy().tolist()
    assert age[:4] == ["age, mean (SD)", "60.0 (7.1)", "62.0 (7.1)", "0.28"]


def test_the_baseline_table_shows_the_gap_that_weighting_closes(tmp_path):
    # A quarter of one arm is severe, and three quarters of the other.
    rare = (np.arange(N) % 4 == 0).astype(int)
    data = pd.concat([arm(0, severe=rare), arm(1, severe=1 - rare)])
    study = trial_study(data, confounders="severe")
    page = Page(nb.nbs(study, WTP, adjust=nb.Weight(), n_boot=0, seed=1), tmp_path)
    gaps = page.table("Baseline characteristics").filter(like="Difference")
    assert gaps.iloc[0].tolist() == [f"{0.5 / np.sqrt(0.25 * 0.75):.2f}", "0.00"]


def test_each_row_of_the_forest_plot_has_its_own_label(tmp_path):
    arms = [arm("usual", site="a"), arm("usual", site="b")]
    arms += [arm("new", 0.1, site="a"), arm("new", -0.3, site="b")]
    page = Page(fit_of(arms, by="site", n_boot=0), tmp_path)
    ((separation, benefits),) = (
        figure.axes
        for figure in page.figures
        if figure.axes[0].get_xlabel() == "Net benefit separation"
    )
    labels = [label.get_text().split()[-1] for label in separation.get_yticklabels()]
    assert labels == ["patients", "a", "b"]
    assert list(benefits.lines[-1].get_xdata()) == pytest.approx([-2000, 2000, -6000])
    assert np.argsort(separation.lines[-1].get_xdata()).tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    "effect, words",
    [
        (None, "Costs and effects were discounted at 3.5% a year."),
        ("qaly", "Costs were discounted at 3.5% a year, and effects were analysed as"),
    ],
)
def test_only_what_was_discounted_is_said_to_be(tmp_path, effect, words):
    data = trial(60).assign(id=range(60), start=0, years=np.linspace(1, 4, 60), died=1)
    study = nb.Study(
        data.drop(columns="cost"),
        treatment="arm",
        effect=effect,
        time="years",
        event="died",
        horizon=5,
        time_unit="years",
        discount=0.035,
        history=nb.History(data, id="id", start="start", stop="years", cost="cost"),
    )
    assert words in Page(nb.nbs(study, WTP, n_boot=0, seed=1), tmp_path).text
