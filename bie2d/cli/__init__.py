"""The `bie2d` command."""

from .entry import main

__all__ = ["main"]
