"""A study's clusters and survey weights inform its imputations."""

import numpy as np
import pandas as pd
import pytest

import netbenefit as nb


@pytest.mark.parametrize("role", ["cluster", "weights"])
def test_a_blank_cost_is_imputed_at_the_level_of_its_group(role):
    """Twelve groups are 1,000 apart, and costs vary by 100 within each. A value from
    the right group errs by 141, and one from any group by about 4,900.
    """
    rng = np.random.default_rng(1)
    group = np.repeat(np.arange(1, 13), 40)
    truth = 1000 * group + rng.normal(0, 100, 480)
    is_blank = np.arange(480) % 5 == 0
    data = pd.DataFrame(
        {
            "arm": group % 2,
            "group": group,
            "qaly": rng.normal(1, 0.1, 480),
            "cost": np.where(is_blank, np.nan, truth),
        }
    )
    study = nb.Study(
        data,
        treatment="arm",
        cost="cost",
        effect="qaly",
        missing=nb.Impute(m=5),
        **{role: "group"},
    )
    filled = nb.nmb(study, 0, n_boot=0, seed=1).patients()
    errors = (filled["cost"] - truth[filled["row"]])[is_blank[filled["row"]]]
    # The root mean square of 96 blanks errs by at most 7%. Four are allowed.
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(
        100 * np.sqrt(2), rel=4 / np.sqrt(2 * 96)
    )
