"""The units in which quantities are shown. This is the one place that knows their symbols.

A message names the kind of quantity after the number's format, as in "{short:.2f length}". It is
given the value in the engine's unit, which is the metric one below.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class DisplayUnit(NamedTuple):
    """A unit in which a quantity is shown."""

    symbol: str
    size: float = 1.0  # in the engine's unit


METRIC: Mapping[str, DisplayUnit] = {
    "length": DisplayUnit("m"),  # also levels and heads
    "pressure": DisplayUnit("m"),  # as a height of water above the ground or the pipe
    "distance": DisplayUnit("km"),
    "diameter": DisplayUnit("mm"),
    "class": DisplayUnit("bar"),
    "velocity": DisplayUnit("m/s"),
    "gradient": DisplayUnit("m/km"),
    "flow": DisplayUnit("m³/h"),
    "area": DisplayUnit("ha"),
    "power": DisplayUnit("kW"),
    "energy": DisplayUnit("kWh"),
}

# Each thread has its own, so that runs in different units do not mix.
_units: ContextVar[Mapping[str, DisplayUnit]] = ContextVar("units", default=METRIC)


@contextmanager
def in_units(units: Mapping[str, DisplayUnit]) -> Iterator[None]:
    """Show some kinds of quantity in other units, on this thread alone."""
    token = _units.set({**_units.get(), **units})
    try:
        yield
    finally:
        _units.reset(token)


def unit_of(kind: str) -> DisplayUnit:
    """Return the unit in which this thread shows a kind of quantity."""
    return _units.get()[kind]
