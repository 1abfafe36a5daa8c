"""The stored simulation tables came from today's code."""

import pandas as pd
import pytest
from support import ROOT

from netbenefit.cli.command import main
from netbenefit.examples.paper_tables import TABLES


def test_the_command_gives_the_stored_results_on_each_first_data_set(tmp_path):
    assert main(["reproduce", "--out", str(tmp_path), "--n-datasets", "1"]) == 0
    now, stored = (
        pd.read_csv(folder / "first_datasets.csv")
        for folder in (tmp_path, ROOT / "data")
    )
    # Both are rounded to five decimals.
    pd.testing.assert_frame_equal(now, stored, atol=2e-5, rtol=0)
    for name in TABLES:
        now, stored = (
            pd.read_csv(folder / f"{name}.csv") for folder in (tmp_path, ROOT / "data")
        )
        assert list(now) == list(stored) and now["truth"].to_numpy() == pytest.approx(
            stored["truth"], abs=2e-5
        )
