"""Planar graphs of exact arcs: vertices, edges, and the cells between them."""
