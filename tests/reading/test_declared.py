"""What a file declares is honoured. R wrote the files in written_by_r; write.R there
says how.
"""

import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from support import point, trial_study

import netbenefit as nb
from netbenefit.reading import delimited
from netbenefit.reading import files

FROM_R = Path(__file__).with_name("written_by_r")


def values(column):
    return [None if pd.isna(value) else value for value in column]


def test_rs_classes():
    with pytest.warns(
        nb.TrustWarning, match=r"2 columns.*'visits \(list\)', 'price \(pence\)'"
    ):
        data = nb.read_data(FROM_R / "classes.rds")
    expected = {
        "big": [1200, 2**53 + 1, None],
        "day": [pd.Timestamp("2020-02-29"), pd.Timestamp("1969-12-31"), None],
        "moment": [pd.Timestamp("2020-02-29 13:30"), None, None],
        "stay": [1, 2.5, 4],
        "region": ["North", "South", "East"],
        "died": [True, False, False],
        "declared": [100, None, None],
        "tagged": [1.5, None, None],
        "flag": [True, None, False],
        "count": [4, None, 6],
        "icd": ["250.1", "250.10", None],
        "stage": ["II", None, "I"],
        "scaled": [-1, 0, 1],
        "pair.2": [4, 5, 6],
    }
    assert {name: values(data[name]) for name in expected} == expected
    assert data["twice"].to_numpy().T.tolist() == [[1, 2, 3], [4, 5, 6]]


def test_workspaces_lists_and_an_old_stata_format():
    for name, options in {
        "workspace.RData": {},
        "tables.rda": {"table": "outcomes"},
        "format_110.dta": {},
    }.items():
        assert nb.read_data(FROM_R / name, **options).to_dict("list") == {
            "arm": [0, 1, 1],
            "cost": [100.5, 200, 300],
        }
    with pytest.raises(nb.DataError, match="'baseline', 'outcomes'"):
        nb.read_data(FROM_R / "tables.rda")


@pytest.mark.parametrize("name", ["cp1250.rds", "cp1250.dta"])
def test_an_encoding_can_be_named(name):
    assert nb.read_data(FROM_R / name, encoding="cp1250")["site"].tolist() == ["Łódź"]
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises((nb.DataError, nb.TrustWarning), match="encoding="),
    ):
        nb.read_data(FROM_R / name)


@pytest.mark.parametrize("name", ["coded.dta", "coded.sav"])
def test_labels_text_and_missing_codes_as_haven_writes_them(name):
    data = nb.read_data(FROM_R / name)
    assert data["arm"].tolist() == ["Intervention", "Control", "Control"] and data[
        "icd"
    ].tolist() == ["250.1", "250.10", "038.9"]
    assert data["group"].tolist() == [0, 1, 1] and values(data["cost"]) == [
        100.5,
        None,
        300,
    ]
    data = data.assign(cost=[1, 2, 3], qaly=1)
    roles = {"treatment": "group", "cost": "cost", "effect": "qaly"}
    assert point(nb.Study(data, **roles, treated="physio"), 0) == 1
    with pytest.warns(
        nb.TrustWarning, match="1 is labelled 'Surgery' and was taken to mean treated"
    ):
        assert point(nb.Study(data, **roles), 0) == 0


@pytest.mark.parametrize(
    ("name", "cuts"), [("version_5.xpt", [7, 80, 160]), ("version_8.xpt", [7, 24])]
)
def test_a_cut_transport_file_yields_no_rows(tmp_path, name, cuts):
    assert nb.read_data(FROM_R / name)["cost"].tolist() == [
        1.5 * number for number in range(1, 41)
    ]
    for cut in cuts:
        (tmp_path / name).write_bytes((FROM_R / name).read_bytes()[:-cut])
        with pytest.raises(nb.DataError, match="cut short"):
            nb.read_data(tmp_path / name)


def test_a_member_of_a_transport_library_is_chosen(tmp_path):
    pyreadstat.write_xport(
        pd.DataFrame({"age": [61.0, 72]}),
        str(path := tmp_path / "two.xpt"),
        table_name="BASE",
        file_format_version=5,
    )
    path.write_bytes(path.read_bytes() + (FROM_R / "version_5.xpt").read_bytes()[240:])
    with pytest.raises(nb.DataError, match="2 members.*'BASE', 'COSTS'"):
        nb.read_data(path)
    assert (
        nb.read_data(path, table="base")["age"].tolist() == [61, 72]
        and len(nb.read_data(path, table="COSTS")) == 40
    )


def workbook(path, cells):
    book = openpyxl.Workbook()
    for row in [
        ["arm", "cost", "qaly", "stage"],
        *([number % 2, 100 + number, 0.5, number % 3] for number in range(30)),
    ]:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


@pytest.mark.parametrize(
    ("cell", "text"), [("#DIV/0!", "#DIV/0!"), ("=A2*2", "#NOT CALCULATED")]
)
def test_a_cell_with_no_value_is_not_a_level(tmp_path, cell, text):
    with pytest.warns(nb.TrustWarning, match=f"D3: {text}"):
        data = nb.read_data(workbook(tmp_path, {"D3": cell, "B4": "#N/A"}))
    assert values(data["cost"][:4]) == [100, 101, None, 103]
    with pytest.raises(nb.DataError, match="'stage' has the spreadsheet error"):
        trial_study(data, confounders="stage", missing="drop")


