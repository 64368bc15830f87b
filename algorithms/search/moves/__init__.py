"""The moves of the local search, and their prices."""
