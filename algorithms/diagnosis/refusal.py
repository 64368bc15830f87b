"""The error that the engine raises when it finds no design."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..sizing.problem import HEAD_TOLERANCE
from ..support.errors import NoDesignError
from ..support.messages import listing, tr
from ..support.ordering import least_first


class Refusal(NoDesignError):
    """The reasons why no design was found, before any remedy has been tried."""

    def __init__(
        self,
        reasons: Sequence[str],
        short: float = 0.0,
        proven: bool = False,
        sources: Sequence[int] = (),
        too_much_pressure: bool = False,
    ) -> None:
        """Keep the reasons, and what `remedies` needs in order to choose its trials.

        `short` is the head (m) that is lacking, if any, and `sources` are those that lack it.
        `proven` means that no design can exist.
        """
        super().__init__(" ".join(reasons), proven)
        self.short, self.sources, self.too_much_pressure = short, sources, too_much_pressure
        self.best_layout: np.ndarray | None = None  # the nearest to valid that the search found


def list_shortfalls(names: np.ndarray, short: np.ndarray) -> str:
    """List the places that lack head, and by how much, the worst first."""
    worst_first = least_first(-short, -HEAD_TOLERANCE)
    text = tr("{name} by {metres:.2f length}")
    return listing([text.format(name=names[i], metres=max(short[i], 0.01)) for i in worst_first])
