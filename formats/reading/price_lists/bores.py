"""Each pipe's diameter and bore are derived from whichever dimensions the list gives.

The SDR (standard dimension ratio) is the outside diameter divided by the wall thickness.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ...units import DIAMETER
from ..cells.faults import Faults
from ..cells.numbers import is_number
from .classes import sdr_of_us_class
from .columns import Role
from .designations import SDR_RANGE, Scale
from .entries import Block, PriceEntry
from .fields import Field
from .sizes import INCH_MM, LARGEST_MM, SMALLEST_MM, Size, read_sizes, typed_size
from .vocabulary import plain

# The outside diameters of nominal sizes, both in inches. From 14 up, an iron pipe size is its name.
OUTSIDE_INCHES: dict[str, dict[float, float]] = {
    "IPS": {
        0.5: 0.84, 0.75: 1.05, 1: 1.315, 1.25: 1.66, 1.5: 1.9, 2: 2.375, 2.5: 2.875, 3: 3.5,
        3.5: 4.0, 4: 4.5, 5: 5.563, 6: 6.625, 8: 8.625, 10: 10.75, 12: 12.75,
    },
    "PIP": {
        6: 6.14, 8: 8.16, 10: 10.2, 12: 12.24, 15: 15.3, 18: 18.701, 21: 22.047, 24: 24.803,
        27: 27.953,
    },
    "CIOD": {
        4: 4.8, 6: 6.9, 8: 9.05, 10: 11.1, 12: 13.2, 14: 15.3, 16: 17.4, 18: 19.5, 20: 21.6,
        24: 25.8,
    },
}  # fmt: skip
# The share by which a bore may differ from the nominal size.
FARTHEST_BORE = 0.6
# Small pipes of high class have thick walls, and hoses thin ones.
LOWEST_SDR, HIGHEST_SDR = 4, 200


class Dimensions(NamedTuple):
    """The diameter and the bore of one pipe, as the catalogue will have them."""

    diameter: float  # mm
    bore: float  # mm; NaN if the list does not tell
    is_inches: bool
    name: str = ""  # of a size in inches


class _Given(NamedTuple):
    """The dimensions that a list gives of one pipe, in mm, with NaN for the others."""

    nominal: Size
    outside: float
    bore: float
    wall: float
    sdr: float


def read_dimensions(block: Block, bars: Sequence[float | None], faults: Faults) -> list[Dimensions]:
    """Read the dimensions of a block's pipes, whose classes are `bars`."""
    nominal, outer = (_sizes(block, role, faults) for role in (Role.NOMINAL, Role.OUTER))
    if not (block.columns.keys() & {Role.NOMINAL, Role.OUTER}):
        nominal = [typed_size(entry.own) for entry in block.entries]
    widest = [size if math.isnan(other.mm) else other for size, other in zip(nominal, outer)]
    walls = _lengths(_first_numbers(block.field(Role.WALL)), widest, SDR_RANGE[1], faults)
    bores = _lengths(_bores(block, widest, faults), widest, INCH_MM / 2, faults)
    found = []
    for index, entry in enumerate(block.entries):
        size, wall = nominal[index], walls[index]
        size = size._replace(is_inches=outer[index].is_inches) if math.isnan(size.mm) else size
        if not wall > 0:
            wall = size.said.wall or outer[index].said.wall or entry.own.wall or math.nan
        sdr = entry.said.sdr or _implied_sdr(entry, size, bars[index]) or math.nan
        given = _Given(size, outer[index].mm, bores[index], wall, sdr)
        found.append(_worked_out(given, block, entry, faults.progress))
        problem = _problem(given, found[-1])
        if problem:
            block.refuse(entry, problem, faults)
    return found


def _worked_out(given: _Given, block: Block, entry: PriceEntry, progress: Progress) -> Dimensions:
    """Work out the bore where it is not given. An inch size is known by its outside diameter."""
    size, outside, bore, wall, sdr = given
    name = block.table.sheet.name
    has_wall = math.isnan(bore) and (wall > 0 or sdr > 0)
    if has_wall and size.is_inches and math.isnan(outside):
        outside = _outside_of(size, entry, name, progress)
    elif has_wall and math.isnan(outside) and not _is_nominal_bore(block):
        outside = size.mm
    if has_wall and outside > 0:
        bore = round(outside - 2 * (wall if wall > 0 else outside / sdr), 2)
        text = tr("'{name}': bores are calculated from the outside diameter and the SDR.")
        if wall > 0:
            text = tr("'{name}': bores are the outside diameter minus twice the wall thickness.")
        progress.log(text.format(name=name))
    if size.is_inches and size.mm > 0 and outside > 0:
        return Dimensions(outside, bore, True, f'{size.mm / INCH_MM:g}"')
    return Dimensions(outside if math.isnan(size.mm) else size.mm, bore, size.is_inches)


