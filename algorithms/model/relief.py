"""The high points of a network, which need air valves, and the low points, which need drains."""

from __future__ import annotations

from .fittings import Spot
from .network import Network

# A high or low point counts only if the pipe falls or rises this far on both sides of it.
RELIEF_M = 0.5


def turning_points(network: Network) -> tuple[set[Spot], set[Spot]]:
    """Return the high points and the low points on all paths from the sources."""
    peaks, dips = set(), set()
    # The state on arrival at each node: whether the pipe was rising (1) or falling (-1), and the
    # level and the spot of its extreme since the last turn.
    arrived: dict[int, tuple[int, float, Spot]] = {}
    for index, pipe in enumerate(network.pipes):
        if pipe.is_twin:
            continue
        trend, extreme, spot = arrived.get(pipe.upstream, (0, float(pipe.level[0]), Spot(index, 0)))
        for station, level in enumerate(pipe.level.tolist()[1:], start=1):
            change = level - extreme
            turns = abs(change) >= RELIEF_M and change * trend <= 0
            if turns and trend > 0:
                peaks.add(spot)
            elif turns and trend < 0:
                dips.add(spot)
            if turns or change * trend > 0:
                trend, extreme, spot = (1 if change > 0 else -1), level, Spot(index, station)
        arrived[pipe.downstream] = trend, extreme, spot
    return peaks, dips
