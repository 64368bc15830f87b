"""The rows of a file are parsed into a model. The sections may come in any order."""

from __future__ import annotations

from functools import partial

from ....algorithms.support.messages import listing, tr
from ....algorithms.support.progress import Progress
from .model import JUNCTION, PIPE, PUMP, RESERVOIR, TANK, VALVES, XY, Curve, Link, Model, ModelNode
from .options import DARCY_WEISBACH, read_options
from .text import BadRow, Row, Sections, shown

KILOWATTS_PER_HORSEPOWER = 0.7457


def parsed(sections: Sections, progress: Progress) -> Model:
    """Build the model, or raise one InputError that lists the faulty lines."""
    parser = _ModelParser(sections)
    sections.read("PATTERNS", parser.pattern)
    sections.read("CURVES", parser.curve)
    sections.read("JUNCTIONS", parser.junction)
    sections.read(("RESERVOIRS", "TANKS"), parser.source)
    sections.read("PIPES", parser.pipe)
    sections.read("PUMPS", parser.pump)
    sections.read("VALVES", parser.valve)
    sections.read("DEMANDS", parser.demand)
    sections.read("EMITTERS", parser.emitter)
    sections.read("TAGS", parser.tag)
    sections.read("STATUS", parser.status)
    sections.read("COORDINATES", parser.coordinates)
    sections.read("VERTICES", parser.vertex)
    for heading, line in sections.unknown.items():
        # It may be a misspelt [DEMANDS] or [OPTIONS], without which every figure would be wrong.
        problem = tr("EPANET has no section [{heading}]; correct its name, or delete it")
        sections.add_fault(line, problem.format(heading=shown(heading)))
    sections.raise_any()
    if parser.idle_lines:
        text = tr("These lines of '{name}' name nothing that they could apply to: {lines}.")
        lines = listing([str(line) for line in sorted(parser.idle_lines)])
        progress.warn(text.format(name=sections.name, lines=lines))
    return parser.model


