"""This package measures the product, and repeats the study of the paper.

Start with `bench`, which compares the design tool with reference solutions. `study` tests the
paper's swarm algorithm.

The problems come from `cases`, `schemes`, `balerma` and `generated`. `highs` and `highs_schemes`
solve them independently, and `pages` writes the tables into the docs.
"""
