"""Outlets from field polygons, for irritree:outlets.

Start at `parcels.py`, which places an outlet on each field and calculates its demand. `hydrants.py`
chooses the hydrant sizes for on-demand operation.
"""
