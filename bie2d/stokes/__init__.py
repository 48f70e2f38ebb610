"""Stokes flow: layer potentials, matrices and boundary value problems."""

from .by_regions import Fluid
from .conditions import Condition, Drop, Pressure, RigidBody, Slip, Traction, Velocity
from .potentials import StokesPotential, double_layer, matrix, operator, single_layer
from .solution import StokesSolution
from .solving import Solver, permeability, solve

__all__ = [
    "Condition",
    "Drop",
    "Fluid",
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
