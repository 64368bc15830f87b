"""The diameter, class and material that the fields of each drawn line prescribe."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from ....algorithms.model.catalogue import Catalogue
from ....algorithms.support.messages import tr
from ..cells.faults import YES, find_field
from ..price_lists.classes import BAR_RANGE, in_bar, read_classes
from ..price_lists.designations import Rating, Scale, designation
from ..price_lists.fields import Field
from ..price_lists.sizes import INCH_MM, Size, read_sizes
from .table import LAST_NUMBER_FIELD, LineTable

# These relative tolerances allow for people who call 6 kg/cm² or 6 atm 'PN 6', and for makers who
# round the thickness of a wall differently.
CLASS_TOLERANCE, BORE_TOLERANCE = 0.025, 0.005


class PipeSpec(NamedTuple):
    """What is prescribed for a pipe. A value is zero or empty where the choice is free."""

    diameter: float  # nominal, mm
    pn: float  # the pressure class, bar
    material: str
    bore: float  # mm


def read_specifications(
    table: LineTable, catalogue: Catalogue, existence: list[str]
) -> list[PipeSpec]:
    """Read each line's specification. Values that are near the catalogue's are set to those."""
    field, count = _field(table, table.options.diameter_field), len(table.features)
    sizes = read_sizes(field, table.faults) if field else [Size(math.nan)] * count
    classes, materials = (
        _classes(table, sizes, catalogue),
        table.texts(table.options.material_field),
    )
    listed: dict[tuple[Size, float, bool], tuple[float, float, float]] = {}
    specs = []
    for feature, size, pn, material, exists_text in zip(
        table.features, sizes, classes, materials, existence
    ):
        key = size if size.mm > 0 else Size(0.0), pn, exists_text in YES
        if key not in listed:
            listed[key] = _as_listed(*key, catalogue)
        diameter, pn, bore = listed[key]
        # EPANET gives the bore of a buried pipe, and so does a result that was made from its model.
        if exists_text in YES and (
            table.is_imported or feature.values.get("inner_dia") == diameter
        ):
            bore = bore or diameter
        elif exists_text in YES and LAST_NUMBER_FIELD in table.layer.fields:
            # A design file knows the bore that the design took for an existing pipe.
            bore = bore or feature.values.get("inner_dia") or 0.0
        specs.append(PipeSpec(diameter, pn, material, bore))
    return specs


def _field(table: LineTable, name: str | None) -> Field | None:
    if not name:
        return None
    return Field(table.layer, table.features, table.labels, find_field(table.layer, name))


def _classes(table: LineTable, sizes: list[Size], catalogue: Catalogue) -> list[float]:
    """Return each line's class in bar, from its own field or from a size such as '110 PN10'."""
    field, ratings = _field(table, table.options.pn_field), [size.said.rating for size in sizes]
    for index, said in enumerate(read_classes(field, table.faults) if field else []):
        rating = said.rating
        if rating and rating.scale is Scale.UNNAMED:
            rating = Rating(rating.number, Scale.PN)
        if field and not rating and (any(said.series) or said.goods):
            problem = tr("'{text}' gives no pressure; write it as 10 or PN10")
            field.refuse(index, problem.format(text=field.texts[index]), table.faults)
        ratings[index] = rating if rating and rating.number else ratings[index]
    given = set(filter(None, ratings))
    # 'PN1.0' is in MPa if the catalogue has that class in MPa, and not in bar.
    numbers, sold = {r.number for r in given}, {product.pn for product in catalogue.products}
    is_mpa = not numbers & sold and {round(10 * number, 6) for number in numbers} & sold
    bars = in_bar(given, ["mpa"] if is_mpa else [], table.layer.name, table.faults.progress)
    classes = [bars[rating] if rating else 0.0 for rating in ratings]
    for label, bar in zip(table.labels, classes):
        if not 0 <= bar <= BAR_RANGE[1]:
            text = tr("the class is {value:g class}, but must be between {low:g} and {high:g}")
            table.faults.add(table.layer, label, text.format(value=bar, low=0, high=BAR_RANGE[1]))
    return [bar if 0 <= bar <= BAR_RANGE[1] else 0.0 for bar in classes]


def _as_listed(
    size: Size, pn: float, exists: bool, catalogue: Catalogue
) -> tuple[float, float, float]:
    """Return the diameter, the class and the bore as the catalogue gives them, if it does."""
    diameter, wall = size.mm, size.said.wall or (size.said.sdr and size.mm / size.said.sdr)
    if size.is_inches and not any(abs(catalogue.diameter - diameter) < 0.01):
        inches = round(diameter / INCH_MM, 3)
        named = {p.diameter for p in catalogue.products if designation(p.name).inches == inches}
        diameter = named.pop() if len(named) == 1 else diameter
    products = [
        product for product in catalogue.products if abs(product.diameter - diameter) < 0.01
    ]
    bore = round(diameter - 2 * wall, 2) if wall else 0.0
    # A catalogue with no bores cannot tell walls apart.
    if not exists and all(product.inner == product.diameter for product in products):
        bore = 0.0
    classes = (product.pn or 0 for product in products or catalogue.products * (not diameter))
    bores = (product.inner for product in products)
    return diameter, _nearest(pn, classes, CLASS_TOLERANCE), _nearest(bore, bores, BORE_TOLERANCE)


def _nearest(value: float, listed: Iterable[float], tolerance: float) -> float:
    """Return the nearest listed value within a relative tolerance, or else the value itself."""
    near = (own for own in listed if abs(own - value) <= tolerance * value)
    return min(near, key=lambda own: abs(own - value), default=value)
