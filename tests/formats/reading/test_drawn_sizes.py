"""The diameters and classes of drawn lines are read as people type them."""

import pytest

from irritree.algorithms.model.catalogue import Catalogue, Product
from irritree.algorithms.support.errors import InputError
from irritree.algorithms.support.progress import Progress
from irritree.formats.layers import Feature, Layer
from irritree.formats.reading.cells.faults import Faults
from irritree.formats.reading.lines.products import read_products
from irritree.formats.reading.lines.specifications import read_specifications
from irritree.formats.reading.lines.table import LineTable
from irritree.jobs.tools import size_tool

THIN, THICK = Product(110, 104.6, 4, 5.88), Product(110, 101.6, 6, 10)
INCHES = Product(114.3, 103.4, 7, 13.78, name='4" IPS')


def offered(size, pn=None, exists="no"):
    """Return the products that one line may be made of."""
    layer = Layer("lines", ["size", "pn"], [Feature("1", {"size": size, "pn": pn})])
    fields = {"DIAMETER_FIELD": "size", "PN_FIELD": "pn", "NODES": "outlets.csv", "LINES": layer}
    table = LineTable(layer, size_tool().checked(fields).lines, Faults(Progress()))
    catalogue = Catalogue([THIN, THICK, INCHES])
    specs = read_specifications(table, catalogue, [exists])
    catalogue, allowed = read_products(table, catalogue, specs, [exists], False, Progress())
    table.faults.raise_any()
    return [p for p, fits in zip(catalogue.products, allowed[specs[0], exists == "yes"]) if fits]


@pytest.mark.parametrize(
    "size",
    [110, "110 mm", "φ110", "Φ 110", "Ø110", "∅110", "De110", "DN110", "ＤＮ１１０", "OD 110"],
)
def test_a_diameter_with_its_sign(size):
    assert offered(size) == [THIN, THICK]


@pytest.mark.parametrize(
    "size, pn, product",
    [
        ("110x4.2", None, THICK),
        ("De110×2,7", None, THIN),
        ("φ110*4.3mm", None, THICK),
        ("PVC 110 PN10", None, THICK),
        ("110 SDR 41", None, THIN),
        (110, "Class 10", THICK),
        (110, "1.0MPa", THICK),
        (110, "PN1.0", THICK),
        (110, 6, THIN),
        ('4"', None, INCHES),
    ],
)
def test_a_wall_or_a_class_picks_the_product(size, pn, product):
    assert offered(size, pn) == [product]


def test_an_existing_pipe_has_the_bore_of_its_own_wall():
    (pipe,) = offered("110x6.6", exists="yes")
    assert (pipe.diameter, pipe.inner, pipe.price) == (110, 96.8, 0)


@pytest.mark.parametrize(
    "size, pn, message",
    [
        ("110x6.6", None, "the catalogue has no 110 × 6.6 mm"),
        ("110/90", None, "'110/90' is not one diameter"),
        ("110x90", None, "'110x90' is not one diameter"),
        ("large", None, "'large' is not a number"),
        (110, "SDR 17", "'SDR 17' gives no pressure"),
        (110, 160, "the class is 160 bar"),
    ],
)
def test_what_names_no_one_pipe_is_refused(size, pn, message):
    with pytest.raises(InputError, match=f"feature 1: .*{message}"):
        offered(size, pn)
