"""Chicken swarm optimisers for any function of real numbers. Nothing here knows about pipes.

`chickens` has the original method (CSO) and the paper's improved one (ICSO-ASV). `minimise` runs
them on a function, and is the place to start.
"""
