"""This package compares the design tool with reference solutions.

Start with `sections`, which builds the tables from the measurements in `jobs`, `real_schemes` and
`first_release`. `__main__` runs those measurements.
"""
