"""Where nodes go, and how they are found: grading, grids, trees, search, projection."""
