"""The hydrant sizes for on-demand operation.

A field's need (area × duty) is a continuous flow. Its hydrant must give more than that, so that the
farmer can keep it closed for part of the time.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ...layers import Layer
from ...option_groups import ParcelOptions
from ..cells.faults import Faults
from ..cells.numbers import NumberColumn


def read_hydrants(options: ParcelOptions) -> np.ndarray | None:
    """Return the available hydrant flows in rising order, or None if none are given.

    In a text with semicolons between the flows, a comma is a decimal mark.
    """
    given = options.hydrant_flows
    if given is None:
        return None
    if options.shifts:
        raise InputError(
            tr("Outlets are for shifts (SHIFTS) or on demand (HYDRANT_FLOWS), not both. Clear one.")
        )
    cells = list(given) if isinstance(given, Iterable) else [given]
    if isinstance(given, str):
        cells = re.split(r"[;\s]+" if ";" in given else r"[,\s]+", given.strip("[]() "))
    try:
        sizes = [size for size in map(NumberColumn(cells).read, cells) if size is not None]
        if not sizes or min(sizes) <= 0:
            raise ValueError(tr("every size must be above 0"))
    except ValueError as error:
        text = tr("HYDRANT_FLOWS: {problem}. Give a list such as 5, 10, 20.")
        raise InputError(text.format(problem=error)) from None
    return np.unique(sizes)


def hydrants_for(
    need: np.ndarray,
    sizes: np.ndarray,
    freedom: float,
    layer: Layer,
    labels: Sequence[str],
    faults: Faults,
) -> np.ndarray:
    """Return for each field the smallest of `sizes` that is at least `need` × `freedom`.

    All flows are in the user's flow unit. Raise an error for the fields that no size can serve.
    """
    place = np.searchsorted(sizes, need * freedom * (1 - 1e-9))
    for row in np.flatnonzero(place == len(sizes)):
        problem = tr(
            "it needs a hydrant of {size:.4g}; add that to HYDRANT_FLOWS, lower FREEDOM, or divide "
            "the field"
        )
        faults.add(layer, labels[row], problem.format(size=need[row] * freedom))
    faults.raise_any()
    return sizes[place]
