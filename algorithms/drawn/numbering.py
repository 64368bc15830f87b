"""Pipes that are checked on the lines of a saved design keep the numbers that they had there."""

from __future__ import annotations

import itertools

from ..model.network import Network
from ..support.progress import Progress
from .flags import verify_drawn


def numbered_and_verified(network: Network, progress: Progress) -> bool:
    """Number the pipes before any message names them, and then do as `verify_drawn` does."""
    _number_as_drawn(network)
    return verify_drawn(network, progress)


def _number_as_drawn(network: Network) -> None:
    """Give each pipe the number of its drawn line, if the lines come from a design file.

    Where a line became several pipes, the first keeps the number. The others, and the pipes on new
    lines, get numbers that the design has never used.
    """
    last = max((line.numbers.last for line in network.site.lines), default=0)
    if not last:
        return
    unused, taken = itertools.count(last + 1), {0}
    for pipe in network.pipes:
        numbers = pipe.line.numbers if pipe.line else None
        own = (numbers.twin if pipe.is_twin else numbers.own) if numbers else 0
        pipe.number = next(unused) if own in taken else own
        taken.add(pipe.number)
    network.last_number = last
