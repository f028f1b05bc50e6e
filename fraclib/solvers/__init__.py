"""Numerical solvers: the reference solver, and the classical schemes that papers compare with."""
