"""The swarm and the simulated annealing that make those moves."""
