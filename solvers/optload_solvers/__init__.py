"""The built-in solvers, one method a module. optload finds them through entry points, like any plugin."""
