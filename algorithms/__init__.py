"""The engine. It takes arrays and returns arrays, and knows no QGIS, no CRS and no file.

Lengths, levels and heads are in metres, flows in m³/h and diameters in mm. The sources are the
first nodes of a site. A good order in which to read the engine is:

    model/      the data: site, rules, candidate links, tree and finished network
    design      the steps from a site to a verified network
    hybrid      the stages of the default method, or `one_pass` if time is short
    revision/   a revision of an earlier design, and alternatives to a design
    rebuild     a saved network, built again from its decisions with no search
    routing/    the routes that candidate links follow
    sizing/     the cheapest pipes, valves and pump heads for one tree
    search/     the choice of the tree among the candidate links
    tees/       junctions away from the outlets, and other refinements of a layout
    shifts/     the choice of each outlet's shift
    finishing   the last steps, with `sensitivity` for the cost at other heads
    review/     the independent verifier, and the advice on a finished network
    diagnosis/  why there is no design, and what would give one
    drawn/      networks that the designer drew; `size_drawn` is the second entry point

`ground/` (terrain and geometry), `swarm/` (the paper's optimiser) and `support/` serve these.
"""
