"""The title of a listing whose cells are parted by spaces is not its header."""

import pandas as pd
import pytest

import netbenefit as nb

TABLE = pd.DataFrame({"arm": [0, 1] * 6, "cost": range(100, 112), "qalys": 0.5})


def listing(folder, title):
    (path := folder / "listing.txt").write_text(
        f"{title}\n\n{TABLE.to_string(index=False)}\n"
    )
    return path


@pytest.mark.parametrize(
    "title", ["Costs", "Trial costs", "Table 14.2 Costs by arm", "A trial\nits costs"]
)
def test_a_title_is_passed_over(tmp_path, title):
    read = nb.read_data(listing(tmp_path, title))
    pd.testing.assert_frame_equal(read, TABLE, check_dtype=False)


def test_a_title_as_wide_as_the_table_is_asked_about(tmp_path):
    path = listing(tmp_path, "Costs by patient")
    with pytest.raises(nb.DataError, match="Row 1 or row 3"):
        nb.read_data(path)
    assert list(nb.read_data(path, header=3)) == list(TABLE)


def test_an_empty_line_under_the_names_makes_no_title(tmp_path):
    (path := tmp_path / "listing.txt").write_text(
        TABLE.to_string(index=False).replace("\n", "\n\n", 1)
    )
    pd.testing.assert_frame_equal(nb.read_data(path), TABLE, check_dtype=False)
