"""From outlines to paths: nesting, recovery of smooth curves, rounding."""
