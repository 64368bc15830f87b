"""Each function makes one measurement, in its own process so that its peak memory is known."""

from __future__ import annotations

import resource
import time
from dataclasses import dataclass, field, replace
from typing import Any, Callable

import numpy as np

from ...algorithms.design import design
from ...algorithms.model.links import Links, lay_links
from ...algorithms.model.rules import Rules
from ...algorithms.model.settings import Effort, Run, Settings
from ...algorithms.model.site import Site
from ...algorithms.model.tree import Tree
from ...algorithms.routing.pairs import candidate_pairs
from ...algorithms.search.layout_problem import LayoutProblem
from ...algorithms.search.planner import Planner
from ...algorithms.search.starts.prim_dijkstra import TreeGrower
from ...algorithms.sizing import size_tree
from ...algorithms.support.errors import NoDesignError
from ...algorithms.support.progress import Progress
from ...formats.reading.layers.features import MOST_OUTLETS
from ...formats.reading.prices.catalogue import built_in_catalogue
from ...standalone.processes import Processes
from ..cases import CASES, SHARED, paper_rules, usable_links
from ..generated import buildings, rolling_site
from ..highs import design_with_highs, size_with_highs

# These are other kinds of site, each with 80 outlets and a terrain.
KINDS: dict[str, tuple[dict[str, Any], str]] = {
    "flat, 6 m to spare": ({"slope": 0, "relief": 0.5, "spare_head": 6}, "PVC"),
    "flat, 2 m to spare": ({"slope": 0.001, "relief": 0.2, "spare_head": 2}, "wide"),
    "steep, three pressure classes": ({"slope": 0.1, "relief": 6, "spare_head": 20}, "PVC"),
    "hilly, with ridges": ({"slope": 0.01, "relief": 14, "spare_head": 4}, "PVC"),
    "largest pipe carries a fifth": ({"spare_head": 25, "demand": (10, 40)}, "li2020"),
}
_FIELD_MAP = SHARED / "cases" / "buffeljags" / "site.gpkg"
FIELD_OPTIONS: dict[str, dict[str, Any]] = {
    "plain": {},
    "split pipes": {"split_pipes": True},
    "free junctions": {"free_junctions": True},
    "both": {"split_pipes": True, "free_junctions": True},
    "obstacles": {"obstacles": _FIELD_MAP},
    "roads, 30 per m off them": {
        "corridors": f"{_FIELD_MAP}|layername=roads",
        "off_corridor_cost": 30,
    },
    "parcel edges, 100 per m off them": {
        "corridors": f"{_FIELD_MAP}|layername=parcels",
        "off_corridor_cost": 100,
    },
}


@dataclass(frozen=True)
class Measured:
    """The cost that one run found, with its time and its peak memory."""

    cost: float | None  # None if no valid network was found
    seconds: float = 0.0
    megabytes: float = 0.0
    notes: dict[str, Any] = field(default_factory=dict)


def timed(work: Callable[[], float | None], **notes: Any) -> Measured:
    """Run `work`, which returns a cost, and measure its time and the process's peak memory."""
    start = time.perf_counter()
    try:
        cost = work()
    except NoDesignError:
        cost = None
    seconds = time.perf_counter() - start
    return Measured(cost, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, notes)


def problem(name: str) -> tuple[Site, Rules, bool]:
    """Return the site and the rules of a named problem, and whether pipes must run downhill."""
    if name in CASES:
        return (*CASES[name].load(), CASES[name].downhill_only)
    kind, catalogue = KINDS[name]
    rules = (
        Rules(built_in_catalogue(0, Progress())) if catalogue == "PVC" else paper_rules(catalogue)
    )
    return rolling_site(80, 100 + list(KINDS).index(name), **kind), rules, False


def search(name: str, settings: Settings) -> Measured:
    site, rules, downhill_only = problem(name)
    settings = replace(settings, downhill_only=downhill_only)
    return timed(lambda: design(site, rules, settings).network.total_cost)


