"""Stokes flow: layer potentials, matrices and boundary value problems."""

from .conditions import RigidBody, Traction, Velocity
from .potentials import StokesPotential, double_layer, matrix, operator, single_layer
from .solutions import Solver, StokesSolution, solve

__all__ = [
    "RigidBody",
    "Solver",
    "StokesPotential",
    "StokesSolution",
    "Traction",
    "Velocity",
    "double_layer",
    "matrix",
    "operator",
    "single_layer",
    "solve",
]
