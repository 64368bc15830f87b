"""QGIS loads and unloads the plugin through this module."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from ..algorithms.support.messages import tr, use_locale
from .provider import IrriTreeProvider
from .tool import icon

MENU = "&IrriTree"


class IrriTreePlugin:
    """Adds the Processing provider and the menu to QGIS, and removes them again."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: IrriTreeProvider | None = None
        self.actions: list[Any] = []
        use_locale(QgsApplication.locale())

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = IrriTreeProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from qgis.PyQt.QtWidgets import QAction

        from .example import open_dialog, open_example

        self.initProcessing()
        entries = {
            tr("Design Pipe Network…"): lambda: open_dialog({}),
            tr("Open the Example…"): lambda: open_example(self.iface),
        }
        for text, run in entries.items():
            action = QAction(icon("design"), text, self.iface.mainWindow())
            action.triggered.connect(run)
            self.iface.addPluginToMenu(MENU, action)
            self.actions.append(action)

    def unload(self) -> None:
        for action in self.actions:
            self.iface.removePluginMenu(MENU, action)
            action.deleteLater()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider, self.actions = None, []
