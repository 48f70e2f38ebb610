"""Plane elasticity: layer potentials, matrices, and boundary value problems with cracks."""

from .conditions import Condition, Displacement, Pressure, RigidBody, Roller, Spring, Traction
from .materials import Material
from .potentials import ElasticPotential, double_layer, matrix, operator, single_layer
from .solution import ElasticSolution
from .solving import Solver, effective_stiffness, solve

__all__ = [
    "Condition",
    "Displacement",
    "ElasticPotential",
    "ElasticSolution",
    "Material",
    "Pressure",
    "RigidBody",
    "Roller",
    "Solver",
    "Spring",
    "Traction",
    "double_layer",
    "effective_stiffness",
    "matrix",
    "operator",
    "single_layer",
    "solve",
]
