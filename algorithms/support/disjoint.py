"""Disjoint sets (union-find)."""

from __future__ import annotations


class DisjointSets:
    """Sets of the numbers below `count`. Each set is known by its lowest member."""

    def __init__(self, count: int) -> None:
        self._leader = list(range(count))

    def of(self, member: int) -> int:
        while self._leader[member] != member:
            self._leader[member] = self._leader[self._leader[member]]
            member = self._leader[member]
        return member

    def join(self, one: int, other: int) -> None:
        low, high = sorted((self.of(one), self.of(other)))
        self._leader[high] = low
