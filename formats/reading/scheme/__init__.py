"""The outlets, sources, rules and land of an irrigation scheme, as the engine takes them.

Start at `site.py`. It combines the points (`nodes.py`), their water, pumps and valves
(`sources.py`) and the times at which the outlets are open (`operation.py`, `shift_names.py`).
`rules.py` reads the design rules and the settings of the search, and `field_map.py` the obstacles
and the corridors.
"""
