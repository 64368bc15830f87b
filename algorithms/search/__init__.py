"""The search for a layout: which link supplies each node.

A *link* is a candidate route for a pipe, from one node to another. A *layout* is an integer array
that holds, for each node, the link into it (-1 at a source). The cost of a layout is that of its
cheapest valid pipe sizes. Exact sizing is too slow to repeat for every trial, so the search works
on a *surrogate model* and sizes only its best few layouts, the *finalists*, exactly.

Read in this order:

1. `layout_problem` states the problem, and `plan` holds a sized layout.
2. `surrogate` estimates the cost of many layouts at once, with *fronts*: curves of least cost
   against the head at a node.
3. `moves` changes a layout a little. Its docstring shows how one move is priced.
4. `annealing` accepts or rejects moves by simulated annealing, on a *flock* of layouts. Each member
   of the flock is a *bird*, as in the chicken swarm method that IrriTree began from.
5. `starts` grows the first layouts. The best Prim-Dijkstra tree among them is the *baseline*.
6. `planner` runs one search, from the starts to the finalists.
7. `outer_loop` repeats it while it corrects its assumptions on pumps, valves and shifts.
8. `restarts` then tries other assumptions, on a small site.

`algorithms.hybrid` runs those steps and most of the others. `candidates` finds the links, and
`coarsen` a good start for a large site. `crossings` removes crossings, and `finalists` gives the
best trees their final sizing. `restrictions` also solves the scheme with fewer freedoms.
`without_min_velocity` finds what the minimum velocity costs. `published` is the paper's own method,
which replaces steps 2 to 8. `parameters` holds the tuning parameters.
"""
