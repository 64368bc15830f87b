"""A model's duration is divided into periods, within which no pattern and no link changes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .....algorithms.support.errors import InputError
from .....algorithms.support.messages import tr
from .....algorithms.support.progress import Progress
from ..model import Link, LinkState, Model
from ..options import DAY
from .controls import Action, Controls, Moment, Rule

MOST_PERIODS = 600_000  # a year in minutes
MOST_VALUES = 20_000_000  # of all patterns, rules and switched links in all periods


@dataclass(frozen=True)
class Timeline:
    """The periods of a model. The arrays and the lists of states have one item for each period."""

    starts: np.ndarray  # in seconds since the start of the model
    durations: np.ndarray
    steps: np.ndarray  # the step of the patterns that applies
    states: dict[Link, list[LinkState]]  # of the links that change
    closed_sets: list[frozenset[Link]]  # the different sets of those links that are closed at once
    closed_set: np.ndarray  # the index into `closed_sets`

    def factors(self, pattern: list[float], periods: np.ndarray | list[int]) -> np.ndarray:
        return np.array(pattern)[self.steps[periods] % len(pattern)]

    def state(self, link: Link, period: int) -> LinkState:
        return self.states[link][period] if link in self.states else link.state


def timeline_of(model: Model, controls: Controls, progress: Progress) -> Timeline:
    """Follow the timed controls. A link that they leave in one state throughout is set to it."""
    options = model.options
    patterned = [link for link in model.links.values() if link.pattern]
    names = {name for node in model.junctions for flow, name in node.demands if flow}
    names |= {link.pattern for link in patterned}
    cycle = math.lcm(*{len(model.patterns.get(name, [1.0])) for name in names})
    first = options.pattern_start // options.pattern_step
    count = (options.pattern_start + options.duration) // options.pattern_step - first + 1

    moments = {moment for moment, _ in controls.timed}
    moments |= {premise.moment for rule in controls.rules for premise in rule.premises}
    if controls.rules and any(moment.is_daily for moment in moments):
        moments.add(Moment(0, is_daily=True))  # at midnight, the clock is before every time again
    events = [moment.times(model) for moment in moments]
    if not any(events) or cycle == 1:
        count = min(count, cycle)
    changing = len(names) + len(patterned) + len(controls.timed) + len(controls.rules)
    _check_size(model, changing, count + sum(map(len, events)))

    steps = (first + np.arange(count + 1)) * options.pattern_step - options.pattern_start
    starts = np.unique([*steps[:-1].clip(min=0), *(time for times in events for time in times)])
    end = options.duration if any(events) else min(options.duration, steps[-1])
    steps = (starts + options.pattern_start) // options.pattern_step

    states = _follow(model, controls, starts.tolist(), progress)
    for pump in patterned:
        # A pattern overrides the pump's own speed and status.
        speeds = [LinkState("", speed) for speed in model.patterns[pump.pattern]]
        states[pump] = [speeds[step % len(speeds)] for step in steps.tolist()]
    for link in [link for link, own in states.items() if len(set(own)) == 1]:
        link.status, link.setting = states.pop(link)[0]

    numbers: dict[frozenset[Link], int] = {}
    closed = (
        frozenset(link for link, own in states.items() if link.is_closed_in(own[period]))
        for period in range(len(starts))
    )
    closed_set = np.array([numbers.setdefault(links, len(numbers)) for links in closed])
    return Timeline(starts, np.diff(starts, append=end), steps, states, list(numbers), closed_set)


def _check_size(model: Model, changing: int, periods: int) -> None:
    if periods > MOST_PERIODS or changing * periods > MOST_VALUES:
        text = tr(
            "'{name}' runs {patterns:,} patterns and controls for {count:,} steps, which is too "
            "many. Shorten its Duration to the days of the peak."
        )
        raise InputError(text.format(name=model.name, patterns=changing, count=periods))


def _follow(
    model: Model, controls: Controls, starts: list[int], progress: Progress
) -> dict[Link, list[LinkState]]:
    """Return the state in each period of every link that a timed control or rule acts on.

    EPANET tests its rules every few minutes, and first some minutes after the start. Here each acts
    at its stated time, so that those minutes do not become shifts of their own.
    """
    due = defaultdict(list)
    for moment, action in controls.timed:
        for time in moment.times(model):
            due[time].append(action)
    rules = controls.rules if model.options.duration else []
    actions = [action for _, action in controls.timed]
    actions += [action for rule in rules for action in rule.then + rule.otherwise]
    now = {action.link: action.link.state for action in actions}
    states: dict[Link, list[LinkState]] = {link: [] for link in now}

    def follow_rules(time: float) -> None:
        for action in _ruled(rules, time, (time + model.options.start_clock) % DAY):
            link = action.link
            # Unlike a control, a rule that opens a valve leaves one that regulates as it is.
            if action.status != "OPEN" or link.is_closed_in(now[link]):
                now[link] = action.applied(now[link])

    for start in starts if now else []:
        progress.check()
        follow_rules(start)
        for action in due.get(start, []):
            now[action.link] = action.applied(now[action.link])
        follow_rules(start + 0.5)
        for link, state in now.items():
            states[link].append(state)
    return states


def _ruled(rules: list[Rule], elapsed: float, clock: float) -> Iterator[Action]:
    """Yield one action for each link: that of the first rule with the highest priority."""
    settled = set()
    for rule in sorted(rules, key=lambda rule: -rule.priority):
        for action in rule.actions(elapsed, clock):
            if action.link not in settled:
                settled.add(action.link)
                yield action
