"""Currents, magnets and eddy currents in linear materials, in SI units."""

from .materials import Material, Radial
from .solution import MagneticSolution
from .solving import impedance_matrix, solve

__all__ = ["MagneticSolution", "Material", "Radial", "impedance_matrix", "solve"]
