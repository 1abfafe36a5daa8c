"""Synthetic studies that several test files use."""

import html
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import mannwhitneyu

import netbenefit as nb

ROOT = Path(__file__).resolve().parents[1]
COMMAND = str(Path(sys.executable).with_name("netbenefit"))
PAPER_ROLES = {
    "treatment": "treated",
    "cost": "cost",
    "time": "time",
    "event": "died",
    "confounders": ["severity"],
}
TRIAL_ROLES = {"treatment": "arm", "cost": "cost", "effect": "qaly"}
LINDNER_CONFOUNDERS = [
    "stent",
    "height",
    "female",
    "diabetic",
    "acutemi",
    "ejecfrac",
    "ves1proc",
]


def paper_patients(n=1000, seed=1, horizon=None):
    "The paper's design, with costs drawn again up to any horizon."
    data = nb.datasets.paper_simulation(n, seed)
    if horizon is None:
        return data
    log_mean = 4.2 + 0.002 * data["time"].clip(upper=horizon) + 0.5 * data["treated"]
    return data.assign(cost=np.random.default_rng(seed + 1000).lognormal(log_mean, 0.4))


def paper_study(n=1000, seed=1, data=None, **changes):
    data = paper_patients(n, seed, changes.get("horizon")) if data is None else data
    return nb.Study(data, **PAPER_ROLES | changes)


def trial(n=400, seed=1, confounding=0.0):
    rng = np.random.default_rng(seed)
    risk = rng.normal(size=n)
    arm = rng.binomial(1, expit(confounding * risk))
    return pd.DataFrame(
        {
            "arm": arm,
            "risk": risk,
            "sex": rng.choice(["f", "m"], n),
            "qaly": rng.normal(1 + 0.1 * arm - 0.1 * risk, 0.2),
            "cost": rng.lognormal(9 + 0.2 * arm + 0.2 * risk, 0.5),
        }
    )


def trial_study(data=None, **changes):
    return nb.Study(trial() if data is None else data, **TRIAL_ROLES | changes)


def point(study, wtp, **options):
    return (
        nb.nbs(study, wtp, **{"n_boot": 0, "seed": 1} | options)
        .estimates()["estimate"]
        .to_numpy()
    )


def rank_sum(treated, control):
    return (
        mannwhitneyu(treated, control, method="asymptotic").statistic
        / len(treated)
        / len(control)
    )


def standard_errors_off(table, truth):
    return np.abs(table["estimate"].to_numpy() - truth) / table["std_error"].to_numpy()


def survey(seed=1):
    "Six strata of two to four sampling units, which are numbered afresh in each."
    rng = np.random.default_rng(seed)
    units = [(stratum, unit) for stratum in range(6) for unit in range(2 + stratum % 3)]
    place = np.repeat(np.arange(len(units)), 40)
    data = trial(len(place), seed, confounding=0.5)
    data["stratum"], data["unit"] = np.array(units)[place].T
    data["weight"] = rng.uniform(1, 3, len(place)) * (1 + data["stratum"] / 3)
    data["cost"] += rng.normal(0, 800, len(units))[place] * (1 + data["arm"])
    return data


def page_words(page):
    "What a reader reads, without the code of the last appendix."
    text = re.sub(
        r"<style.*?</style>|<pre>.*?</pre>|<[^>]+>",
        " ",
        page.read_text("utf-8"),
        flags=re.S,
    )
    return " ".join(html.unescape(text).split())
