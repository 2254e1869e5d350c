"""The standard benchmark: a fixed suite of problems, and a ranking of solvers on it."""
