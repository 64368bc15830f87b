"""Errors about broken lines give advice that works, and rings are opened piece by piece."""

import re
from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.drawn import size_drawn
from irritree.algorithms.drawn.tracing import trace, traced_pieces
from irritree.algorithms.model.lines import DrawnLine
from irritree.algorithms.support.errors import InputError
from irritree.algorithms.support.progress import Progress
from irritree.tests import sites

RULES = sites.rules()


def drawn(outlets, lines, tolerance=1.0, names=None, **settled):
    offered = np.ones(len(sites.SIZES), dtype=bool)
    ends = names or [("", "")] * len(lines)
    made = [
        DrawnLine(np.array(xy, dtype=float), f"L{row}", offered, end_names=ends[row], **settled)
        for row, xy in enumerate(lines)
    ]
    return replace(sites.site(outlets, 30, demand=15), lines=made, snap_tolerance=tolerance)


def traced(site, progress=None):
    return trace(site, *traced_pieces(site), RULES, progress or Progress())


def error_of(site):
    with pytest.raises(InputError) as error:
        traced(site)
    return str(error.value)


def advised(message):
    return float(re.search(r"m to ([\d.]+) m", message)[1])


@pytest.mark.parametrize("seed", range(12))
def test_the_advised_tolerance_joins_lines_drawn_without_snapping(seed):
    random = np.random.default_rng(seed)
    places = np.array([(x, y) for x in (0, 200, 400) for y in (0, 200, 400)], dtype=float)
    feeders = [row - 3 if row % 3 == 0 else row - 1 for row in range(1, 9)]
    lines = [
        places[[up, row]] + random.uniform(-4, 4, (2, 2)) for row, up in enumerate(feeders, start=1)
    ]
    site = drawn(places[1:], lines)
    message = error_of(site)
    assert 1 < max(map(float, re.findall(r"([\d.]+) m at", message))) <= 4 * 2**0.5 + 0.05
    assert advised(message) < 12
    traced(replace(site, snap_tolerance=advised(message)))


def test_a_gap_on_the_way_to_no_outlet_is_not_named():
    lines = [[(0, 0), (200, 0)], [(203, 0), (400, 0)], [(100, 2), (100, 90)]]
    assert re.findall(r"([\d.]+) m at", error_of(drawn([(400, 0)], lines))) == ["3.0"]


def test_a_gap_of_centimetres_is_not_rounded_to_nothing():
    site = drawn([(400, 0)], [[(0, 0), (200, 0)], [(200.03, 0), (400, 0)]], tolerance=0)
    assert "a gap of 0.03 m" in error_of(site)
    traced(replace(site, snap_tolerance=advised(error_of(site))))


def test_no_tolerance_is_advised_for_a_missing_line():
    message = error_of(drawn([(400, 0), (300, 700)], [[(0, 0), (400, 0)]]))
    assert "700.0 m at (300.0, 700.0) (B)" in message and "tolerance" not in message


def test_the_advice_says_when_the_joined_lines_form_a_loop():
    lines = [[(3, 2), (400, 2), (400, 297)], [(397, 302), (0, 300), (-2, 3)]]
    assert "set OPEN_LOOPS too" in error_of(drawn([(400, 300)], lines))
    assert "OPEN_LOOPS" not in error_of(drawn([(400, 300)], lines, may_be_left_out=True))


@pytest.mark.parametrize("start, cause", [(200, "lie on one spot, but"), (230, "are 30.0 m apart")])
def test_ends_with_different_names_are_not_called_a_gap(start, cause):
    lines = [[(0, 0), (200, 0)], [(start, 0), (400, 0)]]
    message = error_of(drawn([(400, 0)], lines, names=[("S", "J1"), ("J2", "A")]))
    assert re.search(f"(J1 and J2|J2 and J1) {cause}", message)
    assert "gap" not in message and "tolerance" not in message


def test_lines_that_all_have_named_ends_are_not_told_to_name_them():
    lines = [[(0, 0), (400, 0)], [(0, 0), (200, 50), (400, 0)]]
    assert "FROM_FIELD" in error_of(drawn([(400, 0)], lines))
    assert "FROM_FIELD" not in error_of(drawn([(400, 0)], lines, names=[("S", "A")] * 2))


RING = [(0, 0), (900, 0), (400, 300), (0, 300), (0, 0)]


@pytest.mark.parametrize(
    "lines, length, left_out",
    [
        ([RING], 700, "through (900.0, 0.0)."),
        ([RING[::-1]], 700, "through (900.0, 0.0)."),
        ([[(0, 0), (400, 300)]] * 2, 500, "from S to A."),
        ([[(0, 0), (400, 300), (0, 0)]], 500, "through (200.0, 150.0)."),
    ],
    ids=["ring", "ring drawn backwards", "line drawn twice", "there and back"],
)
def test_the_longer_of_two_ways_with_the_same_ends_is_left_out(lines, length, left_out):
    result = size_drawn(drawn([(400, 300)], lines, may_be_left_out=True), RULES, Progress())
    assert result.network.total_length == pytest.approx(length)
    assert "this pipe is left out" in result.warnings[0] and result.warnings[0].endswith(left_out)


@pytest.mark.parametrize("settled, end", [({}, 4), ({"stated_length": 9.0}, 400)])
def test_a_length_under_the_drop_is_used_if_the_map_or_a_model_agrees(settled, end):
    site = drawn([(end, 0)], [[(0, 0), (end, 0)]], length=9.0, **settled)
    progress = Progress()
    tree = traced(replace(site, ground=np.array([0.0, -10])), progress)
    assert (
        tree.links.length == pytest.approx([9]) and "9.0 m against 10.0 m" in progress.warnings[0]
    )
