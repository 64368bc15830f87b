"""The ground: the DEM and the surveyed levels.

Start at `ground.py`, which merges the two into one surface. `dem.py` reads the part of a raster
that is needed, and `heights.py` decides what its numbers mean. `levels.py` reads the surveyed
levels of the points, and `level_units.py` decides whether they are in metres or in feet.
"""
