"""Alternatives are complete designs whose layouts differ from the cheaper ones."""

from dataclasses import replace

import pytest

from irritree.algorithms.design import design
from irritree.algorithms.model.rules import Rules
from irritree.algorithms.revision.penalties import Revision
from irritree.benchmarks.bench.revisions import grid_site
from irritree.tests import sites

pytestmark = pytest.mark.usefixtures("without_second_search")
RULES = Rules(sites.pvc())
BRIEF = replace(sites.QUICK, iterations=2)


def test_a_revision_stays_first_and_its_alternatives_list_their_own_changes():
    site = grid_site(12, 1)
    # A layout that may only run downhill is a poor one, so an alternative to it can be cheaper.
    previous = design(site, RULES, replace(BRIEF, downhill_only=True)).network
    result = design(site, RULES, BRIEF, revision=Revision(previous), alternatives=1)
    (other,) = result.alternatives
    assert result.changes == []
    difference = other.network.total_cost - previous.total_cost
    assert sum(change.cost for change in other.changes) == pytest.approx(difference, abs=1e-3)
    added = [c for c in other.changes if c.pipe_id and c.kind.value == "added"]
    assert (
        {change.pipe_id for change in added} == {f"P{13 + n}" for n in range(len(added))} != set()
    )


def test_a_single_outlet_has_no_alternative_and_the_time_limit_is_named_if_it_is_the_cause():
    site = sites.site([(100, 0)], 30)
    result = design(site, RULES, BRIEF, alternatives=2)
    assert result.alternatives == []
    assert "Only 0 of the 2 alternatives were found. No other valid layout" in result.warnings[-1]
    hurried = design(site, RULES, replace(BRIEF, time_limit=1e-6), alternatives=2)
    assert hurried.warnings[-1] == "Only 0 of the 2 alternatives were found within the time limit."
