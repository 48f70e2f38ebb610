"""Boundary value problems for any equation: formulation, linear solves, refinement."""
