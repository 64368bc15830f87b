"""The links as the search sees them: the sources hang on one unseen root, by *feeds*."""

from __future__ import annotations

import numpy as np

from ...model.links import Links, join_links, nominal_links
from ...model.site import Site


class RootedGraph:
    """The root is an extra node after the site's. A lone gravity source is its own root."""

    def __init__(self, site: Site, links: Links) -> None:
        self.fed = np.arange(len(site.sources) if len(site.sources) > 1 or site.is_pumped else 0)
        self.root = len(site) if len(self.fed) else 0
        self.nodes = max(len(site), self.root + 1)
        self.first_source_arc = len(links)
        self.links = links
        if len(self.fed):
            self.links = join_links([links, nominal_links(self.root + 0 * self.fed, self.fed)])

    def padded(self, values: np.ndarray, at_root: float = 0) -> np.ndarray:
        """Values for the site's nodes on the last axis, with one for the root."""
        extra = np.full((*values.shape[:-1], self.nodes - values.shape[-1]), at_root, values.dtype)
        return np.concatenate([values, extra], axis=-1)

    def rooted(self, layouts: np.ndarray) -> np.ndarray:
        layouts = self.padded(layouts, -1)
        layouts[:, self.fed] = self.first_source_arc + self.fed
        return layouts

    def unrooted(self, layouts: np.ndarray) -> np.ndarray:
        layouts[:, self.fed] = -1
        return layouts[:, : self.root or None]
