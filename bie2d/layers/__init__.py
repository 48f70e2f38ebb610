"""What the equations share: data on curves, potentials, and matrices, for any kernel formula."""
