"""Geometry files and tables in; solutions, tables and grids out."""
