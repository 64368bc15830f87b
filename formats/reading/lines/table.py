"""The attribute table of the drawn pipes."""

from __future__ import annotations

import numpy as np

from ...layers import Layer
from ...option_groups import LineOptions
from ...units import Quantity
from ..cells.faults import Faults, matching_field, texts_of
from ..layers.features import features_of, label

MOST_LINES = 60_000
# Lines that were the pipes of a design file have this field, with its highest pipe number.
LAST_NUMBER_FIELD = "last_number"


class LineTable:
    """The features of the lines, with the options that say which field holds what."""

    def __init__(self, layer: Layer, options: LineOptions, faults: Faults) -> None:
        self.layer, self.options, self.faults = layer, options, faults
        self.features = features_of(self.layer, MOST_LINES)
        self.labels = list(map(label, self.features))
        # The lines that irritree:epanet writes are recognised by this field.
        self.is_imported = matching_field(self.layer, "equiv_m") is not None

    def numbers(self, field: str | None, quantity: Quantity, high: float) -> list[float]:
        """Read a field's numbers, which must lie between 0 and `high`. An empty cell gives 0."""
        column = self.layer, self.features, self.labels, field
        found = self.faults.numbers(*column, within=(0, high), quantity=quantity)
        return np.nan_to_num(found).tolist()

    def texts(self, field: str | None) -> list[str]:
        return texts_of(self.layer, self.features, field)
