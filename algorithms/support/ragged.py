"""Rows of different lengths, kept end to end in one array."""

from __future__ import annotations

import numpy as np


def offsets(counts: np.ndarray) -> np.ndarray:
    """Where each row begins, and then where the last one ends."""
    bounds = np.zeros(len(counts) + 1, dtype=np.intp)
    np.cumsum(counts, out=bounds[1:])
    return bounds


def spread(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each item of rows this long: its row, and its place in that row."""
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - offsets(counts)[row]


def ranks(groups: np.ndarray) -> np.ndarray:
    """For each item, how many of its group come before it."""
    rank = np.empty_like(groups)
    rank[np.argsort(groups, kind="stable")] = spread(np.bincount(groups))[1]
    return rank
