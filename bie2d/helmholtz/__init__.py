"""Helmholtz's equation: scattering, screened fields and eigenmodes."""

from ..laplace.conditions import Dirichlet, Neumann, Robin
from .modes import eigenmodes
from .potentials import HelmholtzPotential, double_layer, matrix, operator, single_layer
from .solution import Eigenmode, HelmholtzSolution
from .solving import Solver, solve
from .waves import Medium, PlaneWave, plane_wave

__all__ = [
    "Dirichlet",
    "Eigenmode",
    "HelmholtzPotential",
    "HelmholtzSolution",
    "Medium",
    "Neumann",
    "PlaneWave",
    "Robin",
    "Solver",
    "double_layer",
    "eigenmodes",
    "matrix",
    "operator",
    "plane_wave",
    "single_layer",
    "solve",
]
