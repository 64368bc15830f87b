"""Why no design was found. `remedies` adds what has been tried and works."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.hydraulics import velocity
from ..model.links import Links
from ..model.loadings import Loading
from ..model.rules import Rules
from ..model.site import Site
from ..model.tree import Tree
from ..model.variants import with_pumps
from ..routing.pairs import obstructions, pass_levels, reached
from ..sizing.problem import HEAD_TOLERANCE, SizingProblem, over_pressure, over_yield
from ..sizing.pumps import min_heads
from ..support.errors import NoDesignError
from ..support.messages import listing, number, tr
from ..support.ordering import least_first


class Refusal(NoDesignError):
    """The reasons why no design was found, before any remedy has been tried."""

    def __init__(
        self,
        reasons: Sequence[str],
        short: float = 0.0,
        proven: bool = False,
        sources: Sequence[int] = (),
        too_much_pressure: bool = False,
    ) -> None:
        """`short` is the least head that is lacking, if any, and `sources` are those to blame."""
        super().__init__(" ".join(reasons), proven)
        self.short, self.sources, self.too_much_pressure = short, sources, too_much_pressure
        self.best_layout: np.ndarray | None = None  # the nearest to valid, if layouts were searched


def check_outlets(site: Site, rules: Rules) -> None:
    """Raise if some outlet could not be served even by a straight pipe of its own.

    No route is shorter and no flow smaller, so this is the one refusal that is a proof.
    """
    static = site.static_levels.min() - site.ground + site.depth(rules.burial_depth)
    if site.valves.are_placed or any(line.valve is not None for line in site.lines):
        static = np.minimum(static, site.min_pressure)
    no_pipe = site.is_outlet & ~rules.choices(site.demand, static).usable.any(axis=1)
    # Higher up, a lighter class with a wider bore may do.
    any_class = rules.choices(site.demand, np.full(len(site), -np.inf))
    gradient = np.where(any_class.usable, any_class.gradient, np.inf).min(axis=1)
    least_loss = np.where(np.isinf(gradient), 0, gradient) * site.distances_to_sources()
    short = site.floor(rules.max_trench_depth) - (site.levels[:, None] - least_loss).max(axis=0)
    short[~site.is_outlet] = 0
    if site.lines:
        # An existing pipe may be wider or shorter than any that could be bought.
        short = np.where(site.is_outlet, site.floor(rules.max_trench_depth) - site.highest_level, 0)
        no_pipe[:] = False

    names = np.array(site.ids, dtype=object)
    best = int((site.levels - least_loss[:, short.argmax()]).argmax())
    reasons = _no_pipe(site, rules, names[no_pipe], site.demand[no_pipe], static[no_pipe])
    if short.max() > HEAD_TOLERANCE:
        text = tr(
            "The source {name}, with its water at {level:.2f length}, is too low for these "
            "outlets, even with the largest pipe: {shortfalls}."
        )
        if site.sources[best].is_pumped:
            text = tr(
                "The pump at {name}, which lifts the water to {level:.2f length} at most, is too "
                "weak for these outlets, even with the largest pipe: {shortfalls}."
            )
        found = {"name": site.ids[best], "level": site.levels[best]}
        reasons.append(text.format(shortfalls=_shortfalls(names, short), **found))
    if reasons:
        by_class = bool((no_pipe & any_class.usable.any(axis=1)).any())
        raise Refusal(reasons, 0.0 if no_pipe.any() else short.max(), True, [best], by_class)


def check_yields(site: Site) -> None:
    """Raise if the sources together cannot give what is drawn at once."""
    yields, needed = [source.max_flow for source in site.sources], site.peak_flow
    if site.rotation.chosen:
        needed = max(float(site.mean_demand.sum()), float(site.demand.max()))
    if needed > sum(yields) * (1 + 1e-9):
        text = tr(
            "The sources yield {yields} in all, which is {short} short of the {needed} drawn at "
            "once. Raise the yield (SOURCE_YIELD), or add a source."
        )
        may_spread = len(site.loadings) == 1 or site.rotation.chosen
        if may_spread and site.demand.max() <= max(yields) and type(site.loadings[0]) is Loading:
            text = tr(
                "The sources yield {yields} in all, which is {short} short of the {needed} drawn "
                "at once. Raise the yield (SOURCE_YIELD), add a source, or irrigate in more shifts "
                "(SHIFTS)."
            )
        flows = {"yields": sum(yields), "short": needed - sum(yields), "needed": needed}
        texts = {name: number(flow, ".5g flow") for name, flow in flows.items()}
        raise NoDesignError(text.format(**texts), proven=True)


def cut_off(site: Site, links: Links, rules: Rules, downhill_only: bool) -> Refusal:
    """Why no chain of usable links reaches some outlets. Each cause is lifted in turn."""
    causes = obstructions(site, links, rules, downhill_only)
    names = np.array(site.ids, dtype=object)

    def still_dry() -> np.ndarray:
        open_links = ~np.any([np.zeros(len(links), dtype=bool), *causes.values()], axis=0)
        return site.is_outlet & ~reached(site, links.start[open_links], links.end[open_links])

    texts = {
        "uphill": tr("Only a pipe that runs uphill reaches {names}."),
        "class": tr(
            "Every route to {names} that was tried dips too low for the highest pressure class."
        ),
        "ridge": tr(
            "High ground stands above the source's water, by more than the deepest trench "
            "(MAX_TRENCH_DEPTH), on every route that was tried to these outlets: {names}."
        ),
        "void": tr("Every route to {names} crosses a large void in the DEM. Fill the void."),
    }
    reasons, dry, short = [], still_dry(), np.zeros(len(site))
    by_class = False
    for cause, text in texts.items():
        del causes[cause]
        freed = dry & ~still_dry()
        dry &= ~freed
        by_class |= cause == "class" and bool(freed.any())
        if freed.any() and cause == "ridge":
            climb = pass_levels(site, links.take(~links.unknown), rules) - site.highest_level
            short = np.where(freed, climb.clip(min=0), 0)
            reasons.append(text.format(names=_shortfalls(names, short)))
        elif freed.any():
            reasons.append(text.format(names=listing(list(names[freed]))))
    if dry.any():
        text = tr("No route between the obstacles reaches {names}. Leave a wider gap.")
        reasons.append(text.format(names=listing(list(names[dry]))))
    return Refusal(reasons, short.max(), False, [int(site.levels.argmax())], by_class)


def unserved(problem: SizingProblem, rules: Rules, blamed: np.ndarray | bool = True) -> Refusal:
    """Say what is wrong with the marked pipes of a tree that cannot be sized."""
    tree, site = problem.tree, problem.tree.site
    names = np.array([site.name(node) for node in tree.links.end], dtype=object)
    if site.valves.are_placed:
        # The tree has no valves yet, so first comes what no valve could mend.
        any_class = SizingProblem.of(tree, rules.with_any_class())
        if any_class.usable.any(axis=1).all():
            refusal = _lack_of_head(any_class, names, blamed) or _passed_too_high(any_class)
            if refusal:
                return refusal
    refusal = _misfits(problem, rules, names, blamed) or _lack_of_head(problem, names, blamed)
    if refusal:
        return refusal

    # What is left is the pressure of the pumps against shut outlets.
    heads = min_heads(tree, rules)
    working = replace(tree, site=with_pumps(site, class_design_head=heads))
    text = tr(
        "The pump at {name} must give {head:.1f length}, and gives {shut:.1f length} with all "
        "outlets closed."
    )
    reasons = [
        text.format(name=site.ids[row], head=head, shut=head * source.pump.shutoff)
        for row, (source, head) in enumerate(zip(site.sources, heads))
        if head > 0
    ]
    refusal = _misfits(SizingProblem.of(working, rules), rules, names, blamed)
    rest = tr("No pipes were found that both withstand the static pressure and leave enough head.")
    return Refusal([*reasons, str(refusal or rest)], too_much_pressure=True)


def _misfits(
    problem: SizingProblem, rules: Rules, names: np.ndarray, blamed: np.ndarray | bool
) -> Refusal | None:
    """Name the pipes, outlets and sources that would have to take more than they can."""
    tree, site = problem.tree, problem.tree.site
    no_pipe = blamed & ~problem.usable.any(axis=1)
    by_line = no_pipe & rules.choices(tree.flow, tree.static).usable.any(axis=1)
    no_pipe &= ~by_line
    pipes = np.array([tr("the pipe to {name}").format(name=name) for name in names[no_pipe]])
    reasons = _no_pipe(site, rules, pipes, tree.flow[no_pipe], tree.static[no_pipe])
    reasons += _own_wishes(problem, rules, np.flatnonzero(by_line))

    broken, excess = problem.admissible.breaks_rule & blamed, over_yield(tree)
    too_weak = broken & (rules.design_pressure.of(tree.static) > problem.admissible.strongest)
    too_weak &= ~problem.admissible.class_unknown
    over, by = over_pressure(tree) & blamed, tr("{name} by {flow}")
    found = {
        tr("These sources would give more than their yield: {names}. Raise it, or add a source."): [
            by.format(name=site.ids[row], flow=number(excess[row], ".5g flow"))
            for row in np.flatnonzero(excess)
        ],
        tr("These given pipes would not withstand their pressure: {names}."): sorted(
            {tree.lines[pipe].name for pipe in np.flatnonzero(too_weak)}
        ),
        tr("These given pipes would run too fast or lose too much head: {names}."): sorted(
            {tree.lines[pipe].name for pipe in np.flatnonzero(broken & ~too_weak)}
        ),
        tr(
            "No valves were found that keep MAX_PRESSURE and MAX_VALVE_RATIO on the way to {names} "
            "and still leave enough head."
        ): list(names[over]),
    }
    reasons += [text.format(names=listing(of)) for text, of in found.items() if of]
    if broken.any():
        reasons.append(_about_given_pipes(tree, broken & ~too_weak))
    by_class = no_pipe & rules.choices(tree.flow, tree.static - np.inf).usable.any(axis=1)
    too_much_pressure = bool((by_class | over | too_weak).any())
    return Refusal(reasons, too_much_pressure=too_much_pressure) if reasons else None


def _lack_of_head(
    problem: SizingProblem, names: np.ndarray, blamed: np.ndarray | bool
) -> Refusal | None:
    tree, short = problem.tree, np.where(blamed, problem.with_slow_pipes().shortfalls(), 0)
    is_short = short > HEAD_TOLERANCE
    if not is_short.any():
        return None
    text = tr(
        "Even the largest pipes of the catalogue leave too little head at these points, or at high "
        "ground just before them: {shortfalls}."
    )
    reasons = [text.format(shortfalls=_shortfalls(names, short))]
    given = tree.where_drawn("fixed") & tree.leading_to(is_short)
    if given.any():
        reasons += [
            tr("The given pipes on the way lose too much."),
            _about_given_pipes(tree, given),
        ]
    return Refusal(reasons, short.max(), sources=np.unique(tree.source[is_short]).tolist())


def _about_given_pipes(tree: Tree, too_narrow: np.ndarray) -> str:
    """Say how given pipes can be replaced, or relieved if some of the marked ones could be."""
    text = tr(
        "To have them replaced, empty their diameter and class, and do not mark them as existing."
    )
    if (too_narrow & tree.where_drawn("existing") & ~tree.where_drawn("may_be_doubled")).any():
        text += " " + tr("Or allow a new pipe beside an existing one (PARALLEL_FIELD).")
    return text


def _passed_too_high(problem: SizingProblem) -> Refusal | None:
    """Name the outlets that the water for others must pass at more than their highest pressure."""
    tree, site, links = problem.tree, problem.tree.site, problem.tree.links
    gradient = np.where(problem.usable, problem.gradient, np.inf).min(axis=1)
    if len(site.loadings) > 1:
        gradient = 0 * gradient  # Pipes carry their largest flows in different shifts.
    crest = links.crests.head_needed(np.arange(len(tree)), gradient[:, None])[:, 0]
    need, neediest = problem.floor.copy(), np.arange(len(site))
    for pipe in reversed(range(len(tree))):
        start, end = links.start[pipe], links.end[pipe]
        head = max(need[end] + gradient[pipe] * links.length[pipe], crest[pipe])
        if head > need[start]:
            need[start], neediest[start] = head, neediest[end]
    pressure = np.where(site.is_outlet, need - site.ground, 0)
    passed = least_first(-pressure, -site.valves.kept_pressure - HEAD_TOLERANCE)
    if not len(passed):
        return None
    text = tr("the water for {far} passes {near} at {pressure:.1f pressure} or more")
    cases = [
        text.format(far=site.name(neediest[node]), near=site.ids[node], pressure=pressure[node])
        for node in passed
    ]
    text = tr(
        "No valve in the pipes can keep MAX_PRESSURE of {most:g pressure}, because {cases}. Such "
        "an outlet needs a regulator, or a pipe of its own."
    )
    reason = text.format(most=site.valves.kept_pressure, cases=listing(cases))
    return Refusal([reason], too_much_pressure=True)


def _own_wishes(problem: SizingProblem, rules: Rules, pipes: np.ndarray) -> list[str]:
    """Lines for which the catalogue has a pipe, but not one that their own cells allow."""
    tree, weak, narrow = problem.tree, {}, {}
    for pipe in pipes.tolist():
        line, bar = tree.lines[pipe], rules.design_pressure.in_bar(tree.static[pipe])
        if line.pn and line.pn < bar:
            text = tr("{name} is PN {pn:g} under {bar:.1f class}")
            weak[line.name] = text.format(name=line.name, pn=line.pn, bar=bar)
        else:
            narrow[line.name] = (
                f"{line.name} ({number(tree.flow[pipe], '.5g flow')}, {number(bar, '.1f class')})"
            )
    texts = {
        tr(
            "The class that these lines ask for is too low: {names}. Raise or empty their pn cell."
        ): weak,
        tr("No pipe of the class and material that these lines ask for will do: {names}."): narrow,
    }
    return [text.format(names=listing(list(of.values()))) for text, of in texts.items() if of]


def _no_pipe(
    site: Site, rules: Rules, names: np.ndarray, flow: np.ndarray, static: np.ndarray
) -> list[str]:
    """Why nothing in the catalogue carries these flows under these static pressures."""

    def has_pipe(lenient: Rules, pressure: np.ndarray) -> np.ndarray:
        return lenient.choices(flow, pressure).usable.any(axis=1)

    speed = velocity(flow, rules.catalogue.inner.max())
    bar = rules.design_pressure.in_bar(static)
    by_class = np.array(
        [f"{n} ({number(b, '.1f class')})" for n, b in zip(names, bar)], dtype=object
    )
    text = tr("{name} ({flow}, {speed:.1f velocity} in the largest)")
    by_flow = np.array(
        [
            text.format(name=n, flow=number(q, ".5g flow"), speed=v)
            for n, q, v in zip(names, flow, speed)
        ],
        dtype=object,
    )
    full = max(source.range for source in site.sources)
    causes = [
        (
            tr(
                "No pressure class in the catalogue is enough for {places} once the margin "
                "(PRESSURE_MARGIN) and the full source (SOURCE_RANGE) are added."
            ),
            has_pipe(replace(rules, pressure_margin=0), static - full),
            by_class,
        ),
        (
            tr(
                "No pressure class in the catalogue is enough for {places}, and no valves were "
                "found that help and still leave enough head."
            )
            if site.valves.are_placed
            else tr("No pressure class in the catalogue is enough for {places}."),
            has_pipe(rules, static - np.inf),
            by_class,
        ),
        (
            tr(
                "Every pipe in the catalogue loses too much head with the flow of {places}. Check "
                "the flow unit, add a larger pipe, or raise the maximum head loss (MAX_GRADIENT)."
            ),
            has_pipe(replace(rules, max_gradient=None), static - np.inf),
            by_flow,
        ),
        (
            tr(
                "No pipe in the catalogue can carry the flow of {places}. Check the flow unit, add "
                "a larger pipe, or raise the maximum velocity (MAX_VELOCITY)."
            ),
            np.ones(len(flow), dtype=bool),
            by_flow,
        ),
    ]
    reasons, unexplained = [], np.ones(len(flow), dtype=bool)
    for text, applies, places in causes:
        if (applies & unexplained).any():
            reasons.append(text.format(places=listing(list(places[applies & unexplained]))))
        unexplained &= ~applies
    return reasons


def _shortfalls(names: np.ndarray, short: np.ndarray) -> str:
    worst_first = least_first(-short, -HEAD_TOLERANCE)
    text = tr("{name} by {metres:.2f length}")
    return listing([text.format(name=names[i], metres=max(short[i], 0.01)) for i in worst_first])
