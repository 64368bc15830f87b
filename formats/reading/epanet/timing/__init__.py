"""This package turns what changes with time in a model into loadings.

Start with `loadings`, which chooses the shifts or else the peak. It builds on three steps:
`controls` reads the controls and rules, `timeline` divides the duration into periods in which
nothing changes, and `demands` gives each junction's demand in each period.
"""
