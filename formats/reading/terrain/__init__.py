"""The ground: the DEM and the surveyed levels."""