def _problem(given: _Given, found: Dimensions) -> str:
    """Return what is wrong with a pipe's dimensions. A comparison with NaN finds nothing."""
    diameter, bore = found.diameter, found.bore
    if diameter < SMALLEST_MM or given.bore < SMALLEST_MM:
        return tr("the diameter is too small for millimetres; convert it from metres or inches")
    sdr = diameter / given.wall if given.wall > 0 else given.sdr
    is_odd = sdr < LOWEST_SDR or sdr > HIGHEST_SDR or bore < SMALLEST_MM
    if math.isnan(given.bore) and is_odd:
        return tr("the wall or the SDR does not fit the diameter; correct it")
    if abs(bore / diameter - 1) > FARTHEST_BORE or bore > given.outside:
        return tr("the inner diameter is far from the nominal one; give both in mm")
    return ""


def _sizes(block: Block, role: Role, faults: Faults) -> list[Size]:
    field = block.field(role)
    if field is None:
        return [Size(math.nan)] * len(block.entries)
    return read_sizes(field, faults, in_us_units=block.in_us_units)


def _is_nominal_bore(block: Block) -> bool:
    """Tell whether the size is a nominal bore, as of steel pipe, from which no wall comes off."""
    return Role.NOMINAL in block.columns and "nominal_bore" in block.columns[Role.NOMINAL].words


def _first_numbers(field: Field | None) -> Field | None:
    """Keep the least of a wall that is given with its tolerance, as in '4.2-4.9' or '4.2+0.7'."""
    if field is None:
        return None
    ranges = (re.fullmatch(r"([\d.,]+) ?[-–~+/] ?[\d.,]+ ?(?:mm)?", text) for text in field.texts)
    return field.holding([found[1] if found else c for found, c in zip(ranges, field.cells)])


def _bores(block: Block, sizes: list[Size], faults: Faults) -> Field | None:
    """Return the column of bores, unless it is an 'ID' that holds the codes of the products."""
    field = block.field(Role.INNER)
    if field is None or plain(field.name).replace(".", "") != "id":
        return field
    numbers = [
        float(t.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", t) else 0 for t in field.texts
    ]
    fits = [
        any(0.7 < number * unit / size.mm < 1.3 for unit in (1, INCH_MM if size.is_inches else 1))
        for number, size, text in zip(numbers, sizes, field.texts)
        if text and size.mm > 0
    ]
    if sum(fits) > 0.7 * len(fits):
        return field
    text = tr(
        "'{name}': '{field}' does not fit the diameters, so it is taken as a code, not a bore."
    )
    faults.progress.warn(text.format(name=field.layer.name, field=field.name))
    return None


def _lengths(field: Field | None, sizes: list[Size], ratio: float, faults: Faults) -> list[float]:
    """Read walls or bores in mm.

    Values with no unit are inches if they are marked so, or if the sizes are in inches and most
    sizes (in mm) are more than `ratio` times their value.
    """
    if field is None:
        return [math.nan] * len(sizes)
    marked = [text.endswith(('"', "”")) and is_number(text[:-1]) for text in field.texts]
    affix = '(?i:mm)|["”]'
    values = field.numbers(faults, within=(0, LARGEST_MM), affix=affix, quantity=DIAMETER)
    small = [size.is_inches and size.mm > ratio * v for size, v in zip(sizes, values) if v > 0]
    if not field.unit(DIAMETER) and (any(marked) or 2 * sum(small) > len(small)):
        values = np.round(values * INCH_MM, 6)
    return values.tolist()


def _implied_sdr(entry: PriceEntry, size: Size, bar: float | None) -> float | None:
    """Return the SDR that a class such as 200 implies for PVC pipe in inch sizes, or None."""
    said = entry.said
    is_class = said.rating is not None and said.rating.scale is Scale.CLASS
    is_pvc = said.material == "PVC" or (is_class and not said.material)
    return sdr_of_us_class(bar) if bar and is_pvc and size.is_inches and not said.schedule else None


def _outside_of(size: Size, entry: PriceEntry, name: str, progress: Progress) -> float:
    """Return the outside diameter, in mm, of a nominal size in inches."""
    series, inches = entry.said.inch_series or "IPS", round(size.mm / INCH_MM, 3)
    text = tr(
        "'{name}' gives no outside diameters, so its sizes in inches are taken as those of the "
        "{series} series."
    )
    say = progress.log if entry.said.inch_series else progress.warn
    say(text.format(name=name, series=series))
    return round(OUTSIDE_INCHES[series].get(inches, inches) * INCH_MM, 1)
