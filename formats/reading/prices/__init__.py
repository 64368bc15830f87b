"""This package reads the prices of pipes and fittings into the engine's types.

Start with `catalogue`, which gives the pipes. `fitting_prices` gives the fittings. Both use the
package `price_lists` to understand the layout and the words of a supplier's list.
"""
