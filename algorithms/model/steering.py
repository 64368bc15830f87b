"""Steering: costs that guide the search towards some routes or away from them, and are never paid.

A site holds one `Steering`. Every link that is laid on the site gets its terms from it, so the
search and the sizing see only the columns of `Links`. The subclasses are in `algorithms.revision`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .links import Links
    from .site import Site


class Steering:
    """The base class prefers no route, and leaves all terms at zero."""

    def applied(self, site: Site, links: Links) -> Links:
        """Return the links with their steering costs."""
        return links


NO_STEERING = Steering()
