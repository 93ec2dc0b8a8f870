"""Averages of the likelihood ratio over sets of nodes, where the other solvers maximize it."""
