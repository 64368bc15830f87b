"""A number that was typed with its unit, such as "25 psi", is converted to the wanted unit."""

from __future__ import annotations

import re

from ....algorithms.support.messages import tr
from ...units import Quantity
from .numbers import NumberColumn, clean

_NUMBER = re.compile(r"[-+−]?[.,]?\d(?:[\d.,]|[eE][-+]?\d)*")


def converted(text: str, quantity: Quantity) -> float | None:
    """Return the number in a text in the quantity's own unit, or None if the text has no unit.

    Raise ValueError if the unit is of another kind, or if the number could mean two things.
    """
    text = clean(text)
    number = _NUMBER.match(text)
    unit = text[number.end() :].strip() if number else ""
    if not number or not unit:
        return None
    factor = quantity.factor(unit)
    if factor is None:
        reason = tr("'{unit}' cannot be converted to {own}")
        raise ValueError(reason.format(unit=unit, own=quantity.label))
    value = NumberColumn([number[0]]).read(number[0]) or 0.0
    return float(f"{value * factor:.12g}")
