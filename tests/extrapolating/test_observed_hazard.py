"""Within follow-up, those lost early die as the others were seen to, even where the
survival family fits badly.
"""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb

M, N_STAYING, N_LOST = 20, 2000, 300
LIFE_TABLE = {
    "life_table": pd.DataFrame({"age": range(60, 101), "qx": 0.1}),
    "age": "age",
}


def lives_of_the_lost(lives, **settings):
    "In each arm, some are lost at 2 years, and the others are followed for 4."
    years = np.append(lives.clip(max=4), np.full(N_LOST, 2.0))
    is_lost = np.arange(len(years)) >= len(lives)
    one = pd.DataFrame({"years": years, "died": (years < 4) & ~is_lost})
    data = pd.concat([one.assign(arm=0), one.assign(arm=1)], ignore_index=True)
    study = nb.Study(
        data.assign(cost=2000 * data["years"], age=70),
        treatment="arm",
        cost="cost",
        time="years",
        event="died",
        time_unit="years",
        extrapolation=nb.Extrapolate("exponential", m=M, **settings),
    )
    drawn = nb.nmb(study, 0, n_boot=0, seed=1).patients()
    return drawn["effect"][np.tile(is_lost, 2)[drawn["row"]]]


def test_nobody_is_drawn_to_die_in_years_when_nobody_was_seen_to():
    lives = np.append(np.linspace(0.1, 1.9, 500), np.full(N_STAYING - 500, np.inf))
    assert lives_of_the_lost(lives).min() >= 4


@pytest.mark.parametrize("settings", [{}, LIFE_TABLE], ids=["alone", "life table"])
def test_the_lost_die_in_the_same_share_as_those_who_stayed(settings):
    "The hazard is 0.15 for two years, and then 0.5."
    cumulative = -np.log((np.arange(N_STAYING) + 0.5) / N_STAYING)
    lives = np.where(cumulative < 0.3, cumulative / 0.15, 2 + (cumulative - 0.3) / 0.5)
    stayed = lives[lives > 2]
    share = np.mean(stayed < 3)
    error = np.sqrt(share * (1 - share) * (1 / len(stayed) + 1 / N_LOST) / (2 * M))
    drawn = lives_of_the_lost(lives, **settings)
    assert np.mean(drawn < 3) == pytest.approx(share, abs=4 * error)
