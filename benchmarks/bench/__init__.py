"""This package compares the design tool with reference solutions.

Start with `sections`, which builds the tables from the measurements in `jobs` and `real_schemes`.
`speed` and `revisions` have both their measurements and their tables. `__main__` runs them all.
"""
