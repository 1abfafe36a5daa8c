"""Synthetic studies that stop after a few years, and are asked about a lifetime.

No design's survival comes from one of the package's families. Each is a mixture over
unlike patients, with deaths from other causes on top. Patients differ in their utility
and their need for care, and those who are more ill both cost more and die sooner.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import netbenefit as nb
from evidence.runs import N_TRUE
from evidence.runs import EstimateRows
from evidence.runs import Evidence
from evidence.runs import rows_of
from evidence.runs import true_values
from netbenefit.core.arrays import Floats
from netbenefit.core.discounting import TimeScale
from netbenefit.examples.teaching_data import Lives
from netbenefit.examples.teaching_data import Spell
from netbenefit.examples.teaching_data import accrued
from netbenefit.examples.teaching_data import cancer_lives
from netbenefit.examples.teaching_data import natural_death

Patients = dict[str, Any]  # `arm`, `age`, `male`, `positive` and `advanced`, each (n,)
N_PATIENTS, N_COPIES, N_BOOT = 600, 20, 100
YEARS = np.linspace(0, 100, 5001)


def death_from(
    rng: np.random.Generator, hazards: Floats, patients: Patients, risk: Floats
) -> Floats:
    """Draw times of death, (n,), from the illness or from other causes. `hazards` is
    each arm's hazard of the illness at `YEARS`, (2, years), and `risk` (n,) scales it.
    """
    needed = rng.exponential(size=len(risk)) / risk
    reached = (hazards.cumsum(axis=1) - hazards[:, :1]) * YEARS[1]
    control, treated = (np.interp(needed, arm, YEARS) for arm in reached)
    return np.minimum(
        np.where(patients["arm"], treated, control),
        natural_death(rng, patients["age"], patients["male"]),
    )


def last_months(death: Floats, cost: Floats) -> Spell:
    return Spell((death - 0.25).clip(0), death, 4 * cost)


def cancer(rng: np.random.Generator, patients: Patients) -> Lives:
    return cancer_lives(
        rng, *(patients[name] for name in ("arm", "age", "male", "positive"))
    )


def lymphoma(rng: np.random.Generator, patients: Patients) -> Lives:
    "A one-off treatment cures more patients. The cured keep a small excess hazard."
    arm, age, n = patients["arm"], patients["age"], len(patients["arm"])
    cured = rng.random(n) < expit(-1 + 0.65 * arm - 0.015 * (age - 55))
    relapse = np.where(cured, rng.exponential(150, n), rng.lognormal(-0.6, 0.8, n))
    death = np.minimum(
        relapse + rng.gamma(1.5, 0.45, n), natural_death(rng, age, patients["male"])
    )
    relapse = np.minimum(relapse, death)
    utility, need = rng.beta(16, 4, n), rng.lognormal(-0.125, 0.5, n)
    return Lives(
        death,
        [Spell(0, relapse, utility), Spell(relapse, death, 0.7 * utility)],
        [
            Spell(0, np.minimum(death, 0.1), 150_000 * need + 600_000 * arm),
            Spell(0, np.minimum(relapse, 2), 3000 * need),
            Spell(0, relapse, 2000 * need),
            Spell(relapse, death, 25_000 * need),
            last_months(death, 8000 * need),
        ],
    )


def heart_valve(rng: np.random.Generator, patients: Patients) -> Lives:
    "An operation kills a few at once, and then lowers the hazard of the illness."
    arm, n = patients["arm"], len(patients["arm"])
    frailty = rng.gamma(3, 1 / 3, n)
    hazards = np.array([0.13 + 0 * YEARS, 0.06 + 0.4 * np.exp(-YEARS / 0.1)])
    risk = frailty * np.exp(0.02 * (patients["age"] - 80))
    death = death_from(rng, hazards, patients, risk)
    need = rng.lognormal(-0.08, 0.4, n) * frailty**0.3
    return Lives(
        death,
        [],
        [
            Spell(0, np.minimum(death, 0.02), 900_000 * arm * need**0.5),
            Spell(0, death, (5000 - 1200 * arm) * need),
            last_months(death, 9000 * need),
        ],
    )


def heart_failure(
    rng: np.random.Generator, patients: Patients, *, ratios: dict[float, float]
) -> Lives:
    "A drug is taken for life. Its hazard ratio runs straight between the given years."
    arm, n = patients["arm"], len(patients["arm"])
    frailty = rng.lognormal(-0.125, 0.5, n)
    control = 0.11 + 0.006 * YEARS + 0.12 * np.exp(-YEARS / 0.5)
    ratio = np.interp(YEARS, list(ratios), list(ratios.values()))
    risk = frailty * np.exp(0.02 * (patients["age"] - 66))
    death = death_from(rng, np.array([control, control * ratio]), patients, risk)
    utility = rng.beta(14, 5.5 * frailty**0.4)
    need = rng.lognormal(-0.125, 0.5, n) * frailty**0.4
    decline = (death - 0.5).clip(0)
    return Lives(
        death,
        [Spell(0, decline, utility), Spell(decline, death, 0.7 * utility)],
        [Spell(0, death, 4000 * need + 1500 * arm), last_months(death, 7000 * need)],
    )


def kidney_cancer(rng: np.random.Generator, patients: Patients) -> Lives:
    "Stage and age drive death and cost. The drug works where the marker is positive."
    arm, advanced, n = patients["arm"], patients["advanced"], len(patients["arm"])
    frailty = rng.gamma(2, 0.5, n)
    hazard = 0.05 + 0.16 * (1 - np.exp(-YEARS / 0.6)) * np.exp(-YEARS / 12)
    effect = arm * np.where(patients["positive"], -0.65, -0.1)
    risk = frailty * np.exp(effect + 0.9 * advanced + 0.02 * (patients["age"] - 65))
    death = death_from(rng, np.array([hazard, hazard]), patients, risk)
    utility = rng.beta(15, 4 + 2 * advanced)
    need = rng.lognormal(0.4 * advanced - 0.125, 0.5) * frailty**0.2
    decline = (death - 0.75).clip(0)
    return Lives(
        death,
        [Spell(0, decline, utility), Spell(decline, death, 0.75 * utility)],
        [
            Spell(0, np.minimum(death, 1), 6000 * need + 20_000 * arm),
            Spell(0, death, 3500 * need),
            last_months(death, 9000 * need),
        ],
    )


@dataclass(frozen=True)
class Design:
    lives: Callable[[np.random.Generator, Patients], Lives]
    age: tuple[float, float]  # the mean and the SD
    wtp: float
    horizon: float | None
    recorded: str = "totals"  # or "blank if censored", "history" or "visits"
    qalys: bool = True  # otherwise the effect is survival
    discount: float = 0.035
    waning: tuple[float, float] | None = None
    registry: bool = False


WANING = partial(heart_failure, ratios={3: 0.6, 7: 1})
LATE_HARM = partial(heart_failure, ratios={4: 0.6, 6: 2.5})
DESIGNS = {
    "long tail": Design(cancer, (62, 9), 50_000, None, qalys=False, discount=0),
    "cure": Design(lymphoma, (55, 11), 50_000, 45),
    "elderly": Design(heart_valve, (80, 6), 30_000, 30, "blank if censored", False),
    "waning": Design(WANING, (66, 10), 30_000, 35, "history", waning=(3, 7)),
    "registry": Design(kidney_cancer, (65, 10), 30_000, 35, registry=True),
    "visits": Design(cancer, (62, 9), 50_000, 40, "visits"),
    "late harm": Design(LATE_HARM, (66, 10), 30_000, 35),
}


def baseline(rng: np.random.Generator, design: Design, n: int) -> Patients:
    "In the registry, younger patients at an earlier stage get the drug more often."
    age = rng.normal(*design.age, n).clip(25, 95).round()
    male, positive, advanced = rng.binomial(1, [[0.55], [0.45], [0.4]], (3, n))
    arm = np.arange(n) % 2
    if design.registry:
        odds = 0.2 - 0.05 * (age - 65) - 0.9 * advanced + 0.4 * positive
        arm = rng.binomial(1, expit(odds))
    return {
        "arm": arm,
        "age": age,
        "male": male,
        "positive": positive,
        "advanced": advanced,
    }


def follow_up(rng: np.random.Generator, design: Design, n: int) -> Floats:
    "Entry is staggered, and 2% a year are lost; in the registry, 4%."
    if design.registry:
        return np.minimum(rng.uniform(2, 6, n), rng.exponential(25, n))
    return np.minimum(rng.uniform(2, 4, n), rng.exponential(50, n))


def half_yearly_history(lives: Lives, years: Floats) -> nb.History:
    edges = np.minimum(np.arange(9)[:, None] / 2, years)
    period, who = np.nonzero(edges[:-1] < edges[1:])
    records = pd.DataFrame(
        {"id": who, "start": edges[period, who], "stop": edges[period + 1, who]}
    )
    for name, spells in {"cost": lives.costs, "qaly": lives.utilities}.items():
        so_far = [accrued(spells, edge) for edge in edges]
        records[name] = np.diff(so_far, axis=0)[period, who]
    return nb.History(
        records, id="id", start="start", stop="stop", cost="cost", effect="qaly"
    )


# What is spent between a patient's last visit and their death is never recorded.
def quarterly_visits(lives: Lives, years: Floats) -> nb.Visits:
    times = np.arange(16) / 4
    visit, who = np.nonzero(times[:, None] < years)
    so_far = np.array([accrued(lives.costs, 0 * years + time) for time in times])
    utility = sum(
        spell.rate * ((spell.start <= times[:, None]) & (times[:, None] < spell.stop))
        for spell in lives.utilities
    )
    records = {
        "id": who,
        "visit": times[visit],
        "utility": np.asarray(utility)[visit, who],
        "spent": np.diff(so_far, axis=0, prepend=0)[visit, who],
    }
    return nb.Visits(
        utility="utility", costs="spent", visit="visit", records=pd.DataFrame(records)
    )


def lifetime_study(design: Design, seed: int, **changes: Any) -> nb.Study:
    "One data set. `changes` are arguments of `nb.Extrapolate`."
    rng = np.random.default_rng(seed)
    patients = baseline(rng, design, N_PATIENTS)
    lives = design.lives(rng, patients)
    years = np.minimum(lives.death, follow_up(rng, design, N_PATIENTS))
    data = pd.DataFrame(patients).assign(
        id=np.arange(N_PATIENTS),
        sex=np.where(patients["male"], "male", "female"),
        group=np.where(patients["positive"], "positive", "negative"),
        years=years,
        died=years == lives.death,
    )
    roles: dict[str, Any] = {"treatment": "arm", "time": "years", "event": "died"}
    if design.recorded == "history":
        roles["history"] = half_yearly_history(lives, years)
    elif design.recorded == "visits":
        roles |= {"visits": quarterly_visits(lives, years), "id": "id"}
    else:
        roles["cost"], data["cost"] = (
            "cost",
            accrued(lives.costs, years, design.discount),
        )
        if design.recorded == "blank if censored":
            data["cost"] = data["cost"].where(data["died"])
        if design.qalys:
            roles["effect"] = "qaly"
            data["qaly"] = accrued(lives.utilities, years, design.discount)
    if design.horizon is None:  # nothing is said of the future, so the default decides
        return nb.Study(data, **roles)
    settings: dict[str, Any] = {"waning": design.waning, "m": N_COPIES} | changes
    return nb.Study(
        data,
        **roles,
        horizon=design.horizon,
        time_unit="years",
        discount=design.discount,
        confounders=["age", "advanced", "group"] if design.registry else None,
        extrapolation=nb.Extrapolate(
            life_table=nb.datasets.life_table(), age="age", sex="sex", **settings
        ),
    )


def lifetime_rows(name: str, seed: int) -> EstimateRows:
    design = DESIGNS[name]
    by = "group" if design.registry else None
    fit = partial(nb.nbs, wtp=design.wtp, by=by, seed=seed, progress=False)
    study = lifetime_study(design, seed)
    rows = rows_of("extrapolated", fit(study, n_boot=N_BOOT))
    if name == "long tail" and seed < 50:  # enough to show the bias
        rows += rows_of("standardized", fit(study, adjust=nb.Standardize(), n_boot=0))
    return rows


def whole_lives(design: Design, arm: int, n: int) -> tuple[Patients, list[Floats]]:
    "The patients, with their effects and costs, each (n,), had all been in that arm."
    rng = np.random.default_rng(0)
    patients = baseline(rng, design, n) | {"arm": np.full(n, arm)}
    lives = design.lives(rng, patients)
    years = np.minimum(lives.death, design.horizon or np.inf)
    effect = (
        accrued(lives.utilities, years, design.discount)
        if design.qalys
        else TimeScale("years", design.discount).life_years(years)
    )
    return patients, [effect, accrued(lives.costs, years, design.discount)]


def lifetime_truth(name: str) -> dict[str, dict[str, float]]:
    design = DESIGNS[name]
    (patients, control), (_, treated) = (
        whole_lives(design, arm, N_TRUE) for arm in (0, 1)
    )
    groups = {"all": np.full(N_TRUE, True)}
    if design.registry:
        positive = patients["positive"] == 1
        groups = {"negative": ~positive, "positive": positive}
    return {
        group: true_values(
            [outcome[rows] for outcome in control],
            [outcome[rows] for outcome in treated],
            design.wtp,
        )
        for group, rows in groups.items()
    }


LIFETIME_EVIDENCE = Evidence(lifetime_rows, lifetime_truth, dict.fromkeys(DESIGNS, 200))
