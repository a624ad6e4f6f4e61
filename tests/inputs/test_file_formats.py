import io
import struct
from datetime import date, datetime
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter

from lotwise.inputs import InputError, check_size, limits, load
from tests.inputs.helpers import FORECAST, demand, lines, problem, refused, said, workbook, zipped

HEADER = ["item", "period", "mean"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Tür 日本", "utf-8-sig"), ("Tür 日本", "utf-16"), ("Tür", "utf-16-le"), ("Tür", "utf-16-be"), ("Tür", "utf-32"),
     ("Größe Ø5 m² €", "cp1252"), ("Crème brûlée", "cp1252"), ("Peça ação", "cp1252"), ("Łożysko śruba", "cp1250"),
     ("Hřídel kuželová", "cp1250"), ("Стол письменный", "cp1251"), ("Kapı menteşe", "cp1254")],
)  # fmt: skip
def test_encodings(name, encoding):
    assert problem(forecast=f"item\tperiod\tmean\r\n{name}\t1\t5\r\n".encode(encoding)).items == (name,)


def test_an_unclear_encoding_is_asked_for():
    data = "item,period,mean\n歯車ボルト,1,5\n".encode("cp932")
    assert "--encoding cp932" in refused(forecast=data)
    assert "--encoding cp936" in refused(forecast="item,period,mean\n阿猾林悍,1,5\n".encode("cp936"))
    assert problem(None, {"encoding": "cp932"}, forecast=data).items == ("歯車ボルト",)


def test_a_workbook_has_a_table_a_sheet():
    def edit(book):
        book["BOM"]["D3"].number_format = "0%"
        book["BOM"]["B3"].number_format = "00000"
        book["BOM"].merge_cells("A3:A4")
        book["Old forecast"].sheet_state = "hidden"
        book["Demand"]["XFD1048576"].number_format = "0.00"  # formatting alone is not content

    sheets = {
        "Notes": [["Ask sales about March"]],
        "BOM": [["Structure"], ["Parent", "Component", "Qty", "Scrap %"], [1001, 77, 1.125, 0.2], [None, "C", 2, 50]],
        "Demand": [["Item", datetime(2027, 1, 4), date(2027, 1, 11)], [1001, 1.2, "3"]],
        "Old forecast": [HEADER, [1001, "2027-01-04", 99]],
    }
    loaded = problem({"plan.xlsx": workbook(sheets, edit)})
    assert lines(loaded) == {("1001", "00077"): 1.35, ("1001", "C"): 3}
    assert loaded.periods == ("2027-01-04", "2027-01-11") and demand(loaded) == {"1001": [1.2, 3]}
    assert "plan.xlsx[Notes]: skipped" in said(loaded)


def test_errors_and_formulas_without_results_are_not_blanks():
    message = refused({"forecast.xlsx": workbook({"Sheet1": [["Item", "Jan", "Feb"], ["A", "#DIV/0!", "=B2*2"]]})})
    assert "row 2, column 'Jan': '#DIV/0!'" in message and "column 'Feb': A formula was saved without" in message


@pytest.mark.parametrize("result", [None, 12])
def test_a_formula_counts_only_if_it_was_calculated(result):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet("forecast")
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["A", 1])
        sheet.write_formula(1, 2, "=3*4", None, result or 0)
    files = {"book.xlsx": buffer.getvalue()}
    assert demand(problem(files)) == {"A": [12]} if result else "without its result" in refused(files)


def test_a_zip_may_hold_folders_workbooks_and_litter():
    bom = workbook({"Sheet1": [["parent", "component", "quantity"], ["A", "B", 2]]})
    files = {"x/forecast.csv": FORECAST, "x/bom.xlsx": bom, "__MACOSX/x/._bom.csv": b"\0\1", "x/logo.png": b"\x89"}
    loaded = problem({"all.zip": zipped(files)})
    assert lines(loaded) == {("A", "B"): 2} and "logo.png: skipped" in said(loaded)


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"\xd0\xcf\x11\xe0" + bytes(99), "without a password"), (b"PK\x03\x04broken", "cannot be read"),
     (b"\x89PNG\0\1\2" * 9 + b"x" * 999, "not a text"),
     (zipped({"a.zip": zipped({"forecast.csv": FORECAST})}), "inside a zip"), (zipped({}), "no forecast")],
    ids=["xls", "broken", "picture", "nested", "empty"],
)  # fmt: skip
def test_files_that_cannot_be_read(data, words):
    assert words in refused({"data.bin": data})


