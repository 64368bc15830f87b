"""This module lists IrriTree's tools in the Processing Toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import __version__
from ..jobs.tools import all_tools
from .tool import ICONS, ProcessingTool, icon


class IrriTreeProvider(QgsProcessingProvider):
    """The Processing provider that offers each tool as an algorithm."""

    def id(self) -> str:
        return "irritree"

    def name(self) -> str:
        return "IrriTree"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return icon("design")

    def svgIconPath(self) -> str:
        return str(ICONS["design"])

    def supportsNonFileBasedOutput(self) -> bool:
        return True

    def loadAlgorithms(self) -> None:
        for tool in all_tools():
            self.addAlgorithm(ProcessingTool(tool))
