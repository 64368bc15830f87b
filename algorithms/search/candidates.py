"""The candidate links, among which the search chooses."""

from __future__ import annotations

import numpy as np

from ..diagnosis.causes import cut_off
from ..ground.neighbours import nearest
from ..model.links import Links, join_links
from ..model.settings import Method, Run
from ..model.site import Site
from ..routing.pairs import NEAR, candidate_pairs, keeps_drawn_supply, reached, usable
from ..routing.router import Router
from .parameters import STARTS


def candidate_links(site: Site, router: Router, run: Run, kept: Links | None = None) -> Links:
    """Return usable links that reach every outlet, or raise a refusal that says why none do.

    Near pairs of nodes are tried first. Nodes that stay unreached are then paired with more distant
    ones. A node that the `kept` links already join to a source gets no other link.
    """
    downhill_only = run.settings.downhill_only
    near = STARTS.published_neighbours if run.settings.method == Method.PUBLISHED else NEAR
    links = router.links(site, *candidate_pairs(site, downhill_only, near), run.progress)
    is_settled, tried = np.zeros((2, len(site)), dtype=bool)
    if kept is not None:
        links, is_settled = join_links([kept, links]), reached(site, kept.start, kept.end)
    for _ in range(STARTS.extra_rounds + 1):
        links = links.take(keeps_drawn_supply(links, is_settled)) if kept is not None else links
        is_usable = usable(site, links, router.rules, downhill_only)
        is_reached = site.is_source | (np.bincount(links.end[is_usable], minlength=len(site)) > 0)
        if is_reached[site.is_outlet].all():
            return links.take(is_usable)
        unreached, suppliers = np.flatnonzero(~is_reached), np.flatnonzero(is_reached & ~tried)
        if not len(suppliers):
            break
        count = min(max(STARTS.extra_pairs // len(unreached), 1), len(suppliers))
        partners = suppliers[nearest(site.xy[unreached], site.xy[suppliers], count)]
        tried[suppliers] = count == len(suppliers)
        more = router.links(site, unreached.repeat(count), partners.ravel(), run.progress.quiet())
        links = join_links([links, more])
    raise cut_off(site, links, router.rules, downhill_only)
