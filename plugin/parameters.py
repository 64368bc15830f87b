"""Options as Processing parameters, all with QGIS's stock widgets."""

from __future__ import annotations

from qgis import core

from ..jobs.options import Kind, Option
from . import compat

_GEOMETRIES = {
    Kind.POINTS: [compat.POINTS],
    Kind.LINES: [compat.LINES],
    Kind.POLYGONS: [compat.POLYGONS, compat.LINES],  # closed lines count as polygons
    Kind.LINES_OR_POLYGONS: [compat.LINES, compat.POLYGONS],
    Kind.TABLE: [compat.TABLE],
}
_SINKS = {
    Kind.POINTS_OUT: compat.POINTS,
    Kind.LINES_OUT: compat.LINES,
    Kind.TABLE_OUT: compat.TABLE,
}


def definition(option: Option) -> core.QgsProcessingParameterDefinition:
    """Create the Processing parameter for an option."""
    parameter = _parameter(option)
    parameter.setHelp(option.help)
    if option.advanced:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    if option.is_added:
        # QGIS calls a model invalid that leaves out a parameter, even one with a default.
        parameter.setFlags(parameter.flags() | compat.OPTIONAL)
    if option.suggested:
        # Only the dialog takes the hint: a script that names no field must get none.
        parameter.setGuiDefaultValueOverride(option.suggested)
    if option.kind is Kind.NUMBER:
        parameter.setMetadata({"widget_wrapper": {"decimals": option.decimals}})
    return parameter


def _parameter(option: Option) -> core.QgsProcessingParameterDefinition:
    kind, named = option.kind, (option.name, option.label)
    optional = not option.required and option.default is None
    if kind in _GEOMETRIES:
        return core.QgsProcessingParameterFeatureSource(
            *named, _GEOMETRIES[kind], optional=optional
        )
    if kind in _SINKS:
        shown = kind is not Kind.TABLE_OUT and not option.is_extra
        return core.QgsProcessingParameterFeatureSink(*named, _SINKS[kind], None, optional, shown)
    if kind is Kind.FILE_OUT:
        files = f"{option.extension.upper()} (*.{option.extension})"
        return core.QgsProcessingParameterFileDestination(*named, files, None, True, False)
    if kind is Kind.FILE:
        files = f"{option.extension.upper()} (*.{option.extension} *.{option.extension.upper()})"
        return core.QgsProcessingParameterFile(*named, fileFilter=f"{files};;* (*)")
    if kind is Kind.RASTER:
        return core.QgsProcessingParameterRasterLayer(*named, optional=optional)
    if kind is Kind.FIELD:
        return core.QgsProcessingParameterField(*named, None, option.layer, optional=optional)
    if kind is Kind.COORDINATES:
        return core.QgsProcessingParameterPoint(*named, optional=optional)
    if kind is Kind.CRS:
        return core.QgsProcessingParameterCrs(*named, optional=optional)
    if kind in (Kind.ENCODING, Kind.TEXT):
        return core.QgsProcessingParameterString(*named, optional=optional)
    if kind is Kind.FLAG:
        return core.QgsProcessingParameterBoolean(*named, option.default)
    if kind is Kind.CHOICE:
        labels = [label for _, label in option.choices]
        return core.QgsProcessingParameterEnum(*named, labels, defaultValue=option.default)
    number = compat.NumberType.Integer if kind is Kind.INTEGER else compat.NumberType.Double
    return core.QgsProcessingParameterNumber(
        *named, number, option.default, optional, option.minimum, option.maximum
    )
