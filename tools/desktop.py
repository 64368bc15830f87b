"""Drive the real QGIS window as a new user would, and take the manual's screenshots.

QGIS runs this file with `--code`; `desktop.sh` starts it in a clean profile on a virtual screen.
"""

from __future__ import annotations

import os
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import processing
import pyplugin_installer
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerDialog import ModelerDialog
from processing.tools.dataobjects import createContext
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProject, QgsVectorLayer
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface, plugins, unloadPlugin

OUT = Path(os.environ["IRRITREE_OUT"])
PATIENCE_S = 120
TICK_MS = 50
# A screenshot waits this long for the window to be drawn. The test uses no picture, and waits less.
DRAWING_S = float(os.environ.get("IRRITREE_DRAWING_S", "1.5"))

# A sequence of steps yields the condition to wait for before each next step.
Steps = Iterator[Callable[[], object]]


def check(what: str, holds: object) -> None:
    with (OUT / "checks.txt").open("a") as log:
        print("ok    " if holds else "FAILED", what, file=log)


def pause(seconds: float) -> Callable[[], bool]:
    until = time.monotonic() + seconds
    return lambda: time.monotonic() > until


def shoot(name: str, widget: Any) -> Steps:
    yield pause(DRAWING_S)
    widget.grab().save(str(OUT / f"{name}.png"))


def layer(name: str) -> Any:
    return next(iter(QgsProject.instance().mapLayersByName(name)), None)


def layer_from(path: Path) -> Any:
    """Find a layer by its file, because QGIS names results differently in a temporary folder."""
    layers = QgsProject.instance().mapLayers().values()
    return next((found for found in layers if found.source().split("|")[0] == str(path)), None)


def is_styled(pipes: Any) -> bool:
    return pipes.renderer().type() == "categorizedSymbol"


def open_dialog() -> Any:
    dialogs = iface.mainWindow().findChildren(QgsProcessingAlgorithmDialogBase)
    return next(dialog for dialog in dialogs if dialog.isVisible())


def first_five_minutes() -> Steps:
    """Install the ZIP, open the example, cancel one run, finish another and check the result."""
    pyplugin_installer.instance().installFromZipFile(os.environ["IRRITREE_ZIP"])
    check("the ZIP installs", "irritree" in plugins)
    plugins["irritree"].actions[-1].trigger()
    yield pause(1)
    dialog = open_dialog()
    yield from shoot("example", iface.mainWindow())
    check("the dialog fits a laptop", dialog.width() <= 1366 and dialog.height() <= 700)
    dialog.resize(820, 700)
    yield from shoot("dialog", dialog)

    bar = dialog.findChild(QtWidgets.QProgressBar)
    dialog.runButton().click()
    yield lambda: bar.value() > 10
    dialog.cancelButton().click()
    yield dialog.runButton().isEnabled
    check("Cancel ends the run with no result", layer("Pipes") is None)
    yield from shoot("cancelled", dialog)

    seen = set()

    def watch() -> object:
        seen.add(bar.value())
        return layer("Pipes")

    dialog.runButton().click()
    yield watch
    check("the window stays alive while the bar moves", len(seen) > 5)
    yield from shoot("log", dialog)
    check("results are styled", is_styled(layer("Pipes")) and layer("Junctions").labelsEnabled())
    order = [node.name() for node in QgsProject.instance().layerTreeRoot().findLayers()]
    check("the junctions lie over the pipes", order[:2] == ["Junctions", "Pipes"])
    group = QgsProject.instance().layerTreeRoot().children()[0]
    check("the run has one group", (group.name(), len(group.children())) == ("Design", 2))
    dialog.close()
    yield from shoot("result", iface.mainWindow())
    table = iface.showAttributeTable(layer("Pipes"))
    table.resize(1340, 330)
    yield from shoot("table", table)
    table.close()

    plugins["irritree"].actions[0].trigger()
    yield pause(1)
    dialog = open_dialog()
    dialog.setParameters({"NODES": layer("Outlets").id()})
    yield from shoot("blank", dialog)
    check("the demand field is preselected", dialog.createProcessingParameters()["DEMAND_FIELD"])
    dem = layer("Hillside DEM (synthetic)").id()
    check("and so is the only raster", dialog.createProcessingParameters()["DEM"] == dem)
    dialog.setParameters({"DEM": None})
    check("which can be cleared", dialog.createProcessingParameters()["DEM"] is None)
    dialog.close()


