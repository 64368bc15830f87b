import numpy as np

from irritree.algorithms.model.trenches import Trenches


def test_more_lines_than_32_bits_can_pair():
    """On Windows, numpy 1 would overflow above 46,340 lines."""
    starts = 20.0 * np.column_stack(np.divmod(np.arange(46_400), 200))
    lines = list(np.stack([starts, starts + (8, 0)], axis=1))
    assert Trenches([*lines, lines[-1]]).pairs == [(46_399, 46_400, 8), (46_400, 46_399, 8)]
