"""The names that a user's own `wall(seat)` imports."""

from ..conditions.walls import Kind, Load, Wall

__all__ = ["Kind", "Load", "Wall"]
