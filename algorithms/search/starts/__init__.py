"""The trees that the search starts from.

Read `prim_dijkstra` first. It grows a tree with a given *directness*, from 0 for the minimum
spanning tree to 1 for the tree of shortest paths. `supply` decides which source may supply which
node. `population` uses both to make a varied set of starts.
"""
