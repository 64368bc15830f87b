"""Results into sinks and files, styled. Nothing is opened until there is a result to write."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from ..algorithms.support.packages import is_installed
from ..formats.layers import Crs, Geodesy
from ..formats.writing.carried import as_stored
from ..formats.writing.destinations import Place, check_crs, check_writable, has_content, settle
from ..formats.writing.drafts import drafted, write_text
from ..formats.writing.dxf import dxf_text, entities_of
from ..formats.writing.rescue import rescued
from ..formats.writing.styles import style_of
from ..formats.writing.tables import Table
from ..formats.writing.workbook import write_workbook
from ..jobs.options import OUTPUTS, Kind, Tool
from ..jobs.outcome import Outcome
from . import compat
from .datasets import plain_kml_ids
from .geopackage import check_unlocked, geopackage_layers
from .styling import Styler, apply_style, store_style
from .writers import (
    check_format,
    driver_for,
    features_of,
    fields_of,
    kind_of,
    native_crs,
    write_file,
)

_OGR_TABLE = re.compile(r"ogr:dbname='(.*)' table=\"(.*?)\"")
_PROVIDER = re.compile(r"\w{2,}:")


class Outputs:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        tool: Tool,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        inputs: list[Place],
    ) -> None:
        self._algorithm, self._parameters = algorithm, parameters
        self._targets: dict[str, str] = {}
        for option in tool.of_kind(*OUTPUTS):
            target = _target(parameters.get(option.name), context)
            if target and option.kind is Kind.FILE_OUT:
                target = algorithm.parameterAsFileOutput(parameters, option.name, context)
            elif target and not _PROVIDER.match(target) and target != "TEMPORARY_OUTPUT":
                extension = algorithm.parameterDefinition(option.name).defaultFileExtension()
                target += "" if Path(target).suffix else f".{extension}"
                # QGIS makes a GeoPackage of a name whose ending it does not know.
                target += "" if "|" in target or driver_for(Path(target)) else ".gpkg"
            if target or option.required:
                self._targets[option.name] = target or "TEMPORARY_OUTPUT"
        places = {name: _place(target) for name, target in self._targets.items()}
        self._places = settle(
            {k: p for k, p in places.items() if p}, inputs, geopackage_layers, check_unlocked
        )
        for option in tool.of_kind(*OUTPUTS):
            if option.name in self._places and option.kind is not Kind.FILE_OUT:
                check_format(option, self._places[option.name], context.transformContext())

    @property
    def wanted(self) -> list[str]:
        return list(self._targets)

    def check_crs(self, crs: Crs | None) -> None:
        check_crs(self._places, crs)

    def write(
        self, outcome: Outcome, geodesy: Geodesy, context: QgsProcessingContext
    ) -> dict[str, str]:
        def keep(table: Table, place: Place) -> None:
            table = as_stored(table, place.suffix, outcome.crs, geodesy)
            write_file(table, outcome.crs, place, context.transformContext())
            store_style(place, style_of(table))

        try:
            # Much may have happened to them during the search, and a sink begins by deleting.
            for name, place in self._places.items():
                check_writable(name, place, check_unlocked)
            with plain_kml_ids():
                return {n: self._write(n, outcome, geodesy, context) for n in self._targets}
        except Exception as error:  # QGIS, GDAL and the system each have errors of their own
            documents = {Path(self._targets[n]): text for n, text in outcome.documents.items()}
            raise rescued(error, outcome.tables, documents, keep) from error

    def _write(
        self, name: str, outcome: Outcome, geodesy: Geodesy, context: QgsProcessingContext
    ) -> str:
        target, place = self._targets[name], self._places.get(name)
        if name in outcome.documents:
            write_text(Path(target), outcome.documents[name])
            return target
        table = as_stored(outcome.tables[name], place.suffix if place else "", outcome.crs, geodesy)
        is_bill = table.name == "bill" and place and place.suffix == ".xlsx"
        if place and place.suffix == ".dxf":
            write_text(place.path, dxf_text(entities_of(table), outcome.crs, geodesy))
        elif place and is_bill and is_installed("openpyxl"):
            with drafted(place.path) as draft:
                write_workbook(table, draft)
        else:
            table = table.under_headings() if is_bill else table
            return self._write_table(name, table, native_crs(outcome.crs), context)
        given = self._parameters.get(name)
        if isinstance(given, QgsProcessingOutputLayerDefinition) and given.destinationProject:
            title = given.destinationName or place.path.stem
            details = QgsProcessingContext.LayerDetails(title, given.destinationProject, name)
            context.addLayerToLoadOnCompletion(target, details)
        return target

    def _write_table(
        self,
        name: str,
        table: Table,
        crs: QgsCoordinateReferenceSystem,
        context: QgsProcessingContext,
    ) -> str:
        place, style = self._places.get(name), style_of(table)
        if place:
            place.path.parent.mkdir(parents=True, exist_ok=True)
        if place and place.suffix == ".csv":
            table = table.safe_for_csv()
        fields = fields_of(table, place.suffix if place else "")
        sink, written = self._algorithm.parameterAsSink(
            {name: self._destination(name, table)}, name, context, fields, kind_of(table), crs
        )
        if not (sink and sink.addFeatures(features_of(table, fields)) and sink.flushBuffer()):
            raise OSError(sink.lastError() if sink else self._targets[name])
        # The file is complete only once its sink is gone.
        del sink

        if place:
            store_style(place, style)
        else:
            apply_style(QgsProcessingUtils.mapLayerFromString(written, context), style)
        if context.willLoadLayerOnCompletion(written):
            details = context.layerToLoadOnCompletionDetails(written)
            details.setPostProcessor(Styler.keeping(style))
            if hasattr(details, "layerSortKey"):  # from QGIS 3.32
                details.layerSortKey = int(table.geometry == "Point")
        if place and place.is_geopackage and self._targets[name] == str(place.path):
            alone = place.layer == place.path.stem and len(geopackage_layers(place.path)) == 1
            return str(place.path) if alone else written
        return written

    def _destination(self, name: str, table: Table) -> Any:
        """A plain GeoPackage path would replace the whole file, so its layer is named instead."""
        given, target = self._parameters.get(name), self._targets[name]
        place = self._places.get(name)
        if place and place.is_geopackage and not _OGR_TABLE.match(target):
            target = str(place.path)
            if has_content(place.path) or place.layer != place.path.stem:
                path = target.replace("\\", "/").replace("'", "\\'")
                target = f"ogr:dbname='{path}' table=\"{place.layer}\""
                target += " (geom)" if table.geometry else ""
        destination = QgsProcessingOutputLayerDefinition(target)
        if isinstance(given, QgsProcessingOutputLayerDefinition):
            destination = QgsProcessingOutputLayerDefinition(given)
            destination.sink = QgsProperty.fromValue(target)
        destination.createOptions = {**destination.createOptions, "fileEncoding": "UTF-8"}
        return destination


def _target(value: Any, context: QgsProcessingContext) -> str:
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    return str(compat.plain(value) or "")


def _place(target: str) -> Place | None:
    table = _OGR_TABLE.match(target)
    if table:
        return Place(Path(re.sub(r"\\(['\\])", r"\1", table[1])), table[2])
    if target == "TEMPORARY_OUTPUT" or _PROVIDER.match(target):
        return None
    path, _, layer = target.partition("|layername=")
    return Place(Path(path), layer)
