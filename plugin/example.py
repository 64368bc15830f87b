"""The example site is opened as a styled project, with the design dialog filled in for it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsFillSymbol,
    QgsHillshadeRenderer,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsProject,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from ..algorithms.support.messages import tr
from ..jobs.example import EXAMPLE_FOLDER, EXAMPLE_OPTIONS

# Without a Python reference, a dialog stays on the screen but its Run button does nothing.
_open_dialogs: list[Any] = []


def load_example(project: QgsProject, folder: Path = EXAMPLE_FOLDER) -> dict[str, Any]:
    """Add the example's layers, and return the design tool's parameters for them."""
    dem = QgsRasterLayer(str(folder / "dem.tif"), tr("Hillside DEM (synthetic)"))
    shade(dem)
    soft_green = {
        "color": "150,195,110,60",
        "outline_color": "90,130,70,150",
        "outline_width": "0.15",
    }
    dot = {"name": "circle", "color": "white", "outline_color": "40,40,40", "size": "2"}
    tank = {"name": "square", "color": "10,60,140", "outline_color": "white", "size": "4"}
    layers = {
        "fields": (tr("Fields"), QgsFillSymbol.createSimple(soft_green)),
        "outlets": (tr("Outlets"), QgsMarkerSymbol.createSimple(dot)),
        "source": (tr("Source"), QgsMarkerSymbol.createSimple(tank)),
    }
    project.setCrs(dem.crs())
    project.addMapLayer(dem)
    loaded = {}
    for name, (title, symbol) in layers.items():
        layer = QgsVectorLayer(str(folder / f"{name}.geojson"), title, "ogr")
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
        loaded[name] = project.addMapLayer(layer).id()
    return {
        "NODES": loaded["outlets"],
        "SOURCE": loaded["source"],
        "DEM": dem.id(),
        **EXAMPLE_OPTIONS,
    }


def shade(dem: QgsMapLayer) -> None:
    """Style a DEM as a pale hillshade, against which the pipes stand out."""
    renderer = QgsHillshadeRenderer(dem.dataProvider(), 1, 315, 45)
    renderer.setZFactor(4 / 111_000 if dem.crs().isGeographic() else 4)
    renderer.setOpacity(0.5)
    dem.setRenderer(renderer)
    for side in "setZoomedInResampler", "setZoomedOutResampler":
        getattr(dem.resampleFilter(), side)(QgsBilinearRasterResampler())


def open_example(iface: Any) -> None:
    # QGIS asks before it drops a project with unsaved work.
    if iface.newProject(True):
        parameters = load_example(QgsProject.instance())
        iface.mapCanvas().zoomToFullExtent()
        open_dialog(parameters)


def open_dialog(parameters: dict[str, Any]) -> None:
    import processing

    dialog = processing.createAlgorithmDialog("irritree:design", parameters)
    _open_dialogs.append(dialog)
    dialog.destroyed.connect(lambda: _open_dialogs.remove(dialog))
    dialog.show()
