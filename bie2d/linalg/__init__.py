"""Linear solves that know no equation: by fronts, by skeletons, and refinement of either."""
