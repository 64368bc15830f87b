"""What each tool does between a front door's reading and its writing."""

from __future__ import annotations

from collections.abc import Callable, Collection

from ..algorithms.support.executor import SERIAL, Executor
from ..algorithms.support.messages import tr
from ..algorithms.support.packages import require
from ..algorithms.support.progress import Progress
from ..algorithms.support.quantities import DisplayUnit, in_units
from ..formats.layers import Crs, Geodesy, Values
from ..formats.reading.georeferencing.georeference import placed
from ..formats.reading.layers.select_features import picked
from ..formats.units import FLOW_UNITS
from .design import design_network
from .epanet import import_model
from .options import LAYERS, Kind, Option, Tool
from .outcome import Outcome, network_outcome
from .size import size_network


def run(
    tool: Tool,
    values: Values,
    wanted: Collection[str],
    geodesy: Geodesy,
    progress: Progress,
    check_crs: Callable[[Crs | None], None] | None = None,
    executor: Executor = SERIAL,
) -> Outcome:
    """`values` are checked options, with layers in their plain forms; `wanted` names outputs.

    `check_crs` may refuse the CRS of the results, before they are worked out.
    """
    unit = FLOW_UNITS[values["FLOW_UNIT"]]
    with in_units({"flow": DisplayUnit(unit.label, unit.in_m3h)}):
        return _run(tool, values, wanted, geodesy, progress, check_crs, executor)


def _run(
    tool: Tool,
    values: Values,
    wanted: Collection[str],
    geodesy: Geodesy,
    progress: Progress,
    check_crs: Callable[[Crs | None], None] | None,
    executor: Executor,
) -> Outcome:
    if tool.name == "epanet":
        return import_model(values, geodesy, progress, check_crs)
    for name, sentence in tool.idle(values).items():
        progress.warn(sentence)
        # Cleared, it cannot cause a refusal either.
        values = {**values, name: tool.option(name).checked(None)}
    values = {**prepared(tool, values, geodesy, progress), "PLOTS_HEADS": "REPORT" in wanted}
    if check_crs:
        check_crs(values["PARCELS" if tool.name == "outlets" else "NODES"].crs)
    if tool.name == "outlets":
        require(tool.title, "shapely")
        from ..formats.reading.fields.parcels import outlets_from_parcels

        return Outcome(
            values["PARCELS"].crs, {"OUTLETS": outlets_from_parcels(values, geodesy, progress)}
        )

    if "REPORT" in wanted:
        require(tr("The report"), "matplotlib", "jinja2")
    solve = design_network if tool.name == "design" else size_network
    survey, result = solve(values, geodesy, progress.part(0, 0.95), executor)
    return network_outcome(tool, values, wanted, survey, result, geodesy, progress)


def prepared(tool: Tool, values: Values, geodesy: Geodesy, progress: Progress) -> Values:
    """Each layer with only what its option needs, and with its place on the earth settled."""

    def given(*kinds: Kind) -> list[Option]:
        return [option for option in tool.of_kind(*kinds) if values[option.name] is not None]

    layers = {o.name: picked(values[o.name], o.need, progress) for o in given(*LAYERS)}
    clicks, rasters = (
        {option.name: values[option.name] for option in given(kind)}
        for kind in (Kind.COORDINATES, Kind.RASTER)
    )
    return {**values, **placed(layers, clicks, rasters, values["ASSUME_CRS"], geodesy, progress)}
