"""Columns are read here, and their errors are collected so that all can be reported at once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import listing, tr
from ....algorithms.support.progress import Progress
from ...layers import Feature, Layer, Notice
from ...units import Quantity
from .headings import split_heading, units_of
from .numbers import NumberColumn, as_name, folded

YES = {"1", "-1", "true", "t", "yes", "y", "x", "existing", "sí", "si", "是"}
NO = {"", "0", "false", "f", "no", "n", "new", "否"}


class Faults:
    """Collects the errors in input layers, while it reads their columns and checks the cells."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self._found: dict[str, None] = {}  # used as an ordered set

    @property
    def has_any(self) -> bool:
        return bool(self._found)

    def add(self, layer: Layer, feature: str, problem: str) -> None:
        self._found[f"'{layer.name}', {feature}: {problem}"] = None

    def raise_any(self) -> None:
        """Raise one InputError that lists all the faults, if there are any."""
        found = list(self._found)
        if len(found) == 1:
            raise InputError(f"{found[0]}.")
        if found:
            title = tr("{count} faults in the input:").format(count=len(found))
            raise InputError(f"{title}\n" + listing(found, ";\n") + ".")

    def numbers(
        self,
        layer: Layer,
        features: Sequence[Feature],
        labels: Sequence[str],
        field: str | None,
        default: float | None = None,
        *,
        if_empty: str = "",
        within: tuple[float, float] = (-np.inf, np.inf),
        affix: str = "",
        may_be_large: bool = False,
        quantity: Quantity | None = None,
    ) -> np.ndarray:
        """Return each feature's number in a field, and record a fault for each bad cell.

        A bad cell gives NaN. An empty cell gives `default`, or NaN if there is none. In that last
        case it is also a fault if `if_empty` is given, which tells the user how to correct it.
        `labels` name the features in messages. See `NumberColumn` for `affix` and `may_be_large`.

        A field that names a unit of `quantity` is converted to the quantity's own unit, which is
        also the unit of `default` and `within`.
        """
        values = np.full(len(features), np.nan if default is None else default, dtype=float)
        if field is None:
            return values
        field = find_field(layer, field)
        units = units_of(layer, features, field, quantity, self.progress)
        cells = [feature.values.get(field) for feature in features]
        columns = {
            unit: NumberColumn(cells, unit.beside(affix), may_be_large) for unit in set(units)
        }
        for index, (cell, unit, label) in enumerate(zip(cells, units, labels)):
            try:
                value = columns[unit].read(cell)
                if value is not None and unit.factor != 1:
                    value = float(f"{value * unit.factor:.12g}")
                if value is None and default is None and if_empty:
                    raise ValueError(tr("is empty; {fix}").format(fix=if_empty))
                if value is not None and not within[0] <= value <= within[1]:
                    text = tr("is {value:g}, but must be between {low:g} and {high:g}")
                    raise ValueError(text.format(value=value, low=within[0], high=within[1]))
                values[index] = values[index] if value is None else value
            except ValueError as error:
                values[index] = np.nan
                self.add(layer, label, f"{field} {error}")
        return values

    def flags(
        self, layer: Layer, features: Sequence[Feature], labels: Sequence[str], field: str | None
    ) -> list[bool | None]:
        """Read a field of yes and no. An empty or invalid cell gives None."""
        texts = [text.lower() for text in texts_of(layer, features, field)]
        for text, label in zip(texts, labels):
            if text not in YES | NO:
                problem = tr("{field} is '{text}'; write yes or no")
                self.add(layer, label, problem.format(field=field, text=text))
        return [text in YES if text in YES | NO - {""} else None for text in texts]


def texts_of(layer: Layer, features: Sequence[Feature], field: str | None) -> list[str]:
    """Return each feature's cell as text, which is empty if the cell or `field` is missing."""
    field = field and find_field(layer, field)
    return [as_name(feature.values.get(field)) if field else "" for feature in features]


def tell(notices: Iterable[Notice], progress: Progress) -> None:
    """Show each notice to the user, as a warning or as a line of the log."""
    for notice in notices:
        (progress.warn if notice.is_warning else progress.log)(notice.text)


def find_field(layer: Layer, wanted: str) -> str:
    """Return the layer's own spelling of a field's name, or raise InputError if it has none."""
    found = matching_field(layer, wanted)
    if found is None:
        text = tr("'{layer}' has no field '{field}'. Its fields are: {fields}.")
        text = text.format(layer=layer.name, field=wanted, fields=listing(layer.fields))
        raise InputError(f"{text} {layer.caution}".strip())
    return found


def matching_field(layer: Layer, wanted: str) -> str | None:
    """Find a field by its name, ignoring case and, if necessary, the unit in its heading."""
    if wanted in layer.fields:
        return wanted
    wanted = folded(wanted)
    same = [field for field in layer.fields if folded(field) == wanted]
    # 'demand' finds 'Demand (L/s)', unless 'Demand (m³/h)' is there too.
    bare = [field for field in layer.fields if split_heading(field)[0] == wanted]
    return same[0] if same else bare[0] if len(bare) == 1 else None
