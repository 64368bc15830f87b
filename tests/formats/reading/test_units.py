import pytest

from irritree.algorithms.support.errors import InputError
from irritree.algorithms.support.progress import Progress
from irritree.formats import units
from irritree.formats.layers import Feature, Layer
from irritree.formats.reading.cells.faults import Faults
from irritree.formats.reading.cells.headings import is_row_of_units
from irritree.formats.units import AREA, DIAMETER, HEAD, LENGTH, LEVEL, PRESSURE_CLASS

FLOW, DUTY = units.flow_in(units.FLOW_UNITS[0]), units.duty_in(units.FLOW_UNITS[0])


def one(heading, quantity, alias="", **cells):
    """Return the value that is read from a cell of 1, and the warnings."""
    row, progress = Feature("1", {heading: 1.0, **cells}), Progress()
    layer = Layer("t", list(row.values), [row], aliases={heading: alias})
    return Faults(progress).numbers(layer, [row], ["1"], heading, quantity=quantity)[0], progress


@pytest.mark.parametrize(
    "quantity, factor, headings",
    [
        (FLOW, 3.6, "Demand (L/s)|q_lps|Q_ls|q_l_s|Caudal [l/seg]|Flow, litres per second|Q l·s-1"),
        (FLOW, 3.6, "流量（升/秒）|Расход, л/с|demandLps|Demand 2030 (L/s)|Q100 l/s"),
        (FLOW, 0.06, "Flow (L/min)|q_lpm"),
        (FLOW, 0.22712, "GPM|gpm_peak|Demand (US gal/min)"),
        (FLOW, 3600, "Q (m³/s)|q_m3s|Q in m^3/s"),
        (FLOW, 1 / 24, "Demand (m3/day)|q_m3d"),
        (FLOW, 41.667, "Order (ML/d)"),
        (FLOW, 101.94, "flow_cfs"),
        (FLOW, 1, "demand|Demand (m³/h)|Demand (peak)|q_in|flow_min|Q_max|demand_2"),
        (LEVEL, 0.3048, "Elevation (ft)|ELEV_FT|ElevFt|Level, feet|z (ft amsl)|Elevation/ft"),
        (LEVEL, 1, "z|level_in|yard_level|foot level|Elevation (masl)|Z (m a.s.l.)|Level (GPS)"),
        (LENGTH, 1000, "len_km|km|Length [km]"),
        (DIAMETER, 25.4, 'dia_in|Diameter (in)|Size (")|D inches'),
        (DIAMETER, 1000, "diam_m"),
        (DIAMETER, 1, "DN|DM|meter_size|in_dia"),
        (HEAD, 10.197, "Pressure (bar)|p_min_bar"),
        (HEAD, 0.70307, "min_psi"),
        (HEAD, 1, "p_min|Pressure (m.c.a.)|Head (mH2O)"),
        (PRESSURE_CLASS, 10, "Class (MPa)"),
        (AREA, 0.40469, "Area (acres)|area_ac"),
        (DUTY, 3.6, "Duty (L/s/ha)|duty_l_s_ha|l/s per hectare|Duty (l/ha/s)"),
        (DUTY, 10 / 24, "ET (mm/day)"),
        (DUTY, 0.56124, "gpm_acre"),
    ],
)
def test_a_heading_names_its_unit(quantity, factor, headings):
    for heading in headings.split("|"):
        value, progress = one(heading, quantity)
        assert value == pytest.approx(factor, rel=1e-4) and not progress.warnings, heading


@pytest.mark.parametrize(
    "heading",
    [
        "Q (m3/yr)",
        "Q (litres)",
        "Q (gals)",
        "Q (L/s/ha)",
        "Q (1000 m3/d)",
        "Q (10^-3 m3/s)",
        "Q (ml/min)",
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(heading):
    with pytest.raises(InputError, match="cannot be converted to m³/h"):
        one(heading, FLOW)


@pytest.mark.parametrize(
    "heading", ["area_ha", "q_l_s_ha", "volume_m3", "use_m3_year", "Demand (L/", "Demand (m3"]
)
def test_an_ending_that_looks_like_another_unit_is_doubted(heading):
    value, progress = one(heading, FLOW)
    assert value == 1 and "but is read in m³/h" in progress.warnings[0]


def test_an_alias_or_a_column_names_the_unit():
    assert one("q", FLOW, "Demand (L/s)")[0] == one("q", FLOW, flow_unit="l/s")[0] == 3.6
    assert (one("q", FLOW, Unit="L/s")[0], one("q", FLOW, Unit="North")[0]) == (3.6, 1)
    assert "may be in 'ft'" in one("z", LEVEL, unit="ft")[1].warnings[0]
    with pytest.raises(InputError, match="Make the units agree"):
        one("q_gpm", FLOW, "Demand (L/s)")


def test_a_row_with_no_plain_number_may_still_be_data():
    assert is_row_of_units(["", "mm", "(bar)", "€/m"]) and is_row_of_units(["", "m", "m", "m3/h"])
    assert is_row_of_units(["", "-", "$"]) and not is_row_of_units(["a", "-", "-"])
    assert not is_row_of_units(["S", "M"]) and not is_row_of_units(["m", "S33°58'", "E20°08'"])
