"""A result is one sheet of a workbook, and the user's other sheets stay exactly as they are."""

import re
import zipfile

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.styles import Font

from irritree.algorithms.support.errors import InputError
from irritree.algorithms.support.messages import in_language, tr
from irritree.formats.writing.destinations import Place
from irritree.tests.saving import Saver, bill


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewritten(path, change):
    parts = parts_of(path)
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, change(name, part.decode()))


def with_stored_values(_, xml):
    return re.sub("</f><v.*?</c>", "</f><v>42</v></c>", xml)


@pytest.fixture
def book(tmp_path):
    """Write a workbook with what openpyxl would lose: a chart, and a formula's stored value."""
    book = openpyxl.Workbook()
    sheet, chart = book.active, BarChart()
    sheet.title, sheet["A1"], sheet["A2"], sheet["A3"] = "Offer", "mine", 21, "=2*A2"
    sheet["A1"].font, sheet["A2"].number_format = Font(italic=True), "0.000"
    chart.add_data(Reference(sheet, 1, 2, 1, 3))
    sheet.add_chart(chart)
    book.save(tmp_path / "book.xlsx")
    rewritten(tmp_path / "book.xlsx", with_stored_values)
    return tmp_path / "book.xlsx"


def save_bill(place, table=None, inputs=()):
    saver = Saver()
    return saver.finish(saver.plan(inputs, BILL=place), BILL=table or bill()).places["BILL"]


@pytest.mark.parametrize("sheet", ["bill", "", "Coste ñ"])
def test_the_other_sheets_survive_byte_for_byte(book, sheet):
    before = {k: v for k, v in parts_of(book).items() if re.search("sheets/|chart|drawing", k)}
    save_bill(Place(book, sheet), bill(20))
    styles = parts_of(book)["xl/styles.xml"]
    assert save_bill(Place(book, sheet), bill(30)) == Place(book, sheet or "bill")
    assert before.items() <= parts_of(book).items() and len(before) >= 4
    assert parts_of(book)["xl/styles.xml"] == styles

    mine, ours = openpyxl.load_workbook(book, data_only=True)
    assert mine["A1"].font.italic and (mine["A2"].number_format, mine["A3"].value) == ("0.000", 42)
    assert [cell.value for cell in ours[2]] == ["=pipe <&>", 63, None, "m", 10, 3, 30, None, 30]
    assert ours["A1"].font.bold and ours["A2"].data_type == "s"
    assert [ours[cell].number_format for cell in ("E2", "G2")] == ["#,##0.0", "#,##0.00"]


def test_no_formula_keeps_a_value_that_came_from_the_old_bill(tmp_path):
    path, book = tmp_path / "b.xlsx", openpyxl.Workbook()
    formulas = {"Last": "='Año 1'!A1+1", "Año 1": "=2*BILL!G2", "Apart": "=billing+1", "bill": 1}
    for title, formula in formulas.items():
        book.create_sheet(title)["A1"] = formula
    book.save(path)
    rewritten(path, with_stored_values)
    save_bill(Place(path, "bill"))
    values, kept = (openpyxl.load_workbook(path, data_only=only) for only in (True, False))
    assert [values[title]["A1"].value for title in formulas] == [None, None, 42, "Item"]
    assert kept["Año 1"]["A1"].value == "=2*BILL!G2"


def test_a_workbook_whose_tags_have_a_prefix_keeps_it(book):
    def prefixed(name, xml):
        if name not in ("xl/workbook.xml", "xl/styles.xml"):
            return xml
        return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")

    rewritten(book, prefixed)
    save_bill(book)
    assert openpyxl.load_workbook(book)["bill"]["A1"].font.bold


def test_only_an_earlier_bill_is_replaced_unless_its_sheet_is_named(tmp_path):
    path, book = tmp_path / "b.xlsx", openpyxl.Workbook()
    book.active.title, book.active["A1"] = "Bill", "mine"
    book.save(path)
    with in_language("es"):
        spanish = bill()
        spanish.columns[:] = [column._replace(alias=tr(column.alias)) for column in spanish.columns]
        save_bill(path, spanish)
    save_bill(path)
    assert [sheet["A1"].value for sheet in openpyxl.load_workbook(path)] == ["mine", "Item"]
    save_bill(Place(path, "BILL"))
    assert [sheet["A1"].value for sheet in openpyxl.load_workbook(path)] == ["Item", "Item"]


def test_several_outputs_share_a_workbook_and_one_alone_needs_no_sheet_name(tmp_path):
    saver, path = Saver(), tmp_path / "all.xlsx"
    assert save_bill(path) == save_bill(path) == Place(path)
    places = saver.finish(saver.plan(OUTLETS=path, BILL=path)).places
    assert sorted(place.layer for place in places.values()) == ["bill", "outlets"]
    assert openpyxl.load_workbook(path)["outlets"]["A4"].value == "田2"


def test_a_bill_may_join_the_sheet_of_an_input_but_not_replace_it(book):
    save_bill(book, inputs=[Place(book, "Offer")])
    with pytest.raises(InputError, match="Choose another file or layer"):
        save_bill(Place(book, "offer"), inputs=[Place(book, "Offer")])
    with pytest.raises(InputError, match="name the sheet of the input"):
        save_bill(Place(book, "bill"), inputs=[Place(book)])
