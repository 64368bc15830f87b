"""Diameters are read as people type them: 110, φ160, De140, DN100, 110x4.2 or 1 1/2"."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....algorithms.support.messages import tr
from ...units import DIAMETER, INCH
from ..cells.faults import Faults
from .designations import Designation, designation
from .fields import Field

SMALLEST_MM, LARGEST_MM = 8.0, 10_000.0
INCH_MM = round(1000 * INCH, 6)
# A column with no unit can be in inches only if its sizes start and end under these.
SMALLEST_METRIC, LARGEST_INCHES = 16, 48


class Size(NamedTuple):
    """A diameter in mm, and whether it was given in inches."""

    mm: float  # NaN where the cell is empty or faulty
    is_inches: bool = False
    said: Designation = Designation()  # all that the cell says, with its wall in mm


def read_sizes(
    field: Field, faults: Faults, *, in_us_units: bool = False, may_be_two: bool = False
) -> list[Size]:
    """Read a field of diameters. With `may_be_two`, '110 x 90' gives the larger one.

    `in_us_units` says that the rest of the table is in inches, feet or psi.
    """
    unit, texts = field.unit(DIAMETER), field.texts
    said = list(map(designation, texts))
    typed = [bool(s.has_size or (s.number and text[0] not in "-−")) for s, text in zip(said, texts)]
    plain = field.holding([None if is_typed else c for c, is_typed in zip(field.cells, typed)])
    numbers = plain.numbers(faults, within=(0, LARGEST_MM), quantity=DIAMETER)
    factor = unit.factor if unit else 1.0
    given = [n for n in [*numbers, *(s.number for s in said if not s.has_size)] if n and n > 0]
    is_small = given and min(given) < SMALLEST_METRIC and max(given) <= LARGEST_INCHES
    if not unit and is_small and (in_us_units or any(s.inches for s in said)):
        text = tr("'{name}': '{field}' names no unit. From its values, it is read in inches.")
        faults.progress.warn(text.format(name=field.layer.name, field=field.name))
        factor, numbers = INCH_MM, np.round(numbers * INCH_MM, 6)

    sizes = [Size(number, math.isclose(factor, INCH_MM)) for number in numbers.tolist()]
    for index in np.flatnonzero(typed):
        sizes[index] = size = typed_size(
            said[index], 1.0 if "mm" in texts[index].lower() else factor
        )
        if (size.said.branch and not may_be_two) or size.mm > LARGEST_MM:
            problem = tr("'{text}' is not one diameter; write it as 110, DN110 or 110x4.2")
            field.refuse(index, problem.format(text=texts[index]), faults)
            sizes[index] = Size(math.nan)
    return sizes


def typed_size(said: Designation, factor: float = 1.0) -> Size:
    """Return the size in a designation. `factor` gives the mm in a number that has no unit."""
    if said.inches and not said.mm:
        return Size(round(said.inches * INCH_MM, 6), True, said)
    said = said._replace(wall=said.wall and said.wall * factor)
    mm = round((said.mm or said.number or math.nan) * factor, 6)
    return Size(mm, math.isclose(factor, INCH_MM), said)