def alone(name: str, cores: int) -> Measured:
    """Measure a search on this many cores. No other job runs at the same time."""
    with Processes(cores) as executor:
        return search(name, Settings(executor=executor))


def most_outlets() -> Measured:
    """Measure the largest allowed site, at quick effort and on a terrain with 30 m cells."""
    site = rolling_site(MOST_OUTLETS, 7, slope=0.01, spare_head=40, demand=(0.5, 2), cell_size=30)
    rules, settings = paper_rules("wide"), Settings(effort=Effort.QUICK)
    return timed(lambda: design(site, rules, settings).network.total_cost)


def _links(site: Site, rules: Rules, downhill_only: bool = False) -> Links:
    links = lay_links(site, rules, *candidate_pairs(site, downhill_only))
    return usable_links(site, links, rules, downhill_only)


def _grown(site: Site, links: Links, directness: float) -> Tree:
    return Tree.of(site, links, TreeGrower(site, links, links.length).grow(directness))


def baselines(name: str) -> Measured:
    """Measure the best Prim-Dijkstra tree. The notes have the minimum spanning tree."""
    site, rules, downhill_only = problem(name)
    links = _links(site, rules, downhill_only)
    with np.errstate(all="ignore"):
        plan = Planner(LayoutProblem(site, links, rules, Run())).baseline
    sizings = plan and plan.sizing, size_tree(_grown(site, links, 0), rules)
    best, spanning = (
        sizing.cost if sizing and not sizing.slow_penalty else None for sizing in sizings
    )
    return Measured(best, notes={"spanning": spanning})


def highs_layout(name: str, seconds: float) -> Measured:
    """Measure HiGHS on the whole problem of layout and sizing, with a time limit."""
    site, rules, _ = problem(name)
    start = time.perf_counter()
    solved = design_with_highs(site, rules, seconds)
    return Measured(
        solved.cost,
        time.perf_counter() - start,
        notes={"proven": solved.proven, "bound": solved.bound},
    )


def thousand_pipes() -> tuple[Tree, Rules]:
    site = replace(rolling_site(1000, 7, slope=0.005, spare_head=25, demand=(1, 5)), terrain=None)
    rules = replace(paper_rules("wide"), min_stretch=0)
    return _grown(site, _links(site, rules), 0.6), rules


def sizing(split: bool, seconds: float) -> Measured:
    """Measure the sizing of a tree of 1,000 pipes. The notes have HiGHS's result."""
    tree, rules = thousand_pipes()
    rules = replace(rules, split_pipes=split)
    start = time.perf_counter()
    solved = size_with_highs(tree, rules, seconds)
    highs = {"highs": solved, "highs_seconds": time.perf_counter() - start}
    return timed(lambda: getattr(size_tree(tree, rules), "cost", None), **highs)


def on_field_map(name: str) -> Measured:
    """Measure a design from its input files, as a user runs it."""
    from ...standalone import api

    api.LOG.disabled = True
    dem, catalogue = (
        SHARED / "terrain" / "swellendam-lonlat.tif",
        SHARED / "cases" / "catalogue-wide.csv",
    )
    options = {"source": _FIELD_MAP, "dem": dem, "catalogue": catalogue, **FIELD_OPTIONS[name]}
    return timed(
        lambda: api.design(_FIELD_MAP, demand_field="demand", source_height=3, **options).total_cost
    )


def among_buildings(count: int) -> Measured:
    """Measure a design of 1,000 outlets among buildings, on a terrain with 10 m cells.

    The notes have the time for routing the candidate links, before the search starts.
    """
    site = rolling_site(1000, 7, slope=0.01, spare_head=25, demand=(1, 5), cell_size=10)
    field_map, start, notes = buildings(site, count, 1), time.perf_counter(), {}

    def show(done: float) -> None:
        if done < 0.05:
            notes["links_seconds"] = time.perf_counter() - start

    settings, rules = Settings(effort=Effort.STANDARD), paper_rules("wide")
    measured = timed(
        lambda: design(site, rules, settings, field_map, Progress(show)).network.total_cost
    )
    return replace(measured, notes=notes)
