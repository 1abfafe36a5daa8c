"""Different values stay different, and neither a file's length nor its format changes
the table. LibreOffice Calc 7.4 calculated and saved the files in written_by_calc.
"""

import struct
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from support import trial, trial_study

import netbenefit as nb
from netbenefit.reading import binary_formats
from netbenefit.reading import delimited

HERE = Path(__file__).parent
FORMS = ["short.csv", "long.csv", "xlsx", "parquet"]
pytestmark = pytest.mark.filterwarnings("error::netbenefit.TrustWarning")


def values(column):
    return [None if pd.isna(value) else value for value in column]


@pytest.fixture
def read_back(tmp_path, monkeypatch):
    "Write some cells as a column, shuffled, and return what each was read as."
    monkeypatch.setattr(delimited, "BLOCK", 2**14)

    def read_back(cells, form, **options):
        places = np.arange(len(cells)).repeat(2000 if form == "long.csv" else 2)
        if form != "long.csv":  # there each value turns up in a later block
            places = np.random.default_rng(1).permutation(places)
        table = pd.DataFrame({"place": places, "x": [cells[at] for at in places]})
        path = tmp_path / f"a.{form}"
        if form == "xlsx":
            table.to_excel(path, index=False)
        elif form == "parquet":
            table.to_parquet(path)
        else:
            table.to_csv(path, index=False, sep=";")
        found = nb.read_data(path, **options).drop_duplicates("place")
        return values(found.sort_values("place")["x"])

    return read_back


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "cells",
    [
        [f"7.{number}" for number in range(1, 12)],
        [f"7,{number}" for number in range(1, 12)],
        ["250.1", "250.10", "038.9", "496"],
        ["01.1", "1.1"],
        [f"７．{number}" for number in range(1, 12)],
        *map(list, ["FN", "TN", "YT", "YNF", "01N", "1T"]),
    ],
)
def test_codes_stay_apart(read_back, cells, form):
    assert read_back(cells, form) == cells


@pytest.mark.filterwarnings("ignore::netbenefit.TrustWarning")
@pytest.mark.parametrize("role", ["cluster", "confounders"])
def test_dotted_codes_are_analysed_as_labels_are(tmp_path, role):
    data = trial(560).assign(site=[f"7.{row % 14 + 1}" for row in range(560)])
    data.to_csv(tmp_path / "a.csv", index=False)
    read, labelled = (
        nb.nmb(trial_study(rows, **{role: "site"}), 0, n_boot=10, seed=1).estimates()
        for rows in (
            nb.read_data(tmp_path / "a.csv"),
            data.assign(site="s" + data["site"]),
        )
    )
    pd.testing.assert_frame_equal(read, labelled)


def test_codes_stay_apart_where_a_sheet_holds_most_as_numbers(read_back):
    codes = [f"7.{number}" for number in range(1, 12)]
    cells = [code if code == "7.10" else float(code) for code in codes]
    assert read_back(cells, "xlsx") == codes


@pytest.mark.parametrize("form", FORMS[:2])
def test_quantities_stay_numbers(read_back, form):
    assert read_back(["0.5", "0.50", "1", "1.0"], form) == [0.5, 0.5, 1, 1]
    for twins in (["12.5", "12.50"], ["1E2", "10E1"]):
        with pytest.warns(nb.TrustWarning, match="'x' spells 1 number"):
            assert read_back([*twins, "3"], form) == [*map(float, twins), 3]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("pair", ["Y N", "T F", "yes N", "TRUE no", "ja nein"])
def test_real_pairs_are_booleans(read_back, pair, form):
    assert read_back(pair.split(), form) == [True, False]


def test_two_codes_with_one_label_stay_apart(tmp_path):
    labels = {"site": {1: "General", 2: "General", 3: "Royal"}}
    pd.DataFrame({"site": [1, 2, 3]}).to_stata(tmp_path / "a.dta", value_labels=labels)
    with pytest.warns(nb.TrustWarning, match="more than one code"):
        sites = nb.read_data(tmp_path / "a.dta")["site"]
    assert sites.tolist() == ["General (1)", "General (2)", "Royal"]


@pytest.mark.parametrize("form", FORMS[:3])
@pytest.mark.parametrize("code", [-99, -99.0, "-99,00", "-99.0"])
def test_a_code_for_missing_however_it_is_spelled(read_back, code, form):
    cost, blank = (2.5, -99) if form == "xlsx" else ("2,50", "-99,00")
    for cell, read in [(cost, 2.5), ("north", "north"), ("yes", True)]:
        assert read_back([cell, blank], form, na_values={"x": code}) == [read, None]


@pytest.mark.parametrize("form", FORMS[:2])
def test_a_code_for_missing_that_has_two_values(read_back, form):
    assert read_back(["2,50", "9,999"], form, na_values="9,999") == [2.5, None]
    with pytest.warns(nb.TrustWarning, match="keeps 9999"):
        read_back([2.5, 9999], "xlsx", na_values="9,999")
    assert read_back([2.5, 9999], "xlsx", na_values="9,999", decimal=".")[1] is None


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_errors_in_every_kind_of_workbook(ending):
    path = HERE / f"written_by_calc/errors.{ending}"
    with pytest.raises(nb.DataError, match="2 sheets"):
        nb.read_data(path)
    with pytest.warns(nb.TrustWarning, match="3 cells.*D4: #DIV/0!"):
        data = nb.read_data(path, table="Kosten ü")
    assert values(data["cost"]) == [0, 100, 200, 300, 400, 500]
    assert values(data["lookup"]) == [0, None, None, 3, 4, 5]
    assert values(data["label"]) == ["a", None, *"aaaa"]
    assert data["day"][5] == pd.Timestamp("2020-01-06")
    with pytest.raises(nb.DataError, match="#DIV/0!"):
        nb.Study(data, treatment="arm", cost="cost", effect="ratio", missing="drop")


