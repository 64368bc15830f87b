"""Finding the pipes that lie side by side, and so share one trench."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..ground.geometry import Segments
from ..ground.overlaps import overlap_counts, overlaps

# Two pipes share a trench where they stay within this distance for at least this length.
TRENCH_WIDTH_M = 0.25
SHORTEST_SHARED_M = 5.0


class Trenches:
    """The shared trenches among some polylines.

    `pairs` lists (line, other line, metres shared), with each pair in both orders.
    """

    def __init__(self, lines: Sequence[np.ndarray]) -> None:
        self._segments, self._count = Segments.of(lines), len(lines)
        found = overlaps(self._segments, self._segments, TRENCH_WIDTH_M)
        # On Windows numpy 1 counts in 32 bits, which the square of 46,341 lines would overflow.
        line = self._segments.line[found.segment].astype(np.int64)
        pairs, pair = np.unique(line * len(lines) + found.other_line, return_inverse=True)
        metres = np.bincount(pair, found.stop - found.begin, len(pairs))
        one, other = np.divmod(pairs, len(lines))
        shared = (one != other) & (metres >= SHORTEST_SHARED_M)
        self._overlaps = found.take(shared[pair])
        self.pairs = list(
            zip(one[shared].tolist(), other[shared].tolist(), metres[shared].tolist())
        )

    def share_paid_by_others(self) -> np.ndarray:
        """Return the share of each line's trench that other lines pay for.

        The lines in one trench pay equal parts of it.
        """
        line, length, others = overlap_counts(self._segments, self._overlaps)
        whole = np.bincount(self._segments.line, self._segments.lengths(), self._count)
        return np.bincount(line, length * others / (others + 1), self._count) / whole.clip(1e-12)
