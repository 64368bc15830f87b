"""The candidate links with one root, so that a scheme with several sources is a single tree."""

from __future__ import annotations

import numpy as np

from ...model.links import Links, join_links, nominal_links
from ...model.site import Site


class RootedGraph:
    """The site's links, followed by a *source arc* from an artificial root to each source.

    The root is an extra node after those of the site. `arc_sources` lists the sources that have an
    arc. It is empty if there is just one source and no pump, since that source is then the root.
    """

    def __init__(self, site: Site, links: Links) -> None:
        self.arc_sources = np.arange(
            len(site.sources) if len(site.sources) > 1 or site.is_pumped else 0
        )
        self.root = len(site) if len(self.arc_sources) else 0
        self.nodes = max(len(site), self.root + 1)
        self.first_source_arc = len(links)
        self.links = links
        if len(self.arc_sources):
            self.links = join_links(
                [links, nominal_links(self.root + 0 * self.arc_sources, self.arc_sources)]
            )

    def padded(self, values: np.ndarray, at_root: float = 0) -> np.ndarray:
        """Append a value for the root to values that have the site's nodes on their last axis."""
        extra = np.full((*values.shape[:-1], self.nodes - values.shape[-1]), at_root, values.dtype)
        return np.concatenate([values, extra], axis=-1)

    def rooted(self, layouts: np.ndarray) -> np.ndarray:
        """Return a copy of the layouts with the root and the source arcs added."""
        layouts = self.padded(layouts, -1)
        layouts[:, self.arc_sources] = self.first_source_arc + self.arc_sources
        return layouts

    def unrooted(self, layouts: np.ndarray) -> np.ndarray:
        """Remove the root and the source arcs. This changes the given array."""
        layouts[:, self.arc_sources] = -1
        return layouts[:, : self.root or None]
