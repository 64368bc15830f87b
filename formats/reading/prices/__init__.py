"""The catalogue of pipes and the list of fittings."""
