"""The sources' water, their pumps and the valves, from the options and the sources' cells."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ....algorithms.model.sources import (
    GRAVITY_FED,
    HIGHEST_PUMP_HEAD_M,
    Pump,
    Source,
    present_worth,
)
from ....algorithms.model.valves import Valves
from ....algorithms.support.messages import listing, tr
from ....algorithms.support.progress import Progress
from ...layers import Values
from ...units import FLOW_UNITS, LENGTH, LEVEL, flow_in
from ..cells.faults import Faults
from .nodes import Points
from .rules import refuse

HOURS_A_YEAR = 366 * 24
BREAK_TANK = 1


@dataclass(frozen=True)
class SourceColumns:
    """A value for each source."""

    level: np.ndarray  # NaN where it is to follow from the ground and the height
    height: np.ndarray
    yields: np.ndarray
    cost: np.ndarray
    pumps: list[Pump]
    range: float

    def sources(self, levels: np.ndarray) -> list[Source]:
        rows = zip(levels.tolist(), self.pumps, self.yields.tolist(), self.cost.tolist())
        return [Source(level, self.range, pump, most, cost) for level, pump, most, cost in rows]


def read_source_columns(values: Values, sources: Points, faults: Faults) -> SourceColumns:
    """A source's own cell wins over a general value, and a level over a height."""
    table, unit = sources.table, FLOW_UNITS[values["FLOW_UNIT"]]
    level = faults.numbers(
        *table, values["SOURCE_LEVEL_FIELD"], within=(-1000, 10_000), quantity=LEVEL
    )
    height = faults.numbers(
        *table, values["SOURCE_HEIGHT_FIELD"], within=(-1000, 5000), quantity=LENGTH
    )
    if values["SOURCE_LEVEL"] is not None:
        level[np.isnan(level) & np.isnan(height)] = values["SOURCE_LEVEL"]
    yields = faults.numbers(
        *table,
        values["SOURCE_YIELD_FIELD"],
        values["SOURCE_YIELD"],
        within=(0, 1e9),
        quantity=flow_in(unit),
    )
    cost = faults.numbers(
        *table, values["SOURCE_COST_FIELD"], 0.0, within=(0, 1e15), may_be_large=True
    )

    marks = faults.flags(*table, values["PUMP_FIELD"])
    is_pumped = [values["PUMP"] if mark is None else mark for mark in marks]
    pump = _read_pump(values, faults.progress) if any(is_pumped) else GRAVITY_FED
    return SourceColumns(
        level,
        np.nan_to_num(height, nan=values["SOURCE_HEIGHT"]),
        np.where(np.isnan(yields), math.inf, yields * unit.in_m3h),
        cost,
        [pump if pumped else GRAVITY_FED for pumped in is_pumped],
        values["SOURCE_RANGE"],
    )


def read_valves(values: Values, outlets: Points) -> Valves:
    ratio, most = values["MAX_VALVE_RATIO"], values["MAX_PRESSURE"] or math.inf
    needy = [outlets.ids[row] for row in np.flatnonzero(outlets.min_pressure > most)]
    refuse(
        {
            tr("MAX_VALVE_RATIO must be above 1, or 0 for no limit."): 0 < ratio <= 1,
            tr(
                "MAX_PRESSURE is below the minimum pressure of these outlets: {names}. Give both "
                "in metres."
            ).format(names=listing(needy)): bool(needy),
        }
    )
    are_tanks = values["VALVE_KIND"] == BREAK_TANK
    return Valves(values["VALVE_COST"], are_tanks, values["VALVE_LOSS"], ratio or math.inf, most)


def _read_pump(values: Values, progress: Progress) -> Pump:
    fixed, most = values["FIXED_PUMP_HEAD"], values["MAX_PUMP_HEAD"]
    price, hours, percent = values["ENERGY_PRICE"], values["PUMP_HOURS"], values["PUMP_EFFICIENCY"]
    most = HIGHEST_PUMP_HEAD_M if most is None else most
    is_priced = price is not None and hours is not None
    refuse(
        {
            tr(
                "To choose the pump's head, the price of energy (ENERGY_PRICE) and the hours a "
                "year (PUMP_HOURS) are needed. Give both, or a fixed head (FIXED_PUMP_HEAD)."
            ): fixed is None and not is_priced,
            tr(
                "With free energy and a free pump, any head would do. Give ENERGY_PRICE and "
                "PUMP_HOURS above 0, a price (PUMP_COST), or a limit (MAX_PUMP_HEAD)."
            ): fixed is None
            and is_priced
            and not (price * hours or values["PUMP_COST"] or values["MAX_PUMP_HEAD"]),
            tr(
                "The pump's efficiency (PUMP_EFFICIENCY) is {value:g}, but it is a percentage: "
                "write 70 for 0.7."
            ).format(value=percent): percent <= 1,
            tr(
                "PUMP_HOURS is {hours:,.0f}, but a year has at most {most:,} hours. Give the hours "
                "of one year."
            ).format(hours=hours or 0, most=HOURS_A_YEAR): (hours or 0) > HOURS_A_YEAR,
        }
    )
    if not is_priced:
        progress.warn(tr("LIFE_COST leaves out the energy: give ENERGY_PRICE and PUMP_HOURS."))
    if 0 < values["INTEREST_RATE"] < 0.25:
        text = tr("INTEREST_RATE is a percentage, and is taken as {value:g}% a year.")
        progress.warn(text.format(value=values["INTEREST_RATE"]))
    return Pump(
        fixed or 0.0,
        most if fixed is None else fixed,
        values["PUMP_SHUTOFF"],
        percent / 100,
        values["PUMP_COST"],
        price or 0.0,
        hours or 0.0,
        present_worth(values["INTEREST_RATE"] / 100, values["LIFETIME"]),
    )
