"""Stokes flow: layer potentials, matrices and boundary value problems."""

from .conditions import Drop, Pressure, RigidBody, Slip, Traction, Velocity
from .potentials import StokesPotential, double_layer, matrix, operator, single_layer
from .solution import StokesSolution
from .solutions import Solver, permeability, solve

__all__ = [
    "Drop",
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
    "permeability",
    "single_layer",
    "solve",
]
