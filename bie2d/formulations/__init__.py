"""Formulations: the unknowns, the equations, and the way back to layers."""
