"""A `Field` is one column of a price list or of a layer, with the names that messages need."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....algorithms.support.messages import tr
from ...layers import Feature, Layer
from ...units import Quantity
from ..cells.faults import Faults, texts_of
from ..cells.headings import Unit, names_unit
from .columns import PriceColumn
from .tables import ListRow, PriceTable


class Field(NamedTuple):
    """The cells of one column, in the form in which `Faults` reads and reports them."""

    layer: Layer
    features: Sequence[Feature]
    labels: Sequence[str]  # how messages speak of each feature
    name: str

    @classmethod
    def of(cls, table: PriceTable, column: PriceColumn, rows: Sequence[ListRow]) -> Field:
        """Present a column as a field, together with the column that may give its unit."""
        name = re.sub(r"(?<=[\u4e00-\u9fff])(?=[A-Za-z])", " ", column.heading)
        # In 'Wall PN 10 mm' the unit is not 10 mm.
        name = re.sub(r"(?i)(?<=[a-z]) (?=10+\b)", "", name)
        units = f"{name}_unit".lower(), f"{name} unit".lower()
        places = {c.heading: c.position for c in table.columns if c.heading.lower() in units}
        places[name] = column.position
        features = [
            Feature(str(row.number), {key: row.cells[place] for key, place in places.items()})
            for row in rows
        ]
        labels = [tr("row {number}").format(number=row.number) for row in rows]
        return cls(Layer(table.sheet.name, list(places), features), features, labels, name)

    @property
    def cells(self) -> list[Any]:
        return [feature.values.get(self.name) for feature in self.features]

    @property
    def texts(self) -> list[str]:
        return texts_of(self.layer, self.features, self.name)

    def unit(self, quantity: Quantity) -> Unit | None:
        return names_unit(self.layer, self.name, quantity)

    def holding(self, cells: Sequence[Any]) -> Field:
        """Return the same field with other cells."""
        features = [
            feature._replace(values={**feature.values, self.name: cell})
            for feature, cell in zip(self.features, cells)
        ]
        return self._replace(features=features)

    def numbers(self, faults: Faults, default: float | None = None, **checks: Any) -> np.ndarray:
        return faults.numbers(*self, default, **checks)

    def refuse(self, index: int, problem: str, faults: Faults) -> None:
        faults.add(self.layer, self.labels[index], f"{self.name} {problem}")


def refuse_row(table: PriceTable, row: ListRow, problem: str, faults: Faults) -> None:
    label = tr("row {number}").format(number=row.number)
    faults.add(Layer(table.sheet.name, [], []), label, problem)
