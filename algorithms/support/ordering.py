"""Sorting that gives the same order on every run."""

from __future__ import annotations

import sys

import numpy as np


def least_first(values: np.ndarray, most: float = sys.float_info.max) -> np.ndarray:
    """Return the indices of the values that are at most `most`, from the smallest value up.

    Equal values keep their order. NaN is left out, and by default so is infinity.
    """
    return np.argsort(values, kind="stable")[: np.count_nonzero(values <= most)]
