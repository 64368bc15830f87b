"""A design given back unedited to irritree:size is feasible, and the same in every number."""

import math

import numpy as np
import pytest

from irritree.tests.doors.test_size_and_outlets import ring
from irritree.tests.files import SOURCE, ground

AS_DESIGNED = {"DIAMETER_FIELD": "diameter", "PN_FIELD": "pn", "MATERIAL_FIELD": "material"}


def random_site(files, seed):
    """Return a site on rough ground, some of it surveyed, with a random choice of options."""
    rng = np.random.default_rng(seed)

    def sometimes(chance, **options):
        return options if rng.random() < chance else {}

    def either(*values):
        return rng.choice(values).item()

    count, roughness, steepness = rng.integers(4, 12), rng.choice([0, 1.0]), rng.choice([0, 0.05])
    at = rng.uniform((100, 50), (950, 800), (count, 2)).round(1)
    at[-1] = at[0] if rng.random() < 0.3 else at[-1]
    at = at[np.abs(at - (400, 500)).max(axis=1) > 75]

    def land(x, y):
        return ground(x, y) + steepness * y + roughness * np.sin(x / 11) * np.cos(y / 13)

    has_dem = rng.random() < 0.85
    levels = land(*at.T) + rng.choice([0, 2]) + rng.normal(0, 0.7, len(at))
    nodes = files.outlets(
        crs=either("home", "EPSG:4326"),
        at=at.tolist(),
        id=[f"o{number}" for number in range(len(at))],
        demand=rng.uniform(2, 25, len(at)).round(1).tolist(),
        z=[level if not has_dem or rng.random() < 0.5 else None for level in levels.tolist()],
    )
    roads = [[SOURCE, (300, 640), (900, 610)], [(300.8, 640), (520, 90)], [(60, 300), (940, 330)]]
    options = {
        "NODES": nodes,
        "CATALOGUE": None,
        "BUILT_IN_CATALOGUE": int(rng.integers(2)),
        "FRICTION": int(rng.integers(3)),
        "MIN_PRESSURE": 4,
        "SOURCE_HEIGHT": either(4, 9),
        **sometimes(0.6, SPLIT_PIPES=True, MIN_STRETCH=either(0, 6)),
        **sometimes(0.5, TRENCH_COST=3),
        **sometimes(0.3, SOURCE_RANGE=3, PRESSURE_MARGIN=10),
        **sometimes(0.5, ELEVATION_FIELD="z"),
        **sometimes(0.5 * has_dem, FREE_JUNCTIONS=True),
        **sometimes(0.15 * has_dem, AROUND_HILLS=True),
        **sometimes(
            0.5,
            CORRIDORS=files.shapes("roads.gpkg", "LINE", [(road, {}) for road in roads]),
            OFF_CORRIDOR_COST=[None, 4, 40][rng.integers(3)],
        ),
        **sometimes(
            0.4,
            OBSTACLES=files.shapes("pond.gpkg", "POLYGON", [(ring(340, 440, 460, 560), {})]),
            OBSTACLE_CLEARANCE=either(0, 12),
        ),
    }
    if has_dem:
        return files.site(DEM=files.dem(cell=(25, 25), height=land), **options)
    return files.site(**{**options, "DEM": None, "ELEVATION_FIELD": "z", "SOURCE_LEVEL": 300})


def assert_round_trip(door, files, seed):
    site = random_site(files, seed)
    designed = door.run(**site, PIPES=str(files.folder / ("p.shp" if seed % 2 else "p.gpkg")))
    checked = door.run("size", **site, LINES=designed.results["PIPES"], **AS_DESIGNED)
    assert checked.results["FEASIBLE"] is True
    assert checked.cost == pytest.approx(designed.cost, rel=5e-6)

    def end_of(pipe):
        return pipe["shape"].GetPoints()[-1][:2]

    after = checked.rows()
    assert len(after) == len(designed.rows())
    for pipe in designed.rows():
        # Tees and reducers may be numbered in another order.
        again, name = min(after, key=lambda p: math.dist(end_of(p), end_of(pipe))), pipe["to_id"]
        for field in "length_m", "head", "pressure", "diameter", "pn":
            assert again[field] == pytest.approx(pipe[field], abs=0.002), (name, field)
        assert again["cost"] == pytest.approx(pipe["cost"], abs=0.1), name


@pytest.mark.parametrize("seed", range(10))
def test_over_sites_and_options(in_python, files, seed):
    assert_round_trip(in_python, files, seed)


@pytest.mark.parametrize("seed", [16, 21])
def test_in_qgis(in_qgis, files, seed):
    assert_round_trip(in_qgis, files, seed)


def test_without_the_corridors_the_missing_surcharge_is_pointed_out(in_python, files):
    road = files.shapes("road.gpkg", "LINE", [([SOURCE, (500, 500)], {})])
    site = files.site()
    lines = in_python.run(**site, CORRIDORS=road, OFF_CORRIDOR_COST=5).results["PIPES"]
    assert "like with like" in in_python.run("size", **site, LINES=lines, **AS_DESIGNED).warnings


def test_a_drawn_pipe_that_breaks_the_clearance_is_flagged(door, files):
    site = files.site(NODES=files.outlets(at=[(50, 600)], id=["a"], demand=[9]))
    site["LINES"] = files.shapes("l.gpkg", "LINE", [([SOURCE, (50, 600)], {})])
    site["OBSTACLES"] = files.shapes("o.gpkg", "POLYGON", [(ring(54, 700, 90, 750), {})])
    assert door.run("size", **site, OBSTACLE_CLEARANCE=3.9).results["FEASIBLE"]
    answer = door.run("size", **site, OBSTACLE_CLEARANCE=5)
    assert (
        not answer.results["FEASIBLE"] and "4.00 m from an obstacle" in answer.rows()[0]["warning"]
    )
