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
from netbenefit.analyses.answer import decision_words
from netbenefit.analyses.results import analysis_of
from netbenefit.checks.diagnostics import Stability
from netbenefit.inference.analysis import imputation_warnings
from netbenefit.inference.analysis import prepare
from netbenefit.inference.plan import changed_plan
from netbenefit.reports.content import Content
from netbenefit.reports.content import Style
from netbenefit.reports.decision import incremental_blocks
from netbenefit.reports.decision import without_subgroups_blocks
from netbenefit.reports.extrapolation_section import agreement
from netbenefit.reports.journal_figures import mean_figure
from netbenefit.reports.methods import methods
from netbenefit.reports.methods import stated_discount
from netbenefit.reports.methods import stated_horizon
from netbenefit.reports.patient_section import information_words
from netbenefit.reports.report_section import check_blocks
from netbenefit.reports.reporting import summary_of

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
        self.text = html.unescape(re.sub(r"(?s)<pre>.*?</pre>|<[^>]+>", "", source))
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
    blank, icer = page.table("Incremental results")["ICER per QALY"]
    assert blank == "–"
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
    assert "the arm to choose is “low”: it has the highest mean net" in page.text
    assert "it is the most cost-effective is over 99.5%" in page.text
    steps = page.table("Incremental results")
    assert steps.replace(r" \(.*", "", regex=True).to_numpy().tolist() == [
        ["usual", "–", "–", "–", "–"],
        ["low", "usual", "$10,000", "1.000", "$10,000"],
        ["poor", "low", "$5,000", "-1.500", "dominated by low"],
        ["middle", "low", "$15,000", "0.250", "extendedly dominated"],
        ["high", "low", "$30,000", "1.000", "$30,000"],
    ]
    # High against low: the errors of the cost, and of the ICER by the delta method.
    errors = {"Incremental cost": 500, "ICER per QALY": benefit_error(30_000)}
    for name, error in errors.items():
        _, low, high = numbers(steps[name].iloc[-1])
        assert (high - low) / 2 == pytest.approx(1.96 * error, rel=4 / np.sqrt(400))
    for name, (effect, cost) in moves.items():
        answer = page.line(f"cost of “{name}”")
        reading = f"ICER of ${cost / effect:,.0f}" if effect > 0 else "is dominated"
        assert reading in answer
        assert numbers(answer.partition("net benefit was")[2])[0] == WTP * effect - cost
    # The best arm leads by nine standard errors or more, but 200 resamples can only
    # show that it loses less than once in 200.
    table = page.table("Net benefit at each").set_index(["WTP", "Arm"])
    chances = table["Probability cost-effective"]
    assert chances[chances != "under 0.5%"].to_dict() == {
        ("$20,000", "low"): "over 99.5%",
        ("$60,000", "high"): "over 99.5%",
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
    assert "truncate=" in " ".join(fit.warnings) and "truncate=" not in text
    assert "Overlap is poor" in text and "are extreme: its" in text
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


def content_of(fit, wtp=WTP):
    return Content(fit, np.array([float(wtp)]), Style())


def test_the_report_opens_with_the_arm_to_choose(quadrant, page):
    effect, cost, *_ = quadrant
    gain = WTP * effect - cost
    line = page.line("the arm to choose is")
    assert (
        f"$20,000 per QALY, the arm to choose is “{'new' if gain > 0 else 'usual'}”"
        in line
    )
    assert page.after("that it is cost-effective is")[0] / 100 == pytest.approx(
        norm.cdf(abs(gain) / benefit_error()), abs=4 * 0.5 / np.sqrt(N_BOOT)
    )
    assert page.text.index(line) < page.text.index("All patients")
    assert "more often" not in line and "unstable" not in page.text.lower()


@pytest.mark.parametrize(
    "effect, cost, wtp, words",
    [
        (1, 100, 0, "only cost counts, the arm to choose is “usual”: it has the lower"),
        (-1, -100, 0, "only cost counts, the arm to choose is “new”: it has the lower"),
        (
            1,
            100,
            WTP,
            "“new”: it has the higher mean net benefit of the two arms. No re",
        ),
        (1, WTP, WTP, "no one arm leads: “usual” and “new” have the same mean net"),
    ],
)
def test_the_decision_without_resamples(effect, cost, wtp, words):
    fit = fit_of([arm("usual"), arm("new", effect, cost)], wtp, n_boot=0)
    assert words in decision_words(content_of(fit, wtp))


def test_the_choice_follows_the_mean_when_another_arm_wins_more_often():
    # New gains 0.2 QALYs from one windfall, and comes first if a resample draws that
    # twice (0.26), or often if once. Six steady arms gain a little more, and share the
    # other wins between them.
    steady = {f"steady {place}": 0.21 + 0.001 * place for place in range(6)}
    arms = [arm("usual"), arm("new", 200 * (np.arange(N) == 0) - 0.8)]
    arms += [arm(*each) for each in steady.items()]
    fit = fit_of(arms, treated=["new", *steady], n_boot=400)
    words = decision_words(content_of(fit))
    assert "choose is “steady 5”" in words and "“new” comes first more often" in words


def sites(**options):
    "A study in which site b has more of the new arm, and better health."
    site = np.where(np.arange(N) % 4, "b", "a")
    other = np.where(site == "a", "b", "a")
    arms = [
        arm("usual", 1.0 * (other == "b"), site=other),
        arm("new", 1.0 * (site == "b") - 0.2, site=site),
    ]
    data = pd.concat(arms, ignore_index=True).assign(noise=np.arange(2 * N) // 4 % 2)
    return trial_study(data, treated="new", control="usual", **options)


def test_with_no_adjustment_subgroups_change_nothing_and_nothing_is_said(tmp_path):
    pages = [
        Page(nb.nbs(sites(), WTP, by, n_boot=0), tmp_path) for by in (None, "site")
    ]
    assert pages[0].line("Against “usual”") == pages[1].line("Against “usual”")
    assert pages[1].after("the incremental mean net benefit was")[0] == 0.3 * WTP
    assert "Asking for subgroups" not in pages[1].text


def test_the_report_says_why_subgroups_moved_the_result(tmp_path):
    # The new arm loses 0.2 QALYs at each site, but gains 0.3 if the sites are ignored.
    page = Page(nb.nbs(sites(confounders="noise"), WTP, "site", n_boot=0), tmp_path)
    assert "the arm to choose is “usual”" in page.text
    line = page.line("Asking for subgroups")
    assert "but also to adjust" in line and "balanced within each subgroup" in line
    assert page.after("an incremental mean net benefit of")[0] == pytest.approx(
        6000, rel=0.02
    )
    assert "would then be “new”" in line and "impute" not in line


@pytest.mark.parametrize(
    "missing, words",
    [
        ("drop", "whose subgroup is unknown were left out"),
        (nb.Impute(m=3), "but also to impute missing values."),
    ],
)
def test_subgroups_also_reach_the_result_through_missing_values(missing, words):
    data = pd.concat([arm("usual"), arm("new", 1)], ignore_index=True)
    data["site"] = pd.Series(["a", "b"] * N).mask(data.index % 25 == 0)
    study = trial_study(data, treated="new", control="usual", missing=missing)
    fit = nb.nbs(study, WTP, "site", n_boot=0, seed=1)
    (block,) = without_subgroups_blocks(content_of(fit))
    assert words in block.text and "adjust" not in block.text
    assert "net benefit of $20,000" in block.text and "is the same" in block.text


def test_only_the_unstable_estimates_are_marked(tmp_path):
    # Site b has few patients. At site c, one treated patient in 60 is of low risk and
    # one control in 60 of high risk, so that each must stand for half of the site.
    site = np.repeat(["a", "b", "c"], [136, 4, 60])
    risk = np.where(site == "c", np.arange(N) == N - 1, np.arange(N) % 2).astype(int)
    arms = [arm("usual", site=site, risk=risk), arm("new", site=site, risk=1 - risk)]
    study = trial_study(
        pd.concat(arms, ignore_index=True),
        treated="new",
        control="usual",
        confounders="risk * site",
    )
    page = Page(nb.nbs(study, WTP, "site", nb.Weight(), n_boot=0, seed=1), tmp_path)

    def marks(cells):
        return ["†" in cell for cell in cells]

    for caption, name in [
        ("Incremental results by", "Incremental cost"),
        ("Net benefit by", "NBS"),
    ]:
        assert marks(page.table(caption)[name]) == [False, True, True]
    sides = page.table("The estimators side by side")
    assert marks(sides["Weighted"]) == [False, True, True] * 2
    assert marks(sides["Crude"]) == [False, True, False] * 2
    (forest,) = (
        each.axes[0]
        for each in page.figures
        if each.axes[0].get_xlabel() == "Net benefit separation"
    )
    assert marks(each.get_text() for each in forest.get_yticklabels())[1:] == [
        False,
        True,
        True,
    ]
    assert (
        "† Unstable, because of few complete patients or extreme weights" in page.text
    )


@pytest.mark.parametrize("step, is_said", [(50, True), (5, False)])
def test_a_decision_on_few_patients_is_called_unstable(step, is_said):
    fit = fit_of([arm("usual"), arm("new", 1)[::step]], n_boot=0)
    words = decision_words(content_of(fit))
    assert ("unstable, because of few complete patients" in words) == is_said


def test_few_clusters_and_few_deaths_make_a_subgroup_unstable():
    # Site b has two wards in each arm, and two deaths.
    place = np.arange(N)
    site = np.where(place < 160, "a", "b")
    died = np.where(site == "a", place % 2, place % 20 == 1)
    columns = {"site": site, "died": died, "years": np.where(died, 0.1 + place / N, 2)}
    data = pd.concat([arm(0, **columns), arm(1, **columns)], ignore_index=True)
    data["cost"] *= data["years"]
    futures = nb.Extrapolate("exponential", m=2)
    lifetime = {"time": "years", "event": "died", "horizon": 5, "time_unit": "years"}
    for reason, options in {
        "few clusters": {"cluster": "ward"},
        "few deaths": lifetime | {"extrapolation": futures, "effect": None},
    }.items():
        study = trial_study(data.assign(ward=data.index // 20), **options)
        fit = nb.nmb(study, WTP, "site", n_boot=0, seed=1)
        assert Stability(analysis_of(fit)).rows() == [[], [reason] * 2]


def plain_study(**options):
    data = pd.concat([arm("usual"), arm("new", 0.2, 3000)], ignore_index=True)
    return trial_study(
        data.assign(months=12 - data.index % 2 * 6, died=data.index % 2),
        treated="new",
        control="usual",
        **options,
    )


@pytest.mark.parametrize("adjust", [None, nb.Standardize()])
def test_a_fit_of_the_means_gives_the_same_report(tmp_path, adjust):
    texts = [
        Page(call(plain_study(), WTP, adjust=adjust, n_boot=10, seed=1), tmp_path).text
        for call in (nb.nbs, nb.nmb)
    ]
    assert texts[0] == texts[1] and "the arm to choose is" in texts[0]


def test_the_scenarios_say_which_change_the_decision(tmp_path):
    fit = nb.nmb(plain_study(), PRICES, n_boot=20, seed=1)
    changes = {
        "Dear": {"scale_costs": {"cost": 2}},
        "Cheap": {"scale_costs": {"cost": 0.5}},
        "Broken": {"confounders": "absent"},
        "Generous": {"wtp": 50_000},
    }
    page = Page(fit, tmp_path, scenarios=nb.scenarios(fit, changes, progress=False))
    assert (
        "favours “new”. The decision changes in 1 of 3 scenarios: to “usual” under"
        " “Dear”." in page.text
    )
    table = page.table("Scenarios for all")
    assert list(table["Arm to choose"]) == [
        "new",
        "usual",
        "new",
        "could not run",
        "new",
    ]
    assert table["Scenario"].iloc[-1] == "Generous (at $50,000)"
    assert column(table.drop(3), "Incremental mean net benefit").tolist() == [
        1000,
        -2000,
        2500,
        7000,
    ]
    assert "'absent'" in page.line("Broken: It could not run")
    assert (
        "“Dear” multiplied “cost” by 2. “Cheap” multiplied “cost” by 0.5." in page.text
    )
    assert list(table["ICER"]) == ["$15,000", "$30,000", "$7,500", "–", "$15,000"]
    assert "‡" not in page.text and "best fit" not in page.text
    assert "Each scenario at" in page.text and "How far the scenarios move" in page.text
    written = pd.read_csv(tmp_path / "scenarios.csv").query("measure == 'cost'")
    assert written["estimate"].tolist()[:3] == pytest.approx([3000, 6000, 1500])
    Page(fit, tmp_path)
    assert not (tmp_path / "scenarios.csv").exists()


def test_scenarios_must_be_those_of_the_fit(tmp_path):
    study = plain_study()
    fit, other = (nb.nbs(study, WTP, n_boot=0, seed=seed) for seed in (1, 2))
    runs = nb.scenarios(fit, {"Dear": {"scale_costs": {"cost": 2}}}, progress=False)
    both = {"a": other, "b": fit}
    for fits, given, message in [
        (other, runs, "another fit, which differs in 'seed'"),
        (nb.nbs(sites(), WTP, n_boot=0, seed=1), runs, "differs in 'study'"),
        (both, runs, "a dict by heading"),
        (both, {"c": runs}, "which no fit has"),
        (fit, {"Dear": {"discount": 0}}, "result of nb.scenarios"),
    ]:
        with pytest.raises(nb.DataError, match=message):
            nb.report(fits, tmp_path, scenarios=given)
    Page(both, tmp_path, scenarios={"b": runs})
    assert set(pd.read_csv(tmp_path / "scenarios.csv")["analysis"]) == {"b"}


def test_stated_facts_are_printed_unless_they_contradict_the_study(tmp_path):
    ready = nb.nbs(plain_study(), WTP, n_boot=0)
    text = Page(ready, tmp_path, horizon="18 months", discount=0.035).text
    assert "horizon was 18 months. Costs and effects were discounted at 3.5%" in text
    study = plain_study(
        effect=None,
        time="months",
        event="died",
        horizon=12,
        time_unit="months",
        discount=0.03,
    )
    timed = nb.nbs(study, WTP, n_boot=0)
    assert "horizon was 12 months" in Page(timed, tmp_path, horizon="1 year").text
    for facts in (
        {"horizon": "2 years"},
        {"horizon": 1},
        {"discount": 0},
        {"discount": 0.05},
    ):
        with pytest.raises(nb.DataError, match="contradicts the study"):
            nb.report(timed, tmp_path, **facts)
    for facts in ({"horizon": "long"}, {"horizon": -1}, {"discount": 3.5}):
        with pytest.raises(nb.DataError, match=next(iter(facts))):
            nb.report(ready, tmp_path, **facts)


def test_ready_costs_may_be_discounted_where_survival_is_not():
    data = nb.datasets.cancer_trial(100).assign(died=1)
    roles = {"treatment": "arm", "treated": "new drug", "time": "years", "cost": "cost"}
    study = nb.Study(data, **roles, event="died")
    cohort = analysis_of(nb.nmb(study, WTP, n_boot=0)).cohort
    assert stated_discount(cohort, 0.035) == (
        "The costs came as totals, already discounted at 3.5% a year. Survival was not"
        " discounted."
    )
    assert "lifetime" in stated_horizon(cohort, "lifetime")
    cut = plain_study(effect=None, time="months", event="died", horizon=12)
    with pytest.raises(nb.DataError, match="contradicts the study, which ends at 12"):
        stated_horizon(analysis_of(nb.nmb(cut, WTP, n_boot=0)).cohort, "lifetime")


def test_a_report_marks_another_comparator_and_caps_last(tmp_path):
    fit = nb.nbs(plain_study(labels={"cost": "Care"}), WTP, n_boot=0)
    changes = {
        "Swapped": {"treated": "usual", "control": "new"},
        "Both": {"cap_costs": 0.9, "scale_costs": {"cost": 2}},
    }
    page = Page(fit, tmp_path, scenarios=nb.scenarios(fit, changes, progress=False))
    names = page.table("Scenarios for all")["Scenario"]
    assert names.iloc[1].startswith("Swapped (against “new”)")
    assert "“Swapped” evaluated “usual” and took “new” as the comparator" in page.text
    assert "“Both” multiplied “Care” by 2, and then capped" in page.text


def test_an_unstable_arm_is_marked_in_every_table_for_all_patients(tmp_path):
    arms = [arm("usual"), arm("new", 1, 1000), arm("rare", 2, 9000)[::50]]
    data = pd.concat(arms, ignore_index=True).assign(drugs=100)
    study = trial_study(
        data, treated=["new", "rare"], control="usual", cost=["cost", "drugs"]
    )
    fit = nb.nbs(study, [WTP, 2 * WTP], n_boot=10, seed=1)
    runs = nb.scenarios(fit, {"Dear": {"scale_costs": {"cost": 2}}}, progress=False)
    page = Page(fit, tmp_path, scenarios=runs)
    for caption, name in [
        ("Mean cost and effect", "Mean cost"),
        ("Incremental results", "Incremental cost"),
        ("Net benefit at each", "NBS"),
        ("Scenarios for all", "ICER"),
    ]:
        table = page.table(caption)
        assert list(table[name].str.contains("†")) == list(table["Arm"] == "rare")
    for name, cells in page.table("Cost per patient by category").items():
        assert all(("†" in cell) == ("rare" in name) for cell in cells)
    assert "unstable" in page.line("cost of “rare”")
    assert "unstable" not in page.line("cost of “new”")
    for words in ("so are these tests", "A curve is unstable", "base case is unstable"):
        assert words in page.text
    assert not mean_figure(content_of(fit), "evpi").legends  # the arms share one curve


@pytest.mark.parametrize("effect, is_unbounded", [(0.02, True), (0.5, False)])
def test_the_note_on_an_unbounded_icer(effect, is_unbounded):
    fit = fit_of([arm("usual"), arm("new", effect, 3000)], n_boot=100)
    _, *notes = incremental_blocks(content_of(fit))
    assert any("is unbounded when" in note.text for note in notes) == is_unbounded


@pytest.mark.parametrize("n_boot, words", [(50, "over 98.0%"), (2000, "over 99.9%")])
def test_a_probability_is_no_finer_than_its_resamples(n_boot, words):
    fit = fit_of([arm("usual"), arm("new", 1)], n_boot=n_boot)
    assert decision_words(content_of(fit)).endswith(f"cost-effective is {words}.")


@pytest.mark.parametrize("is_censored", [True, False])
def test_censored_outcomes_are_not_passed_over_as_known(is_censored):
    follow_up = {"years": [2, 2, 1.5, 1], "died": [0, 0, 1, int(not is_censored)]}
    data = trial(80).assign(**{name: own * 20 for name, own in follow_up.items()})
    study = trial_study(data, time="years", event="died", horizon=2)
    words = information_words(content_of(nb.nbs(study, WTP, n_boot=0, seed=1)))
    assert ("apart from the outcomes of censored" in words) == is_censored


def test_the_methods_say_how_subgroups_and_the_decision_were_reached():
    study = sites(confounders="noise")
    with_sites, without = (
        " ".join(methods(content_of(nb.nbs(study, WTP, by, n_boot=0, seed=1))))
        for by in ("site", None)
    )
    for words in ("calibrated within each subgroup", "each subgroup on its own"):
        assert words in with_sites and words not in without
    for words in ("at a WTP of $20,000", "of all arms together", "time horizon"):
        assert words in without


def test_a_lifetime_scenario_says_what_it_changed(tmp_path):
    study = nb.Study(
        nb.datasets.cancer_trial(200),
        treatment="arm",
        treated="new drug",
        cost="cost",
        time="years",
        event="died",
        time_unit="years",
        horizon=20,
        confounders="age",
        extrapolation=nb.Extrapolate("weibull", m=2),
    )
    fit = nb.nbs(study, WTP, n_boot=0, seed=1)
    changes = {
        "Plain": {"unadjusted": True},
        "Free": {"discount": 0.05},
        "Other": {"extrapolation": nb.Extrapolate("exponential", m=2)},
    }
    page = Page(fit, tmp_path, scenarios=nb.scenarios(fit, changes, progress=False))
    plain = prepare(changed_plan(analysis_of(fit).plan, changes["Plain"]))
    assert analysis_of(fit).cohort.extrapolation.terms
    assert not plain.cohort.extrapolation.terms
    assert "no baseline covariate, in the extrapolation too" in page.text
    names = list(page.table("Scenarios for all")["Scenario"])
    assert (
        names[0] == "Base case"
        and names[2] == "Free (except for precalculated totals) ‡"
    )
    assert (
        "precalculated totals" in page.line("Free: ")
        and "can therefore differ" in page.text
    )


@pytest.mark.parametrize(
    "dissent, words",
    [(0.05, "agree on the best arm"), (0.2, "family at a WTP of $20,000. There")],
)
def test_the_families_are_said_to_agree_only_if_they_do(dissent, words):
    families = pd.DataFrame(
        {
            "family": ["weibull", "gamma"] * 2,
            "weight": [1 - dissent, dissent] * 2,
            "wtp": [0, 0, WTP, WTP],
            "best_arm": ["usual", "usual", "new", "usual"],
        }
    )
    assert words in agreement(families, "$")


@pytest.mark.parametrize("randomized", [True, False])
def test_only_an_observational_study_is_told_of_hidden_confounders(randomized):
    fit = nb.nbs(plain_study(randomized=randomized), WTP, n_boot=0, seed=1)
    verdict = check_blocks(content_of(fit))[0].text
    assert ("confounder that was not measured" in verdict) != randomized


@pytest.mark.parametrize(
    ("wtp", "words"),
    [
        ([30_000, 50_000], "it is “new” at $50,000."),
        ([30_000, 50_000, 60_000], "it is “usual” at $30,000."),
        ([20_000, 30_000], None),
    ],
)
def test_the_decision_names_a_tabulated_price_that_changes_it(wtp, words):
    fit = fit_of([arm("usual"), arm("new", 0.1, 4000)], wtp, n_boot=0)  # ICER 40,000
    text = decision_words(Content(fit, np.array(wtp, float), Style()))
    assert text.endswith(words) if words else "choice changes" not in text


@pytest.mark.parametrize(("by", "differs"), [("site", True), ("noise", False)])
def test_the_summary_says_when_subgroups_changed_the_decision(by, differs):
    fit = nb.nbs(sites(confounders="noise"), WTP, by, n_boot=0)
    text = str(summary_of({"Results": content_of(fit)}))
    assert ("Without subgroups" in text) == differs
    assert ("the arm to choose would be “new”" in text) == differs


def test_the_summary_keeps_the_worse_of_two_warnings_of_too_few_imputations():
    content = content_of(fit_of([arm("usual"), arm("new", 1)], n_boot=0))
    content.findings.nbs.warnings[:], content.findings.means.warnings[:] = (
        imputation_warnings(pd.DataFrame({"missing_information": [share]}), 5)
        for share in (0.11, 0.15)
    )
    text = str(summary_of({"Results": content}))
    assert "Up to 15%" in text and "Up to 11%" not in text
