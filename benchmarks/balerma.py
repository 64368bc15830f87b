"""The Balerma irrigation district is imported, reduced to trees, sized, and checked by EPANET.

Its published designs keep all 454 pipes and ours leaves 11 out, so the costs are not comparable.
"""

from __future__ import annotations

import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from ..standalone.api import epanet, size
from .cases import SHARED

FOLDER = SHARED / "cases" / "balerma"
# This is the cost when HiGHS sizes the file's network without its 11 pipes of least flow.
YARDSTICK = 1_891_468.0
RULES = {
    "min_pressure": 20,
    "min_pressure_field": None,
    "loss_factor": 1,
    "min_velocity": 0,
    "max_velocity": 1000,
}


class Balerma(NamedTuple):
    """The result of one run on the Balerma district."""

    cost: float
    seconds: float  # of the import and the sizing
    lowest_pressure: float  # that EPANET finds at any junction of our export


def run_balerma(**options: Any) -> Balerma:
    """Import and size the network. `options`, such as `seed`, go to `irritree.size`."""
    with tempfile.TemporaryDirectory() as folder:
        export, started = Path(folder) / "sized.inp", time.perf_counter()
        model = epanet(FOLDER / "Balerma.inp")
        network = size(
            model.outlets,
            model.lines,
            source=model.sources,
            catalogue=FOLDER / "catalogue.csv",
            epanet=export,
            **{**model.sizing, **RULES, **options},
        )
        seconds = time.perf_counter() - started
        return Balerma(network.total_cost, seconds, _lowest_pressure(export))


def _lowest_pressure(path: Path) -> float:
    from epanet import toolkit

    project = toolkit.createproject()
    try:
        toolkit.open(project, str(path), str(path.with_suffix(".rpt")), "")
        toolkit.solveH(project)
        nodes = range(1, toolkit.getcount(project, toolkit.NODECOUNT) + 1)
        junctions = (n for n in nodes if toolkit.getnodetype(project, n) == toolkit.JUNCTION)
        return float(min(toolkit.getnodevalue(project, n, toolkit.PRESSURE) for n in junctions))
    finally:
        toolkit.deleteproject(project)


if __name__ == "__main__":
    print(run_balerma())
