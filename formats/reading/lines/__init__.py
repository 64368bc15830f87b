"""Drawn pipes, and what their fields settle about each."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....algorithms.ground.geometry import plan_length
from ....algorithms.model.catalogue import Catalogue, Product
from ....algorithms.model.hydraulics import FrictionLaw
from ....algorithms.model.lines import DrawnLine
from ....algorithms.model.rules import Rules
from ....algorithms.model.site import Site
from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import listing, tr
from ....algorithms.support.progress import Progress
from ...layers import Layer
from ...option_groups import LineOptions
from ...units import HAZEN_WILLIAMS_C, LENGTH, LEVEL, ROUGHNESS
from ..cells.faults import YES, matching_field, texts_of
from ..cells.numbers import as_name
from ..scheme.field_map import Shape
from ..scheme.site import SiteReader
from .cells import Cells
from .courses import read_end_names, read_shapes
from .products import read_offers
from .wishes import Wish, read_wishes


def read_lines(
    layer: Layer, options: LineOptions, site: SiteReader, rules: Rules, progress: Progress
) -> tuple[list[DrawnLine], Catalogue]:
    """The lines, and the catalogue with any existing pipes that it does not list."""
    cells = Cells(layer, options, site.faults)
    end_names = read_end_names(cells, site, progress)
    shapes = read_shapes(cells, end_names, site, progress)

    flags = [flag.lower() for flag in cells.texts(cells.options.existing_field)]
    wishes = read_wishes(cells, rules.catalogue, flags)
    doubled, valves = _doubled(cells, flags), _valves(cells, shapes, site, progress)
    twins = _twins(cells, wishes, flags)
    has_twins = any(doubled) or bool(twins)
    catalogue, offers = read_offers(cells, rules.catalogue, wishes, flags, has_twins, progress)
    lengths, roughness = (
        cells.numbers(cells.options.length_field, LENGTH, 1e6),
        _roughness(cells, flags, rules, progress),
    )

    pipe_id = matching_field(layer, "from_id") and matching_field(layer, "pipe_id")
    lines, beside = [], set(twins.values())
    for row, feature in enumerate(cells.features):
        if row in beside:
            continue
        designed = as_name(feature.values.get(pipe_id)) if pipe_id else ""
        own_id = designed or (as_name(feature.values.get("id")) if cells.is_imported else "")
        diameter, pn, material, _ = wishes[row]
        cells_of_ours = (feature.values.get(name) for name in ("cost", "length_m", "valve_cost"))
        cost, length_m, valve_cost = (
            cell if designed and isinstance(cell, (int, float)) else 0.0 for cell in cells_of_ours
        )
        whole = DrawnLine(
            np.empty(0),
            f"{cells.labels[row]} ({own_id})" if own_id else cells.labels[row],
            offers[wishes[row], flags[row] in YES],
            fixed=diameter > 0,
            existing=flags[row] in YES,
            designed=bool(designed),
            stated_cost=cost / max(len(shapes[row]), 1),
            stated_length=(lengths[row] if cells.is_imported else length_m) or np.nan,
            pn=pn or None,
            material=material,
            roughness=roughness[row],
            valve=valves[row],
            has_old_valve=flags[row] in YES and not valve_cost,
            may_go=options.open_loops,
            may_be_doubled=doubled[row] or row in twins,
            twin=offers[wishes[twins[row]], False] if row in twins else None,
        )
        parts_m = np.maximum(list(map(plan_length, shapes[row])), 1e-9)
        for part, xy in enumerate(shapes[row]):
            first, last = end_names[row]
            names = first * (part == 0), last * (part == len(parts_m) - 1)
            length = lengths[row] * parts_m[part] / parts_m.sum() or None
            lines.append(replace(whole, xy=xy, length=length, end_names=names))
    return lines, catalogue


def _doubled(cells: Cells, flags: list[str]) -> list[bool]:
    """Whether a new pipe may be laid beside each."""
    marks = cells.faults.flags(
        cells.layer, cells.features, cells.labels, cells.options.parallel_field
    )
    for text, mark, flag in zip(cells.labels, marks, flags):
        if mark and flag not in YES:
            problem = tr(
                "a pipe may be laid only beside an existing one; mark it in EXISTING_FIELD, or "
                "clear its cell of PARALLEL_FIELD"
            )
            cells.faults.add(cells.layer, text, problem)
    return [bool(mark) and flag in YES for mark, flag in zip(marks, flags)]


def _twins(cells: Cells, wishes: list[Wish], flags: list[str]) -> dict[int, int]:
    """In an earlier result, the existing pipes that have a new one beside them, and its row."""
    fields = [matching_field(cells.layer, name) for name in ("pipe_id", "from_id", "to_id")]
    if not all(fields):
        return {}
    ends = list(zip(*(texts_of(cells.layer, cells.features, field) for field in fields[1:])))
    old = {pair: row for row, pair in enumerate(ends) if flags[row] in YES and all(pair)}
    new = (row for row, pair in enumerate(ends) if pair in old and flags[row] not in YES)
    return {old[ends[row]]: row for row in new if wishes[row].diameter}


def _valves(
    cells: Cells, shapes: list[Shape], site: SiteReader, progress: Progress
) -> list[float | None]:
    layer, field = cells.layer, cells.options.valve_field
    own = matching_field(layer, "pipe_id") and matching_field(layer, "valve")
    if own and field is None and any(texts_of(layer, cells.features, own)):
        text = tr(
            "The valves in the field '{field}' of '{layer}' are left out. To keep them, set "
            "VALVE_FIELD."
        )
        progress.warn(text.format(field=own, layer=layer.name))
    column = (
        site.level_units.declared(layer, cells.features, field),
        cells.features,
        cells.labels,
        field,
    )
    levels = cells.faults.numbers(*column, within=(-1000, 10_000), quantity=LEVEL)
    for row in np.flatnonzero(~np.isnan(levels)):
        if len(shapes[row]) > 1:
            problem = tr("it has a valve and several parts; split it into single lines")
            cells.faults.add(layer, cells.labels[row], problem)
    return [None if np.isnan(level) else level for level in levels.tolist()]


def _roughness(
    cells: Cells, flags: list[str], rules: Rules, progress: Progress
) -> list[float | None]:
    law, field = rules.friction.law, cells.options.roughness_field
    if field and law is FrictionLaw.POWER:
        text = tr(
            "The power law has no roughness. To use ROUGHNESS_FIELD, set FRICTION to "
            "Hazen-Williams or Darcy-Weisbach."
        )
        raise InputError(text)
    unit = HAZEN_WILLIAMS_C if law is FrictionLaw.HAZEN_WILLIAMS else ROUGHNESS
    given = cells.faults.numbers(cells.layer, cells.features, cells.labels, field, quantity=unit)
    low, high, meaning = (0, 20, tr("roughness in mm, as Darcy-Weisbach needs"))
    if law is FrictionLaw.HAZEN_WILLIAMS:
        low, high, meaning = (20, 200, tr("Hazen-Williams C"))
    for row in np.flatnonzero((given < low) | (given > high)):
        problem = tr("{field} is {value:g}, which is no {meaning}; correct it, or change FRICTION")
        cells.faults.add(
            cells.layer,
            cells.labels[row],
            problem.format(field=field, value=given[row], meaning=meaning),
        )

    as_new = [text for text, f, r in zip(cells.labels, flags, given) if f in YES and np.isnan(r)]
    if as_new:
        text = tr(
            "These existing pipes are taken to be as smooth as new ones, by default C = {c:g} or "
            "{mm:g} mm: {names}. Give their own in ROUGHNESS_FIELD."
        )
        if law is FrictionLaw.POWER:
            text = tr(
                "These existing pipes are taken to be as smooth as new ones: {names}. To give "
                "their own roughness, set FRICTION to Hazen-Williams or Darcy-Weisbach, and set "
                "ROUGHNESS_FIELD."
            )
        elif field:
            text = tr(
                "These existing pipes have no {field}, and are taken to be as smooth as new ones, "
                "by default C = {c:g} or {mm:g} mm: {names}. Fill in their cells."
            )
        new = {"c": Product.hw_c, "mm": Product.rough_mm}
        progress.warn(text.format(field=field, names=listing(as_new), **new))
    return [None if np.isnan(value) else value for value in given.tolist()]


def check_valve_levels(site: Site) -> None:
    """A setting in metres of pressure is easily typed for a level."""
    valved = [line for line in site.lines if line.valve is not None]
    ends = (site.ground_at(line.xy[[0, -1]]) - site.depth(3.0) for line in valved)
    low = sorted({line.name for line, ground in zip(valved, ends) if line.valve < ground.min()})
    if low:
        text = tr(
            "The valves of these lines hold a level under the ground: {names}. In VALVE_FIELD, "
            "give the ground level plus the valve's setting."
        )
        raise InputError(text.format(names=listing(low)))