def saved_designs() -> Steps:
    """Save a design, repeat it from its file with one change, compare the two, and open one."""
    root, paths = QgsProject.instance().layerTreeRoot(), [OUT / "farm.gpkg", OUT / "lower.gpkg"]
    site = {"NODES": layer("Outlets").id(), "SOURCE": layer("Source").id(), "EFFORT": 0}
    runs = {
        "farm": {**site, "DEMAND_FIELD": "demand", "ID_FIELD": "id", "ITERATIONS": 1},
        "Lower pressure": {"SETTINGS": str(paths[0]), "MIN_PRESSURE": 5, "NAME": "Lower pressure"},
    }
    for path, (name, values) in zip(paths, runs.items()):
        dialog = processing.createAlgorithmDialog(
            "irritree:design", {**values, "DESIGN": str(path)}
        )
        dialog.show()
        dialog.runButton().click()
        yield lambda name=name: root.findGroup(name) is not None  # type: ignore[misc]
        names = [node.name() for node in root.findGroup(name).children()]
        check(f"the group '{name}' has its layers", names == ["Junctions", "Pipes"])
        dialog.close()
    tops = [node.name() for node in root.children()[:3]]
    check("each run's group is at the top", tops == ["Lower pressure", "farm", "Design"])
    for node in root.findLayers():
        node.setExpanded(False)
    yield from shoot("groups", iface.mainWindow())

    dialog = processing.createAlgorithmDialog(
        "irritree:compare", {"DESIGNS": list(map(str, paths))}
    )
    dialog.show()
    yield from shoot("compare", dialog)
    dialog.runButton().click()
    yield lambda: layer("Comparison")
    differs = [row["differs"] for row in layer("Comparison").getFeatures()]
    check("the comparison names the option that differs", differs[1] == "MIN_PRESSURE")
    dialog.close()
    check("a design file opens styled", is_styled(QgsVectorLayer(f"{paths[0]}|layername=pipes")))


def batch() -> Steps:
    """Run three rows in the batch dialog, of which the second must fail. The last has SETTINGS."""
    dialog = BatchAlgorithmDialog(
        QgsApplication.processingRegistry().createAlgorithmById("irritree:design")
    )
    site = {
        "NODES": layer("Outlets"),
        "SOURCE": layer("Source"),
        "DEM": layer("Hillside DEM (synthetic)"),
    }
    panel = dialog.mainWidget()
    panel.clear()
    for row, pressure in enumerate([10, 90, 5]):
        values = {**site, "DEMAND_FIELD": "demand", "EFFORT": 0, "MIN_PRESSURE": pressure}
        if row == 2:
            values = {"SETTINGS": str(OUT / "farm.gpkg"), "MIN_PRESSURE": pressure}
        panel.addRow()
        for wrapper in filter(None, panel.wrappers[row]):
            name = wrapper.parameterDefinition().name()
            if name in values:
                wrapper.setParameterValue(values[name], createContext())
        column = panel.parameter_to_column["PIPES"]
        panel.tblParameters.cellWidget(row + 1, column).setValue(str(OUT / f"batch{row}.gpkg"))
    panel.checkLoadLayersOnCompletion.setChecked(True)
    dialog.show()
    yield from shoot("batch", dialog)
    dialog.runButton().click()
    # Later versions of QGIS run the rows in the background.
    log = dialog.findChild(QtWidgets.QTextEdit, "txtLog")
    yield lambda: "Batch execution completed" in log.toPlainText()
    yield from shoot("batch-log", dialog)
    results = [layer_from(OUT / f"batch{row}.gpkg") for row in range(3)]
    check("a bad batch row spoils no other", list(map(bool, results)) == [True, False, True])
    check("batch results are styled", is_styled(results[0]) and is_styled(results[2]))
    reopened = QgsVectorLayer(str(OUT / "batch2.gpkg"))
    check("and so are their files", is_styled(reopened))
    dialog.close()


def model() -> Steps:
    """Run the example model of the graphical modeller."""
    import irritree

    chain = QgsProcessingModelAlgorithm()
    chain.fromFile(str(Path(irritree.__file__).parent / "examples" / "fields_to_network.model3"))
    chain.setProvider(QgsApplication.processingRegistry().providerById("model"))
    designer = ModelerDialog.create(chain)
    designer.show()
    designer.resize(1340, 700)
    yield from shoot("model", designer)
    for earlier in QgsProject.instance().mapLayersByName("Pipes"):
        QgsProject.instance().removeMapLayer(earlier)
    site = {
        "FIELDS": layer("Fields"),
        "SOURCE": layer("Source"),
        "DEM": layer("Hillside DEM (synthetic)"),
    }
    dialog = processing.createAlgorithmDialog(chain, site)
    dialog.show()
    dialog.runButton().click()
    yield lambda: layer("Pipes") and layer("Shares")
    check("the model's pipes are styled", is_styled(layer("Pipes")))
    dialog.close()


def everything() -> Steps:
    iface.mainWindow().setGeometry(0, 0, 1366, 768)
    yield pause(3)
    yield from first_five_minutes()
    yield from saved_designs()
    yield from batch()
    yield from model()
    unloadPlugin("irritree")
    menus = [action.text() for action in iface.pluginMenu().actions()]
    gone = QgsApplication.processingRegistry().providerById("irritree") is None
    check("it unloads", gone and "&IrriTree" not in menus)


def drive(steps: Steps, ready: Callable[[], object], since: float) -> None:
    """Run the steps from the event loop, so that the window stays responsive between them."""
    try:
        if ready():
            ready, since = next(steps), time.monotonic()
        elif time.monotonic() > since + PATIENCE_S:
            raise TimeoutError("a step did not end")
        QTimer.singleShot(TICK_MS, lambda: drive(steps, ready, since))
        return
    except StopIteration:
        status = int("FAILED" in (OUT / "checks.txt").read_text())
    except Exception:
        check(traceback.format_exc(), False)
        QtWidgets.QApplication.primaryScreen().grabWindow(0).save(str(OUT / "failure.png"))
        status = 1
    os._exit(status)


drive(everything(), pause(0), time.monotonic())
