"""Green's identity region by region, for the value and the flux on the edges of a graph."""
