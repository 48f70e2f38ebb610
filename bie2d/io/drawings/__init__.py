"""Outlines from SVG, DXF, WKT and GeoJSON."""