def test_a_missing_path_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nothing\.csv: It cannot be opened"):
        load(tmp_path / "nothing.csv")


def test_a_zip_is_refused_by_its_stated_size_and_cannot_understate_it():
    data = zipped({"forecast.csv": FORECAST + "\n" * 100_000})
    size = data.index(b"PK\x01\x02") + 24
    for stated, words in ((2**31, "Too many bytes"), (len(FORECAST), "cannot be read")):
        assert words in refused({"a.zip": data[:size] + struct.pack("<I", stated) + data[size + 4 :]})


def test_a_cell_in_the_far_corner_is_refused_before_the_grid_is_made():
    def edit(book):
        book["forecast"]["XFD1048576"] = 1

    assert "Too many columns" in refused({"a.xlsx": workbook({"forecast": [HEADER]}, edit)})


@pytest.mark.parametrize(
    ("limit", "value"),
    [("FILE_BYTES", 40), ("UNPACKED_BYTES", 60), ("FILES", 1), ("ROWS", 2), ("COLUMNS", 2), ("CELLS", 12), ("ITEMS", 2),
     ("PERIODS", 1), ("BOM_DEPTH", 2), ("ITEM_PERIODS", 5), ("SCENARIO_CELLS", 5)],
)  # fmt: skip
def test_each_limit_is_kept(monkeypatch, limit, value):
    tables = {"bom": "parent,component,quantity\nA,B,1\nB,C,1\nA,C,1\n", "forecast": FORECAST + "A,2,5\n"}
    assert problem(**tables).shape == (3, 2)
    monkeypatch.setattr(limits, limit, value)
    assert f"the limit is {value}" in refused(**tables)


def test_too_many_scenarios_says_how_many_fit():
    check_size(2000, 100, 350)
    with pytest.raises(InputError, match="at most 350 scenarios"):
        check_size(2000, 100, 351)


def ods(cells, before=""):
    def cell(value):
        if value.startswith("<"):
            return value
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in cells)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    content = f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="bom">'
    content += f"{before}{rows}</table:table></office:spreadsheet></office:body></office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return {"plan.ods": zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})}


def test_an_ods_keeps_its_percentages_and_errors():
    def bom(attributes):
        last = f"<table:table-cell {attributes}><text:p>x</text:p></table:table-cell>"
        return ods([["parent", "component", "qty", "Scrap %"], ["A", "B", "2", last]])

    for share, quantity in (("0.05", 2.1), ("0.125", 2.25)):
        cell = f'office:value-type="percentage" office:value="{share}"'
        assert lines(problem(bom(cell), forecast=FORECAST)) == {("A", "B"): quantity}
    error = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
    assert "row 2, column 'Scrap %'" in refused(bom(error), forecast=FORECAST)
    far = '<table:table-row table:number-rows-repeated="900000000"><table:table-cell/></table:table-row>'
    assert "Too many rows" in refused(ods([["parent"]], far))


def test_an_xls_is_read_and_its_percentages_are_asked_about():
    frozen = Path(__file__).parent / "frozen"
    with pytest.raises(InputError, match="--scrap-unit"):
        load(frozen / "plan.xls")
    loaded = load(frozen / "plan.xls", scrap_unit="share")
    assert lines(loaded) == {("Tür", "Plank"): 6.3} and demand(loaded) == {"Tür": [10, 20]}
    assert loaded.periods == ("2027-03-01", "2027-03-08") and "hidden" in said(loaded)
    with pytest.raises(InputError, match="row 2: Column 3 has a spreadsheet error"):
        load(frozen / "error.xls")


def test_dataframes_are_read_as_files_are():
    weeks = pd.date_range("2027-03-01", periods=2, freq="7D")
    long = pd.DataFrame({"SKU": [7, 7], "Week": weeks, "Forecast": [1.5, 2]})
    wide = long.pivot(index="SKU", columns="Week", values="Forecast")
    bom = pd.DataFrame({"parent": ["7"], "component": ["007"], "quantity": [2], "scrap": [None]})
    for forecast in (long, long.set_index(["SKU", "Week"]), wide, wide.rename_axis(index=None).rename(index=str)):
        loaded = load({"forecast": forecast, "bom": bom})
        assert demand(loaded) == {"7": [1.5, 2]} and lines(loaded) == {("7", "007"): 2}
        assert loaded.periods == ("2027-03-01", "2027-03-08")
    for wrong, words in (
        ({"forecast": long.assign(Forecast=[1, -2])}, "forecast, row 2"),
        (long, "DataFrames by name"),
    ):
        with pytest.raises(InputError, match=words):
            load(wrong)
