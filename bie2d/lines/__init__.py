"""R, L, G and C of a transmission line over frequency, and its S-parameters."""

from .network import Parameters
from .solving import Material, parameters

__all__ = ["Material", "Parameters", "parameters"]
