"""The sources of a model: tanks that other sources fill, and pumps at the sources."""