class _ModelParser:
    """Builds a model, with one method for each kind of row.

    A node or a link is registered before its values are read, so that one fault causes no others.
    """

    def __init__(self, sections: Sections) -> None:
        self._options = read_options(sections)
        self.model = Model(sections.name, sections.title, self._options)
        self.model.labels = [row.cells[2] for row in sections.rows["LABELS"] if len(row.cells) > 2]
        self.idle_lines: list[int] = []
        self._curves: dict[str, Curve] = {}
        self._lines: dict[tuple[bool, str], int] = {}
        self._with_categories: set[ModelNode] = set()

    def pattern(self, row: Row) -> None:
        factors = self.model.patterns.setdefault(row.cells[0], [])
        places = range(1, max(len(row.cells), 2))
        factors += [row.number(place, tr("a multiplier")) for place in places]

    def curve(self, row: Row) -> None:
        points = self._curves.setdefault(row.cells[0], [])
        points.append((row.number(1, "x"), row.number(2, "y")))

    def junction(self, row: Row) -> None:
        node = self._new_node(row, JUNCTION)
        node.elevation = row.number(1, tr("the elevation")) * self._options.metres
        node.demands = [self._demand(row, 2, 0.0)]

    def tag(self, row: Row) -> None:
        if row.says("NODE", "", "") and row.cells[1] in self.model.nodes:
            self.model.tags[self.model.nodes[row.cells[1]]] = row.cells[2]

    def source(self, row: Row) -> None:
        """Read a tank or a reservoir. The number of cells tells which, whatever the section."""
        node, metres = self._new_node(row, TANK), self._options.metres
        node.level = node.elevation = row.number(1, tr("the level")) * metres
        if len(row.cells) <= 3:
            node.kind, node.pattern = RESERVOIR, self._pattern(row, 2)
            return
        meanings = tr("the initial level"), tr("the minimum level"), tr("the maximum level")
        first, low, high = (row.number(*cell) * metres for cell in enumerate(meanings, start=2))
        if not low <= first <= high:
            raise BadRow(
                tr(
                    "the initial level is not between the minimum and the maximum level; correct "
                    "them"
                )
            )
        node.level, node.depths = node.elevation + first, (first - low, high - first)

    def pipe(self, row: Row) -> None:
        link, options = self._new_link(row, PIPE), self._options
        link.length = row.positive(3, tr("the length")) * options.metres
        link.bore = row.positive(4, tr("the diameter")) * options.bore_mm
        read = partial(row.number, least=0) if options.formula == DARCY_WEISBACH else row.positive
        link.roughness = read(5, tr("the roughness")) * options.roughness
        has_status_only = len(row.cells) == 7 and row.cells[6].isalpha()
        if not has_status_only:
            link.minor_loss = row.number(6, tr("the minor loss"), 0.0, least=0)
        if has_status_only or len(row.cells) > 7:
            word = row.keyword(7 - has_status_only, tr("the status"), ("OPEN", "CLOSED", "CV"))
            link.is_check_valve, link.status = word == "CV", "CLOSED" if word == "CLOSED" else ""

    def pump(self, row: Row) -> None:
        link = self._new_link(row, PUMP)
        link.setting = 1.0
        for place in range(3, len(row.cells), 2):
            word = row.keyword(place, tr("the keyword"), ("HEAD", "POWER", "SPEED", "PATT"))
            if word == "HEAD":
                link.curve = self._head_curve(row, place + 1)
            elif word == "POWER":
                unit = KILOWATTS_PER_HORSEPOWER if self._options.is_us else 1.0
                link.power = row.positive(place + 1, tr("the power")) * unit
            elif word == "SPEED":
                link.setting = row.number(place + 1, tr("the speed"), least=0)
            else:
                link.pattern = self._pattern(row, place + 1)
        if not link.curve and not link.power:
            raise BadRow(tr("the pump has no HEAD curve and no POWER; give it one"))

    def valve(self, row: Row) -> None:
        link = self._new_link(row, VALVES[0])
        link.bore = row.positive(3, tr("the diameter")) * self._options.bore_mm
        link.kind = row.keyword(4, tr("the type"), VALVES)
        if link.kind == "GPV":
            link.curve = self._head_curve(row, 5)
        else:
            self._set(link, row, 5)
        link.minor_loss = row.number(6, tr("the minor loss"), 0.0, least=0)

    def demand(self, row: Row) -> None:
        """Read a demand category. A junction's first one replaces its demand in [JUNCTIONS]."""
        if row.says("MULT") and row.cells[0] not in self.model.nodes:
            self._options.multiplier = row.positive(1, tr("the demand multiplier"))
            return
        node, demand = self._node(row, 0), self._demand(row, 1, None)
        if node.is_source:
            self.idle_lines.append(row.line)
        elif node in self._with_categories:
            node.demands.append(demand)
        else:
            node.demands = [demand]
            self._with_categories.add(node)

    def emitter(self, row: Row) -> None:
        node = self._node(row, 0)
        node.emitter = row.number(1, tr("the coefficient"), least=0)
        if node.is_source:
            self.idle_lines.append(row.line)

    def status(self, row: Row) -> None:
        link = self.model.links.get(row.cells[0])
        if link is None:
            text = tr("there is no link '{name}'; correct the name, or delete the line")
            raise BadRow(text.format(name=shown(row.cells[0])))
        if len(row.cells) > 2:
            raise BadRow(
                tr("it has more than a link and its status; write each link on its own line")
            )
        if not row.is_number(1):
            word = row.keyword(1, tr("the status"), ("OPEN", "CLOSED", "ACTIVE"))
            is_as_built = word == "ACTIVE" or (word == "OPEN" and link.kind in (PIPE, PUMP, "GPV"))
            link.status = "" if is_as_built else word
            if link.kind == PUMP and word == "OPEN":
                link.setting = 1.0
        elif link.kind in (PIPE, "GPV"):
            self.idle_lines.append(row.line)
        else:
            link.status = ""
            self._set(link, row, 1)

    def coordinates(self, row: Row) -> None:
        if row.cells[0] in self.model.nodes:
            self.model.nodes[row.cells[0]].xy = _place(row)
        else:
            self.idle_lines.append(row.line)

    def vertex(self, row: Row) -> None:
        if row.cells[0] in self.model.links:
            self.model.links[row.cells[0]].bends.append(_place(row))
        else:
            self.idle_lines.append(row.line)

    def _set(self, link: Link, row: Row, place: int) -> None:
        link.setting = row.number(place, tr("the setting")) * self._options.setting_unit(link.kind)

    def _demand(self, row: Row, place: int, default: float | None) -> tuple[float, str]:
        flow = row.number(place, tr("the demand"), default) * self._options.m3h
        return flow, self._pattern(row, place + 1) or self._options.default_pattern

    def _pattern(self, row: Row, place: int) -> str:
        name = row.cells[place] if place < len(row.cells) else ""
        if name and name not in self.model.patterns:
            text = tr("there is no pattern '{name}'; correct the name, or add it to [PATTERNS]")
            raise BadRow(text.format(name=shown(name)))
        return name

    def _head_curve(self, row: Row, place: int) -> Curve:
        name, options = row.text(place, tr("the curve")), self._options
        points = self._curves.get(name)
        if not points:
            text = tr("there is no curve '{name}'; correct the name, or add it to [CURVES]")
            raise BadRow(text.format(name=shown(name)))
        if any(before[0] >= after[0] for before, after in zip(points, points[1:])):
            text = tr("the flows of the curve '{name}' do not rise; put its points in order")
            raise BadRow(text.format(name=shown(name)))
        return [(flow * options.m3h, head * options.metres) for flow, head in points]

    def _node(self, row: Row, place: int) -> ModelNode:
        name = row.text(place, tr("a node"))
        if name not in self.model.nodes:
            text = tr("there is no node '{name}'; correct the name, or add the node")
            raise BadRow(text.format(name=shown(name)))
        return self.model.nodes[name]

    def _new_name(self, row: Row, is_node: bool) -> str:
        name = row.text(0, tr("the id"))
        first = self._lines.setdefault((is_node, name), row.line)
        if first != row.line:
            text = tr("the id '{name}' is also used in line {line}; give each its own id")
            raise BadRow(text.format(name=shown(name), line=first))
        return name

    def _new_node(self, row: Row, kind: str) -> ModelNode:
        name = self._new_name(row, True)
        return self.model.nodes.setdefault(name, ModelNode(name, kind, 0.0))

    def _new_link(self, row: Row, kind: str) -> Link:
        name, unknown = self._new_name(row, False), ModelNode("", JUNCTION, 0.0)
        link = self.model.links[name] = Link(name, kind, unknown, unknown)
        link.start, link.end = self._node(row, 1), self._node(row, 2)
        if link.start is link.end:
            raise BadRow(tr("it starts and ends at the same node; correct one of them"))
        return link


def _place(row: Row) -> XY:
    return row.number(1, "x"), row.number(2, "y")
