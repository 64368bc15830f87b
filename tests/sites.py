"""These functions make the small sites and rules that the tests share."""

import numpy as np

from irritree.algorithms.ground.terrain import Terrain
from irritree.algorithms.model.catalogue import Catalogue, Product
from irritree.algorithms.model.links import lay_links
from irritree.algorithms.model.rules import Rules
from irritree.algorithms.model.settings import Effort, Settings
from irritree.algorithms.model.site import Site
from irritree.algorithms.model.sources import Source
from irritree.algorithms.model.tree import Tree
from irritree.algorithms.support.progress import Progress
from irritree.formats.reading.prices.catalogue import built_in_catalogue

QUICK = Settings(effort=Effort.QUICK)
SIZES = (40, 50, 63, 75, 90, 110, 140, 180, 225, 315)


def catalogue(sizes=SIZES, **columns):
    return Catalogue(Product(d, d, 1.5 + 5.37e-4 * d**1.92, **columns) for d in sizes)


def pvc():
    return built_in_catalogue(0, Progress())


def rules(sizes=SIZES, **changes):
    return Rules(catalogue(sizes), **changes)


def terrain(height, reach=1500, cell=10.0):
    """Return a terrain that samples `height(x, y)` as far as `reach` round the origin."""
    x, y = np.meshgrid(*[np.arange(-reach, reach + cell, cell)] * 2)
    return Terrain(height(x, y) + 0.0 * x, lambda xy: (xy + reach) / cell, cell)


def site(outlets, level, ground=None, demand=10.0):
    """Return a site supplied from the origin. `ground` is a terrain, the nodes' levels, or 0."""
    xy = np.vstack([[0.0, 0.0], outlets])
    land = ground if isinstance(ground, Terrain) else None
    levels = land.heights(xy) if land else np.zeros(len(xy)) + (0 if ground is None else ground)
    flows = np.append(0.0, np.zeros(len(outlets)) + demand)
    ids = ["S", *"ABCDEFGHIJKLMNOPQR"][: len(xy)]
    return Site(ids, xy, levels, flows, np.full(len(xy), 10.0), [Source(level)], land)


def tree(site, rules, parents):
    """Return the tree in which `parents` gives the upstream node of each outlet."""
    links = lay_links(site, rules, np.array(parents), np.arange(1, len(site)))
    return Tree.of(site, links, np.arange(len(site)) - 1)


def random_parents(site, rng):
    """Supply each outlet from one of the two nearest nodes that lie nearer to the source."""
    order = np.argsort(np.hypot(*(site.xy - site.xy[0]).T))
    parents = np.zeros(len(site), dtype=int)
    for place, node in enumerate(order[1:], start=1):
        nearest = np.argsort(np.hypot(*(site.xy[order[:place]] - site.xy[node]).T))[:2]
        parents[node] = order[rng.choice(nearest)]
    return parents[1:]


def feeders(network):
    return {network.nodes[p.downstream].id: network.nodes[p.upstream].id for p in network.pipes}
