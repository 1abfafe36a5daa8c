"""The printed summary survives a console that lacks the letters of a label."""

import contextlib
import io

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb


@pytest.mark.filterwarnings("ignore::netbenefit.TrustWarning")
def test_a_summary_in_ascii(tmp_path):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.gamma(4, size=(60, 2)), columns=["cost", "qalys"])
    data["arm"] = ["β-blocker", "placebo"] * 30
    study = nb.Study(
        data, treatment="arm", treated="β-blocker", cost="cost", effect="qalys"
    )
    console = io.TextIOWrapper(io.BytesIO(), "ascii")
    with contextlib.redirect_stdout(console):
        nb.report(nb.nmb(study, 1, n_boot=0, seed=1), tmp_path, summary=True)
    console.seek(0)
    assert r"\u03b2-blocker" in console.read()
