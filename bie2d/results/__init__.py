"""Peaks, integrals and profiles of any solution, from its values at points."""
