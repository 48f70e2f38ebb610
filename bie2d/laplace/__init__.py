"""Laplace's equation: layer potentials, matrices and boundary value problems."""

from .conditions import Condition, Conductor, Convection, Dirichlet, Neumann, Robin
from .effective import effective_conductivity
from .materials import Material
from .potentials import LaplacePotential, double_layer, matrix, operator, single_layer
from .solution import LaplaceSolution
from .solving import Solver, capacitance_matrix, logarithmic_capacity, solve

__all__ = [
    "Condition",
    "Conductor",
    "Convection",
    "Dirichlet",
    "LaplacePotential",
    "LaplaceSolution",
    "Material",
    "Neumann",
    "Robin",
    "Solver",
    "capacitance_matrix",
    "double_layer",
    "effective_conductivity",
    "logarithmic_capacity",
    "matrix",
    "operator",
    "single_layer",
    "solve",
]
