"""Sizing and checking a network whose routes the designer drew."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.network import Network, Pipe, Result
from ..model.rules import Rules
from ..model.settings import Run, Settings
from ..model.site import Site
from ..model.tree import Tree
from ..review.advice import advise, note_price_of_speed
from ..review.reliability import try_on_demand
from ..review.verify import violations
from ..review.verify.violations import Violation, verification_error
from ..search.finish import finished
from ..shifts import better_shifts
from ..shifts.schedule import with_first_schedule
from ..sizing import Sizer, Sizing
from ..sizing.assemble import assemble
from ..sizing.curves import with_curves
from ..sizing.diagnosis import Refusal, check_yields, unserved
from ..sizing.exact import Finisher
from ..sizing.menu import CHECK_TOLERANCE_M, Menu, behind_settled
from ..sizing.remedies import Remedy, explained
from ..support.messages import listing, tr
from ..support.progress import Progress
from .loops import without_loops
from .tracing import trace, traced_pieces


def size_drawn(
    site: Site, rules: Rules, progress: Progress, settings: Settings | None = None
) -> Result:
    """Keep the site's fixed lines and size the rest. Only what is given may break a rule."""
    run, site = Run(settings or Settings(), progress=progress), with_first_schedule(site, progress)
    check_yields(site)
    joints, pieces = traced_pieces(site)
    # The fronts mark what is impossible with NaN and infinity.
    with np.errstate(all="ignore"):
        if any(line.may_go for line in site.lines):
            site, pieces = without_loops(site, joints, pieces, rules, run.stage(0, 0.7))
        tree = trace(site, joints, pieces, rules, progress)
        progress.advance(0.7)
        first, finisher = (
            _sized(tree, rules, run),
            Finisher(rules, run.solver_seconds, progress, True),
        )
        sizing = (
            finished(first, [], finisher, run) if _has_choices(first) else finisher.finish(first)
        )
    finisher.report(progress)

    is_checked = behind_settled(tree).any()
    network = assemble(sizing, rules)
    broken = violations(network, CHECK_TOLERANCE_M) if is_checked else violations(network)
    _flag(network, broken, progress)
    advise(network, progress)
    try_on_demand(network, run.settings.seed, progress)
    if rules.min_velocity and not tree.where_drawn("fixed").all():
        cheaper = Sizer(replace(rules, min_velocity=0), progress, forgiving=True).size(first.tree)
        note_price_of_speed(first.paid_cost, (cheaper or first).paid_cost, progress)
    result = Result(network, feasible=not broken, warnings=progress.warnings)
    with np.errstate(all="ignore"):
        result = with_curves(result, sizing, rules, run)
    progress.advance(1)
    return result


def _has_choices(sizing: Sizing) -> bool:
    """A schedule under which given pipes work is left as it is."""
    return bool(sizing.faults or not sizing.tree.where_drawn("fixed").all())


def _sized(tree: Tree, rules: Rules, run: Run) -> Sizing:
    try:
        return _attempt(tree, rules, run)
    except Refusal as refusal:
        raise explained(
            refusal,
            tr("No choice of pipes can serve the drawn routes."),
            tree.site,
            lambda site: _attempt(replace(tree, site=site), rules, run),
            _remedies(tree, rules, run) if refusal.short else [],
            proven=not (tree.site.rotation.chosen or tree.site.valves.are_placed),
        ) from None


def _attempt(tree: Tree, rules: Rules, run: Run) -> Sizing:
    sizer = Sizer(rules, run.progress, forgiving=True)
    sizing = sizer.size(tree)
    if tree.site.rotation.chosen and (sizing is None or _has_choices(sizing)):
        heads = np.zeros(len(tree.site.sources)) if sizing is None else sizing.pump_heads
        built = tree if sizing is None else sizing.built
        loadings = better_shifts(built, heads, rules, run, work=0.3)[0]
        tree = replace(tree, site=replace(tree.site, loadings=loadings))
        sizing = sizer.size(tree) or sizing
    if sizing is None:
        menu = Menu.of(tree, rules)
        no_pipe = ~menu.allowed.any(axis=1)
        raise unserved(menu, rules, no_pipe if no_pipe.any() else ~behind_settled(tree))
    return sizing


def _remedies(tree: Tree, rules: Rules, run: Run) -> list[Remedy]:
    narrowed = [line for line in tree.site.lines if not line.fixed and (line.pn or line.material)]
    if not narrowed:
        return []
    free = [
        line
        if line.fixed
        else replace(line, offered=rules.catalogue.for_sale, pn=None, material="")
        for line in tree.site.lines
    ]
    text = tr(
        "Empty the cells of PN_FIELD and MATERIAL_FIELD, and the catalogue has pipes that do."
    )
    freed = replace(tree, site=replace(tree.site, lines=free))
    return [Remedy(text, lambda: _attempt(freed, rules, run))]


def _flag(network: Network, broken: list[Violation], progress: Progress) -> None:
    """Note each breach where it is, if its route or a fixed pipe on the way is to blame."""
    excused, feeder = dict.fromkeys(range(len(network.sources)), False), {}
    for pipe in network.tree_pipes:
        has_given_valve = pipe.line is not None and pipe.line.valve is not None
        excused[pipe.downstream] = excused[pipe.upstream] or pipe.fixed or has_given_valve
        feeder[id(network.nodes[pipe.downstream])] = pipe
    for breach in broken:
        pipe = breach.subject if isinstance(breach.subject, Pipe) else feeder[id(breach.subject)]
        if not (breach.of_route or excused[pipe.downstream]):
            raise verification_error([f"{breach.name}: {breach.text}"])
        pipe.breaks_rule = breach.subject.breaks_rule = True
        pipe.warnings.append(breach.text)
        if breach.subject is not pipe:
            breach.subject.warnings.append(breach.text)
    if broken:
        faults = listing([f"{breach.name}: {breach.text}" for breach in broken], "; ")
        progress.warn(tr("NOT FEASIBLE with the given pipes. {faults}.").format(faults=faults))
