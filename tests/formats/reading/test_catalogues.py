"""The built-in catalogues agree with second sources, and lists of fittings are read as saved."""

import math

import pytest
from fluids.piping import schedule_lookup

from irritree.algorithms.model.fittings import FittingKind
from irritree.algorithms.support.errors import InputError
from irritree.algorithms.support.progress import Progress
from irritree.formats.reading.files.sheets import read_delimited
from irritree.formats.reading.prices.catalogue import built_in_catalogue
from irritree.formats.reading.prices.fitting_prices import is_fittings_header, read_fitting_prices

# ISO 4065: a wall is the diameter over 2S + 1, rounded up to 0.1 mm. S is a preferred number.
SERIES = {20: 19.953, 16: 15.849, 12.5: 12.589, 10: 10.0, 8: 7.9433, 6.3: 6.3096, 5: 5.0119}
# Least walls by diameter, from the tables of Vesbo (PE 100) and Plastmec (PVC, SDR 41).
MAKERS = {
    (1, 10): {32: 2.0, 50: 3.0, 63: 3.8, 90: 5.4, 110: 6.6, 160: 9.5, 200: 11.9, 250: 14.8},
    (1, 16): {32: 3.0, 50: 4.6, 63: 5.8, 90: 8.2, 110: 10.0, 160: 14.6, 200: 18.2, 250: 22.7},
    (0, 6): {160: 4.0, 200: 4.9, 250: 6.2, 315: 7.7, 400: 9.8, 500: 12.3, 630: 15.4},
}


def products(choice):
    return built_in_catalogue(choice, Progress()).products


@pytest.mark.parametrize("choice", [0, 1], ids=["PVC-U", "PE 100"])
def test_metric_bores_follow_the_universal_table_of_walls(choice):
    for product in products(choice):
        series, thinnest = {6: 12.5, 10: 8, 16: 5}, 2.0
        if not choice:
            # Up to 90 mm, PVC has the larger factor of safety.
            small, large = {6: 16, 10: 10, 16: 6.3}, {6: 20, 10: 12.5, 16: 8}
            series, thinnest = small if product.diameter <= 90 else large, 1.5
        hundredths = round(100 * product.diameter / (2 * SERIES[series[product.pn]] + 1))
        wall = max(math.ceil(hundredths / 10) / 10, thinnest)
        # The one exception, in the makers' tables too.
        wall = 3.0 if (choice, product.diameter, product.pn) == (1, 32, 16) else wall
        assert product.inner == pytest.approx(product.diameter - 2 * wall), product


def test_metric_walls_are_those_that_makers_list():
    for (choice, pn), walls in MAKERS.items():
        own = {p.diameter: (p.diameter - p.inner) / 2 for p in products(choice) if p.pn == pn}
        assert {size: own[size] for size in walls} == pytest.approx(walls)


@pytest.mark.parametrize("choice, series", [(2, "PIP"), (3, "")], ids=["PIP", "IPS"])
def test_inch_bores_are_those_of_the_fluids_package(choice, series):
    for product in products(choice):
        # A pipe withstands 2 × stress / (SDR − 1). The design stress of PVC 1120 is 2,000 psi.
        ratio = min((51, 41, 32.5, 26, 21), key=lambda r: abs(275.8 / (r - 1) - product.pn))
        sizes, inner, outer, _ = schedule_lookup[f"DR{ratio:g}D2241{series}".replace(".", "")]
        row = sizes.index(float(product.name.split('"')[0]))
        assert (product.diameter, product.inner) == pytest.approx(
            (outer[row], inner[row]), abs=0.06
        )
        assert product.pn == pytest.approx(275.8 / (ratio - 1), rel=0.02)


def prices(tmp_path, text, encoding="utf-8"):
    (tmp_path / "f.csv").write_bytes(text.encode(encoding))
    return read_fitting_prices([read_delimited(tmp_path / "f.csv", is_fittings_header)], Progress())


@pytest.mark.parametrize(
    "text, encoding",
    [
        ("kind,diameter,price\ntee,101.6,12.5\ntee,254,1200\nair valve,,40\n", "utf-8"),
        (
            "Price list\r\n\r\nPrice (€);Type;Up to (mm)\r\n1.200,00 €;TEES ;DN 254\r\n"
            "Small ones\r\n12,50 €;Tee;101,6\r\n40;Air-Valve;\r\n;drain;90\r\n;;\r\n",
            "cp1252",
        ),
        ("Fitting\tDiameter (in)\tPrice each\nT\t4\t12.5\nT\t10\t1200\nair_valve\t\t40", "utf-16"),
    ],
)
def test_a_list_of_fittings_however_it_is_saved(tmp_path, text, encoding):
    assert prices(tmp_path, text, encoding).rows == {
        FittingKind.TEE: [(101.6, 12.5), (254, 1200)],
        FittingKind.AIR_VALVE: [(math.inf, 40)],
    }


@pytest.mark.parametrize(
    "rows, message",
    [
        ("gasket,90,1", "row 2: 'gasket' is not a known kind of fitting"),
        ("tee,90,1\ntee,90,2", "row 3: an earlier row has another price"),
        ("tee,90,-1", "row 2: price is -1"),
        ("tee,4,1", "row 2: diameter is 4"),
        ("tee,90,abc", "row 2: price .*'abc'"),
        ("", "has 0 rows"),
    ],
)
def test_a_faulty_list_of_fittings(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        prices(tmp_path, f"kind,diameter,price\n{rows}")
