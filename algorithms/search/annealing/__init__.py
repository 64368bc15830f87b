"""Simulated annealing on a flock of layouts, combined with the chicken swarm.

A *bird* is one layout of the flock. The work is nested in three levels:

- A *round* draws many moves for every bird, and makes those that are accepted. A *priced* round
  judges them by fronts. An *estimated* round uses only the linear estimate (see `moves`).
- An *iteration* is one step of the swarm, followed by a few priced rounds with estimated rounds
  between them.
- A *cooling step* is one temperature. It lasts for as long as iterations still lower the cost.

The *head value* of a node is what a metre of head is worth to that node alone. Summed over a
subtree, head values give the head price. Priced rounds measure them, and estimated rounds use them.

Read `rounds`, then `iteration`, then `driver`, which has the main loop. `cooling` sets the amount
of work and the temperature, `flock` is the swarm, and `elite` keeps the best layouts. `evaluator`
is the interface through which other modules use the surrogate model.
"""