def test_a_far_flung_cell_is_refused(tmp_path):
    with pytest.raises(nb.DataError, match="as far as XFD1048576"):
        nb.read_data(workbook(tmp_path, {"XFD1048576": " "}))


def test_declared_text_and_odd_columns_in_parquet(tmp_path):
    from decimal import Decimal

    columns = {
        "region": ["NA", "EU"],
        "paid": ["$1,200.50", "NA"],
        "codes": [["a"], ["b", "c"]],
        "cost": [Decimal("1.25"), Decimal("2.50")],
    }
    pd.DataFrame(columns).to_parquet(tmp_path / "a.parquet")
    data = nb.read_data(tmp_path / "a.parquet")
    assert (
        data["region"].tolist() == ["NA", "EU"]
        and values(data["paid"]) == [1200.5, None]
        and data["cost"].tolist() == [1.25, 2.5]
    )
    assert list(data["codes"][1]) == ["b", "c"]


def test_codes_for_missing(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "cost,qaly,age\n-99,0.5,refused\n20,-99.0,70\n"
    )
    data = nb.read_data(path, na_values=["-99", "refused"])
    assert (
        data.isna().to_numpy().tolist() == [[True, False, True], [False, True, False]]
        and data["age"][1] == 70
    )
    assert nb.read_data(path, na_values={"qaly": -99})["cost"][0] == -99


def test_codes_do_not_set_the_decimal_mark(tmp_path):
    (path := tmp_path / "a.csv").write_text('years,sites\n1.234,"1,2"\n2.500,3\n')
    with pytest.raises(nb.DataError, match="'years' has 2 ambiguous values"):
        nb.read_data(path)


WRITERS = {
    "csv": lambda data, path: data.to_csv(path, index=False),
    "tsv": lambda data, path: data.to_csv(
        path, index=False, sep=";", decimal=",", encoding="utf-16"
    ),
    "xlsx": lambda data, path: data.to_excel(path, index=False, engine="openpyxl"),
    "dta": lambda data, path: data.to_stata(path, write_index=False, version=118),
    "parquet": lambda data, path: data.to_parquet(path),
    "sav": lambda data, path: pyreadstat.write_sav(data, str(path)),
    "zsav": lambda data, path: pyreadstat.write_sav(data, str(path), compress=True),
    "xpt": lambda data, path: pyreadstat.write_xport(data, str(path)),
    "rds": lambda data, path: pytest.importorskip("rdata", "1.0").write_rds(path, data),
}


def random_table(seed, n):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "id": pd.Series([f"{number:05}" for number in range(n)], dtype=object),
            "site": pd.Series(
                rng.choice(["Zürich", "a, b; c", 'the "old" one'], n), dtype=object
            ),
            "visits": rng.integers(-5, 10**6, n),
            "cost": np.where(
                rng.random(n) < 0.1,
                np.nan,
                rng.normal(size=n) * 10.0 ** rng.integers(-4, 7, n),
            ),
            "qaly": rng.random(n).round(3),
        }
    )


@pytest.mark.parametrize(("seed", "n"), [(0, 7), (1, 60), (2, 500)])
@pytest.mark.parametrize("ending", WRITERS)
def test_round_trip(tmp_path, ending, seed, n):
    data = random_table(seed, n)
    WRITERS[ending](data, path := tmp_path / f"a.{ending}")
    pd.testing.assert_frame_equal(
        nb.read_data(path), data, check_dtype=False, rtol=1e-14, atol=0
    )


ODD_CELLS = [
    "",
    "NA",
    " 12",
    "007",
    "1e3",
    "inf",
    "-",
    "$5",
    "1.234",
    '"1,234"',
    "yes",
    '"4"5',
    '"4',
    "1,2",
    "12345678901234567",
    "+.5",
    "0x1f",
    "-0",
    "cost",
]


@pytest.mark.parametrize("cell", ODD_CELLS)
@pytest.mark.parametrize("row", [0, 150, 30_000])
def test_the_quick_and_the_slow_way_agree(tmp_path, monkeypatch, cell, row):
    monkeypatch.setattr(delimited, "BLOCK", 2**14)
    lines = [f"{number % 2},{number % 7}.5,{number}" for number in range(3000)]
    lines[min(row, 2999)] = f"1,2.5,{cell}"
    (path := tmp_path / "a.csv").write_text("\n".join(["arm,qaly,cost", *lines]))

    def outcome():
        try:
            return nb.read_data(path)
        except nb.DataError as fault:
            return pd.DataFrame([str(fault)])

    quick = outcome()
    monkeypatch.setattr(files, "read_regular", lambda *_: None)
    pd.testing.assert_frame_equal(quick, outcome(), check_exact=True)


def test_a_decimal_code_is_found_in_single_precision(tmp_path):
    table = pd.DataFrame({"score": [0.5, -9.9, 999.9]}, dtype="float32")
    table.to_parquet(path := tmp_path / "scores.parquet")
    assert nb.read_data(path, na_values=[-9.9, 999.9])["score"].count() == 1
