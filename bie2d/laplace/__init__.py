"""Laplace's equation: layer potentials, matrices and boundary value problems."""

from .conditions import Conductor, Dirichlet, Neumann, Robin
from .potentials import LaplacePotential, double_layer, matrix, operator, single_layer
from .solutions import LaplaceSolution, Solver, capacitance_matrix, logarithmic_capacity, solve

__all__ = [
    "Conductor",
    "Dirichlet",
    "LaplacePotential",
    "LaplaceSolution",
    "Neumann",
    "Robin",
    "Solver",
    "capacitance_matrix",
    "double_layer",
    "logarithmic_capacity",
    "matrix",
    "operator",
    "single_layer",
    "solve",
]