def test_an_xls_file_that_was_never_calculated(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for row, cells in enumerate([["x", "y", "z"], [1, 2, 3], [2, xlwt.Formula("A3")]]):
        for place, cell in enumerate(cells):
            sheet.write(row, place, cell)
    sheet.row(2).set_cell_error(2, "#REF!")
    book.save(tmp_path / "a.xls")
    with pytest.warns(nb.TrustWarning, match="2 cells"):
        data = nb.read_data(tmp_path / "a.xls")
    assert values(data.iloc[1]) == [2, "#NOT CALCULATED", "#REF!"]


def rewritten(source, target, part, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(
                name, change(old.read(name)) if name == part else old.read(name)
            )
    return target


def test_zeros_that_await_calculation_are_judged_by_column(tmp_path):
    book = openpyxl.Workbook()
    for row in [["x", "all", "some"], [1, "=A2", "=5"], [2, "=A3", "=A3"]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")

    def stored(xml):
        xml = xml.replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>")
        return xml.replace(b"5</f><v/>", b"5</f><v>5</v>").replace(b"<v/>", b"<v>0</v>")

    part = "xl/worksheets/sheet1.xml"
    path = rewritten(tmp_path / "a.xlsx", tmp_path / "b.xlsx", part, stored)
    with pytest.warns(nb.TrustWarning) as seen:
        data = nb.read_data(path)
    assert "1 cell ('C3')" in str(seen[0].message)
    assert set(data["all"]) == {"#NOT CALCULATED"} and values(data["some"]) == [5, 0]


def test_an_ods_file_with_an_uncalculated_or_a_far_flung_cell(tmp_path):
    def read(old, new):
        source, target = HERE / "written_by_calc/errors.ods", tmp_path / "a.ods"
        rewritten(source, target, "content.xml", lambda xml: xml.replace(old, new))
        return nb.read_data(target, table="Kosten ü")

    value = b' office:value-type="float" office:value="500" calcext:value-type="float">'
    with pytest.warns(nb.TrustWarning, match="4 cells"):
        assert (
            read(value + b"<text:p>500</text:p>", b">")["cost"][5] == "#NOT CALCULATED"
        )
    with pytest.raises(nb.DataError, match="limit is a range"):
        read(
            b'"1048566"><table:table-cell', b'"1048566"><table:table-cell' + value[:-1]
        )


def record(kind, body=b""):
    return (
        bytes([kind % 128 + 128, kind // 128] if kind > 127 else [kind])
        + bytes([len(body)])
        + body
    )


def xlsb(path, cells):
    "A workbook with the names x and y, over cells given as (row, column, type, value)."

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for row, place, kind, value in [(0, 0, 6, wide("x")), (0, 1, 6, wide("y")), *cells]:
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        sheet += record(kind, struct.pack("<II", place, 0) + value)
    book = record(131) + record(143) + record(156, bytes(8) + wide("r1") + wide("a"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
        archive.writestr(
            "xl/workbook.bin", book + record(144) + record(157, bytes(26)) + record(132)
        )
        for part, kind, target in [
            ("_rels/.rels", "officeDocument", "xl/workbook.bin"),
            ("xl/_rels/workbook.bin.rels", "worksheet", "worksheets/sheet1.bin"),
        ]:
            space = (
                "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
            )
            link = f'<Relationship Id="r1" Type="{space}/{kind}" Target="{target}"/>'
            archive.writestr(part, f"<Relationships>{link}</Relationships>")
    return path


def test_an_xlsb_file(tmp_path):
    cells = [(row, 0, 5, struct.pack("<d", row / 2)) for row in (1, 2, 3)]
    cells += [(1, 1, 5, bytes(8)), (2, 1, 3, b"\x2a"), (3, 1, 11, b"\x07" + bytes(10))]
    with pytest.warns(nb.TrustWarning, match="1 cell.*B4: #DIV/0!"):
        data = nb.read_data(xlsb(tmp_path / "a.xlsb", sorted(cells)))
    assert values(data["x"]) == [0.5, 1, 1.5]
    assert values(data["y"]) == ["0", None, "#DIV/0!"]
    with pytest.raises(nb.DataError, match="as far as XFD1000001"):
        nb.read_data(xlsb(tmp_path / "a.xlsb", [(10**6, 16383, 5, bytes(8))]))


def test_rs_times_are_read_as_r_shows_them():
    with pytest.warns(nb.TrustWarning, match="'local' has no time zone"):
        data = nb.read_data(HERE / "written_by_r/times.rds")
    days = ["2020-01-01", "2020-07-01", "9999-12-31"]
    for name in ("berlin", "auckland", "denver", "day"):
        assert values(data[name]) == [*map(pd.Timestamp, days), None], name


def test_a_workspace_full_of_models(monkeypatch):
    path = HERE / "written_by_r/models.RData"
    with warnings.catch_warnings(action="error"):
        later = nb.read_data(path, table="later")
    assert later.iloc[-1].tolist() == [1, 200, "d", 20, 200, 20]
    assert nb.read_data(path, table="wide")["V70"].tolist() == [139, 140]
    monkeypatch.setattr(binary_formats, "MAX_BYTES", path.stat().st_size)
    with pytest.raises(nb.DataError, match="larger than the limit"):
        nb.read_data(path, table="later")
