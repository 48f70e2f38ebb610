"""What a shape is to its user: curves and domains, checked."""
