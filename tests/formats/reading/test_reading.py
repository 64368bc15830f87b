import pytest

from irritree.algorithms.model.catalogue import Product
from irritree.algorithms.support.errors import InputError
from irritree.algorithms.support.progress import Progress
from irritree.formats.reading.cells.numbers import NumberColumn
from irritree.formats.reading.files.encodings import decoded
from irritree.formats.reading.files.sheets import read_delimited, table_in
from irritree.formats.reading.georeferencing.coordinates import degrees, is_geometry_header
from irritree.formats.reading.prices.catalogue import (
    built_in_catalogue,
    is_catalogue_header,
    read_catalogue,
)


@pytest.mark.parametrize(
    "cells, first",
    [
        (["12,5"], 12.5),
        (["0,125"], 0.125),
        (["1.234"], 1.234),
        (["1234,567"], 1234.567),
        (["1,234", "7,5"], 1.234),
        (["1,234", "2,000.50"], 1234),
        (["1.234,5"], 1234.5),
        (["1\u202f234,5"], 1234.5),
        (["1'234.5"], 1234.5),
        (["1,23,456.5"], 123456.5),
        (["−1e2"], -100),
        (["１２"], 12),
        (["  "], None),
    ],
)
def test_numbers_as_people_type_them(cells, first):
    assert NumberColumn(cells).read(cells[0]) == first


@pytest.mark.parametrize(
    "cells",
    [
        ["1,234"],
        ["1,234", "2.5"],
        ["1.234", "2,5"],
        ["1,2,3"],
        ["12 5"],
        ["inf"],
        ["5 L/s"],
        [True],
        ["1_0"],
    ],
)
def test_what_could_be_misread_is_refused(cells):
    with pytest.raises(ValueError, match="ambiguous|not a number"):
        NumberColumn(cells).read(cells[0])


def catalogue(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "list.csv"
    path.write_bytes(text.encode(encoding))
    return read_catalogue([read_delimited(path, is_catalogue_header)], Progress())


@pytest.mark.parametrize(
    "text, encoding",
    [
        ("diameter,price\r\n110,6.2\r\n50,2.5\r\n", "utf-8-sig"),
        ("diameter\tprice\n50\t2.5\n110\t6.2\n", "utf-16-le"),
        ("sep=;\nDiamètre;Price (€/m)\n50;2,5 €\n110;6,2 €\n", "cp1252"),
        ("价格表\ndiameter,price\n50,￥2.5\n110,￥6.2\n", "gbk"),
        (
            "List, 2026\n\n PRICE ,Diameter (mm),\n$2.50,50,\n,,\nR 6.20,DN110,\nLess VAT,,\n",
            "utf-8",
        ),
        ('Diameter_mm,"Unit price, EUR per m"\r50,"2,5"\r110,"6,2"', "ascii"),
    ],
)
def test_price_lists_as_people_save_them(tmp_path, text, encoding):
    products = catalogue(tmp_path, text, encoding).products
    assert [(p.diameter, p.inner, p.price) for p in products] == [(50, 50, 2.5), (110, 110, 6.2)]


def test_every_column_is_read(tmp_path):
    text = "Material;PN (bar);Inner diameter (mm);Diameter;HW C;Roughness (mm);Price\n"
    text += "PE;PN 6,3;96,8;110;150;0,01;9\n"
    product = catalogue(tmp_path, text).products[0]
    assert product == Product(110, 96.8, 9, 6.3, "PE", 150, 0.01)


@pytest.mark.parametrize(
    "text, message",
    [
        ("diameter (psi),price\n12,5\n", "'psi', which cannot be converted to mm"),
        ("diameter,price (per roll)\n110,50\n", "another unit"),
        ("diameter,price (each)\n110,50\n", "another unit"),
        ("diameter,price\n50,2,5\n", "more cells than the header"),
        ("diameter;price\n180;945\n200;1.113\n", "row 3: price '1.113' is ambiguous"),
        ("diameter,price\n50,2\n63,\n", "row 3: price is empty"),
        ("diameter,price,cost\n50,2,3\n", "both 'price' and 'cost'"),
        ("diameter,price,roughness (mm)\n50,2,140\n", r"roughness \(mm\) is 140"),
        ("diameter,price,roughness\n50,2,30\n", "too small for a C"),
        ("diameter,price,inner\n110,2,10.3\n", "far from the nominal"),
    ],
)
def test_price_lists_that_would_mislead(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        catalogue(tmp_path, text)


@pytest.mark.parametrize("choice", [0, 1])
def test_in_a_built_in_catalogue_a_higher_class_is_narrower_and_dearer(choice):
    products = built_in_catalogue(choice, Progress()).products
    assert {p.pn for p in products} == {6, 10, 16} and products[-1].diameter == 800
    for one, other in zip(products, products[1:]):
        if one.diameter == other.diameter:
            assert one.pn < other.pn and one.price < other.price and other.inner < one.inner


def test_a_row_of_totals_is_no_outlet_but_one_called_number_1_is(tmp_path):
    path = tmp_path / "outlets.csv"
    path.write_text("id,x,y\n# surveyed in May\n#1,5,5\nB,7,7\nTotal,12,12\n")
    table = table_in([read_delimited(path, is_geometry_header)], is_geometry_header)
    assert [row.values["id"] for row in table.features] == ["#1", "B"]


@pytest.mark.parametrize(
    "text",
    [
        "diameter (in),price (per 6 m),pn (kPa),roughness\n5,30,600,130\n",
        "Diameter;Price;PN;Roughness\ncm;$/ft;MPa;\n12,7;1,5240;0,6;130\n",
    ],
)
def test_a_price_list_in_other_units(tmp_path, text):
    (pipe,) = catalogue(tmp_path, text).products
    assert (pipe.diameter, pipe.price, pipe.pn, pipe.hw_c) == pytest.approx((127, 5, 6, 130))
    assert pipe.rough_mm == 0.007


def test_a_material_is_one_in_any_letter_case(tmp_path):
    products = catalogue(tmp_path, "diameter,price,material\n50,2,PVC\n63,3,pvc \n").products
    assert {pipe.material for pipe in products} == {"PVC"}


@pytest.mark.parametrize(
    "encoding, names",
    [
        ("gbk", "东区出水口 西区 水池"),
        ("cp1251", "Гидрант Поле Северный"),
        ("cp932", "給水栓 ため池 東の畑"),
        ("cp949", "급수전 동쪽밭 저수지"),
        ("cp1252", "Peña Château Müller"),
    ],
)
def test_a_code_page_is_told_from_a_few_names(encoding, names):
    assert decoded(names.encode(encoding), "o.csv") == (names, encoding)


@pytest.mark.parametrize(
    "text",
    [
        "-33,975",
        "-3.3975E+01",
        "33.975 S",
        "S33°58'30\"",
        "33º 58′ 30″ s",
        "-33 58.5",
        "-33:58:30",
        "33d58m30sS",
    ],
)
def test_latitudes_as_people_type_them(text):
    assert degrees(text, "NS") == pytest.approx(-33.975)


@pytest.mark.parametrize("text", ["33°61'S", "33.975 E", "-33.975 N", "33.58.30", "33.5°30'"])
def test_a_doubtful_latitude_is_quoted(text):
    with pytest.raises(ValueError, match=f"'{text}' is not a latitude"):
        degrees(text, "NS")
