"""The controls and rules of a model are read here. Only those that depend on time are applied."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..exports import is_our_valve
from ..model import PIPE, PUMP, Link, LinkState, Model
from ..options import DAY, seconds_in
from ..text import BadRow, Row, Sections, shown

RELATIONS = {
    **dict.fromkeys(["=", "IS"], operator.eq),
    **dict.fromkeys(["<>", "NOT"], operator.ne),
    "<=": operator.le,
    ">=": operator.ge,
    **dict.fromkeys(["<", "BELOW"], operator.lt),
    **dict.fromkeys([">", "ABOVE"], operator.gt),
}


class Action(NamedTuple):
    """An order to open or close a link, or to give it a setting."""

    link: Link
    status: str  # OPEN or CLOSED, or empty for a setting
    setting: float = 0.0

    def applied(self, state: LinkState) -> LinkState:
        kind = self.link.kind
        if not self.status:
            return LinkState("", self.setting)
        if self.status == "OPEN" and kind in (PIPE, PUMP, "GPV"):
            return LinkState("", 1.0 if kind == PUMP else state.setting)
        return LinkState(self.status, state.setting)


class Moment(NamedTuple):
    """A time in seconds: since the start of the model, or since midnight on every day."""

    seconds: int
    is_daily: bool

    def times(self, model: Model) -> range:
        """Return the times since the start at which it occurs, up to the model's duration."""
        end = model.options.duration + 1
        if self.is_daily:
            return range((self.seconds - model.options.start_clock) % DAY, end, DAY)
        return range(self.seconds, min(self.seconds + 1, end))


class Premise(NamedTuple):
    """One condition of a rule, which compares the current time with a moment."""

    is_alternative: bool  # it follows OR
    relation: str
    moment: Moment


@dataclass
class Rule:
    """A rule of the form IF premises THEN actions ELSE other actions."""

    premises: list[Premise] = field(default_factory=list)
    then: list[Action] = field(default_factory=list)
    otherwise: list[Action] = field(default_factory=list)
    priority: float = 0.0

    def actions(self, elapsed: float, clock: float) -> list[Action]:
        """Return the actions that are due. As in EPANET, OR binds more tightly than AND."""
        holds = True
        for is_alternative, relation, moment in self.premises:
            if not (holds or is_alternative):
                break
            is_met = RELATIONS[relation](clock if moment.is_daily else elapsed, moment.seconds)
            holds = is_met or (holds and is_alternative)
        return self.then if holds else self.otherwise


@dataclass
class Controls:
    """A model's controls and rules, divided into those that depend on time alone and the rest."""

    timed: list[tuple[Moment, Action]] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    # The rest depend on a level, a pressure or a flow.
    other_actions: list[Action] = field(default_factory=list)
    other_links: list[str] = field(default_factory=list)
    other_rules: list[str] = field(default_factory=list)
    unread_lines: list[int] = field(default_factory=list)  # where a faulty control or rule starts


def read_controls(sections: Sections, model: Model) -> Controls:
    """Read [CONTROLS] and [RULES]. Faulty entries are noted, and do not stop the import."""
    controls = Controls()
    for row in sections.rows["CONTROLS"]:
        if _is_disabled(row) or (len(row.cells) > 1 and is_our_valve(row.cells[1], model)):
            continue
        try:
            action = _action(row, 1, 2, model)
            if row.keyword(3, "", ("AT", "IF")) == "AT":
                controls.timed.append((_moment(row, 4, 5), action))
            else:
                controls.other_actions.append(action)
                controls.other_links.append(shown(row.cells[1]))
        except BadRow:
            controls.unread_lines.append(row.line)
    for heading, *rows in _rules(sections.rows["RULES"]):
        if any(map(_is_disabled, rows)):
            continue
        try:
            rule, is_timed = _rule(rows, model)
        except BadRow:
            controls.unread_lines.append(heading.line)
            continue
        if is_timed:
            controls.rules.append(rule)
        else:
            controls.other_actions += rule.then + rule.otherwise
            controls.other_rules.append(shown(heading.cells[-1]))
    return controls


def _is_disabled(row: Row) -> bool:
    return row.cells[-1].upper() == "DISABLED"


def _rules(rows: list[Row]) -> Iterator[list[Row]]:
    starts = [index for index, row in enumerate(rows) if row.says("RULE")]
    return (rows[start:stop] for start, stop in zip(starts, [*starts[1:], len(rows)]))


def _rule(rows: list[Row], model: Model) -> tuple[Rule, bool]:
    """Read a rule, and say whether it is whole and depends on the time alone."""
    rule, clause, is_timed = Rule(), "IF", True
    for row in rows:
        word = row.keyword(0, "", ("IF", "AND", "OR", "THEN", "ELSE", "PRIORITY"))
        clause = clause if word in ("AND", "OR") else word
        if clause == "PRIORITY":
            rule.priority = row.number(1, "")
        elif clause != "IF":
            actions = rule.then if clause == "THEN" else rule.otherwise
            # EPANET accepts the status ACTIVE here, but it changes nothing.
            if not row.says("", "", "", "", "", "ACTIVE"):
                actions.append(_action(row, 2, 5, model))
        elif row.says("", "SYST", "TIME") or row.says("", "SYST", "CLOCK"):
            relation = row.keyword(3, "", RELATIONS)
            rule.premises.append(Premise(word == "OR", relation, _moment(row, 2, 4)))
        else:
            is_timed = False
    return rule, is_timed and bool(rule.premises and rule.then)


def _action(row: Row, link_place: int, value_place: int, model: Model) -> Action:
    link = model.links.get(row.text(link_place, ""))
    if link is None:
        raise BadRow
    if not row.is_number(value_place):
        return Action(link, row.keyword(value_place, "", ("OPEN", "CLOSED")))
    value = row.number(value_place, "", least=0)
    if link.kind in (PIPE, "GPV"):
        return Action(link, "OPEN" if value else "CLOSED")
    return Action(link, "", value * model.options.setting_unit(link.kind))


def _moment(row: Row, word_place: int, time_place: int) -> Moment:
    is_daily = row.keyword(word_place, "", ("TIME", "CLOCK")) == "CLOCK"
    return Moment(seconds_in(row, time_place), is_daily)
