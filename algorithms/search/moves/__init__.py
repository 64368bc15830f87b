"""The moves of the local search, and how they are priced.

The main move is the edge exchange: it adds a link, which closes a loop, and removes another pipe of
that loop. Only the pipes of the loop change their flow. But the best diameters may change anywhere
in the tree, because the heads change. One such move is priced in these steps:

1. `neighbourhood` draws a node and a new link into it. `edge_exchange` finds the loop.
2. `linear_delta` *estimates* the change in cost. It assumes that head can be bought and sold at a
   fixed price at each node, so that each pipe can be sized by itself:

       estimate = sum over the loop of (length * shadow price + fixed cost), after minus before

3. `annealing.rounds` draws a threshold for the move: the temperature times an exponential random
   number. If the estimate is below it or not far above, `front_delta` *prices* the move. It
   computes new fronts along the two sides of the loop, up to the *apex* where they meet. The rest
   of the tree is already summed up in its stored fronts. With d the drop at the apex:

       change = min over d of (above(d) + new front below the apex(d))
              - min over d of (above(d) + old front below the apex(d))

   Apart from the sampling of the fronts, this equals sizing the whole tree again.
4. The move is accepted if its change is below the threshold, which happens with the probability
   min(1, exp(-change / temperature)).
5. `apply` makes many accepted moves at once, and leaves some out if together they are infeasible.

*Estimated rounds* skip step 3, and accept moves on the estimate alone. Two more kinds of move are
only ever estimated: `swaps` pairs two edge exchanges, and `forks` moves a branching point.
`streams` supplies the random numbers, and `surrogate` defines the terms.
"""
