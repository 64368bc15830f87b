"""These are the design problems that are measured, with their best known costs."""

from __future__ import annotations

import csv
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..algorithms.model.links import Links
from ..algorithms.model.rules import Rules
from ..algorithms.model.site import Site
from ..algorithms.model.sources import Source
from ..algorithms.routing.pairs import usable
from ..algorithms.support.progress import Progress
from ..formats.reading.files.sheets import read_delimited
from ..formats.reading.prices.catalogue import is_catalogue_header, read_catalogue

CHECKOUT = Path(__file__).resolve().parents[1]
PAPER = CHECKOUT / "benchmarks" / "paper"
# This folder has other people's data, which is not part of the project.
SHARED = CHECKOUT.parent / "shared"


@dataclass(frozen=True)
class Case:
    """One design problem: its file of nodes, its catalogue and its best known cost."""

    nodes: Path
    catalogue: str
    downhill_only: bool
    best_known: float
    is_cable: bool = False  # a wind farm's cable problem, restated as pipes with ample head

    def load(self) -> tuple[Site, Rules]:
        """Read the site and its rules. The first row is the source, at its water level."""
        rows = read_rows(self.nodes)
        x, y, ground, demand = (
            np.array([float(row[name]) for row in rows])
            for name in ("x", "y", "elevation", "demand")
        )
        ids, pressure = [row["id"] for row in rows], np.full(len(rows), 10.0)
        source = Source(ground[0] + 5000 * self.is_cable)
        site = Site(ids, np.column_stack([x, y]), ground, demand.clip(0), pressure, [source])
        if self.is_cable:
            return site, replace(paper_rules(self.catalogue, self.nodes.parent), min_velocity=0)
        return site, paper_rules(self.catalogue)


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def paper_rules(catalogue: str, folder: Path = PAPER) -> Rules:
    sheet = read_delimited(folder / f"catalogue-{catalogue}.csv", is_catalogue_header)
    return Rules(read_catalogue([sheet], Progress()))


def _wake(outlets: int, best_known: float) -> Case:
    return Case(SHARED / "cases" / f"wake-{outlets}" / "nodes.csv", "wide", False, best_known)


def _wind_farm(name: str, catalogue: int, published: float) -> Case:
    return Case(SHARED / "cases" / name / "nodes.csv", str(catalogue), False, published, True)


CASES = {
    "li2020-15 downhill": Case(PAPER / "li2020-15.csv", "li2020-fitted", True, 39_039.47),
    "li2020-15": Case(PAPER / "li2020-15.csv", "li2020-fitted", False, 36_014.20),
    "li2020-40 downhill": Case(PAPER / "li2020-40.csv", "li2020-fitted", True, 116_911.95),
    "li2020-40": Case(PAPER / "li2020-40.csv", "li2020-fitted", False, 108_087.07),
    "wake-100": _wake(100, 94_802),
    "wake-300": _wake(300, 439_122),
    "wake-1000": _wake(1000, 2_249_791),
    "wake-5000": _wake(5000, 19_740_242),
    "kentish-flats 7": _wind_farm("kentish-flats", 7, 8_555_171.40),
    "kentish-flats 8": _wind_farm("kentish-flats", 8, 8_806_838.99),
    "kentish-flats 10": _wind_farm("kentish-flats", 10, 10_303_320.51),
    "kentish-flats 13": _wind_farm("kentish-flats", 13, 8_933_494.59),
    "kentish-flats 15": _wind_farm("kentish-flats", 15, 10_348_430.63),
    "horns-rev": _wind_farm("horns-rev", 1, 19_436_700.18),
}


def usable_links(site: Site, links: Links, rules: Rules, downhill_only: bool) -> Links:
    """Return the links that water can reach and that no rule excludes."""
    return links.take(usable(site, links, rules, downhill_only))
