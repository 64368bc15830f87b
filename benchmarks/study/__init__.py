"""This package repeats the study of Li et al. (2020).

Start with `runs`, which applies the algorithms in `controls` to the test functions in `functions`
and to the paper's networks. `tables` and `figures` present the results.
"""
