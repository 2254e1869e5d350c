"""Solving: the Solver interface, its discovery, and the checking and comparing of answers."""
