"""IrriTree: least-cost design of tree-type irrigation pipe networks, gravity-fed or pumped.

This folder is both a QGIS plugin and a Python package. Neither front door is imported until it is
used, so QGIS never loads geopandas, and a script never loads QGIS.
"""

from __future__ import annotations

import importlib
from typing import Any

__version__ = "0.2.0"
__all__ = ["IrriTreeError", "design", "epanet", "icso_asv", "outlets", "size"]

_HOMES = {
    "design": ".standalone.api",
    "size": ".standalone.api",
    "outlets": ".standalone.api",
    "epanet": ".standalone.api",
    "icso_asv": ".algorithms.swarm.minimise",
    "IrriTreeError": ".algorithms.support.errors",
    "InputError": ".algorithms.support.errors",
    "NoDesignError": ".algorithms.support.errors",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)


def classFactory(iface: Any) -> Any:
    """QGIS's entry point."""
    from .plugin.main import IrriTreePlugin

    return IrriTreePlugin(iface)
