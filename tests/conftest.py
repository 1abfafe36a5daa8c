from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

from netbenefit.core.jobs import one_thread

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def _one_thread_and_no_figures_left():
    with one_thread():
        yield
    plt.close("all")


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the outside data sets are not in ../shared/data")
    return folder
