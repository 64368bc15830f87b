"""What the fields of each drawn line ask of its pipe."""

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
from .cells import Cells

# A class of 6 kg/cm² or 6 atm is what people call PN 6, and makers round a wall differently.
CLASS_TOLERANCE, BORE_TOLERANCE = 0.025, 0.005


class Wish(NamedTuple):
    """Each value is zero or empty where any will do."""

    diameter: float
    pn: float
    material: str
    bore: float


def read_wishes(cells: Cells, catalogue: Catalogue, flags: list[str]) -> list[Wish]:
    """Read the diameters, classes and materials, in the catalogue's numbers where it has them."""
    field, count = _field(cells, cells.options.diameter_field), len(cells.features)
    sizes = read_sizes(field, cells.faults) if field else [Size(math.nan)] * count
    classes, materials = (
        _classes(cells, sizes, catalogue),
        cells.texts(cells.options.material_field),
    )
    listed: dict[tuple[Size, float, bool], tuple[float, float, float]] = {}
    wishes = []
    for feature, size, pn, material, flag in zip(cells.features, sizes, classes, materials, flags):
        key = size if size.mm > 0 else Size(0.0), pn, flag in YES
        if key not in listed:
            listed[key] = _as_listed(*key, catalogue)
        diameter, pn, bore = listed[key]
        # EPANET gives the bore of a buried pipe, and so does a result that was made from its model.
        if flag in YES and (cells.is_imported or feature.values.get("inner_dia") == diameter):
            bore = bore or diameter
        wishes.append(Wish(diameter, pn, material, bore))
    return wishes


def _field(cells: Cells, name: str | None) -> Field | None:
    if not name:
        return None
    return Field(cells.layer, cells.features, cells.labels, find_field(cells.layer, name))


def _classes(cells: Cells, sizes: list[Size], catalogue: Catalogue) -> list[float]:
    """Return each line's class in bar, from its own field or from a size such as '110 PN10'."""
    field, ratings = _field(cells, cells.options.pn_field), [size.said.rating for size in sizes]
    for index, said in enumerate(read_classes(field, cells.faults) if field else []):
        rating = said.rating
        if rating and rating.scale is Scale.UNNAMED:
            rating = Rating(rating.number, Scale.PN)
        if field and not rating and (any(said.series) or said.goods):
            problem = tr("'{text}' gives no pressure; write it as 10 or PN10")
            field.refuse(index, problem.format(text=field.texts[index]), cells.faults)
        ratings[index] = rating if rating and rating.number else ratings[index]
    given = set(filter(None, ratings))
    # 'PN1.0' is in MPa if the catalogue has that class in MPa, and not in bar.
    numbers, sold = {r.number for r in given}, {product.pn for product in catalogue.products}
    is_mpa = not numbers & sold and {round(10 * number, 6) for number in numbers} & sold
    bars = in_bar(given, ["mpa"] if is_mpa else [], cells.layer.name, cells.faults.progress)
    classes = [bars[rating] if rating else 0.0 for rating in ratings]
    for label, bar in zip(cells.labels, classes):
        if not 0 <= bar <= BAR_RANGE[1]:
            text = tr("the class is {value:g class}, but must be between {low:g} and {high:g}")
            cells.faults.add(cells.layer, label, text.format(value=bar, low=0, high=BAR_RANGE[1]))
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
    near = (own for own in listed if abs(own - value) <= tolerance * value)
    return min(near, key=lambda own: abs(own - value), default=value)
