"""Blocks and small circles in a drawing are outlets and sources."""

import ezdxf
import geopandas
import numpy as np
import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from irritree.tests import python_door
from irritree.tests.files import OUTLETS, SOURCE, SOUTH, UTM, WEST, ground
from irritree.tests.front_doors import Refusal

PLACES = [outlet[:2] for outlet in OUTLETS.values()]
SETTINGS = {"DEMAND": 10, "SOURCE_HEIGHT": 4, "ASSUME_CRS": UTM}


class Plan:
    """A drawing of the site in units of `metres`, with a tank drawn as two circles."""

    def __init__(self, folder, version="R2010", units=6, metres=1.0):
        self.path, self.metres = str(folder / "plan.dxf"), metres
        self.document = ezdxf.new(version, units=units)
        self.space = self.document.modelspace()
        for radius in 5, 6:
            self.circle(SOURCE, "TANK", radius)

    def at(self, place):
        return tuple(np.array([place[0] + WEST, place[1] + SOUTH, ground(*place)]) / self.metres)

    def circle(self, place, layer="0", radius=1.0):
        self.space.add_circle(self.at(place), radius / self.metres, dxfattribs={"layer": layer})

    def point(self, place, layer="0"):
        self.space.add_point(self.at(place), dxfattribs={"layer": layer})

    def block(self, place, layer="0", name="SYM", size=3.0, **attributes):
        """Insert a block whose symbol stands beside its insertion point, and add a label."""
        if name not in self.document.blocks:
            symbol, size = self.document.blocks.new(name), size / self.metres
            symbol.add_line((0, 0), (0, size))
            symbol.add_circle((0, size), size / 3)
            symbol.add_text("H")
        reference = self.space.add_blockref(name, self.at(place), dxfattribs={"layer": layer})
        for tag, value in attributes.items():
            reference.add_attrib(tag, str(value), self.at(np.add(place, 9)))
        self.space.add_text("label", dxfattribs={"insert": self.at(np.add(place, 10))})

    def each(self, draw, *arguments, places=PLACES, **options):
        for place in places:
            getattr(self, draw)(place, *arguments, **options)
        return self

    def saved(self):
        self.document.saveas(self.path)
        return {**SETTINGS, "NODES": self.path, "SOURCE": self.path}


def check_site(nodes, tolerance=0.5):
    places = np.array([SOURCE, *sorted(PLACES)])
    offsets = np.hypot(*(places - SOURCE).T)
    assert np.hypot(*np.array(nodes)[:, :2].T) == pytest.approx(offsets, abs=tolerance)
    assert np.array(nodes)[:, 2] == pytest.approx(ground(*places.T), abs=0.01)


ELSEWHERE = [(100, 100), (800, 800)]
DRAWINGS = {
    "blocks": (lambda f: Plan(f).each("block"), ""),
    "blocks in R12": (lambda f: Plan(f, "R12", 0).each("block"), ""),
    "blocks in millimetres": (lambda f: Plan(f, units=4, metres=0.001).each("block"), "in mm"),
    "circles in feet": (lambda f: Plan(f, units=2, metres=0.3048).each("circle"), "in ft"),
    "circles, and a centre pivot": (
        lambda f: Plan(f).each("circle").each("circle", radius=150, places=ELSEWHERE),
        "left out: lines (2)",
    ),
    "points in circles": (lambda f: Plan(f).each("point", "P").each("circle", "P"), ""),
    "points among trees": (
        lambda f: Plan(f).each("point").each("block", "VEG", "OAK", places=ELSEWHERE),
        "2 blocks and 0 small circles are left out",
    ),
    "a named block among spot heights and trees": (
        lambda f: (
            Plan(f)
            .each("block", name="Hidrante")
            .each("point", "TOPO", places=ELSEWHERE)
            .each("block", name="OAK", places=ELSEWHERE)
        ),
        "read from 0/Hidrante",
    ),
    "every kind on a named layer": (
        lambda f: (
            Plan(f)
            .each("block", "出水口", places=PLACES[:2])
            .each("circle", "出水口", places=PLACES[2:4])
            .each("point", "出水口", places=PLACES[4:])
            .each("point", places=ELSEWHERE)
        ),
        "read from 出水口",
    ),
    "a title block": (
        lambda f: Plan(f).each("block").each("block", name="A1", size=900, places=ELSEWHERE[:1]),
        "1 blocks are too large",
    ),
}


@pytest.mark.parametrize("plan, warning", DRAWINGS.values(), ids=DRAWINGS)
def test_symbols_give_the_site(door, tmp_path, plan, warning):
    reading = door.read(**plan(tmp_path).saved())
    check_site(reading.nodes)
    assert warning in reading.warnings


def test_the_attributes_of_blocks_are_fields(door, tmp_path):
    plan = Plan(tmp_path)
    for name, (x, y, demand) in OUTLETS.items():
        plan.block((x, y), NAME=f"Toma ñ {name}", Q=demand)
    reading = door.read(**plan.saved(), ID_FIELD="name", DEMAND_FIELD="Q")
    demands = {name: node[3] for name, node in zip(reading.ids[1:], reading.nodes[1:])}
    assert demands == {f"Toma ñ {name}": outlet[2] for name, outlet in OUTLETS.items()}


def test_a_block_is_picked_by_its_name(door, tmp_path):
    plan = Plan(tmp_path).each("block", name="V2").each("block", name="OAK", places=ELSEWHERE)
    given = plan.saved()
    assert "read together for NODES: 0/V2, 0/OAK" in door.read(**given).warnings
    check_site(door.read(**{**given, "NODES": f"{plan.path}|layername=v2"}).nodes)


def test_a_block_with_its_base_point_elsewhere_lies_where_it_is_drawn(in_python, tmp_path):
    plan = Plan(tmp_path)
    for number, place in enumerate(PLACES):
        plan.document.blocks.new(f"PASTED{number}").add_circle(plan.at(place), 1)
        plan.space.add_blockref(f"PASTED{number}", (0, 0))
    check_site(in_python.read(**plan.saved()).nodes)


def test_large_circles_are_no_outlets(in_python, tmp_path):
    plan = Plan(tmp_path).each("circle", "PIVOTS", radius=100)
    with pytest.raises(Refusal, match="holds no points, only lines"):
        in_python.read(**{**plan.saved(), "NODES": f"{plan.path}|layername=PIVOTS"})


def test_a_drawing_on_the_map(in_qgis, tmp_path):
    plan = Plan(tmp_path).each("block", "A").each("block", "B", places=ELSEWHERE)
    given = plan.saved()
    layer = QgsVectorLayer(f"{plan.path}|layername=entities|geometrytype=Point", "plan")
    QgsProject.instance().addMapLayer(layer)
    assert len(in_qgis.read(**{**given, "NODES": layer}).ids) == 1 + 8

    layer.selectByExpression("\"Text\" = 'H' and y($geometry) not in (6230100, 6230800)")
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)
    check_site(in_qgis.read(**{**given, "NODES": selection}).nodes)

    assert layer.setSubsetString("\"Layer\" = 'A'")
    check_site(in_qgis.read(**{**given, "NODES": layer}).nodes)


def test_a_frame_has_only_the_shapes_of_blocks(tmp_path):
    given = Plan(tmp_path).each("block").saved()
    reading = python_door.read({**given, "NODES": geopandas.read_file(given["NODES"])})
    check_site(reading["nodes"], tolerance=2.5)
    assert "6 blocks are placed at the middle of their shapes" in reading["warnings"]
