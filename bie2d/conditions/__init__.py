"""Boundary conditions as all equations share them, and the edges that they are put on."""
