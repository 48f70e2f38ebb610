"""Points and outlines from tables."""
