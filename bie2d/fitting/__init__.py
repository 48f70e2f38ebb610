"""From outlines to paths: overlay, repair, nesting, splines, rounding."""
