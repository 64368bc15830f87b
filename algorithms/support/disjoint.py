"""Disjoint sets (union-find)."""

from __future__ import annotations


class DisjointSets:
    """Sets of the numbers below `count`. Each set is known by its lowest member."""

    def __init__(self, count: int) -> None:
        self._parent = list(range(count))

    def of(self, member: int) -> int:
        """Return the lowest member of the set that contains `member`."""
        while self._parent[member] != member:
            self._parent[member] = self._parent[self._parent[member]]
            member = self._parent[member]
        return member

    def join(self, one: int, other: int) -> None:
        """Merge the sets that contain these two members."""
        low, high = sorted((self.of(one), self.of(other)))
        self._parent[high] = low
