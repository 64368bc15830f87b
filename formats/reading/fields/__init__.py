"""Outlets from field polygons."""
