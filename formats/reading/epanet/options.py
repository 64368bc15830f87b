"""A model's units, its head-loss formula and its times are read here."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ....algorithms.model.hydraulics import FOOT, VISCOSITY
from ....algorithms.support.messages import tr
from ...units import ACRE, INCH, US_GALLON
from .text import BadRow, Row, Sections, shown

IMPERIAL_GALLON = 4.54609e-3
# Each size is in m³/h. The flow unit also decides whether lengths are in feet or in metres.
US_FLOWS = {
    "CFS": FOOT**3 * 3600,
    "GPM": US_GALLON * 60,
    "MGD": 1e6 * US_GALLON / 24,
    "IMGD": 1e6 * IMPERIAL_GALLON / 24,
    "AFD": ACRE * FOOT / 24,
}
SI_FLOWS = {
    "LPS": 3.6,
    "LPM": 0.06,
    "MLD": 1000 / 24,
    "CMH": 1.0,
    "CMD": 1 / 24,
    "CMS": 3600.0,
    "SI": 3.6,
}
# These are metres of water, by EPANET's own rounded factors, so that valves hold the same levels.
PSI = FOOT / 0.4333
FORCES = {"PSI": PSI, "KPA": PSI / 6.895, "BAR": PSI / 0.068948}
HEIGHTS = {"METERS": 1.0, "FEET": FOOT}
HAZEN_WILLIAMS, DARCY_WEISBACH, MANNING = FORMULAS = "H-W", "D-W", "C-M"
HOUR, DAY = 3600, 86_400
SECONDS = {"SEC": 1, "MIN": 60, "HOU": HOUR, "DAY": DAY}
# A stated viscosity up to this is an absolute value. A larger one is relative to water.
RELATIVE_FROM = 1e-3


@dataclass
class Options:
    """A model's [OPTIONS] and [TIMES], with EPANET's defaults and the factors for its units."""

    stated_unit: str = ""
    pressure_unit: str = ""
    formula: str = HAZEN_WILLIAMS
    stated_viscosity: float = 1.0
    specific_gravity: float = 1.0
    multiplier: float = 1.0
    default_pattern: str = "1"
    emitter_exponent: float = 0.5
    is_pressure_driven: bool = False
    duration: int = 0  # seconds
    pattern_step: int = HOUR
    pattern_start: int = 0
    start_clock: int = 0  # the time of day at the start

    @property
    def flow_unit(self) -> str:
        return self.stated_unit or "GPM"

    @property
    def is_us(self) -> bool:
        return self.flow_unit in US_FLOWS

    @property
    def m3h(self) -> float:
        return {**US_FLOWS, **SI_FLOWS}[self.flow_unit]

    @property
    def metres(self) -> float:
        return FOOT if self.is_us else 1.0

    @property
    def bore_mm(self) -> float:
        return 1000 * INCH if self.is_us else 1.0

    @property
    def roughness(self) -> float:
        """Return the factor for roughness, which for Darcy-Weisbach is in mm or millifeet."""
        return self.metres if self.formula == DARCY_WEISBACH else 1.0

    @property
    def setting_m(self) -> float:
        """Return the metres of head in one unit of a valve's setting."""
        unit = self.pressure_unit or ("PSI" if self.is_us else "METERS")
        return HEIGHTS.get(unit) or FORCES[unit] / self.specific_gravity

    def setting_unit(self, kind: str) -> float:
        """Return the factor by which the setting of this kind of link is converted."""
        return self.setting_m if kind in ("PRV", "PSV", "PBV") else 1.0

    @property
    def older_setting_m(self) -> float:
        """Return `setting_m` as before EPANET 2.3, when the flow unit chose the pressure unit."""
        metric = FORCES["KPA"] if self.pressure_unit == "KPA" else 1.0
        return (PSI if self.is_us else metric) / self.specific_gravity

    @property
    def emitter_m(self) -> float:
        """Return the head in metres at which an emitter's flow equals its coefficient."""
        return PSI / self.specific_gravity if self.is_us else 1.0

    @property
    def viscosity(self) -> float:
        """Return the kinematic viscosity in m²/s."""
        stated = self.stated_viscosity
        return stated * (VISCOSITY if stated > RELATIVE_FROM else self.metres**2)


def read_options(sections: Sections) -> Options:
    options = Options()

    def option(row: Row) -> None:
        if row.says("UNIT"):
            options.stated_unit = row.keyword(1, tr("the flow unit"), [*US_FLOWS, *SI_FLOWS])
        elif row.says("HEADL"):
            options.formula = row.keyword(1, tr("the head-loss formula"), FORMULAS)
        elif row.says("PRES") and not row.says("PRES", "EXP"):
            options.pressure_unit = row.keyword(1, tr("the pressure unit"), [*FORCES, *HEIGHTS])
        elif row.says("VISC"):
            options.stated_viscosity = row.positive(1, tr("the viscosity"))
        elif row.says("SPEC"):
            options.specific_gravity = row.positive(2, tr("the specific gravity"))
        elif row.says("PATT", ""):
            options.default_pattern = row.cells[1]
        elif row.says("DEMA", "MODEL"):
            model = row.keyword(2, tr("the demand model"), ("DDA", "PDA"))
            options.is_pressure_driven = model == "PDA"
        elif row.says("DEMA"):
            options.multiplier = row.number(2, tr("the demand multiplier"), least=0)
        elif row.says("EMIT", "EXP"):
            options.emitter_exponent = row.positive(2, tr("the emitter exponent"))

    def time(row: Row) -> None:
        if row.says("DURA"):
            options.duration = seconds_in(row, 1)
        elif row.says("PATT", "TIME"):
            options.pattern_step = seconds_in(row, 2) or HOUR
        elif row.says("PATT", "STAR"):
            options.pattern_start = seconds_in(row, 2)
        elif row.says("STAR", "CLOC"):
            options.start_clock = seconds_in(row, 2) % DAY

    sections.read("OPTIONS", option)
    sections.read("TIMES", time)
    return options


def seconds_in(row: Row, place: int) -> int:
    """Read a time such as 1.5, 1:30, 90 MIN or 1:30 PM, which begins at the cell `place`."""
    meaning = tr("the time")
    cell, unit = row.text(place, meaning), "HOU"
    if len(row.cells) > place + 1:
        unit = row.keyword(place + 1, tr("the unit of time"), [*SECONDS, "AM", "PM"])
    if row.is_number(place):
        seconds = row.number(place, meaning, least=0) * SECONDS.get(unit, HOUR)
    elif re.fullmatch(r"[0-9]{1,9}(:[0-9]{1,2}){1,2}", cell):
        seconds = sum(int(part) * size for part, size in zip(cell.split(":"), (HOUR, 60, 1)))
    else:
        raise BadRow(tr("the time is '{cell}'; write it as 1.5 or 1:30").format(cell=shown(cell)))
    if unit in ("AM", "PM"):
        seconds = seconds % (12 * HOUR) + 12 * HOUR * (unit == "PM")
    return round(seconds)
