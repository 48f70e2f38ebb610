"""Stokes flow: layer potentials, matrices and boundary value problems."""

from .conditions import Pressure, RigidBody, Slip, Traction, Velocity
from .potentials import StokesPotential, double_layer, matrix, operator, single_layer
from .solutions import Solver, StokesSolution, solve

__all__ = [
    "Pressure",
    "RigidBody",
    "Slip",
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
